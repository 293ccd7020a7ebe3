"""Plans run on the wall clock; calendars and comparisons need instants.

A moment from here has its time zone's offset fixed to it. So it prints as the wall clock, and it still compares and
subtracts rightly across a change of the clocks, which two times with one ZoneInfo do not.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, timezone
from math import ceil, floor, inf
from zoneinfo import ZoneInfo

from solver.supply.intervals import Interval, longest_gap_h, merged, without

Span = tuple[datetime, datetime]
HOUR, DAY = timedelta(hours=1), timedelta(days=1)
FOREVER = datetime(9000, 1, 1, tzinfo=UTC)


def local(moment: datetime, time_zone: str) -> datetime:
    there = moment.astimezone(UTC).astimezone(ZoneInfo(time_zone))
    return there.replace(tzinfo=timezone(there.utcoffset() or timedelta(0)), fold=0)


def instant(wall: datetime, time_zone: str) -> datetime:
    """A time that occurs twice means the first; one that the clocks skip means as much later."""
    return local(wall.replace(tzinfo=ZoneInfo(time_zone)), time_zone)


def wall_clock(moment: datetime, time_zone: str = "") -> datetime:
    """Without a time zone, the moment's own."""
    return (local(moment, time_zone) if time_zone else moment).replace(tzinfo=None)


def midnight(day: date) -> datetime:
    return datetime.combine(day, time())


def first_day(start: date, cycle_days: int) -> datetime:
    """A rota's hour 0: midnight of the starting date, or for a cycle of whole weeks, of that week's Monday."""
    return midnight(start - timedelta(days=0 if cycle_days % 7 else start.weekday()))


def duration(hours: float) -> timedelta:
    """To the minute."""
    return timedelta(minutes=round(60 * hours))


def hours_after(start: datetime, hours: float, time_zone: str) -> datetime:
    """The instant at which the wall clock has moved on so far."""
    return instant(start + duration(hours), time_zone)


def turn_after(start: datetime, turn_h: Interval, time_zone: str) -> Span:
    """A turn keeps to the wall clock, unless a skipped hour would take most of it. Then it keeps its length."""
    opens, closes = (hours_after(start, hours, time_zone) for hours in turn_h)
    length = duration(turn_h[1]) - duration(turn_h[0])
    return opens, local(opens + length, time_zone) if closes - opens < length / 2 else closes


def joined(spans: Iterable[Span]) -> list[Span]:
    """Spans in time order, with those that touch made one and the empty ones dropped."""
    whole: list[Span] = []
    for start, end in sorted(span for span in spans if span[0] < span[1]):
        if whole and start <= whole[-1][1]:
            whole[-1] = whole[-1][0], max(end, whole[-1][1])
        else:
            whole.append((start, end))
    return whole


@dataclass(frozen=True)
class Instead:
    """Turns that replace all others for a stretch of hours."""

    during_h: Interval
    turns_h: Sequence[Interval]


def amended(turns_h: Iterable[Interval], changes: Iterable[Instead]) -> list[Interval]:
    found = merged(turns_h)
    for change in changes:
        found = merged([*without(found, [change.during_h]), *change.turns_h])
    return found


@dataclass(frozen=True)
class Course:
    """How a timetable's hours lie on the calendar. All that is told to residents or the crew comes through here."""

    hour_zero: datetime  # On the wall clock.
    cycle_h: float
    time_zone: str
    starts_at: datetime
    until: datetime
    amendments: Mapping[str, Sequence[Instead]] = field(default_factory=dict)  # By zone, the oldest first.

    def at(self, hours: float) -> datetime:
        return hours_after(self.hour_zero, hours, self.time_zone)

    def hours_to(self, moment: datetime) -> float:
        return (wall_clock(moment, self.time_zone) - self.hour_zero) / HOUR

    def spans(
        self,
        each_cycle_h: Sequence[Interval],
        once_h: Sequence[Interval],
        window: Span,
        changes: Sequence[Instead] = (),
    ) -> list[Span]:
        """Those that reach into the window. Only the course's own two ends cut a span short."""
        if each_cycle_h and not longest_gap_h(each_cycle_h, self.cycle_h, repeats=True):
            edges = [self.at(hour) for turn_h in amended([(-inf, inf)], changes) for hour in turn_h if abs(hour) < inf]
            whole = list(zip([self.starts_at, *edges[1::2]], [*edges[::2], self.until], strict=True))
        else:
            turns_h = amended(self.turns_h(each_cycle_h, once_h, window), changes)
            whole = joined(turn_after(self.hour_zero, turn_h, self.time_zone) for turn_h in turns_h)
        inside = joined((max(start, self.starts_at), min(end, self.until)) for start, end in whole)
        return [(start, end) for start, end in inside if start < window[1] and end > window[0]]

    def turns_h(self, each_cycle_h: Sequence[Interval], once_h: Sequence[Interval], window: Span) -> list[Interval]:
        """From well before the window until well after it, so that each turn that touches it is whole."""
        around_h = self.cycle_h + sum(end_h - start_h for start_h, end_h in once_h) + 24
        first = floor((self.hours_to(max(window[0], self.starts_at)) - around_h) / self.cycle_h)
        last = ceil((self.hours_to(min(window[1], self.until)) + around_h) / self.cycle_h)
        turns_h = [
            (start_h + cycle * self.cycle_h, end_h + cycle * self.cycle_h)
            for cycle in range(first, last)
            for start_h, end_h in each_cycle_h
        ]
        return merged([*turns_h, *((start_h, end_h) for start_h, end_h in once_h)])
