"""What holds a plan back, and what easing it by a tenth would buy.

If the plan attains what the totals allow, the same relaxation prices each limit, so the gain is a
ceiling. Otherwise timing is what limits, and the gain is that of this very timetable with new rates.
"""

from dataclasses import dataclass
from math import ceil, floor

import numpy as np

from solver.messages import Message, gettext_noop, say
from solver.monitor import Deadline
from solver.rationing.incumbent import Incumbent, goal_of
from solver.rationing.plan import Plan
from solver.rationing.problem import Problem
from solver.rationing.rules import FLOORS, Kind, Rule, eased
from solver.rationing.scope import Scope
from solver.rationing.totals import TotalsModel
from solver.rationing.town import Floats, Town

EASING = 0.1
TIE = 1e-3
MOST_TRIED = 12
MOST_TOLD = 3
EASED: dict[Kind, str] = {
    "daily": gettext_noop("The yield of %(name)s limits the supply. Suppose it gave %(value)s m³ a day, not %(now)s."),
    "stock": gettext_noop("The stock of %(name)s limits the supply. Suppose it held %(value)s m³, not %(now)s."),
    "max_rate": gettext_noop("The pipe %(name)s limits the supply. Suppose it carried %(value)s m³/h, not %(now)s."),
    "min_rate": gettext_noop(
        "The valve %(name)s limits the supply. Suppose it could go down to %(value)s m³/h, not %(now)s."
    ),
    "capacity": gettext_noop("The size of %(name)s limits the supply. Suppose it held %(value)s m³, not %(now)s."),
    "reserve": gettext_noop("The reserve of %(name)s limits the supply. Suppose it were %(value)s m³, not %(now)s."),
    "tanks": gettext_noop(
        "The household tanks of %(name)s limit the supply. Suppose each held %(value)s m³, not %(now)s."
    ),
}


@dataclass(frozen=True)
class Gain:
    more_litres: float  # For the worst-off zone.
    more_m3_a_day: float

    @property
    def is_telling(self) -> bool:
        return self.more_litres >= 0.1 or self.more_m3_a_day >= 1


def explain_limits(plan: Plan, ideal: Floats | None, deadline: Deadline) -> list[Message]:
    """`ideal` is the consumption by zone that the totals allow."""
    town, problem = plan.town, plan.town.problem
    if (plan.used >= town.demand * (1 - 1e-6)).all():
        return [say("Nothing limits the supply: every zone gets its whole demand.")]
    by_totals = ideal is not None and bool(np.abs(ideal / town.demand - plan.used / town.demand).max() < 0.005)
    tight = _tight_rules(plan, by_totals)[:MOST_TRIED]
    retuned = None if by_totals or deadline.passed else _retuned_use(plan, problem, deadline)

    def gain(rules: list[Rule], at_most: bool) -> Gain:
        changed = eased(problem, {rule: _eased_value(problem, rule) for rule in rules})
        used = _ideal_use(changed, deadline) if at_most else _retuned_use(plan, changed, deadline)
        return _gain(plan, ideal if at_most else retuned, used, at_most)

    for at_most in (True,) if by_totals else (False, True):
        gains = [(gain([rule], at_most), rule) for rule in tight if not deadline.passed]
        gains = sorted((g for g in gains if g[0].is_telling), key=lambda g: (-g[0].more_litres, -g[0].more_m3_a_day))
        if gains:
            return [
                m for found, rule in gains[:MOST_TOLD] for m in (_supposing(problem, rule), _bought(found, at_most))
            ]
    names = list(dict.fromkeys(rule.subject(problem) for rule in tight))
    if tight and not deadline.passed and (together := gain(tight, by_totals)).is_telling:
        supposing = say("%(names)s limit the supply together. Suppose each were eased by a tenth.", names=names)
        return [supposing, _bought(together, by_totals)]
    if tight:
        return [say("These are at their limits in this plan: %(names)s.", names=names)]
    return [say("No source, pipe or reservoir is at its limit. The supply is set by the timing that the rules allow.")]


def _tight_rules(plan: Plan, by_totals: bool) -> list[Rule]:
    """The limits that the plan touches, the largest flows first."""
    town, near = plan.town, 0.995
    drawn = -np.diff(plan.gain[town.stores :], prepend=0).reshape(*town.daily.shape, -1).sum(axis=2)
    levels = town.initial[: town.reservoirs, None] + plan.gain[: town.reservoirs]
    reserve, capacity = town.reserve[: town.reservoirs], town.capacity[: town.reservoirs]
    tanks = (
        town.initial[town.reservoirs :, None]
        + plan.gain[town.reservoirs : town.stores]
        - plan.consumption.cumsum(axis=1)
    )
    is_full_time = plan.is_open.sum(axis=1) == (town.locks != 0).sum(axis=1)
    by_timing = not by_totals
    touched: dict[Kind, np.ndarray] = {
        "daily": (drawn >= near * town.daily).any(axis=1),
        "stock": drawn.sum(axis=1) >= near * town.stock,
        "max_rate": (plan.volume >= near * town.high) & (plan.carried > 0) & (is_full_time | by_timing),
        "reserve": (reserve > 0) & (near * levels.min(axis=1) <= reserve),
        "capacity": (levels.max(axis=1) >= near * capacity) & by_timing,
        "min_rate": (town.low > 0) & (near * plan.volume <= town.low) & by_timing,
        "tanks": (tanks.max(axis=1) >= near * town.capacity[town.reservoirs :]) & by_timing,
    }
    rules = []
    for kind, is_touched in touched.items():
        indices = np.flatnonzero(is_touched)
        if kind in ("max_rate", "min_rate"):
            indices = indices[np.argsort(-plan.carried[indices])]
        rules += [Rule(kind, int(index)) for index in indices[:4]]
    return rules


def _eased_value(problem: Problem, rule: Rule) -> float:
    now = rule.value(problem) or 0.0
    return float(f"{now * (1 - EASING if rule.kind in FLOORS else 1 + EASING):.4g}")


def _ideal_use(problem: Problem, deadline: Deadline) -> Floats | None:
    town = Town.of(problem)
    model, used = TotalsModel(town, Scope.whole(town)), []
    outcome = goal_of(town).optimise(model, deadline, lambda program: used.append(model.read(program).used))
    return used[-1] if used and outcome.finished else None


def _retuned_use(plan: Plan, problem: Problem, deadline: Deadline) -> Floats | None:
    town = Town.of(problem)
    retuned = Incumbent(goal_of(town)).polish(Plan(town, plan.is_open, plan.volume, plan.wanted), deadline)
    return None if retuned is None else retuned.used


def _gain(plan: Plan, before: Floats | None, after: Floats | None, at_most: bool) -> Gain:
    if before is None or after is None:
        return Gain(0, 0)
    town, shares = plan.town, plan.used / plan.town.demand
    # Zones that tie differ in their demand. Once eased, another zone may be the worst off; its share is what counts.
    tied = np.flatnonzero(shares < shares.min() + TIE)
    litres = (max if at_most else min)(town.problem.network.zones[zone].litres_per_person_day for zone in tied)
    was, would_be = (litres * float((used / town.demand).min()) for used in (before, after))
    more_m3 = float(after.sum() - before.sum()) * town.unit_m3 / town.problem.scenario.days
    return Gain(would_be - was, more_m3)


def _supposing(problem: Problem, rule: Rule) -> Message:
    template = EASED[rule.kind]
    if rule.kind == "daily" and isinstance(problem.network.sources[rule.index].daily_m3, tuple):
        template = gettext_noop(
            "The yield of %(name)s limits the supply. Suppose it never fell below %(value)s m³ a day, not %(now)s."
        )
    return say(template, name=rule.subject(problem), value=_eased_value(problem, rule), now=rule.value(problem) or 0)


def _bought(gain: Gain, at_most: bool) -> Message:
    whole = ceil if at_most else floor
    litres, more_m3 = whole(round(10 * gain.more_litres, 3)) / 10, max(0, whole(round(gain.more_m3_a_day, 3)))
    if at_most and gain.more_litres >= 0.1:
        template = gettext_noop(
            "The worst-off zone could then get up to %(litres)s more litres per person a day, and the town up to "
            "%(volume)s more m³ a day."
        )
    elif at_most:
        template = gettext_noop(
            "The town could then get up to %(volume)s more m³ a day; the worst-off zone would not gain."
        )
    elif gain.more_litres >= 0.1:
        template = gettext_noop(
            "This same timetable would then give the worst-off zone %(litres)s more litres per person a day."
        )
    else:
        template = gettext_noop("This same timetable would then deliver %(volume)s more m³ a day.")
    return say(template, litres=litres, volume=more_m3)
