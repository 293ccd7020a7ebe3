"""What holds a plan back, and what easing it by a tenth would buy.

If the plan attains what the totals allow, the same relaxation prices each limit, so the gain is a
ceiling. Otherwise timing is what limits, and the gain is that of this very timetable with new rates.
"""

from dataclasses import dataclass
from math import ceil, floor

import numpy as np

from solver.array_types import Floats
from solver.messages import Message, gettext_noop, say
from solver.monitor import Deadline
from solver.rationing.formulation.bounds import SearchBounds
from solver.rationing.formulation.plan import Plan
from solver.rationing.formulation.totals_model import TotalsModel
from solver.rationing.problem import Problem
from solver.rationing.rules import arrays_of, rules_of
from solver.rationing.rules.base import Limit, eased, with_scenario
from solver.rationing.rules.network_value import SupplyLimit
from solver.rationing.search.incumbent import Incumbent, goal_of

TIE = 1e-3  # Shares this close count as equal.
MOST_TRIED = 12
MOST_TRIED_OF_A_RULE = 4
MOST_TOLD = 3
Tight = tuple[SupplyLimit, int]  # A rule, and the place or valve at which the plan touches it.


@dataclass(frozen=True)
class Gain:
    more_litres: float  # For the worst-off zone.
    more_m3_a_day: float

    @property
    def is_telling(self) -> bool:
        return self.more_litres >= 0.1 or self.more_m3_a_day >= 1


def explain_limits(plan: Plan, ideal: Floats | None, deadline: Deadline) -> list[Message]:
    """`ideal` is the consumption by zone that the totals allow."""
    return _price_of_the_margin(plan, ideal, deadline) + _what_limits(plan, ideal, deadline)


def _price_of_the_margin(plan: Plan, ideal: Floats | None, deadline: Deadline) -> list[Message]:
    problem = plan.arrays.problem
    if not problem.scenario.margin:
        return []
    gain = _gain(plan, ideal, _ideal_use(with_scenario(problem, margin=0), deadline), at_most=True)
    supposing = say("The margin holds water back in the reservoirs. Suppose there were none.")
    return [supposing, _bought(gain, at_most=True)] if gain.is_telling else []


def _what_limits(plan: Plan, ideal: Floats | None, deadline: Deadline) -> list[Message]:
    arrays, problem = plan.arrays, plan.arrays.problem
    if (plan.used >= arrays.demand * (1 - 1e-6)).all():
        return [say("Nothing limits the supply: every zone gets its whole demand.")]
    by_totals = ideal is not None and bool(np.abs(ideal / arrays.demand - plan.used / arrays.demand).max() < 0.005)
    tight = _tight_limits(plan, timing_matters=not by_totals)[:MOST_TRIED]
    retuned = None if by_totals or deadline.passed else _retuned_use(plan, problem, deadline)

    def gain(limits: list[Tight], at_most: bool) -> Gain:
        changed = eased(problem, {Limit(rule, index): rule.eased_by_a_tenth(index) for rule, index in limits})
        if at_most:
            return _gain(plan, ideal, _ideal_use(changed, deadline), at_most)
        return _gain(plan, retuned, _retuned_use(plan, changed, deadline), at_most)

    for at_most in (True,) if by_totals else (False, True):
        gains = [(gain([limit], at_most), limit) for limit in tight if not deadline.passed]
        gains.sort(key=lambda pair: (-pair[0].more_litres, -pair[0].more_m3_a_day))
        telling = [(found, limit) for found, limit in gains if found.is_telling]
        sentences = []
        for found, (rule, index) in telling[:MOST_TOLD]:
            sentences += [rule.supposing(index), _bought(found, at_most)]
        if sentences:
            return sentences
    names = list(dict.fromkeys(rule.subject(index) for rule, index in tight))
    if tight and not deadline.passed and (together := gain(tight, by_totals)).is_telling:
        supposing = say("%(names)s limit the supply together. Suppose each were eased by a tenth.", names=names)
        return [supposing, _bought(together, by_totals)]
    if tight:
        return [say("These are at their limits in this plan: %(names)s.", names=names)]
    return [say("No source, pipe or reservoir is at its limit. The supply is set by the timing that the rules allow.")]


def _tight_limits(plan: Plan, timing_matters: bool) -> list[Tight]:
    rules = [rule for rule in rules_of(plan.arrays.problem) if isinstance(rule, SupplyLimit)]
    tight = []
    for rule in sorted(rules, key=lambda rule: rule.trial_order):
        tight += [(rule, index) for index in rule.touched(plan, timing_matters)[:MOST_TRIED_OF_A_RULE].tolist()]
    return tight


def _ideal_use(problem: Problem, deadline: Deadline) -> Floats | None:
    arrays = arrays_of(problem)
    model, used = TotalsModel(arrays, SearchBounds.whole(arrays)), []
    outcome = goal_of(arrays).optimise(model, deadline, lambda program: used.append(model.read(program).used))
    return used[-1] if used and outcome.finished else None


def _retuned_use(plan: Plan, problem: Problem, deadline: Deadline) -> Floats | None:
    arrays = arrays_of(problem)
    retuned = Incumbent(goal_of(arrays)).polish(Plan(arrays, plan.is_open, plan.volume, plan.wanted), deadline)
    return None if retuned is None else retuned.used


def _gain(plan: Plan, before: Floats | None, after: Floats | None, at_most: bool) -> Gain:
    if before is None or after is None:
        return Gain(0, 0)
    arrays, shares = plan.arrays, plan.used / plan.arrays.demand
    # Zones that tie differ in their demand. Once eased, another zone may be the worst off; its share is what counts.
    tied = np.flatnonzero(shares < shares.min() + TIE)
    litres = (max if at_most else min)(arrays.problem.network.zones[zone].litres_per_person_day for zone in tied)
    was, would_be = (litres * float((used / arrays.demand).min()) for used in (before, after))
    more_m3 = float(after.sum() - before.sum()) * arrays.unit_m3 / arrays.problem.scenario.days
    return Gain(would_be - was, more_m3)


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
