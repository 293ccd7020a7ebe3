"""A dam's record of inflows from a table: daily or monthly, one date to a row or with the months across."""

import re
from calendar import monthrange
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import zip_longest
from statistics import fmean

from display.numerals import readings
from display.plain_text import plain
from networks.importing.files import read_grids
from networks.importing.notes import Notes
from networks.importing.reading import refusal
from networks.importing.record_dates import month_named, read_dates, year_named
from networks.importing.tables.cells import Cell, DateText, Rows, cell_at, is_blank, is_error, looks_numeric, text_of
from networks.importing.tables.headers import unit_in
from networks.importing.tables.subjects import PLACES
from networks.importing.tables.units import RATES, VOLUMES, unit_text
from solver.faults import Fault, InputError, printable
from solver.messages import Message, say

HEADING_ROWS, FAULTS_SHOWN = 30, 20
LEAST_SHARE_OF_DAYS = 2 / 3
NO_READING = (-99, -999, -9999, -99999)  # What gauging services write for a gap.
_DATE_HEADINGS = (r"years?|anos?|anio", r"months?|mes|meses", r"days?|dias?")
# The first that fits a heading wins.
_INFLOW_HEADINGS = (
    r"inflow|aflu|aporta|aporte|entrada|ingreso|escurr",
    r"flow|vaz|caudal|gasto|disch",
    r"mean|medi[ao]",
)


@dataclass(frozen=True)
class Entry:
    row: int
    day: date
    cell: Cell


def read_inflows(content: bytes, unit: str = "", decimal: str = ".") -> tuple[dict[str, float], list[Message]]:
    """Mean m³ a day by month, and how it was read. `decimal` is for a table that shows no mark of its own.

    `unit` is a key of RATES, or of VOLUMES for each day's or month's total. Raises InputError.
    """
    notes, found = Notes({}), []
    for name, grid in read_grids(content, PLACES, notes).items():
        if not grid.is_hidden and (table := _across(grid.rows) or _down(grid.rows) or _long(grid.rows)):
            found.append((name, table))
            _refuse_overhang(grid.rows, table[0])
    if not found:
        raise refusal(
            say(
                "No record was found. Give a column of dates and one of inflows, or a row for each year with the "
                "months across."
            )
        )
    name, (entries, headings) = found[0]
    if len(found) > 1:
        notes.warn(say("Several sheets have a record. Only “%(name)s” was read.", name=printable(name)))
    record = _by_month(_values(entries, decimal), _unit(headings, unit), notes)
    if not record:
        raise refusal(say("No month of this table has enough figures. Give a value for each month, or for most days."))
    return record, notes.warnings


Table = tuple[list[Entry], list[str]]  # With the texts that may name its unit, the likeliest first.


def _across(rows: Rows, is_turned: bool = False) -> Table | None:
    """A year that starts in October runs on into the next."""
    for top, heading in enumerate(rows[:HEADING_ROWS]):
        months = _months_in(heading)
        others = [column for column in range(len(heading)) if column not in months]
        if not months or not others:
            continue
        body = list(enumerate(rows))[top + 1 :]
        # A column of totals may have some that look like years.
        at = max(others, key=lambda column: sum(bool(_year(cell_at(row, column))) for _, row in body))
        entries, faults, first_month = list[Entry](), list[Fault](), months[min(months)]
        for index, row in body:
            if year := _year(label := cell_at(row, at)):
                for column, month in months.items():
                    day = date(year + (month < first_month), month, 1)
                    entries.append(Entry((column if is_turned else index) + 1, day, cell_at(row, column)))
            elif re.fullmatch(r"\d[\d\s.,/*-]*", text_of(label)):
                remedy = say("Write the year in full, like 2004.")
                faults.append(Fault((), remedy, printable(text_of(label)), where=_row(index + 1)))
        if entries:
            _refuse(faults)
            return entries, _texts(rows[: top + 1])
    return None


def _down(rows: Rows) -> Table | None:
    """With the years across."""
    for top, heading in enumerate(rows[:HEADING_ROWS]):
        if sum(bool(year_named(text_of(cell))) for cell in heading) > 1:
            turned: Rows = [list(column) for column in zip_longest(*rows[top : top + 20], fillvalue="")]
            table = _across(turned, is_turned=True)
            if table:
                return [Entry(own.row + top, own.day, own.cell) for own in table[0]], table[1] + _texts(rows[:top])
    return None


def _months_in(heading: list[Cell]) -> dict[int, int]:
    """By column."""
    texts = list(map(text_of, heading))
    named = {column: month for column, text in enumerate(texts) if (month := month_named(text))}
    numbered = {column: int(text) for column, text in enumerate(texts) if re.fullmatch(r"[0-9]{1,2}", text)}
    if len(set(named.values())) == len(named) >= 3:
        return named
    return numbered if sorted(numbered.values()) == list(range(1, 13)) else {}


def _year(cell: Cell) -> int | None:
    """Also where a spreadsheet shows it as 2,004 or 2004.0."""
    whole = (f"{value:.0f}" for value in readings(text_of(cell)).values() if value.is_integer())
    return next(filter(None, map(year_named, [text_of(cell), *whole])), None)


def _long(rows: Rows) -> Table | None:
    for columns in _date_columns(rows):
        texts = [" ".join(text_of(cell_at(row, column)) for column in columns).strip() for row in rows]
        days = read_dates(texts)
        top = next((index for index, day in enumerate(days) if day), None)
        if top is None or sum(map(bool, days)) < sum(map(bool, texts[top:])) / 2:
            continue
        heading = next((row for row in reversed(rows[:top]) if text_of(cell_at(row, columns[0]))), [])
        column = _inflow_column(heading, rows[top:], columns)
        if column is None:
            continue
        remedy = say("This is not a date. Write it like 2004-01 or 31/01/2004.")
        _refuse(
            [
                Fault((), remedy, printable(text), where=_row(index + 1))
                for index, text in enumerate(texts)
                if not days[index]
                and index >= top - 1
                and looks_numeric(cell_at(rows[index], column))
                and (not text or re.search(r"\d", text))
            ]
        )
        entries = [Entry(index + 1, day, cell_at(rows[index], column)) for index, day in enumerate(days) if day]
        under = [text_of(cell_at(row, column)) for row in reversed(rows[:top])]
        return entries, under + _texts([row for row in rows[:top] if row is not heading])
    return None


def _date_columns(rows: Rows) -> Iterator[list[int]]:
    """Columns headed year, month and perhaps day; or else any one of the first few."""
    for heading in rows[:HEADING_ROWS]:
        texts = [plain(text_of(cell)) for cell in heading]
        found = [
            next((n for n, text in enumerate(texts) if re.fullmatch(words, text)), None) for words in _DATE_HEADINGS
        ]
        if None not in found[:2]:
            yield [column for column in found if column is not None]
    yield from ([column] for column in range(5))


def _inflow_column(heading: list[Cell], body: Rows, dates: list[int]) -> int | None:
    filled = {n for row in body[:2000] for n, cell in enumerate(row) if n not in dates and looks_numeric(cell)}
    names = {column: plain(text_of(cell_at(heading, column))) for column in sorted(filled)}
    if len(names) <= 1:
        return next(iter(names), None)
    for words in _INFLOW_HEADINGS:
        if len(fitting := [column for column, name in names.items() if re.search(words, name)]) == 1:
            return fitting[0]
    raise refusal(
        say(
            "Several columns have figures. Head one of them “inflow”, or remove the others. Put quotes around any "
            "number with a comma in it."
        )
    )


def _refuse_overhang(rows: Rows, entries: list[Entry]) -> None:
    """An unquoted 3,9 pushes the rest of its row past the headings."""
    first = min(own.row for own in entries) - 1
    width = max((len(row) for row in rows[:first]), default=0)
    remedy = say("This row has more cells than the others. Put quotes around any number or name with a comma in it.")
    wide = [
        n for n in sorted({own.row for own in entries}) if width > 1 and any(map(looks_numeric, rows[n - 1][width:]))
    ]
    _refuse([Fault((), remedy, where=_row(number)) for number in wide])


def _texts(rows: Rows) -> list[str]:
    return [text for row in reversed(rows) for cell in row if (text := text_of(cell))]


def _unit(headings: list[str], chosen: str) -> str:
    parts = (part for text in headings for part in (*re.findall(r"[(\[]([^)\]]*)", text), text))
    stated = next((unit for part in parts if (unit := unit_in(part[:200], PLACES)) in RATES or unit in VOLUMES), "")
    if stated and chosen and stated != chosen:
        raise refusal(
            say(
                "The table says %(stated)s, and you chose %(chosen)s. Change one of them.",
                stated=unit_text(stated),
                chosen=unit_text(chosen),
            )
        )
    if not (stated or chosen):
        raise refusal(say("The table does not say what unit it is in. Choose one."))
    return stated or chosen


def _values(entries: list[Entry], decimal: str) -> dict[date, float]:
    entries = [own for own in entries if not _is_gap(own.cell)]
    found = [_readings(own.cell) for own in entries]
    marks = [next(iter(own)) for own in found if len(own) == 1]
    decimal = max(set(marks), key=marks.count) if marks else decimal
    values, faults = dict[date, float](), []
    for entry, own in zip(entries, found, strict=True):
        value = own.get(decimal)
        if value in NO_READING:
            continue
        if value is None or not 0 <= value < 1e15:
            remedy = say("Write an inflow of 0 or more, like the others, or leave the cell empty.")
        elif values.setdefault(entry.day, value) != value:
            remedy = say("An earlier row has another value for this date. Keep one.")
        else:
            continue
        faults.append(Fault((), remedy, printable(text_of(entry.cell)), where=_row(entry.row)))
    _refuse(faults)
    return values


def _is_gap(cell: Cell) -> bool:
    return is_blank(cell) or is_error(cell) or text_of(cell).casefold() == "nan"


def _readings(cell: Cell) -> dict[str, float]:
    if isinstance(cell, DateText):
        return {}
    return readings(cell.strip().rstrip("*")) if isinstance(cell, str) else dict.fromkeys(".,", cell)


def _by_month(values: dict[date, float], unit: str, notes: Notes) -> dict[str, float]:
    months = defaultdict[date, list[float]](list)
    for day, value in sorted(values.items()):
        months[day.replace(day=1)].append(value)
    is_daily, record, thin = any(len(own) > 1 for own in months.values()), {}, []
    for month, own in months.items():
        days = monthrange(month.year, month.month)[1]
        if is_daily and len(own) < LEAST_SHARE_OF_DAYS * days:
            thin.append(f"{month:%Y-%m}")
        else:
            factor = 24 * RATES[unit] if unit in RATES else VOLUMES[unit] / (1 if is_daily else days)
            record[f"{month:%Y-%m}"] = round(fmean(own) * factor, 4)
    if thin:
        notes.warn(
            say("These months lack more than a third of their days, so they count as gaps: %(months)s.", months=thin)
        )
    if is_daily:
        notes.warn(say("The table was read as one figure for each day, in %(unit)s.", unit=unit_text(unit)))
    else:
        notes.warn(say("The table was read as one figure for each month, in %(unit)s.", unit=unit_text(unit)))
    return record


def _row(number: int) -> Message:
    return say("Row %(row)s", row=number)


def _refuse(faults: list[Fault]) -> None:
    if faults:
        raise InputError(faults[:FAULTS_SHOWN])
