"""From a plan and its network's links to the problem of checking it."""

from typing import Any

from django.utils.translation import gettext as _

from networks.models import PipeNetwork
from networks.pipes.linking import Links
from planner.plans.schedule import Schedule
from solver.schema import NAME_CHARACTERS
from solver.supply.network import Reservoir
from solver.supply.timetable import Timetable, ZoneSupply
from solver.timetable_check.files import FORMAT


def check_document(schedule: Schedule, stored: PipeNetwork, links: Links) -> dict[str, Any]:
    timetable = schedule.timetable
    places, valve_ids = schedule.run.origin["places"], schedule.run.origin["valves"]
    valves = [
        {
            "from": row.valve.upstream,
            "to": row.valve.downstream,
            "link": links.valves[valve_ids[row.index]],
            "rate_m3h": row.times.rate_m3h,
            "loss": row.valve.loss,
            "times_h": row.times.openings,
        }
        for row in schedule.valves
        if valve_ids[row.index] in links.valves
    ]
    fed = {valve["to"] for valve in valves}
    checked = {name for name in timetable.services if name in fed and places[name] in links.junctions}
    return {
        "format": FORMAT,
        "name": (_("Pipe check: %(name)s") % {"name": schedule.run.name})[:NAME_CHARACTERS],
        "inp": stored.text,
        "start": schedule.start.isoformat(),
        "hours": schedule.total_h,
        "required_pressure_m": stored.pipes.required_pressure_m,
        "valves": valves,
        "reservoirs": [
            _reservoir(timetable, reservoir, links.tanks[places[reservoir.name]])
            for reservoir in timetable.network.reservoirs
            if places[reservoir.name] in links.tanks
        ],
        "zones": [
            _zone(timetable, supply, links.junctions[places[supply.zone.name]])
            for supply in timetable.zones
            if supply.zone.name in checked
        ],
        "unchecked": [name for name in timetable.services if name not in checked],
    }


def _reservoir(timetable: Timetable, reservoir: Reservoir, tank: str) -> dict[str, Any]:
    volumes_m3 = [max(0.0, volume_m3) for volume_m3 in timetable.volumes_m3[reservoir.name]]
    return {
        "name": reservoir.name,
        "tank": tank,
        "capacity_m3": reservoir.capacity_m3,
        "initial_m3": volumes_m3[0],
        "planned_m3": list(zip(timetable.shifts.level_times_h, volumes_m3, strict=True)),
    }


def _zone(timetable: Timetable, supply: ZoneSupply, junctions: list[str]) -> dict[str, Any]:
    zone, shifts = supply.zone, timetable.shifts
    # People use all they need if they have it, and at least what the plan has them use.
    use_m3h = [max(zone.daily_demand_m3 / 24, used_m3 / shifts.hours) for used_m3 in supply.used_m3]
    return {
        "name": zone.name,
        "junctions": junctions,
        "storage_m3": zone.capacity_m3,
        "initial_m3": timetable.volumes_m3[zone.name][0],
        "use_m3h": list(zip(shifts.starts_h, use_m3h, strict=True)),
    }
