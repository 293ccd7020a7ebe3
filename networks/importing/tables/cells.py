"""A sheet's cells, whichever kind of file they came from."""

import re
import unicodedata
from dataclasses import dataclass, field

from display.numerals import readings, western_digits
from display.plain_text import plain
from networks.importing.tables.vocabulary import NO_VALUE


class Figure(float):
    """A number that its cell shows with a unit, such as 12 L/s, 60% or 36:00."""

    unit: str

    @classmethod
    def of(cls, number: float, unit: str) -> "Figure":
        figure = cls(number)
        figure.unit = unit
        return figure


class DateText(str):
    """A cell that the spreadsheet holds as a date."""


class ErrorText(str):
    """An error such as #N/A, or a formula that was never worked out."""


Cell = str | float
Rows = list[list[Cell]]
Position = tuple[int, int]  # A row and a column, counted from 0.

_ERROR = re.compile(
    r"#[¡¿]?(N/[AD]|N\.?[AD]\.?|DIV/0!|REF!|VAL(UE|OR)!|(NAME|NOME|NOMBRE)\?|N[UÚ]M!|NUL[LO]!|SPILL!|CALC!|ERROR!|##+)|Err:\d{3}"
)
_WITH_UNIT = re.compile(r"([-+]?[\d.,\s]*\d)\s*([^\d\s.,:].*)")


@dataclass
class Grid:
    rows: Rows
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    copies: set[Position] = field(default_factory=set)  # Cells that a merged cell above them covers.
    is_hidden: bool = False
    has_only_values: bool = False  # Its errors, formats, merged and hidden cells could not be read.

    def merge(self, first: Position, last: Position) -> None:
        """A merged cell holds its value in every row. Only a number spreads sideways: words there are a title."""
        top, left = first
        cell = cell_at(self.rows[top], left)
        width = max(map(len, self.rows[top : last[0] + 1]))
        columns = range(left, min(last[1] + 1, width) if looks_numeric(cell) else left + 1)
        for index, row in enumerate(self.rows[top : last[0] + 1], top):
            row += [""] * (columns.stop - len(row))
            row[columns.start : columns.stop] = [cell] * len(columns)
            if index > top:
                self.copies.update((index, column) for column in columns)


def cell_at(row: list[Cell], column: int) -> Cell:
    return row[column] if column < len(row) else ""


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell).strip().strip("\u200b\ufeff")
    return f"{cell:.15g}"


def is_blank(cell: Cell) -> bool:
    """Also for a dash, or words such as "not given"."""
    return isinstance(cell, str) and plain(text_of(cell)) in NO_VALUE


def is_error(cell: Cell) -> bool:
    return isinstance(cell, ErrorText) or (isinstance(cell, str) and bool(_ERROR.fullmatch(text_of(cell))))


def number_and_unit(text: str) -> tuple[str, str]:
    """Splits "12 L/s". Text that is neither a number nor such a pair is all given as the number."""
    text = western_digits(text).strip()
    found = None if readings(text) else _WITH_UNIT.fullmatch(text)
    return (found[1], found[2]) if found else (text, "")


def looks_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(readings(cell))


def has_two_readings(cell: Cell) -> bool:
    """Such as 6,400, which is thousands or a little over six."""
    return isinstance(cell, str) and len(set(readings(number_and_unit(cell)[0]).values())) > 1


def rough_number(cell: Cell) -> float | None:
    """Before the decimal mark is known: the smaller reading."""
    if not isinstance(cell, str):
        return cell
    number, unit = number_and_unit(cell)
    return None if len(unit) > 8 or isinstance(cell, DateText) else min(readings(number).values(), default=None)
