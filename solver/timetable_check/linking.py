"""Which parts of the pipes stand for a town's places and valves, and the check of a plan that follows from that."""

from datetime import datetime
from itertools import pairwise
from math import inf
from typing import Annotated, Any

from pydantic import Field

from solver.hydraulics.problem import Id
from solver.schema import Name, Part
from solver.supply.departures import off_spans_h
from solver.supply.intervals import Interval, common, without
from solver.supply.network import Link, Reservoir, Source
from solver.supply.timetable import Timetable, ValveTimes, ZoneSupply
from solver.timetable_check.problem import FORMAT, MAX_LINKS, FillHours

Ids = Annotated[tuple[Id, ...], Field(min_length=1)]


class LinkedValve(Link):
    links: Annotated[Ids, Field(max_length=MAX_LINKS)]


class Linking(Part):
    """Places go by their names. What is left out is not checked."""

    sources: dict[Name, Id] = {}
    reservoirs: dict[Name, Ids] = {}
    zones: dict[Name, Ids] = {}
    # A link that leads out of a zone to a reservoir, or through it, may be in the zone's own valve as well.
    valves: tuple[LinkedValve, ...] = ()
    shut: tuple[Id, ...] = ()
    fill_hours: FillHours | None = None


def check_document(timetable: Timetable, linking: Linking, start: datetime) -> dict[str, Any]:
    """Without its `name` and `inp`. It has no zones if none of the plan's is linked."""
    network, valves = timetable.network, _valves(timetable, linking)
    checked = linking.zones.keys() & {valve["to"] for valve in valves}
    return {
        "format": FORMAT,
        "start": start.isoformat(),
        "hours": timetable.hours,
        "repeats": timetable.is_rota,
        "fill_hours": linking.fill_hours,
        "tanker_m3": timetable.tanker_m3,
        "valves": valves,
        "shut": linking.shut,
        "sources": [
            _source(timetable, own, linking.sources[own.name]) for own in network.sources if own.name in linking.sources
        ],
        "reservoirs": [
            _reservoir(timetable, own, linking.reservoirs[own.name])
            for own in network.reservoirs
            if own.name in linking.reservoirs
        ],
        "zones": [
            _zone(timetable, own, linking.zones[own.zone.name]) for own in timetable.zones if own.zone.name in checked
        ],
        "unchecked": [zone.name for zone in network.zones if zone.name not in checked],
    }


def _flowing_h(timetable: Timetable, times: ValveTimes) -> list[Interval]:
    """A rota's pump may be open and yet off. A shift plan's times allow for that already."""
    return without(times.openings, off_spans_h(times.valve, range(-1, timetable.days)) if timetable.is_rota else ())


def _valves(timetable: Timetable, linking: Linking) -> list[dict[str, Any]]:
    """A link of two valves is open only while both are. It is given to the one that does not lead to a zone."""
    links, zones = (
        {valve.ends: valve.links for valve in linking.valves},
        {zone.name for zone in timetable.network.zones},
    )
    linked = [times for times in timetable.valves if times.valve.ends in links]
    of_inlets = {name for times in linked if times.valve.downstream not in zones for name in links[times.valve.ends]}
    turns_h = {supply.zone.name: supply.turns for supply in timetable.zones}
    shutting = [(set(links[t.valve.ends]), turns_h[t.valve.downstream]) for t in linked if t.valve.downstream in zones]
    found = []
    for times in linked:
        valve, own, times_h = times.valve, links[times.valve.ends], _flowing_h(timetable, times)
        if valve.downstream in zones:
            own = tuple(name for name in own if name not in of_inlets)
        else:
            for names, open_h in shutting:
                times_h = common(times_h, open_h) if names.intersection(own) else times_h
        row = {"from": valve.upstream, "to": valve.downstream, "link": own, "loss": valve.loss, "times_h": times_h}
        rates = (
            {"rate_m3h": times.limit_m3h, "carried_m3": times.carried_m3}
            if timetable.is_rota
            else {"rate_m3h": times.rate_m3h}
        )
        found += [row | rates] if own else []
    return found


def _source(timetable: Timetable, source: Source, node: str) -> dict[str, Any]:
    """A shift plan's rates keep its source's already."""
    max_m3h = source.rate_m3h if timetable.is_rota and source.rate_m3h < inf else None
    return {
        "name": source.name,
        "node": node,
        "daily_m3": source.daily_m3,
        "stock_m3": source.stock_m3,
        "max_m3h": max_m3h,
    }


def _reservoir(timetable: Timetable, reservoir: Reservoir, tanks: tuple[str, ...]) -> dict[str, Any]:
    volumes_m3 = [max(0.0, volume_m3) for volume_m3 in timetable.volumes_m3[reservoir.name]]
    return {
        "name": reservoir.name,
        "tank": tanks,
        "capacity_m3": reservoir.capacity_m3,
        "initial_m3": volumes_m3[0],
        "planned_m3": list(zip(timetable.shifts.level_times_h, volumes_m3, strict=True)),
    }


def _zone(timetable: Timetable, supply: ZoneSupply, junctions: tuple[str, ...]) -> dict[str, Any]:
    zone, shifts, parts = supply.zone, timetable.shifts, timetable.hourly_demand or (1 / 24,) * 24
    # People use all they need if they have it, and at least what the plan has them use.
    use_m3h = [
        (start_h, max(zone.daily_demand_m3 * parts[int(start_h) % 24], used_m3 / shifts.hours))
        for start_h, used_m3 in zip(shifts.starts_h, supply.used_m3, strict=True)
    ]
    row = {
        "name": zone.name,
        "people": zone.people,
        "junctions": junctions,
        "storage_m3": zone.capacity_m3,
        "initial_m3": max(0.0, timetable.volumes_m3[zone.name][0]),
        "use_m3h": [now for before, now in pairwise([(0, -1), *use_m3h]) if abs(now[1] - before[1]) > 1e-9],
    }
    if not timetable.is_rota:
        return row
    leak_m3h = zone.leak_m3h + _lost_in_passing_m3h(timetable, supply)
    return row | {"draw_m3h": supply.draw_m3h, "planned_m3": sum(supply.used_m3), "leak_m3h": leak_m3h}


def _lost_in_passing_m3h(timetable: Timetable, supply: ZoneSupply) -> float:
    """Its feeds' loss falls on what it passes on too."""
    name, open_h = supply.zone.name, sum(end - start for start, end in supply.turns)
    passed_m3 = sum(times.carried_m3 for times in timetable.valves if times.valve.upstream == name)
    feeds = [times for times in timetable.valves if times.valve.downstream == name]
    sent_m3 = sum(times.carried_m3 for times in feeds)
    return (
        passed_m3 * sum(t.valve.loss * t.carried_m3 for t in feeds) / (sent_m3 * open_h) if sent_m3 and open_h else 0.0
    )
