"""How rules, and changes to them, are put to a planner."""

from collections import defaultdict
from collections.abc import Iterable

from solver.messages import Message, gettext_noop, say
from solver.rationing.problem import Problem
from solver.rationing.rules import Kind, Rule

SENTENCES_PER_KIND = 4

STATED: dict[Kind, str] = {
    "minimum": gettext_noop("%(names)s must get at least %(value)s litres per person a day."),
    "dry": gettext_noop("%(names)s may wait at most %(value)s hours for water."),
    "crew": gettext_noop("The crew can turn at most %(value)s valves between two shifts."),
    "repeatable": gettext_noop("The plan must be repeatable, so no reservoir or zone may end with less than it began."),
    "reserve": gettext_noop("%(names)s must keep a reserve of %(value)s m³."),
    "min_rate": gettext_noop("The valve %(names)s passes at least %(value)s m³/h when open."),
    "max_rate": gettext_noop("The pipe %(names)s carries at most %(value)s m³/h."),
    "daily": gettext_noop("%(names)s yields only %(value)s m³ on its lowest day."),
    "stock": gettext_noop("%(names)s has only %(value)s m³ for the whole plan."),
    "capacity": gettext_noop("%(names)s holds at most %(value)s m³."),
    "tanks": gettext_noop("The household tanks of %(names)s hold only %(value)s m³ each."),
}
STATED_FOR_MANY: dict[Kind, str] = {
    "lock": gettext_noop("The locks and repairs on %(names)s."),
    "minimum": gettext_noop("The guaranteed minimums of %(names)s."),
    "dry": gettext_noop("The longest waits allowed in %(names)s."),
    "reserve": gettext_noop("The reserves of %(names)s."),
    "min_rate": gettext_noop("The minimum rates of %(names)s."),
    "max_rate": gettext_noop("The maximum rates of %(names)s."),
    "daily": gettext_noop("The daily yields of %(names)s."),
    "stock": gettext_noop("The stocks of %(names)s."),
    "capacity": gettext_noop("The capacities of %(names)s."),
    "tanks": gettext_noop("The household tanks of %(names)s."),
}
CHANGED: dict[Kind, str] = {
    "minimum": gettext_noop("Lower the guaranteed minimum of %(names)s to %(value)s litres per person a day."),
    "dry": gettext_noop("Let %(names)s wait up to %(value)s hours."),
    "crew": gettext_noop("Allow the crew %(value)s operations per shift."),
    "reserve": gettext_noop("Lower the reserve of %(names)s to %(value)s m³."),
    "min_rate": gettext_noop("Lower the minimum rate of %(names)s to %(value)s m³/h."),
    "max_rate": gettext_noop("Raise the maximum rate of %(names)s to %(value)s m³/h."),
    "daily": gettext_noop("Raise the yield of %(names)s to %(value)s m³ a day."),
    "stock": gettext_noop("Raise the stock of %(names)s to %(value)s m³."),
    "capacity": gettext_noop("Enlarge %(names)s to %(value)s m³."),
    "tanks": gettext_noop("Enlarge the household tanks of %(names)s to %(value)s m³ each."),
}


def stated(problem: Problem, rules: Iterable[Rule]) -> list[Message]:
    by_kind: dict[Kind, list[Rule]] = defaultdict(list)
    for rule in rules:
        by_kind[rule.kind].append(rule)
    sentences = []
    for kind, group in by_kind.items():
        if len(group) > SENTENCES_PER_KIND:
            sentences.append(say(STATED_FOR_MANY[kind], names=_names(problem, group)))
        else:
            sentences += [_stated(problem, rule) for rule in group]
    return sentences


def changed(problem: Problem, rules: list[Rule], value: float | None) -> Message:
    kind, names = rules[0].kind, _names(problem, rules)
    if kind == "lock" and len(rules) == 1:
        lock = problem.scenario.locks[rules[0].index]
        return say(
            "Remove the lock on %(names)s on day %(day)s, shift %(shift)s.", names=names, day=lock.day, shift=lock.shift
        )
    if kind == "lock":
        return say("Remove these %(count)s locks on %(names)s.", names=names, count=len(rules))
    if kind == "repeatable":
        return say("Do not require a repeatable plan.")
    if value is None:
        return say("Remove the limit on waiting for %(names)s.", names=names)
    return say(CHANGED[kind], names=names, value=value)


def _stated(problem: Problem, rule: Rule) -> Message:
    name = rule.subject(problem)
    if rule.kind == "lock":
        lock = problem.scenario.locks[rule.index]
        if lock.open:
            template = gettext_noop("The valve %(names)s is locked open on day %(day)s, shift %(shift)s.")
        else:
            template = gettext_noop("The valve %(names)s is locked closed on day %(day)s, shift %(shift)s.")
        return say(template, names=name, day=lock.day, shift=lock.shift)
    value = rule.value(problem) or 0
    if rule.kind == "daily" and not isinstance(problem.network.sources[rule.index].daily_m3, tuple):
        return say("%(names)s yields only %(value)s m³ a day.", names=name, value=value)
    return say(STATED[rule.kind], names=name, value=value)


def _names(problem: Problem, rules: list[Rule]) -> list[str]:
    return list(dict.fromkeys(rule.subject(problem) for rule in rules))
