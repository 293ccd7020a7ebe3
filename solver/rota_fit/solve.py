"""Check a rota, turn what the check found into rules, plan again and check again."""

from collections.abc import Iterator, Sequence
from time import monotonic

from solver.hydraulics.problem import with_file_warnings
from solver.messages import Message, say
from solver.monitor import Deadline, Monitor, Progress
from solver.rota.problem import Problem as RotaProblem
from solver.rota.reading import read_problem as read_rota
from solver.rota.result import Result as RotaResult
from solver.rota.solve import solve as solve_rota
from solver.rota.timetable import timetable_of
from solver.rota_fit.attempts import Attempt
from solver.rota_fit.problem import USUAL_SECONDS, Problem
from solver.rota_fit.result import Result, Round
from solver.rota_fit.rules import Key, Rule, rules_for, with_rules
from solver.schema import sentences
from solver.timetable_check.linking import check_document
from solver.timetable_check.reading import read_problem as read_check
from solver.timetable_check.solve import solve as solve_check
from solver.timetable_check.wording import about

ROTA_S = 20.0  # For each search.
WORTH_A_CHANGE = 1e-3  # Of merit.


@with_file_warnings
def solve(fit: Problem, monitor: Monitor) -> Result:
    """Each rota is verified as any is, and each check is run afresh, just as it would be on its own."""
    return _Fitting(fit, monitor).result()


class _Fitting:
    def __init__(self, fit: Problem, monitor: Monitor) -> None:
        self.fit, self.monitor, self.started = fit, monitor, monotonic()
        self.deadline = Deadline.after(monitor.time_limit_s or USUAL_SECONDS).or_when(monitor.wants_stop)
        self.attempts, self.warnings = list[Attempt](), list[Message]()
        self._tried: list[list[Rule]] = [[]]
        self.left_out: dict[Key, Rule] = {}

    def result(self) -> Result:
        problem = read_rota(self.fit.first_document())
        rota = self._rota(problem)
        first = self._checked([], problem, rota) if rota.has_rota else None
        if first is None or first.check.supplied_fraction is None:
            reasons = [own.message for own in first.check.answer] if first else rota.about("answer")
            return Result(status="unknown", answer=sentences(reasons), seconds=monotonic() - self.started)
        self.attempts.append(first)
        while len(self.attempts) <= self.fit.rounds and (attempt := self._next()):
            self.attempts.append(attempt)
        merits = [attempt.merit(first) - WORTH_A_CHANGE * index for index, attempt in enumerate(self.attempts)]
        index = merits.index(max(merits))
        best, rounds = self.attempts[index], [attempt.round() for attempt in self.attempts]
        kept = [rule for attempt in self.attempts for rule in attempt.rules]
        return Result(
            status="passes" if best.check.passes else "fails",
            answer=sentences(_answer(rounds[0], rounds[index], best)),
            warnings=sentences(self.warnings),
            left_out=sentences(rule.statement for rule in self.left_out.values() if rule not in kept),
            rounds=rounds,
            best=index,
            problem=best.problem.document(),
            rota=best.rota,
            check_problem={key: value for key, value in best.check_problem.document().items() if key != "inp"},
            check=best.check,
            seconds=monotonic() - self.started,
        )

    def _next(self) -> Attempt | None:
        last = self.attempts[-1]
        if last.check.passes:
            return None
        found = list(rules_for(last.timetable, last.check_problem, last.check))
        found = [rule for rule in found if not rule.turn_h or rule.turn_h > last.problem.scenario.min_turn_hours]
        for new in _ever_fewer(found):
            rules = list({rule.key: rule for rule in (*last.rules, *new)}.values())
            if rules in self._tried:
                continue
            if self.deadline.passed:
                self.warnings.append(say("The search was cut short. Allow it more time."))
                return None
            self._tried.append(rules)
            problem, rota = self._planned(rules)
            if rota.has_rota:
                attempt = self._checked(rules, problem, rota)
                return attempt if attempt.check.supplied_fraction is not None else None
            self.left_out |= {rule.key: rule for rule in new if rule.key[0] in ("turn", "apart", "limit")}
        return None

    def _planned(self, rules: list[Rule]) -> tuple[RotaProblem, RotaResult]:
        rota = self._rota(problem := with_rules(self.fit.problem, rules))
        if rota.has_rota and any(rule.key[0] == "limit" for rule in rules):
            rota = self._rota(problem := with_rules(self.fit.problem, rules, rota.cycle_days))
        return problem, rota

    def _rota(self, problem: RotaProblem) -> RotaResult:
        self._report(say("Round %(number)s: planning the rota", number=len(self.attempts) + 1))
        limit_s = max(0.1, min(ROTA_S, self.deadline.left_s / 2))
        return solve_rota(problem, Monitor(limit_s, self.monitor.seed, wants_stop=self.monitor.wants_stop))

    def _checked(self, rules: Sequence[Rule], problem: RotaProblem, rota: RotaResult) -> Attempt:
        self._report(say("Round %(number)s: checking it against the pipes", number=len(self.attempts) + 1))
        fit = self.fit
        timetable = timetable_of(problem, rota, fit.start, 0, fit.tanker_m3)
        check_problem = read_check(
            check_document(timetable, fit.links, fit.start)
            | {"name": fit.name, "inp": fit.inp, "required_pressure_m": fit.required_pressure_m}
        )
        check = solve_check(check_problem, Monitor(max(0.1, self.deadline.left_s), wants_stop=self.monitor.wants_stop))
        return Attempt(rules, problem, rota, timetable, check_problem, check)

    def _report(self, phase: Message) -> None:
        best = max(self.attempts, key=lambda own: own.merit(self.attempts[0]), default=None)
        said = best.check.answer[0].message if best else None
        self.monitor.report(Progress(phase=phase, seconds=monotonic() - self.started, best=said))


def _ever_fewer(rules: list[Rule]) -> Iterator[list[Rule]]:
    """Where the rules leave no rota, the most demanding are given up."""
    for turn_h in sorted({rule.turn_h for rule in rules} | {0}, reverse=True):
        yield [rule for rule in rules if rule.turn_h in (0, turn_h)]
    rules = [rule for rule in rules if not rule.turn_h]
    yield [rule for rule in rules if rule.key[0] != "limit"]
    yield [rule for rule in rules if rule.key[0] != "apart"]
    yield [rule for rule in rules if rule.key[0] not in ("limit", "apart")]


def _answer(before: Round, after: Round, best: Attempt) -> Iterator[Message]:
    if before.passes:
        yield say("The rota passes the pipe check as it is.")
        return
    if after.passes:
        yield say("With new rules, the rota passes the pipe check.")
    elif after is before:
        yield say("No rule was found that makes this rota do better on the pipes.")
    else:
        yield say("With new rules the rota does better on the pipes, but it still fails their check.")
    if after is not before and before.people_short:
        yield say(
            "People who get too little water: about %(before)s before, %(after)s now.",
            before=about(before.people_short),
            after=about(after.people_short) if after.people_short else 0,
        )
    if not after.passes:
        yield best.check.answer[0].message
    if after is not before:
        yield say(
            "The worst-off zone gets %(after)s litres per person a day, against %(before)s. The longest wait is "
            "%(wait)s hours, against %(waited)s.",
            after=round(after.least_litres),
            before=round(before.least_litres),
            wait=after.longest_wait_h,
            waited=before.longest_wait_h,
        )
