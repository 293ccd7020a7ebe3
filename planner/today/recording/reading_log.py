"""From a typed value, or a pasted log, to readings."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta

from django import forms
from django.utils.translation import gettext as _

from display.dates import moment_text
from display.names import spelling
from display.numbers import number, parse_number
from planner.clock import instant
from planner.today.in_force import InForce
from planner.today.models import Reading
from solver.faults import printable

Unit = Reading.Unit
LEVEL_UNITS = (Unit.PERCENT, Unit.CUBIC_METRES, Unit.METRES)
FLOW_UNITS = (Unit.CUBIC_METRES_AN_HOUR, Unit.LITRES_A_SECOND)
MOST_READINGS = 5000  # At once.
OVERFULL = 1.05  # A gauge may show a little over the top.
CLOCKS_DIFFER = timedelta(minutes=10)
UNIT_ENDING = re.compile(r"[\s(\[]*(%|m[3³]/h|m[3³]|l/s|lps|(?<![^\W\d])m)[\s)\]]*$", re.IGNORECASE)
DAY_FIRST = re.compile(
    r"(\d{1,2})[/.-](\d{1,2})[/.-](\d{4}|\d\d)[\sT,]+(\d{1,2})[:h](\d\d)?(?::\d\d)?\s*([ap]m)?", re.IGNORECASE
)


def units_of(today: InForce, place: str) -> list[Reading.Unit]:
    if any(source.name == place for source in today.network.sources):
        return list(FLOW_UNITS)
    return [unit for unit in LEVEL_UNITS if unit != Unit.METRES or place in today.depths_m]


def checked_time(today: InForce, at: datetime) -> datetime:
    """To the minute. One with no offset is on the town's clock. Raises ValueError."""
    if not 2000 <= at.year < 2199:
        raise ValueError(_("Use a date from the years 2000 to 2198."))
    at = (at if at.tzinfo else instant(at, today.course.time_zone)).replace(second=0, microsecond=0)
    if at > today.now + CLOCKS_DIFFER:
        raise ValueError(_("%(moment)s is still to come. Correct the date or the time.") % {"moment": moment_text(at)})
    return at


def reading_of(today: InForce, place: str, typed: float, unit: str, at: datetime) -> Reading:
    """Raises ValueError, with the remedy."""
    if place not in today.readings:
        raise ValueError(
            _("No reservoir or source of the timetable is called “%(name)s”.") % {"name": printable(place)}
        )
    units = units_of(today, place)
    if unit == Unit.METRES and Unit.PERCENT in units and unit not in units:
        raise ValueError(
            _("To read %(name)s in metres, an admin must give its depth in the network.") % {"name": place}
        )
    if unit not in units:
        labels = ", ".join(own.label for own in units)
        raise ValueError(_("Give %(name)s in one of these units: %(units)s.") % {"name": place, "units": labels})
    if not 0 <= typed < 1e9:
        raise ValueError(_("Use a number from 0 up."))
    value = typed * (3.6 if unit == Unit.LITRES_A_SECOND else 1)
    if reservoir := next((own for own in today.network.reservoirs if own.name == place), None):
        full = {"%": 100, "m3": reservoir.capacity_m3, "m": today.depths_m.get(place, 0)}[unit]
        if typed > OVERFULL * full:
            words = {"name": place, "full": number(full), "unit": Unit(unit).label}
            raise ValueError(_("%(name)s is full at %(full)s %(unit)s. Correct the value or its unit.") % words)
        value = reservoir.capacity_m3 * min(1.0, typed / full) if full else 0.0
    return Reading(place=place, at=checked_time(today, at), typed=typed, unit=unit, value=value)


def with_unit(text: str) -> tuple[str, str]:
    """A cell or a heading without its unit, and that unit, if it has one."""
    if not (found := UNIT_ENDING.search(text)):
        return text.strip(), ""
    unit = found[1].lower().replace("³", "3")
    return text[: found.start()].strip(), Unit.LITRES_A_SECOND.value if unit in ("l/s", "lps") else unit


def read_log(today: InForce, text: str, level_unit: str) -> list[Reading]:
    """A line is a time, a place and a value; or, under a heading that names places, a time and their values.

    Raises ValidationError, with every line that is wrong.
    """
    rows = [(line, _cells(own)) for line, own in enumerate(text.splitlines(), 1) if own.strip(" \t;,")]
    if sum(len(cells) for _line, cells in rows) > 4 * MOST_READINGS:
        raise forms.ValidationError(_("Paste at most %(limit)s readings at a time.") % {"limit": number(MOST_READINGS)})
    places, found, faults = {spelling(name): name for name in today.readings}, list[Reading](), []
    heading = rows.pop(0)[1] if rows and not re.match(r"\d", rows[0][1][0]) else []
    for line, cells in rows:
        try:
            at, first = _time_of(cells)
            for name, value, stated in _values(cells, first, heading, places):
                place, (figure, unit) = places.get(spelling(name), name), with_unit(value)
                usual = FLOW_UNITS[0] if FLOW_UNITS[0] in units_of(today, place) else level_unit
                found.append(reading_of(today, place, parse_number(figure), unit or stated or usual, at))
        except ValueError as error:
            faults.append(_("Line %(line)s: %(fault)s") % {"line": line, "fault": error})
    if faults or not found:
        raise forms.ValidationError(
            faults[:20] or _("No reading was found. Give a time, a place and a value on each line.")
        )
    return found


def _cells(line: str) -> list[str]:
    separator = next((own for own in "\t;" if own in line), ",")
    return [cell.strip().strip('"\ufeff') for cell in line.split(separator)]


def _time_of(cells: list[str]) -> tuple[datetime, int]:
    """And how many cells it takes: a date and a time may have one each."""
    for count in (2, 1):
        text = " ".join(cells[:count])
        try:
            if found := DAY_FIRST.fullmatch(text):
                day, month, year, hour, minute = (int(part or 0) for part in found.groups()[:5])
                hour = hour % 12 + 12 * (found[6].lower() == "pm") if found[6] else hour
                return datetime(year if year > 99 else 2000 + year, month, day, hour, minute), count
            if ":" in text and (count == 1 or ":" in cells[-1 if len(cells) < 2 else 1]):
                return datetime.fromisoformat(re.sub(r" (\d:)", r" 0\1", text)), count
        except ValueError:
            continue
    raise ValueError(
        _("“%(text)s” is not a date and time. Write it like 31/12/2026 07:30.") % {"text": printable(cells[0])}
    )


def _values(cells: list[str], first: int, heading: list[str], places: dict[str, str]) -> Iterator[tuple[str, str, str]]:
    """Each place, its value, and the unit that stands in the heading or in a cell of its own."""
    named = [(text, "") if spelling(text) in places else with_unit(text) for text in heading]
    if any(spelling(name) in places for name, _unit in named):
        for (name, unit), value in zip([*named, *[("", "")] * len(cells)][first:], cells[first:], strict=False):
            if value.strip("-–"):
                yield name, value, unit
    elif 2 <= len(rest := list(filter(None, cells[first:]))) <= 3 and (len(rest) == 2 or with_unit(rest[2])[1]):
        yield rest[0], " ".join(rest[1:]), named[first + 1][1] if len(named) > first + 1 else ""
    else:
        raise ValueError(_("Give a time, a place and a value, with semicolons between them."))
