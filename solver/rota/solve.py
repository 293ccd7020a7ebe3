"""From a problem to a verified result: search, replay, explain, check."""

from time import monotonic

from solver.messages import Message, say
from solver.monitor import DEFAULT_SECONDS, Deadline, Monitor, Progress
from solver.rota.choosing import AS_GOOD, recommended, without_repeats
from solver.rota.explain.conflicts import clauses_at_odds, statements
from solver.rota.explain.in_force import score
from solver.rota.explain.limits import Limits
from solver.rota.explain.remarks import assumptions
from solver.rota.explain.remedies import Remedies
from solver.rota.figures import rota_of
from solver.rota.problem import Problem
from solver.rota.result import Remark, Result, Rota
from solver.rota.scoring import explained
from solver.rota.search.finishing import finish
from solver.rota.search.search import Search
from solver.rota.verify import verify
from solver.rota.water.judge import Replayed
from solver.supply.doubts import doubt_messages
from solver.supply.service import supply_sentence

# To replay, write up and check one rota, which cannot be cut short.
FINISHING_S_PER_STEP = 2e-3
FINISHING_S_PER_CELL = 2e-5
PREVIEW_ZONES = 12
REPORT_INTERVAL_S = 0.2


def solve(problem: Problem, monitor: Monitor = Monitor()) -> Result:  # noqa: B008  Monitor is frozen.
    """Raises WrongPlanError rather than return a rota that fails the independent check."""
    started = monotonic()
    result = _Solve(problem, monitor).result()
    verify(problem, result)
    return result.model_copy(update={"seconds": monotonic() - started})


class _Solve:
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem, self.monitor, self.started = problem, monitor, monotonic()
        self.limit_s = monitor.time_limit_s or DEFAULT_SECONDS
        self.deadline = Deadline.after(self.limit_s).or_when(monitor.wants_stop)
        self.search = Search(problem, monitor.seed, self.deadline.or_when(self._must_finish), self._changed)
        self._reported_at, self._has_news, self._was_cut_short = -REPORT_INTERVAL_S, True, False
        self._finishing_s = 0.0
        self._first_s: float | None = None

    def result(self) -> Result:
        if self.problem.is_in_force:
            found, rota, reasons = score(self.problem, self.deadline)
            return Result(**dict(explained(found, rota, reasons)))
        self.search.run()
        self._was_cut_short |= self.deadline.passed
        self._report(say("Checking and explaining the rota"))
        finishing = self.deadline.part(0.5)
        found_by_days = {}
        rotas = []
        for search in self.search.with_rota:
            if replayed := finish(search, finishing):
                found_by_days[search.arrays.days] = replayed
                rotas.append(rota_of(replayed, search.bound))
        self._was_cut_short |= finishing.passed
        result = self._with_rotas(rotas, found_by_days) if rotas else self._without_rota()
        return result.model_copy(update={"was_cut_short": self._was_cut_short, "seconds_to_first": self._first_s})

    def _with_rotas(self, rotas: list[Rota], found_by_days: dict[int, Replayed]) -> Result:
        rotas = without_repeats(rotas, [zone.priority for zone in self.problem.network.zones])
        rotas = [explained(found_by_days[rota.cycle_days or 1], rota, []) for rota in rotas]
        main = recommended(rotas)
        trying = self.deadline.within(self.deadline.left_s - self._finishing_s / 2 - 0.02 * self.limit_s)
        limits = Limits(self.problem, main, self.search.lengths[0].totals.all_the_water(trying), trying)
        gains = limits.gains()
        remarks = [Remark.on("limit", message) for message in limits.remarks(gains)]
        remarks += [Remark.on("proof", message) for message in self._about_other_lengths(set(found_by_days))]
        self._was_cut_short |= trying.passed
        if self._was_cut_short:
            remarks.append(Remark.on("proof", say("The search was cut short. Allow it more time.")))
        main = main.model_copy(update={"remarks": (*main.remarks, *remarks)})
        others = tuple(rota for rota in rotas if rota.cycle_days != main.cycle_days)
        return Result(**dict(main), alternatives=others, gains=tuple(gains))

    def _about_other_lengths(self, with_rota: set[int]) -> list[Message]:
        impossible = [search.arrays.days for search in self.search.lengths if search.is_impossible]
        messages = [say("No %(days)s-day rota can keep the rules.", days=days) for days in impossible]
        for days in self.problem.scenario.lengths_days:
            if days not in impossible and not any(days % shorter == 0 for shorter in with_rota):
                messages.append(say("No %(days)s-day rota was found, though one may exist.", days=days))
        return messages

    def _without_rota(self) -> Result:
        is_impossible, at_odds = self.search.is_impossible, {}
        explaining = self.deadline.part(0.95)
        if is_impossible:
            self._report(say("No rota exists. Finding out why"))
            narrowing = explaining.part(0.5)
            at_odds = clauses_at_odds(self.problem, narrowing)
            self._was_cut_short |= narrowing.passed
            answer = say("No rota can keep every rule.")
        else:
            self._report(say("No rota was found. Trying changes"))
            answer = say("No rota was found, but none was ruled out.")
        remedies = Remedies(self.problem, at_odds, explaining).find()
        self._was_cut_short |= explaining.passed
        conflicts = list(statements(at_odds))
        if is_impossible and not conflicts:
            conflicts = [say("The valves that are given, or the way the places are joined, leave some zone no turn.")]
        remarks = [Remark.on("answer", answer), *(Remark.on("conflict", message) for message in conflicts)]
        if self._was_cut_short and not is_impossible:
            remarks.append(Remark.on("answer", say("The search was cut short. Allow it more time.")))
        elif not remedies:
            advice = say("None of the changes that were tried gave a rota. Check the figures and their units.")
            remarks.append(Remark.on("answer", advice))
        remarks += [Remark.on("warning", message) for message in doubt_messages(self.problem.network)]
        was_all_tried = len(self.search.lengths) == len(self.problem.scenario.lengths_days)
        return Result(
            status="infeasible" if is_impossible else "unknown",
            bound=max(search.bound for search in self.search.lengths) if was_all_tried and not is_impossible else None,
            remarks=(*remarks, *(Remark.on("assumption", message) for message in assumptions(self.problem))),
            conflicts=(*map(str, conflicts), *(remedy.text for remedy in remedies)),
            remedies=tuple(remedies),
        )

    def _must_finish(self) -> bool:
        if self._has_news:
            self._changed()
        # The last of the time is for explaining, once there is something to explain.
        explaining_s = 0.1 * self.limit_s if self._first_s is not None else 0.0
        self._was_cut_short |= self.deadline.left_s < min(max(self._finishing_s, explaining_s), self.limit_s / 2)
        return self._was_cut_short

    def _changed(self) -> None:
        with_rota = [search.arrays for search in self.search.with_rota]
        if with_rota and self._first_s is None:
            self._first_s = monotonic() - self.started
        self._finishing_s = sum(
            arrays.step_count * (FINISHING_S_PER_STEP + FINISHING_S_PER_CELL * arrays.valve_count)
            for arrays in with_rota
        )
        self._has_news = monotonic() - self._reported_at < REPORT_INTERVAL_S
        if not self._has_news:
            self._report(self.search.phase)

    def _report(self, phase: Message) -> None:
        self._reported_at = monotonic()
        progress = Progress(phase=phase, seconds=self._reported_at - self.started)
        if searches := self.search.with_rota:
            best = max(search.objective for search in searches)
            as_good = [search for search in searches if search.objective >= best - AS_GOOD]
            search = min(as_good, key=lambda search: (search.longest_wait_h, -search.objective))
            zones, options = self.problem.network.zones, search.best or []
            wet = {zone: steps[:, 0] for option in options for zone, steps in option.wet.items()}
            shares = {zone: float(share[0]) for option in options for zone, share in option.shares.items()}
            litres = {zones[zone].name: share * zones[zone].litres_per_person_day for zone, share in shares.items()}
            progress.best = supply_sentence(litres, {zones[zone].name: share for zone, share in shares.items()})
            progress.preview["zones"] = [
                {"name": zones[zone].name, "litres": round(litres[zones[zone].name]), "open": wet[zone].tolist()}
                for zone in sorted(shares, key=lambda zone: round(shares[zone], 3))[:PREVIEW_ZONES]
            ]
        self.monitor.report(progress)
