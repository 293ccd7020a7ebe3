"""When a plan's repairs are. They keep their dates, wherever the plan is moved."""

from collections import defaultdict
from datetime import datetime

from planner.clock import Span, hours_after, joined
from planner.plans.schedule import Schedule


def repairs(planned: Schedule) -> list[tuple[int, Span]]:
    """Each with its valve's index in the network. `planned` has the start that the plan was made for."""
    origin, spans = planned.run.origin, defaultdict[int, list[Span]](list)
    index_of = {pk: index for index, pk in enumerate(origin.get("valves", ()))}

    def add(valve: int, start: datetime, from_h: float, to_h: float) -> None:
        spans[valve].append(
            (hours_after(start, from_h, planned.time_zone), hours_after(start, to_h, planned.time_zone))
        )

    for pk, start, hours in origin.get("repair_times", ()):
        if pk in index_of:
            add(index_of[pk], datetime.fromisoformat(start), 0, hours)
    for valve, start, hours in origin.get("shut_times", ()):  # Of a plan that takes over from a published one.
        add(valve, datetime.fromisoformat(start), 0, hours)
    if not spans:  # Some runs know only the shifts that a repair touches.
        for valve, shift in planned.repairs:
            add(valve, planned.start, *planned.timetable.shifts.spans[shift])
    return [(valve, span) for valve in sorted(spans) for span in joined(spans[valve])]
