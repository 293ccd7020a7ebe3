"""From a plan and its network's links to the problem of checking it."""

from typing import Any

from django.utils.translation import gettext as _

from networks.models import PipeNetwork
from networks.pipes.linking import Links
from planner.plans.schedule import Schedule
from solver.rationing.problem import Zone
from solver.schema import NAME_CHARACTERS
from solver.timetable_check.files import FORMAT


def check_document(schedule: Schedule, stored: PipeNetwork, links: Links) -> dict[str, Any]:
    places, valve_ids = schedule.run.origin["places"], schedule.run.origin["valves"]
    valves = [
        {
            "from": row.valve.upstream,
            "to": row.valve.downstream,
            "link": links.valves[valve_ids[row.index]],
            "rate_m3h": row.rate_m3h,
            "loss": row.valve.loss,
            "times_h": row.openings,
        }
        for row in schedule.valves
        if valve_ids[row.index] in links.valves
    ]
    fed = {valve["to"] for valve in valves}
    checked = [zone for zone in schedule.network.zones if zone.name in fed and places[zone.name] in links.junctions]
    ends_h = [0.0, *(start + schedule.scenario.hours for start in schedule.shift_starts_h)]
    return {
        "format": FORMAT,
        "name": (_("Pipe check: %(name)s") % {"name": schedule.run.name})[:NAME_CHARACTERS],
        "inp": stored.text,
        "start": schedule.start.isoformat(),
        "hours": schedule.total_h,
        "required_pressure_m": stored.pipes.required_pressure_m,
        "valves": valves,
        "reservoirs": [
            {
                "name": r.name,
                "tank": links.tanks[places[r.name]],
                "capacity_m3": r.capacity_m3,
                "initial_m3": r.initial_m3,
                "planned_m3": [
                    (hour, max(0.0, volume))
                    for hour, volume in zip(ends_h, (r.initial_m3, *schedule.result.volumes_m3[r.name]), strict=True)
                ],
            }
            for r in schedule.network.reservoirs
            if places[r.name] in links.tanks
        ],
        "zones": [
            {
                "name": zone.name,
                "junctions": links.junctions[places[zone.name]],
                "storage_m3": zone.capacity_m3,
                "initial_m3": zone.initial_m3,
                "use_m3h": _use_m3h(schedule, zone),
            }
            for zone in checked
        ],
        "unchecked": [zone.name for zone in schedule.network.zones if zone not in checked],
    }


def _use_m3h(schedule: Schedule, zone: Zone) -> list[tuple[float, float]]:
    """People use all they need if they have it, and at least what the plan has them use."""
    shifts = zip(schedule.shift_starts_h, schedule.result.consumed_m3[zone.name], strict=True)
    return [(start, max(zone.daily_demand_m3 / 24, used_m3 / schedule.scenario.hours)) for start, used_m3 in shifts]
