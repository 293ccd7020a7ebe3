"""Where a plan keeps the model's rules but may still disappoint in the street."""

from collections.abc import Mapping
from math import ceil

import numpy as np

from solver.messages import Message, Value, gettext_noop, say
from solver.rationing.clock import Timing
from solver.rationing.plan import Plan
from solver.rationing.result import ClockFault, Service
from solver.rationing.town import Town


def cautions(plan: Plan, timing: Timing, services: Mapping[str, Service]) -> list[Message]:
    town, zones = plan.town, plan.town.problem.network.zones
    first_faults: dict[tuple[str, bool], list[ClockFault]] = {}
    for fault in timing.faults:
        first_faults.setdefault((fault.reservoir, fault.overflows), []).append(fault)
    found = [_clock_warning(town, faults) for faults in first_faults.values()]
    received = plan.gain[town.reservoirs : town.stores, -1]
    if trickling := [zones[z].name for z in np.flatnonzero((received > 0) & (received < 1e-3 * town.demand))]:
        found.append(
            say(
                "Only a trickle reaches %(zones)s, too little to count as supply. Give the valve a minimum rate.",
                zones=trickling,
            )
        )
    limits_h = {zone.name: town.problem.scenario.dry_limit_h(zone) for zone in zones}
    if late := [
        name for name, limit in limits_h.items() if limit is not None and services[name].longest_wait_h > limit + 0.01
    ]:
        found.append(
            say(
                "By the clock, the wait in %(zones)s is longer than allowed, up to %(hours)s hours, because the limit "
                "counts whole shifts. Set a shorter limit to be sure of it.",
                zones=late,
                hours=round(max(services[name].longest_wait_h for name in late), 1),
            )
        )
    return found


def _clock_warning(town: Town, faults: list[ClockFault]) -> Message:
    first, scenario = faults[0], town.problem.scenario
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
