"""Why no plan exists: a small set of rules at odds, and changes that are shown to give a plan."""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from solver.messages import Message, say
from solver.monitor import Deadline
from solver.quickxplain import smallest_conflict
from solver.rationing.explain import trials
from solver.rationing.problem import Problem
from solver.rationing.result import Remark
from solver.rationing.rules import rules_of
from solver.rationing.rules.base import Changes, Limit, Rule, eased, with_scenario

MOST_CONFLICTS = 4
MOST_ALTERNATIVES = 3
LEAPS = (0, 8, 64, 512)  # Along the round values.
NEAR = 0.1  # A change within this fraction of the mildest conceivable one needs no caveat.


@dataclass(frozen=True)
class Option:
    """One change that a planner could make: a rule, eased at some of its places."""

    rule: Rule
    indices: list[int]

    def at(self, value: float | None) -> Changes:
        return {Limit(self.rule, index): value for index in self.indices}


def explain_conflicts(problem: Problem, deadline: Deadline) -> list[Remark]:
    """For a problem that is proven infeasible."""
    # Whether a plan exists does not depend on the goal, and the fair one is the lighter to model.
    goal, problem = problem.scenario.goal, with_scenario(problem, goal="fair")
    rules = rules_of(problem)
    sentences: list[Message] = []
    lifted: list[Option] = []  # One for each conflict that no single change mends.
    while len(lifted) < MOST_CONFLICTS:
        conflict = _conflict(problem, rules, _without(lifted), deadline.part(0.4))
        if lifted:
            sentences.append(say("Apart from that, these cannot all hold either:"))
        sentences += _stated(conflict)
        options = _options(conflict)
        mends = _alternatives(problem, goal, lifted, options, deadline)
        if mends or not options or deadline.passed:
            break
        lifted.append(options[0])
        if not trials.is_impossible(eased(problem, _without(lifted)), deadline, by_shift=True):
            break
    if not mends:
        mends = _mends(
            say(
                "No single change was shown to give a plan in the time allowed. Ease the first rule above and "
                "solve again."
            )
        )
    return [*(Remark.on("conflict", sentence) for sentence in sentences), *mends]


def explain_district(problem: Problem, reservoir: int, deadline: Deadline) -> list[Remark]:
    """For a city that one reservoir leaves without a plan. A trial of the whole city would take seconds."""
    name = problem.network.reservoirs[reservoir].name
    district = with_scenario(trials.district_below(problem, name), goal="fair")
    sentences = [
        say("Within the limits given, no timetable keeps %(name)s from running dry or overflowing.", name=name)
    ]
    if district.network.zones and trials.is_impossible(district, deadline, by_shift=True):
        sentences += _stated(_conflict(district, rules_of(district), {}, deadline))
    advice = say("Ease a limit of that reservoir or its valves, and solve again. Others may need the same.")
    return [*(Remark.on("conflict", sentence) for sentence in sentences), *_mends(advice)]


def _without(options: list[Option]) -> Changes:
    changes: Changes = {}
    for option in options:
        changes |= option.at(None)
    return changes


def _mends(heading: Message, mends: Iterable[Remark] = (), may_be_milder: bool = False) -> list[Remark]:
    remarks = [Remark.on("mend", heading), *mends]
    if may_be_milder:
        remarks.append(Remark.on("proof", say("A milder change may be enough: the search could not tell in time.")))
    return remarks


def _conflict(problem: Problem, rules: list[Rule], lifted: Changes, deadline: Deadline) -> list[Limit]:
    """In the order of the rules. A limit is dropped only on proof that the others are enough."""
    every = [Limit(rule, index) for rule in rules for index in rule.indices()]
    every = [limit for limit in every if limit not in lifted]
    by_shift = not trials.is_impossible(eased(problem, lifted), deadline, by_shift=False)

    def clash(kept: list[Limit]) -> bool:
        if deadline.passed:
            return False
        dropped = dict.fromkeys(set(every) - set(kept))
        return trials.is_impossible(eased(problem, lifted | dropped), deadline, by_shift)

    # Whole rules go first, so that a city's list is short even if time runs out.
    suspects = every
    for rule in reversed(rules):
        others = [limit for limit in suspects if limit.rule is not rule]
        if len(others) < len(suspects) and clash(others):
            suspects = others
    return smallest_conflict(suspects, clash, deadline)


def _by_rule(conflict: list[Limit]) -> dict[Rule, list[int]]:
    indices: dict[Rule, list[int]] = {}
    for limit in conflict:
        indices.setdefault(limit.rule, []).append(limit.index)
    return indices


def _stated(conflict: list[Limit]) -> list[Message]:
    summaries, statements = [], []
    for rule, indices in _by_rule(conflict).items():
        summaries += rule.summary(conflict)
        statements += rule.stated(indices)
    return summaries + statements


def _options(conflict: list[Limit]) -> list[Option]:
    """First the changes within the conflict, then those that reach beyond it."""
    options, wider = [], []
    for rule, indices in _by_rule(conflict).items():
        options += [Option(rule, group) for group in rule.changes_to_try(indices)]
        widest = Option(rule, rule.wider_change(indices))
        if widest.indices and widest not in options:
            wider.append(widest)
    return options + wider


def _alternatives(
    problem: Problem, goal: str, lifted: list[Option], options: list[Option], deadline: Deadline
) -> list[Remark]:
    """Each says what it gives under the planner's own goal. Those that leave a zone with nothing come last."""
    mends: dict[Rule, list[Remark]] = {}
    may_be_milder = False
    for option in options:
        together = [*lifted, option]
        # A miss here loses a whole piece of advice, so this trial gets longer.
        if option.rule in mends or not trials.has_plan(eased(problem, _without(together)), deadline, patience=3):
            continue
        sentences, changes, is_rough = _advice(problem, together, deadline.part(0.8))
        if not sentences:
            continue
        outcome = trials.worst_off(with_scenario(eased(problem, changes), goal=goal), deadline.or_at_least(1))
        mends[option.rule] = [*(Remark.on("mend", one) for one in sentences), Remark.on("mend", outcome, True)]
        if lifted:
            return _mends(say("These changes together give a plan:"), mends[option.rule], is_rough)
        may_be_milder |= is_rough
        if sum(not _does_harm(own) for own in mends.values()) == MOST_ALTERNATIVES:
            break
    if not mends:
        return []
    heading = say("Any one of these changes gives a plan:") if len(mends) > 1 else say("This change gives a plan:")
    offered = sorted(mends.values(), key=_does_harm)[:MOST_ALTERNATIVES]
    return _mends(heading, (remark for mend in offered for remark in mend), may_be_milder)


def _does_harm(mend: list[Remark]) -> bool:
    return mend[-1].message.template == trials.NOTHING


def _advice(problem: Problem, options: list[Option], deadline: Deadline) -> tuple[list[Message], Changes, bool]:
    """Each change at its mildest, or none if one cannot be put in words; and whether milder ones may exist."""
    changes, sentences, may_be_milder = _without(options), [], False
    for option in options:
        value, is_rough = smallest_change(problem, changes, option, deadline.part(0.6))
        sentence = option.rule.advice(option.indices, value)
        if sentence is None:
            return [], changes, False
        changes |= option.at(value)
        sentences.append(sentence)
        may_be_milder |= is_rough
    return sentences, changes, may_be_milder


def smallest_change(
    problem: Problem, changes: Changes, option: Option, deadline: Deadline
) -> tuple[float | None, bool]:
    """The round value nearest the present one that is seen to give a plan, or the one that lifts the rule.

    Also whether a much milder one is still open. A trial can miss a plan that exists, so trials start
    at the mildest value that the totals allow, where a miss costs least.
    """
    values, proving = option.rule.round_values(option.indices), deadline.part(0.4)

    def changed(position: int) -> Problem:
        return eased(problem, changes | option.at(values[position]))

    def totals_allow(position: int) -> bool:
        return not trials.is_impossible(changed(position), proving, by_shift=False)

    def works(position: int) -> bool:
        return trials.has_plan(changed(position), deadline)

    mildest = _first(0, len(values), totals_allow)
    low, high = mildest, len(values)
    for position in (mildest + leap for leap in LEAPS if mildest + leap < len(values)):
        if works(position):
            high = position
            break
        low = position + 1
    found = _first(low, high, works)
    if found == len(values):
        return option.rule.lifted_value, deadline.passed and mildest < found
    is_far = abs(values[found] - values[mildest]) > NEAR * values[mildest]
    return values[found], is_far and not trials.is_impossible(changed(found - 1), deadline, by_shift=True)


def _first(low: int, high: int, works: Callable[[int], bool]) -> int:
    """By bisection; `high` if none before it works."""
    return bisect_left(range(high), True, lo=low, key=works)
