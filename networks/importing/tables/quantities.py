"""Turn the cells of records into values, in Tandeo's units."""

import re
from typing import Any

from display.clock_spans import SPANS_REMEDY, read_spans
from display.numerals import readings, western_digits
from display.plain_text import plain
from networks.importing.notes import Notes
from networks.importing.tables.cells import Cell, DateText, Figure, cell_at, is_error, number_and_unit, text_of
from networks.importing.tables.headers import is_unit, read_heading, unit_in
from networks.importing.tables.mapping import Mapping
from networks.importing.tables.records import FORMS, Record
from networks.importing.tables.subjects import SHARES_OF_CAPACITY
from networks.importing.tables.units import COUNT_SCALES, unit_text
from networks.importing.tables.vocabulary import YES_NO
from solver.messages import Message, say

WORDED = ("text", "texts", "yes_no", "hours_of_day")
_DURATION = re.compile(r"(\d+)\s?[:h]\s?([0-5]\d)(?::([0-5]\d))?\s?(?:h|min)?")
_INCHES = re.compile(r"(?:(\d) )?(\d)/([248])\s?(?:[\"”″]|in|pol|pulg)?\.?|(\d)\s?[\"”″]")
IN_THOUSANDS_OF_LITRES = ("capacity_m3", "tank_m3_per_household", "daily_m3", "stock_m3")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]000")


class Share(float):
    """A volume given as a part of its place's capacity."""


def read_values(records: list[Record], notes: Notes) -> None:
    decimal = _decimal_mark(records, notes)
    by_block: dict[Mapping, list[Record]] = {}
    for record in records:
        by_block.setdefault(record.mapping, []).append(record)
    for mapping, own in by_block.items():
        for key in mapping.columns:
            filled = [record for record in own if key in record.cells and not _refuse_error(record, key)]
            if FORMS.get(key) in WORDED:
                for record in filled:
                    record.values[key] = _worded(record, key)
            else:
                _read_numbers(mapping, key, filled, decimal)


def _refuse_error(record: Record, key: str) -> bool:
    """An error is not an empty cell, which would mean no limit or no loss."""
    if not is_error(record.cells[key]) or key in ("notes", "valve_notes"):
        return False
    record.values[key] = None
    record.fault(
        key, say("This is an error, or a formula that was never worked out. Type the value, or empty the cell.")
    )
    return True


def _worded(record: Record, key: str) -> Any:
    text = text_of(record.cells[key])
    if FORMS[key] == "yes_no":
        if (answer := YES_NO.get(plain(western_digits(text)))) is None:
            record.fault(key, say("Use yes or no."))
        return answer
    if FORMS[key] == "hours_of_day":
        if (spans := read_spans(text)) is None:
            record.fault(key, SPANS_REMEDY)
        return spans
    if FORMS[key] == "texts":
        parts = text.replace("\n", ";").split(";") if ";" in text or "\n" in text else text.split(",")
        return [part.strip() for part in parts if part.strip()]
    return text


def _readings(record: Record, key: str) -> dict[str, float]:
    """Of a typed number, by decimal mark."""
    subject, text = record.mapping.subject, number_and_unit(text_of(record.cells[key]))[0]
    found = readings(text)
    unit = record.mapping.columns[key][1].unit
    if _scale(record.mapping, key) > 1:
        return found
    is_in_small_units = key in IN_THOUSANDS_OF_LITRES and subject.units[key].get(unit, 1) < 0.005
    if is_in_small_units and len(found) > 1 and min(found.values()) >= 1:  # No tank holds 1.1 litres.
        return dict.fromkeys(found, max(found.values()))
    if key in subject.whole_keys and _THOUSANDS.fullmatch(text):
        is_large = key in subject.counts and not _has_three_decimals(record.mapping, key)
        return dict.fromkeys(found, (max if is_large else min)(found.values()))
    whole = {mark: value for mark, value in found.items() if value.is_integer()}
    return (whole or found) if key in subject.whole_keys else found


def _scale(mapping: Mapping, key: str) -> int:
    """Of a count whose heading says "thousands" or the like."""
    words = mapping.columns[key][1].unit.split()
    return COUNT_SCALES.get(words[0], 1) if words and key in mapping.subject.counts else 1


def _has_three_decimals(mapping: Mapping, key: str) -> bool:
    """As when a program writes 1250.000 and 640.000."""
    cells = mapping.block.column(mapping.columns[key][0])[:50]
    return any(re.fullmatch(r"\d{4,}[.,]000", text_of(cell)) for cell in cells)


def _decimal_mark(records: list[Record], notes: Notes) -> str:
    """The mark that the file's unambiguous numbers use, if an ambiguous one makes it matter."""
    marks, doubtful = set(), None
    for record in records:
        for key, cell in record.cells.items():
            found = _readings(record, key) if isinstance(cell, str) and FORMS.get(key) not in WORDED else {}
            if len(found) == 1:
                marks |= set(found)
            elif len(set(found.values())) > 1:
                doubtful = doubtful or (record.label, text_of(cell), found)
    if doubtful is None:
        return "."
    row, text, found = doubtful
    if len(marks) == 1 and "decimal" not in notes.answers:
        mark = marks.pop()
        notes.warn(
            say(
                "Going by the file's other numbers, “%(text)s” in row %(row)s was read as %(value)s.",
                text=text,
                row=row,
                value=_digits(found[mark]),
            )
        )
        return mark
    question = say(
        "The number “%(text)s” in row %(row)s can be read two ways, and the file's other numbers do not settle it.",
        text=text,
        row=row,
    )
    choices = {
        "point": say("It is %(value)s: this file has decimal points", value=_digits(found["."])),
        "comma": say("It is %(value)s: this file has decimal commas", value=_digits(found[","])),
    }
    return "," if notes.ask("decimal", question, choices) == "comma" else "."


def _digits(value: float) -> str | float:
    """A whole number without separators, since those are what is in doubt."""
    return f"{value:.0f}" if value.is_integer() else value


def _read_numbers(mapping: Mapping, key: str, records: list[Record], decimal: str) -> None:
    heading, units = mapping.columns[key][1], mapping.subject.units.get(key, {})
    found = {}
    for record in records:
        amount = _amount(record, key, decimal)
        if isinstance(amount, Message):
            record.values[key] = None
            record.fault(key, amount)
        else:
            found[record] = amount
    column_unit = _column_unit(mapping, key, [number for number, unit in found.values() if not unit])
    for record, (number, own_unit) in found.items():
        unit = own_unit or column_unit
        value = number * units[unit] if unit in units else number * _scale(mapping, key)
        value = value if value == number else float(f"{value:.13g}")
        record.values[key] = Share(value) if unit in ("%", "fraction") and key in SHARES_OF_CAPACITY else value
        if own_unit and own_unit != heading.unit and isinstance(record.cells[key], Figure):
            mapping.notes.warn(
                say(
                    "In the column “%(column)s”, cells that show %(unit)s were read in that unit.",
                    column=heading.text,
                    unit=unit_text(unit),
                )
            )
        if "gal" in unit.split():
            mapping.notes.warn(say("Gallons were taken as US gallons. For the others, write “imp gal”."))


def _amount(record: Record, key: str, decimal: str) -> tuple[float, str] | Message:
    """The number and its own unit, if it has one; or else what is wrong."""
    cell: Cell = record.cells[key]
    subject = record.mapping.subject
    units = subject.units.get(key, {})
    not_a_number = say("This is not a number. Write the number alone, or leave the cell empty.")
    if isinstance(cell, DateText):
        return say("The spreadsheet has made this a date. Format the cell as a number, and type it again.")
    if not isinstance(cell, str):
        number, written = float(cell), cell.unit if isinstance(cell, Figure) else ""
    elif "h" in units and (duration := _DURATION.fullmatch(plain(western_digits(cell)))):
        return sum(int(part or 0) / 60**place for place, part in enumerate(duration.groups())), "h"
    elif "in" in units and (inches := _INCHES.fullmatch(plain(cell).replace("\u2044", "/"))):
        return int(inches[1] or inches[4] or 0) + int(inches[2] or 0) / int(inches[3] or 1), "in"
    elif found := _readings(record, key):
        number, written = found.get(decimal, next(iter(found.values()))), number_and_unit(text_of(cell))[1]
    else:
        return not_a_number
    if not written and key in record.mapping.unit_columns:
        written = text_of(cell_at(record.whole_row, record.mapping.unit_columns[key]))
    if not written:
        return number, ""
    unit = unit_in(written, subject)
    as_heading = read_heading(f"{record.heading(key).partition('(')[0]} ({written})", subject)
    if unit in units and (is_unit(written, subject) or as_heading.unit == unit):
        return number, unit
    if units:
        offered = ", ".join(map(unit_text, subject.offered_units(key)))
        return say("“%(unit)s” is not a unit for this column. Use one of: %(units)s.", unit=written[:40], units=offered)
    if unit == "%" and key not in subject.whole_keys:
        return number / 100, ""
    names_the_count = read_heading(written, subject).key in (key, *subject.counts) or unit == "person"
    return (number, "") if names_the_count or (isinstance(cell, Figure) and not unit) else not_a_number


def _column_unit(mapping: Mapping, key: str, bare: list[float]) -> str:
    """For the numbers that have no unit of their own."""
    heading, notes = mapping.columns[key][1], mapping.notes
    if not bare or key not in mapping.subject.units or not any(bare):
        return heading.unit
    is_chosen = any(use.heading == heading.text and use.chosen_unit for use in notes.columns.values())
    if (key == "loss" or heading.unit == "%") and not is_chosen:
        is_large = max(bare) >= 1 if key == "loss" else max(bare) > 1
        if is_large == (heading.unit == "%"):
            return heading.unit
        # A cell shown as 15% is saved in some files as 0.15, so neither the heading nor the size settles it alone.
        text = say(
            "The column “%(column)s” goes up to %(value)s. Is that in per cent?", column=heading.text, value=max(bare)
        )
        choices = {"percent": say("Yes: 15 means 15%%"), "fraction": say("No: 0.15 means 15%%")}
        return "%" if notes.ask(f"{key}_unit", text, choices) == "percent" else "fraction"
    if heading.unit:
        return heading.unit
    if (key == "tank_m3_per_household" and max(bare) >= 50) or (key == "litres_per_person_day" and max(bare) < 2):
        text = say(
            "The column “%(column)s” has no unit and goes up to %(value)s. Which is it in?",
            column=heading.text,
            value=max(bare),
        )
        return notes.ask(f"{key}_unit", text, {"l": say("Litres"), "m3": say("Cubic metres")}) or "m3"
    own = next(iter(mapping.subject.units[key]))
    for remark in mapping.block.remarks:
        stated = unit_in(remark, mapping.subject)
        is_a_measure = (
            stated not in ("h", "day", "person", "person day", "%", "m") and stated in mapping.subject.units[key]
        )
        if is_a_measure and mapping.subject.units[key][stated] != 1 and key != "litres_per_person_day":
            text = say(
                "The column “%(column)s” has no unit, and the sheet says “%(note)s”. Which is it in?",
                column=heading.text,
                note=remark[:80],
            )
            choices = {unit.replace(" ", "-"): say("In %(unit)s", unit=unit_text(unit)) for unit in (stated, own)}
            return (notes.ask(f"{key}_unit", text, choices) or own).replace("-", " ")
    notes.warn(
        say("The column “%(column)s” has no unit, so %(unit)s was assumed.", column=heading.text, unit=unit_text(own))
    )
    return own
