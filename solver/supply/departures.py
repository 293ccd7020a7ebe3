"""Ways in which a published timetable departs from its plan: days with no cuts, and flows as a person can set them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from math import ceil, floor

from solver.supply.intervals import Interval, common, merged, repeated, without
from solver.supply.network import Valve
from solver.supply.timetable import Timetable

NOTICEABLE = 0.01  # Of a reservoir's capacity.
BRIDGED_H = 2


@dataclass(frozen=True)
class Departure:
    """By valve, in the network's order. Hours count from the start of the first cycle."""

    also_flowing_h: Mapping[int, Sequence[Interval]] = field(default_factory=dict)
    limits_m3h: Mapping[int, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Shortage:
    at_h: float
    run_out: list[str]  # Reservoirs or sources.
    zones: list[str]  # That are left short.


def opened_during(timetable: Timetable, spans_h: Sequence[Interval]) -> dict[int, list[Interval]]:
    """With no cuts, each zone's valves are open, unless the plan never uses them or holds them shut."""
    if not spans_h:
        return {}
    zones, cycles = {zone.name for zone in timetable.network.zones}, ceil(spans_h[-1][1] / timetable.hours)
    return {
        index: without(
            [_up_to_turns(span_h, times.openings, timetable.hours) for span_h in spans_h],
            repeated(timetable.held_shut(times), timetable.hours, cycles),
        )
        for index, times in enumerate(timetable.valves)
        if times.openings and times.valve.downstream in zones
    }


def _up_to_turns(span_h: Interval, openings: Sequence[Interval], cycle_h: float) -> Interval:
    """Nobody rides out to close a valve that has to be opened again in an hour."""
    start_h, end_h = span_h
    since_h = min((start_h - closes_h) % cycle_h for _opens_h, closes_h in openings)
    until_h = min((opens_h - end_h) % cycle_h for opens_h, _closes_h in openings)
    return start_h - (since_h if since_h <= BRIDGED_H else 0), end_h + (until_h if until_h <= BRIDGED_H else 0)


def off_spans_h(valve: Valve, days: Iterable[int]) -> list[Interval]:
    """Its off hours that begin on these days, which count from 0."""
    return [
        (24 * day + start_h, 24 * day + end_h + (0 if end_h > start_h else 24))
        for day in days
        for start_h, end_h in valve.off_hours
    ]


def flowing_during(timetable: Timetable, spans_h: Sequence[Interval]) -> dict[int, list[Interval]]:
    """An open valve still passes nothing in its off hours, or while the zone that feeds it is dry."""
    valves, opened = timetable.network.valves, opened_during(timetable, spans_h)
    feeds: dict[str, list[int]] = defaultdict(list)
    for index in opened:
        feeds[valves[index].downstream].append(index)
    days = {day for start_h, end_h in spans_h for day in range(floor(start_h / 24) - 1, ceil(end_h / 24))}
    flowing: dict[int, list[Interval]] = {}
    feeders = {zone: [valves[index].upstream for index in own] for zone, own in feeds.items()}
    for zone in TopologicalSorter(feeders).static_order():
        for index in feeds.get(zone, ()):
            flowing[index] = without(opened[index], off_spans_h(valves[index], days))
            if above := feeds.get(valves[index].upstream):
                flowing[index] = common(flowing[index], merged(span for feed in above for span in flowing[feed]))
    return flowing


def shortage_at_set_rates(timetable: Timetable, departure: Departure) -> Shortage | None:
    """For a shift plan. Its inflows are set, so what a zone takes beyond the plan is missing from then on."""
    network, shifts = timetable.network, timetable.shifts
    reservoirs = {reservoir.name: reservoir for reservoir in network.reservoirs}
    supplies = {supply.zone.name: supply for supply in timetable.zones}
    spans_h = merged(span for own in departure.also_flowing_h.values() for span in own)
    if not spans_h:
        return None
    missing_m3: dict[str, float] = defaultdict(float)
    stored_m3: dict[str, float] = defaultdict(float)  # In a zone's tanks, beyond the plan.
    takers: dict[str, dict[str, None]] = defaultdict(dict)
    last_cycle = floor(spans_h[-1][1] / timetable.hours) + (1 if timetable.repeats else 0)
    for cycle in range(max(0, floor(spans_h[0][0] / timetable.hours)), last_cycle + 1):
        for shift, (from_h, to_h) in enumerate(zip(shifts.level_times_h, shifts.level_times_h[1:], strict=False)):
            zero_h = cycle * timetable.hours
            for index, flowing_h in departure.also_flowing_h.items():
                times, here = timetable.valves[index], [(start - zero_h, end - zero_h) for start, end in flowing_h]
                if more := without(common([(from_h, to_h)], here), times.openings):
                    valve, supply = times.valve, supplies[times.valve.downstream]
                    zone, kept = supply.zone, 1 - valve.loss
                    unmet_m3 = max(0.0, zone.daily_demand_m3 * (to_h - from_h) / 24 - supply.used_m3[shift])
                    room_m3 = zone.capacity_m3 - timetable.volumes_m3[zone.name][shift + 1] - stored_m3[zone.name]
                    offered_m3 = times.rate_m3h * sum(end - start for start, end in more) * kept
                    taken_m3 = min(offered_m3, max(0.0, room_m3) + unmet_m3)
                    stored_m3[zone.name] = max(0.0, stored_m3[zone.name] + taken_m3 - unmet_m3)
                    missing_m3[valve.upstream] += taken_m3 / kept
                    takers[valve.upstream][zone.name] = None
            for name, volume_m3 in missing_m3.items():
                spare_m3 = 0.0  # A source has none that the plan knows of.
                if reservoir := reservoirs.get(name):
                    level_m3 = timetable.volumes_m3[name][shift + 1]
                    spare_m3 = level_m3 - reservoir.reserve_m3 + NOTICEABLE * reservoir.capacity_m3
                if volume_m3 > spare_m3 + 1e-6:
                    return Shortage(zero_h + to_h, [name], list(takers[name]))
    return None
