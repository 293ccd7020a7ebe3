"""The whole town on one sheet. Zones with the same turns share a row."""

from collections import defaultdict
from dataclasses import asdict, dataclass, replace
from datetime import date
from functools import cached_property
from math import ceil
from typing import Any

from django.utils.translation import gettext as _

from display.dates import day_text
from display.names import in_order, spelling
from planner.clock import DAY, HOUR, midnight, wall_clock
from planner.plans.turn_words import clock_text
from planner.printing import pdf, png
from planner.publishing.edition import Edition
from planner.publishing.models import PublishedZone
from planner.publishing.pattern import Pattern
from planner.publishing.reach import qr_code
from solver.supply.intervals import Interval

SENTENCE_CHARACTERS = 130  # A longer sentence reads worse than the times under their days.
BAR_DAYS = 14
ROOMY_ROWS = 20
# What an A4 sheet holds in its smallest legible type.
LINES, CHARACTERS_A_LINE = 68, 80
ROW_CHARACTERS = 1500


@dataclass(frozen=True)
class Row:
    names: list[str]
    zones: list[str]  # Those that go by their neighbourhoods' names.
    words: str = ""
    bars: tuple[tuple[float, float], ...] = ()  # Left ends and widths, as fractions of the cycle.
    cells: tuple[tuple[str, ...], ...] = ()  # By day, where there is no sentence.

    @property
    def lines(self) -> float:
        characters = len(", ".join([*self.names, *self.zones]))
        if self.words:
            return max(characters, len(self.words)) / CHARACTERS_A_LINE + 0.3
        return max(ceil(1.4 * characters / CHARACTERS_A_LINE), *(ceil(len(cell) / 2) for cell in self.cells))


def groups(zones: list[PublishedZone]) -> list[list[PublishedZone]]:
    """Those with the same turns, in the order of their names."""
    by_turns = defaultdict(list)
    for zone in sorted(zones, key=lambda zone: min(map(in_order, zone.known_as))):
        by_turns[repr([[list(span) for span in spans] for spans in (zone.supply_h, zone.holiday_h)])].append(zone)
    return list(by_turns.values())


class Poster:
    def __init__(self, edition: Edition, first: date | None = None) -> None:
        self.edition, self.since, self.groups = edition, edition.first_date(first), groups(edition.zones)

    @cached_property
    def pattern(self) -> Pattern | None:
        """None where the sheet has to go by dates."""
        pattern = self.edition.pattern
        return pattern if pattern and (self._sentences or pattern.days <= 7) else None

    @cached_property
    def _sentences(self) -> list[str]:
        pattern = self.edition.pattern
        words = (
            [pattern.lettered_words(group[0].supply_h, len(self.groups) > ROOMY_ROWS) for group in self.groups]
            if pattern
            else []
        )
        return words if max(map(len, words), default=0) <= SENTENCE_CHARACTERS else []

    @cached_property
    def sheets(self) -> list[dict[str, Any]]:
        """More than one only for a very large town, or for a plan of several weeks that are all different."""
        if (pattern := self.pattern) is None:
            return [sheet for dates in self._weeks() for sheet in self._dated(dates)]
        days, rows = range(pattern.days), []
        for index, group in enumerate(self.groups):
            supply_h, cycle_h = group[0].supply_h, 24 * pattern.days
            if self._sentences:
                bars = tuple((start / cycle_h, (end - start) / cycle_h) for start, end in pattern.openings(supply_h))
                rows.append(replace(_named(group), words=self._sentences[index], bars=bars))
            else:
                rows.append(replace(_named(group), cells=self._cells([pattern.on_day(supply_h, day) for day in days])))
        labels = [pattern.day_name(0)] if pattern.days == 1 else list(map(pattern.day_label, days))
        has_bars = 1 < pattern.days <= BAR_DAYS
        return _sheets(rows, labels if has_bars or not self._sentences else [])

    def _weeks(self) -> list[list[date]]:
        dates = [self.since + day * DAY for day in range(min(98, (self.edition.last_date - self.since).days + 1))]
        weeks = [dates[start : start + 7] for start in range(0, len(dates), 7)]
        if len(weeks) > 1 and len(weeks[-1]) == 1:  # A week from 06:00 touches eight dates.
            weeks[-2:] = [weeks[-2] + weeks[-1]]
        return weeks

    def _dated(self, dates: list[date]) -> list[dict[str, Any]]:
        rows = []
        for group in self.groups:
            by_day = []
            for day in dates:
                start, end = window = self.edition.window(day, 1)
                inside = [
                    (max(opens, start), min(closes, end))
                    for opens, closes in group[0].spans(self.edition.course, window)
                ]
                by_day.append(
                    [
                        ((wall_clock(a) - midnight(day)) / HOUR, (wall_clock(b) - midnight(day)) / HOUR)
                        for a, b in inside
                    ]
                )
            rows.append(replace(_named(group), cells=self._cells(by_day)))
        return _sheets(rows, [day_text(midnight(day)) for day in dates])

    def _cells(self, by_day: list[list[Interval]]) -> tuple[tuple[str, ...], ...]:
        is_crowded = len(self.groups) > ROOMY_ROWS

        def text(span_h: Interval) -> str:
            times = "–".join(map(clock_text, span_h))
            return times.replace(":00", "") if is_crowded and times.count(":00") == 2 else times

        return tuple(tuple(map(text, spans_h)) for spans_h in by_day)

    def data(self, sheets: list[dict[str, Any]], paper: str = "a4") -> dict[str, Any]:
        edition, address = self.edition, self.edition.address()
        calendar = self.pattern.calendar(self.since, edition.publication.holiday_dates) if self.pattern else None
        words = {
            "heading": _("When water comes"),
            "names": _("Your neighbourhood"),
            "times": _("You have water"),
            "scan": _("Your times online:"),
        }
        # A poster goes on walls, where the planner's name for the scenario has no place.
        return edition.marks | {
            "title": words["heading"],
            "paper": paper,
            "town": edition.town,
            "reason": edition.publication.reason,
            "notes": edition.notes(self.since, edition.zones),
            "calendar": calendar,
            "address": address,
            "code": qr_code(address),
            "sheets": sheets,
            "sheet_count": len(self.sheets),
            "words": words,
        }

    def pdf(self, paper: str) -> bytes:
        return pdf("poster.typ", self.data(self._numbered(), paper))

    def png(self, number: int) -> bytes:
        """Of one sheet, counted from 1."""
        return png("poster.typ", self.data([self._numbered()[number - 1]]))

    def _numbered(self) -> list[dict[str, Any]]:
        return [sheet | {"number": number} for number, sheet in enumerate(self.sheets, 1)]


def _named(group: list[PublishedZone]) -> Row:
    names = sorted({name: None for zone in group for name in zone.known_as}, key=in_order)
    spelt = set(map(spelling, names))
    return Row(names, [zone.name for zone in group if spelling(zone.name) not in spelt])


def _sheets(rows: list[Row], days: list[str]) -> list[dict[str, Any]]:
    parts = [part for row in rows for part in _divided(row)]
    total = sum(part.lines for part in parts)
    share, sheets, filled = total / ceil(total / LINES), defaultdict(list), 0.0
    for part in parts:
        sheets[int((filled + part.lines / 2) // share)].append(asdict(part) | {"lines": part.lines})
        filled += part.lines
    return [{"days": days, "rows": own} for own in sheets.values()]


def _divided(row: Row) -> list[Row]:
    """A row with very many names becomes several, which can stand on different sheets."""
    count = ceil(len(", ".join([*row.names, *row.zones])) / ROW_CHARACTERS)
    names, zones = ceil(len(row.names) / count), ceil(len(row.zones) / count)
    return [
        replace(
            row, names=row.names[part * names : (part + 1) * names], zones=row.zones[part * zones : (part + 1) * zones]
        )
        for part in range(count)
    ]
