"""Plans run on the wall clock; calendars and comparisons need instants."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

Span = tuple[datetime, datetime]


def instant(wall: datetime, time_zone: str) -> datetime:
    """A time that occurs twice means the first; one that the clocks skip means as much later."""
    return wall.replace(tzinfo=ZoneInfo(time_zone)).astimezone(UTC)


def hours_after(start: datetime, hours: float, time_zone: str) -> datetime:
    """The instant at which the wall clock has moved on so far, to the minute."""
    return instant(start + timedelta(minutes=round(60 * hours)), time_zone)


def wall_clock(moment: datetime, time_zone: str) -> datetime:
    return moment.astimezone(ZoneInfo(time_zone)).replace(tzinfo=None, fold=0)


def joined(spans: Iterable[Span]) -> list[Span]:
    """Spans in time order, with those that touch made one and the empty ones dropped."""
    whole: list[Span] = []
    for start, end in spans:
        if whole and start <= whole[-1][1]:
            whole[-1] = whole[-1][0], max(end, whole[-1][1])
        elif start < end:
            whole.append((start, end))
    return whole
