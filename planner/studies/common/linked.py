"""A plan's places and valves as parts of its network's pipes."""

from django.http import Http404

from networks.models import PipeNetwork
from networks.pipes.linking import Links
from networks.values import PLACE_GROUPS, Layout
from planner.plans.schedule import Schedule
from solver.timetable_check.linking import Linking


def linked_pipes(schedule: Schedule) -> tuple[PipeNetwork, Linking]:
    """Under the plan's own names. Raises Http404 if it has no pipes."""
    network, origin, planned = schedule.run.network, schedule.run.origin, schedule.timetable.network
    if network is None or network.pipe_network is None or "valves" not in origin:
        raise Http404
    layout: Layout = {
        group: [{"id": origin["places"][place.name], "name": place.name} for place in getattr(planned, group)]
        for group in PLACE_GROUPS
    }
    valves = zip(origin["valves"], planned.valves, strict=True)
    layout["valves"] = [{"id": pk, "from": valve.upstream, "to": valve.downstream} for pk, valve in valves]
    return network.pipe_network, Links.load(network).linking_with_sources(layout, network.pipe_network.pipes)
