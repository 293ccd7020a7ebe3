"""A repeating timetable by weekdays, or by lettered days where it does not follow the week."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from django.utils.dateformat import format as format_date
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from display.dates import span_text
from planner.clock import DAY, HOUR, Course, first_day, instant, midnight, wall_clock
from planner.plans.turn_words import by_letters, from_dates, letter, supply_words
from planner.publishing.models import PublishedZone
from solver.supply.intervals import Interval, common, merged

CALENDAR_DAYS = 31


class Pattern:
    """Its hours count from a midnight, and for whole weeks from a Monday's, whenever the plan itself starts."""

    def __init__(self, course: Course, all_openings: Iterable[Sequence[Interval]]) -> None:
        self.course, cycle_days = course, round(course.cycle_h / 24)
        self.first_day = first_day(course.hour_zero.date(), cycle_days)
        whole = [self._from(openings, 0, cycle_days) for openings in all_openings]
        self.days = next(
            days
            for days in range(1, cycle_days + 1)
            if cycle_days % days == 0 and all(_turned(own, 24 * days, 24 * cycle_days) == own for own in whole)
        )

    def _from(self, openings: Sequence[Interval], day: int, days: int) -> list[Interval]:
        early_h = (self.first_day - self.course.hour_zero) / HOUR + 24 * day
        return common([(0, 24 * days)], _turned(openings, early_h, self.course.cycle_h))

    def openings(self, each_cycle_h: Sequence[Interval]) -> list[Interval]:
        return self._from(each_cycle_h, 0, self.days)

    def on_day(self, each_cycle_h: Sequence[Interval], day: int) -> list[Interval]:
        return self._from(each_cycle_h, day, 1)

    @property
    def has_letters(self) -> bool:
        return self.days not in (1, 7)

    def words(self, zone: PublishedZone, since: date) -> str:
        """From that date. A first turn that the start cuts short is given apart, and so is each of a brief version."""
        course, start = self.course, instant(midnight(since), self.course.time_zone)
        window = start, start + (2 * self.days + 1) * DAY
        turns = [span_text(*span) for span in zone.spans(course, window)]
        if not turns or course.until < start + (self.days + 1) * DAY:
            return "; ".join(turns) or _("No water")
        first = zone.spans(course, (start, start + DAY))
        whole = replace(course, starts_at=course.starts_at - DAY).spans(zone.supply_h, [], (start, start + DAY))
        is_cut = since == course.starts_at.date() and any(opens < course.starts_at for opens, _closes in whole)
        names = from_dates(self.first_day, midnight(since) + (DAY if is_cut else timedelta()))
        usual = supply_words(self.openings(zone.supply_h), self.days, names)
        if is_cut and first and first[-1][1] - first[-1][0] <= 2 * DAY:
            return _("%(usual)s. At the start: %(first)s") % {"usual": usual, "first": "; ".join(turns[: len(first)])}
        return usual

    def lettered_words(self, each_cycle_h: Sequence[Interval], is_brief: bool) -> str:
        """To go with `calendar`."""
        return supply_words(self.openings(each_cycle_h), self.days, by_letters(self.days, is_brief))

    def day_label(self, day: int) -> str:
        return letter(day) if self.has_letters else format_date(self.first_day + day * DAY, "D")

    def day_name(self, day: int) -> str:
        if self.days == 1:
            return _("Every day")
        if self.has_letters:
            return _("Days %(letters)s") % {"letters": letter(day)}
        return format_date(self.first_day + day * DAY, "l").capitalize()

    def calendar(self, since: date, holidays: Sequence[date]) -> dict[str, Any] | None:
        """Whole weeks that cover a month, with each date's letter. None where days need no letters."""
        if not self.has_letters:
            return None
        monday, end = first_day(since, 7), wall_clock(self.course.until)
        days = [monday + count * DAY for count in range(since.weekday() + CALENDAR_DAYS + 6)]
        shown = [day for day in days[: len(days) // 7 * 7] if day.date() >= since and day < end]
        cells = [{"date": "", "letter": ""}] * since.weekday() + [
            {
                "date": format_date(day, pgettext("date format", "j M") if day.day == 1 or day == shown[0] else "j"),
                "letter": letter((day - self.first_day).days % self.days) + ("*" if day.date() in holidays else ""),
            }
            for day in shown
        ]
        key = [_("Find the date to read its letter.")]
        if shown[-1] + DAY < end:
            key.append(_("After this calendar, the letters go on in the same order."))
        if any(day.date() in holidays for day in shown):
            key.append(f"* {_('Holiday: no cuts')}.")
        return {"weekdays": [format_date(day, "D") for day in days[:7]], "cells": cells, "key": " ".join(key)}


def _turned(openings: Sequence[Interval], by_h: float, cycle_h: float) -> list[Interval]:
    """As seen from so much later in the cycle, to the minute."""
    moved = (
        (round(60 * (start_h - by_h % cycle_h + lap_h)) / 60, round(60 * (end_h - by_h % cycle_h + lap_h)) / 60)
        for start_h, end_h in openings
        for lap_h in (0, cycle_h)
    )
    return common([(0, cycle_h)], merged(moved))
