"""Changes that were each seen to give a rota worth having."""

from collections.abc import Iterator, Sequence
from itertools import islice

from solver.messages import say
from solver.monitor import Deadline
from solver.rota.explain.conflicts import Clauses, clauses_of
from solver.rota.explain.trials import changed, checked_rota, search_of, trial_of
from solver.rota.problem import WEEK, Problem
from solver.rota.result import Trial
from solver.rota.rules.base import Change, Clause, Rule
from solver.rota.rules.works import Draw

MOST_REMEDIES = 4
WORK_OF_A_TRIAL = 6_000_000
WORK_IN_ALL = 200_000_000
# A rota that keeps the rules by giving someone next to nothing is no remedy.
LEAST_LITRES = 5
ENOUGH_LITRES = 50
LEAST_OF_ALL_THE_WATER = 0.5
RUNGS = 6
CLEARLY_MORE = 1.1


class Remedies:
    def __init__(self, problem: Problem, at_odds: Clauses, deadline: Deadline) -> None:
        """`at_odds` is empty if no conflict is known."""
        self.problem, self.at_odds, self.deadline = problem, at_odds, deadline
        self._every = clauses_of(problem)
        self._work = 0

    def find(self) -> list[Trial]:
        """Decisions come before works, and single changes before several at once."""
        suspects = self.at_odds or self._every
        found = []
        for rule in sorted(suspects, key=lambda rule: rule.is_physical):
            trial = next(filter(None, (self._ease(rule, some) for some in rule.fewest_first(suspects[rule]))), None)
            if trial is None and len(suspects[rule]) < len(self._every[rule]):  # The same trouble may recur elsewhere.
                trial = self._ease(rule, self._every[rule])
            found += [trial] if trial else []
            if len(found) == MOST_REMEDIES:
                return found
        found += filter(None, [self._mildest(self._other_lengths())])
        if not found:
            self._work = 0
            found += filter(None, [self._together()])
        return found

    def _ease(self, rule: Rule, clauses: list[Clause]) -> Trial | None:
        ladder = ([change] for change in rule.easings(self.problem, clauses))
        trial = self._mildest(ladder)
        while trial and rule.mildest_may_starve and (further := self._mildest(islice(ladder, 1))):
            if further.objective < CLEARLY_MORE * trial.objective:
                break
            trial = further
        return trial

    def _other_lengths(self) -> Iterator[list[Change]]:
        scenario = self.problem.scenario
        if not scenario.timetable and not scenario.has_days_off:
            for days in [days for days in WEEK if days not in scenario.lengths_days][:3]:
                yield [Change({("scenario", "cycle_days"): [days]}, say("Allow a %(days)s-day cycle.", days=days))]

    def _together(self) -> Trial | None:
        """Ease many rules a rung at a time, then take back each change that was not needed."""
        # Cutting the draws far enough starves the zones, so that comes last.
        others = [rule for rule in self._every if not isinstance(rule, Draw)]
        for rules in ([rule for rule in others if not rule.is_physical], others, list(self._every)):
            ladders = [ladder for rule in rules if (ladder := list(rule.easings(self.problem, self._every[rule])))]
            for rung in range(RUNGS):
                changes = [ladder[min(rung, len(ladder) - 1)] for ladder in ladders]
                if changes and (trial := self._try(changes)):
                    for change in list(changes):
                        fewer = [other for other in changes if other is not change]
                        if fewer and (simpler := self._try(fewer)):
                            changes, trial = fewer, simpler
                    return trial
        return None

    def _mildest(self, ladder: Iterator[list[Change]]) -> Trial | None:
        return next(filter(None, map(self._try, ladder)), None)

    def _try(self, changes: Sequence[Change]) -> Trial | None:
        if (problem := changed(self.problem, changes)) is None:
            return None
        lengths_days = problem.scenario.lengths_days
        for days in lengths_days:
            if self._work > WORK_IN_ALL or (search := search_of(problem, days, self.deadline)) is None:
                return None
            enough = min(ENOUGH_LITRES / zone.litres_per_person_day / zone.priority for zone in problem.network.zones)
            worth_having = min(enough, LEAST_OF_ALL_THE_WATER * search.totals.all_the_water(self.deadline))
            search.beat(worth_having, WORK_OF_A_TRIAL // len(lengths_days))
            self._work += search.packing.work + search.round_work
            if search.objective >= worth_having and (rota := checked_rota(search)):
                service = min(rota.zones.values(), key=lambda zone: zone.litres_per_person_day)
                if service.litres_per_person_day >= LEAST_LITRES or service.share > 0.5:
                    outcome = say(
                        "Then a %(days)s-day rota holds, and gives every zone at least %(litres)s litres per "
                        "person a day.",
                        days=days,
                        litres=int(service.litres_per_person_day + 1e-6),
                    )
                    return trial_of(changes, rota, outcome)
        return None
