"""Why no plan exists: a small set of rules at odds, and changes that are shown to give a plan."""

from bisect import bisect_left
from collections.abc import Callable
from math import ceil, floor, log10
from typing import get_args

from solver.messages import Message, say
from solver.milp import Program
from solver.monitor import Deadline
from solver.rationing import rule_wording
from solver.rationing.model import Model, ShiftModel
from solver.rationing.problem import Problem
from solver.rationing.result import Remark
from solver.rationing.rules import FLOORS, Kind, Rule, ample_m3, eased, rules_of
from solver.rationing.scope import Scope
from solver.rationing.search import FEW_CHOICES, Search
from solver.rationing.totals import TotalsModel
from solver.rationing.town import Town

Changes = dict[Rule, float | None]
MOST_CONFLICTS = 4
MOST_ALTERNATIVES = 3
TRIAL_SECONDS = 1.0
LEAPS = (0, 8, 64, 512)  # Along the round values.
NEAR = 0.1


def explain_conflicts(problem: Problem, deadline: Deadline) -> list[Remark]:
    """For a problem that is proven infeasible."""
    # Whether a plan exists does not depend on the goal, and the fair one is the lighter to model.
    problem = problem.model_copy(update={"scenario": problem.scenario.model_copy(update={"goal": "fair"})})
    conflicts: list[Message] = []
    lifted: list[list[Rule]] = []
    while len(lifted) < MOST_CONFLICTS:
        gone: Changes = {rule: None for group in lifted for rule in group}
        conflict = _conflict(problem, gone, deadline.part(0.4))
        conflicts += [say("Apart from that, these cannot all hold either:")] * bool(lifted)
        conflicts += _pipe_sentence(problem, conflict) + rule_wording.stated(problem, conflict)
        options = _options(problem, conflict)
        mends = _alternatives(problem, lifted, options, deadline)
        if mends or not options or deadline.passed:
            break
        lifted.append(options[0])
        if not _is_impossible(eased(problem, gone | dict.fromkeys(options[0])), deadline, by_shift=True):
            break
    if not mends:
        mends = _mends(
            say(
                "No single change was shown to give a plan in the time allowed. Ease the first rule above and "
                "solve again."
            )
        )
    return [*(Remark.on("conflict", m) for m in conflicts), *mends]


def _mends(*sentences: Message, may_be_milder: bool = False) -> list[Remark]:
    doubt = say("A milder change may be enough: the search could not tell in time.")
    return [*(Remark.on("mend", sentence) for sentence in sentences), *[Remark.on("proof", doubt)] * may_be_milder]


def _conflict(problem: Problem, gone: Changes, deadline: Deadline) -> list[Rule]:
    """Junker's QuickXplain. A rule is dropped only on proof that the others are enough."""
    every = [rule for rule in rules_of(problem) if rule not in gone]
    by_shift = not _is_impossible(eased(problem, gone), deadline, by_shift=False)

    def clash(kept: list[Rule]) -> bool:
        if deadline.passed:
            return False
        return _is_impossible(eased(problem, gone | dict.fromkeys(set(every) - set(kept))), deadline, by_shift)

    def needed(kept: list[Rule], rules: list[Rule], has_grown: bool) -> list[Rule]:
        if has_grown and clash(kept):
            return []
        if len(rules) <= 1 or deadline.passed:
            return rules
        first, second = rules[: len(rules) // 2], rules[len(rules) // 2 :]
        from_second = needed(kept + first, second, True)
        return needed(kept + from_second, first, bool(from_second)) + from_second

    # Whole kinds go first, so that a city's list is short even if time runs out.
    rules = every
    for kind in reversed(get_args(Kind)):
        if len(others := [rule for rule in rules if rule.kind != kind]) < len(rules) and clash(others):
            rules = others
    return sorted(needed([], rules, False), key=lambda rule: get_args(Kind).index(rule.kind))


def _options(problem: Problem, conflict: list[Rule]) -> list[list[Rule]]:
    """Groups of rules that one change would ease: those in the conflict, then all of their kind."""
    options, wider = [], []
    for kind in dict.fromkeys(rule.kind for rule in conflict):
        group = [rule for rule in conflict if rule.kind == kind]
        options += [group] if kind in ("minimum", "dry") else [[rule] for rule in group[:3]]
        if kind in ("minimum", "dry", "lock"):
            subjects = {rule.subject(problem) for rule in group}
            kin = [
                r for r in rules_of(problem) if r.kind == kind and (kind != "lock" or r.subject(problem) in subjects)
            ]
            if kind == "minimum" and len(group) > 1 and len({rule.value(problem) for rule in kin}) == 1:
                options[-1] = kin  # A shortage is shared by all who have the same promise.
            wider += [kin] * (kin not in options)
    return options + wider


def _alternatives(
    problem: Problem, lifted: list[list[Rule]], options: list[list[Rule]], deadline: Deadline
) -> list[Remark]:
    gone: Changes = {rule: None for group in lifted for rule in group}
    mends: list[Message] = []
    kinds, may_be_milder = set(), False
    for group in options:
        # A miss here loses a whole piece of advice, so this trial gets longer.
        if group[0].kind in kinds or not _has_plan(eased(problem, gone | dict.fromkeys(group)), deadline, patience=3):
            continue
        changes, sentences, is_rough = gone | dict.fromkeys(group), [], False
        for part in (*lifted, group):
            value, is_open = _smallest_change(problem, changes, part, deadline.part(0.6))
            is_rough |= is_open
            changes |= dict.fromkeys(part, value)
            sentences.append(rule_wording.changed(problem, part, value) if _can_be_put(part, value) else None)
        if None in sentences:
            continue
        may_be_milder |= is_rough
        if lifted:
            return _mends(say("These changes together give a plan:"), *filter(None, sentences), may_be_milder=is_rough)
        mends += filter(None, sentences)
        kinds.add(group[0].kind)
        if len(mends) == MOST_ALTERNATIVES:
            break
    heading = say("Any one of these changes gives a plan:") if len(mends) > 1 else say("This change gives a plan:")
    return _mends(heading, *mends, may_be_milder=may_be_milder) if mends else []


def _can_be_put(group: list[Rule], value: float | None) -> bool:
    return value is not None or group[0].kind in ("lock", "repeatable", "dry")


def _smallest_change(
    problem: Problem, changes: Changes, group: list[Rule], deadline: Deadline
) -> tuple[float | None, bool]:
    """The round value nearest the present one that is seen to give a plan, or None to lift the rule.

    Also whether a much milder one is still open. A trial can miss a plan that exists, so trials start
    at the mildest value that the totals allow, where a miss costs least.
    """
    values, proving = _round_values(problem, group), deadline.part(0.4)

    def changed(index: int) -> Problem:
        return eased(problem, changes | dict.fromkeys(group, values[index]))

    def works(index: int) -> bool:
        return _has_plan(changed(index), deadline)

    possible = low = _first(0, len(values), lambda index: not _is_impossible(changed(index), proving, by_shift=False))
    found = len(values)
    for index in (possible + leap for leap in LEAPS if possible + leap < len(values)):
        if works(index):
            found = index
            break
        low = index + 1
    if (found := _first(low, found, works)) == len(values):
        return 0 if group[0].kind in FLOORS else None, deadline.passed and possible < found
    is_far = abs(values[found] - values[possible]) > NEAR * values[possible]
    return values[found], is_far and not _is_impossible(changed(found - 1), deadline, by_shift=True)


def _first(low: int, high: int, works: Callable[[int], bool]) -> int:
    return bisect_left(range(high), True, lo=low, key=works)


def _round_values(problem: Problem, group: list[Rule]) -> list[float]:
    """From the mildest change to the boldest."""
    kind, scenario = group[0].kind, problem.scenario
    present = [value for rule in group if (value := rule.value(problem)) is not None]
    if not present:
        return []
    if kind == "crew":
        return list(range(int(present[0]) + 1, len(problem.network.valves) + 1))
    if kind == "dry":
        waits = (ceil(round(100 * shifts * scenario.hours, 6)) / 100 for shifts in range(1, scenario.shifts))
        return [wait for wait in waits if wait > min(present)]
    if kind == "minimum":
        return list(range(ceil(max(present)) - 1, 0, -max(1, int(max(present)) // 1000)))
    top = max(present) if kind in FLOORS else max(present) + ample_m3(problem)
    bottom = top / 1000 if kind in FLOORS else max(present[0], 0.01)
    powers = range(floor(log10(bottom)), ceil(log10(top)) + 1)
    grid = [float(f"{digits}e{power - 2}") for power in powers for digits in range(100, 1000)]
    inside = [value for value in grid if bottom < value < top]
    return inside[::-1] if kind in FLOORS else inside


def _pipe_sentence(problem: Problem, conflict: list[Rule]) -> list[Message]:
    """The commonest conflict of all deserves its own words."""
    minimums, pipes = ([rule for rule in conflict if rule.kind == kind] for kind in ("minimum", "max_rate"))
    if (
        len(minimums) != 1
        or len(pipes) != 1
        or {rule.kind for rule in conflict} - {"minimum", "max_rate", "repeatable"}
    ):
        return []
    zone, valve, scenario = (
        problem.network.zones[minimums[0].index],
        problem.network.valves[pipes[0].index],
        problem.scenario,
    )
    if valve.downstream != zone.name:
        return []
    daily_m3 = (valve.max_m3h or 0) * (1 - valve.loss) * scenario.hours * scenario.shifts_per_day
    return [
        say(
            "%(zone)s cannot get %(litres)s litres: its pipe carries %(most)s at most.",
            zone=zone.name,
            litres=zone.min_litres_per_person_day,
            most=floor(1000 * daily_m3 / zone.people + 1e-9),
        )
    ]


def _is_impossible(problem: Problem, deadline: Deadline, by_shift: bool) -> bool:
    town = Town.of(problem)
    scope = Scope.whole(town)

    def fails(model: Model) -> bool:
        return Program(model.pyomo).solve_whole(deadline.within(TRIAL_SECONDS), 0).infeasible

    return fails(TotalsModel(town, scope)) or (by_shift and scope.is_tractable and fails(ShiftModel(town, scope)))


def _has_plan(problem: Problem, deadline: Deadline, patience: float = 1) -> bool:
    """True only if a plan was found."""
    if deadline.passed:
        return False
    search = Search(Town.of(problem))
    best, trial = search.best, deadline.within(max(patience * TRIAL_SECONDS, 4 * search.turn_s))
    if best.scope.choices > FEW_CHOICES:
        search.run(trial.or_when(lambda: best.plan is not None))
        return best.plan is not None
    model = ShiftModel(best.town, best.scope)
    program = Program(model.pyomo)
    return program.solve_whole(trial, 0).solved and model.read(program).holds
