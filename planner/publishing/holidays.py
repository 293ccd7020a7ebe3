"""Days with no cuts."""

from collections import defaultdict

from planner.clock import DAY, HOUR, midnight
from planner.publishing.models import Publication
from solver.supply.departures import flowing_during
from solver.supply.intervals import Interval, merged
from solver.supply.timetable import Timetable


def no_cuts_h(timetable: Timetable, publication: Publication) -> list[Interval]:
    """Each holiday, from the crew's last round before it until their first one after it."""
    crew, zero = timetable.crew, publication.hour_zero
    spans = [(crew.nearest(day, -1), crew.nearest(day + DAY, 1)) for day in map(midnight, publication.holiday_dates)]
    return merged(((max(start, publication.start) - zero) / HOUR, (end - zero) / HOUR) for start, end in spans)


def water_by_zone(timetable: Timetable, publication: Publication) -> dict[str, list[Interval]]:
    spans: dict[str, list[Interval]] = defaultdict(list)
    for index, flowing_h in flowing_during(timetable, no_cuts_h(timetable, publication)).items():
        name = timetable.network.valves[index].downstream
        spans[name] = merged([*spans[name], *flowing_h])
    return spans
