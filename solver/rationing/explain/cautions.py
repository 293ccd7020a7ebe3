"""Where a plan keeps the model's rules but may still disappoint in the street."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from math import ceil

import numpy as np

from solver.messages import Message, Value, gettext_noop, say
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.plan import Plan
from solver.rationing.problem import Problem
from solver.rationing.result import ClockFault, Setting
from solver.rationing.rules import rules_of
from solver.rationing.timing.openings import openings
from solver.rationing.timing.staggering import Timing
from solver.supply.doubts import doubt_messages
from solver.supply.intervals import operations_h
from solver.supply.network import Network
from solver.supply.service import Service


def cautions(plan: Plan, timing: Timing, settings: Sequence[Setting], services: Mapping[str, Service]) -> list[Message]:
    arrays, zones = plan.arrays, plan.arrays.problem.network.zones
    by_reservoir: dict[tuple[str, bool], list[ClockFault]] = {}
    for fault in timing.faults:
        by_reservoir.setdefault((fault.reservoir, fault.overflows), []).append(fault)
    found = [_clock_warning(arrays, faults) for faults in by_reservoir.values()]
    received = plan.gain[arrays.zones, -1]
    if trickling := [zones[z].name for z in np.flatnonzero((received > 0) & (received < 1e-3 * arrays.demand))]:
        found.append(
            say(
                "Only a trickle reaches %(zones)s, too little to count as supply. Give the valve a minimum rate.",
                zones=trickling,
            )
        )
    found += _busier_by_the_clock(arrays.problem, settings)
    for rule in rules_of(arrays.problem):
        found += rule.cautions(services)
    return [*doubt_messages(arrays.problem.network), *_left_out(arrays.problem.network), *found]


def _busier_by_the_clock(problem: Problem, settings: Sequence[Setting]) -> Iterator[Message]:
    scenario, by_shift = problem.scenario, Counter[int]()
    if (limit := scenario.max_operations_per_shift) is None:
        return
    starts_h = [scenario.shift_start_h(shift) for shift in range(scenario.shifts)]
    for valve, setting in zip(problem.network.valves, settings, strict=True):
        times_h = operations_h(openings(scenario, valve, setting), 24.0 * scenario.days, scenario.repeatable)
        by_shift.update(bisect_right(starts_h, time_h + 1e-6) for time_h in times_h)
    if (most := max(by_shift.values(), default=0)) > limit:
        yield say(
            "By the clock, one shift needs %(count)s valve operations. The limit of %(limit)s counts only changes "
            "between shifts; to count them all, limit the operations in an hour.",
            count=most,
            limit=limit,
        )


def _left_out(network: Network) -> Iterator[Message]:
    """What only a rota plans for, and would make this plan promise too much."""
    if valves := [valve.label for valve in network.valves if valve.off_hours]:
        yield say("A shift plan does not keep the off hours of %(valves)s. A rota does.", valves=valves)
    if zones := [zone.name for zone in network.zones if zone.leak_m3h]:
        yield say(
            "A shift plan does not count the leak of %(zones)s. Give the valve a loss, or plan a rota.", zones=zones
        )


def _clock_warning(arrays: ProblemArrays, faults: list[ClockFault]) -> Message:
    first, scenario = faults[0], arrays.problem.scenario
    day, shift = divmod(first.shift, scenario.shifts_per_day)
    values: dict[str, Value] = {
        "reservoir": first.reservoir,
        "volume": ceil(100 * first.by_m3) / 100,
        "hours": round(first.at_h - scenario.shift_start_h(first.shift), 1),
        "day": day + 1,
        "shift": shift + 1,
        "count": len(faults),
    }
    if first.overflows:
        template = gettext_noop(
            "No opening times were found that keep %(reservoir)s from overflowing: by %(volume)s m³, %(hours)s hours "
            "into shift %(shift)s of day %(day)s (shifts affected: %(count)s). Throttle one of its valves, or "
            "watch it then."
        )
    else:
        template = gettext_noop(
            "No opening times were found that keep %(reservoir)s from running too low: by %(volume)s m³, "
            "%(hours)s hours "
            "into shift %(shift)s of day %(day)s (shifts affected: %(count)s). Throttle one of its valves, or "
            "start it fuller."
        )
    return Message(template=template, values=values)
