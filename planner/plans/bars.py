"""Turns as bars on a clock, for a page or a printout. Positions are in per cent of the period shown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import ceil, floor

from django.utils.dateformat import format as format_date
from django.utils.safestring import SafeString

from display.dates import day_text
from planner.plans.schedule import Schedule
from planner.plans.turn_words import from_dates, supply_words
from solver.supply.intervals import Interval, merged
from solver.supply.timetable import ZoneSupply

NIGHT_H = (22, 6)


@dataclass(frozen=True)
class Clock:
    """Whole days from a midnight."""

    start: datetime
    days: int
    crew_hours: Interval = (0, 24)

    def parts(self, intervals: Iterable[Interval]) -> list[tuple[float, float]]:
        """Each as its left end and its width."""
        hours = 24 * self.days
        inside = [(max(start_h, 0), min(end_h, hours)) for start_h, end_h in intervals]
        return [
            (100 * start_h / hours, 100 * (end_h - start_h) / hours) for start_h, end_h in inside if end_h > start_h
        ]

    def html(self, intervals: Iterable[Interval], kind: str = "turn") -> SafeString:
        bars = (
            f'<i class="{kind}" style="left:{left:.3f}%;width:{width:.3f}%"></i>'
            for left, width in self.parts(intervals)
        )
        return SafeString("".join(bars))

    def daily(self, start_h: float, end_h: float) -> list[Interval]:
        length_h = (end_h - start_h) % 24
        return [(24 * day + start_h, 24 * day + start_h + length_h) for day in range(-1, self.days)]

    @property
    def nights(self) -> list[Interval]:
        return self.daily(*NIGHT_H)

    @property
    def crew(self) -> list[Interval]:
        return self.daily(*self.crew_hours)

    @property
    def crew_html(self) -> SafeString:
        return self.html(self.crew, "crew")

    @property
    def day_labels(self) -> list[str]:
        moments = [self.start + timedelta(days=day) for day in range(self.days)]
        if self.days <= 4:
            return list(map(day_text, moments))
        return [format_date(moment, "D j" if self.days <= 7 else "j") for moment in moments]

    @property
    def hour_marks(self) -> list[tuple[str, str]]:
        """Each with its position, which is not for a reader and so is not localised."""
        every_h = {1: 3, 2: 6, 3: 6, 4: 12}.get(self.days)
        hours = range(every_h, 24 * self.days, every_h) if every_h else ()
        return [(f"{100 * hour / 24 / self.days:.3f}", f"{hour % 24:02}") for hour in hours if hour % 24]


@dataclass(frozen=True)
class ZoneBar:
    supply: ZoneSupply
    words: str
    html: SafeString


def clock_of(schedule: Schedule) -> Clock:
    return Clock(schedule.start, schedule.timetable.days, schedule.timetable.crew.hours)


def zone_bars(schedule: Schedule) -> list[ZoneBar]:
    """Of a rota."""
    clock = clock_of(schedule)
    return [
        ZoneBar(supply, words_for(schedule, supply.turns), clock.html(supply.turns))
        for supply in schedule.timetable.zones
    ]


def words_for(schedule: Schedule, openings: Sequence[Interval]) -> str:
    days = schedule.timetable.days
    return supply_words(openings, days, from_dates(schedule.start))


def on_the_clock(schedule: Schedule, openings: Sequence[Interval], clock: Clock) -> list[Interval]:
    """In hours from the clock's start. A rota repeats over all of it; a shift plan stands on its own dates."""
    offset_h, cycle_h = (schedule.start - clock.start) / timedelta(hours=1), schedule.timetable.hours
    cycles = range(1)
    if schedule.timetable.is_rota:
        cycles = range(floor(-offset_h / cycle_h), ceil((24 * clock.days - offset_h) / cycle_h))
    return merged(
        (offset_h + cycle * cycle_h + start_h, offset_h + cycle * cycle_h + end_h)
        for cycle in cycles
        for start_h, end_h in openings
    )
