"""Split CSV text or pasted cells into rows."""

import csv
import io
from collections.abc import Iterator
from itertools import islice

from display.plain_text import FORMULA_STARTS
from networks.importing.headers import HEADER_SEARCH_ROWS, find_header
from networks.importing.reading import refusal
from networks.importing.subjects import Subject
from networks.importing.workbook import Cell, Rows
from solver.faults import Fault, InputError
from solver.messages import say


def read_delimited(text: str, subject: Subject) -> Rows:
    delimiter = max("\t;,|", key=lambda candidate: _headings_found(text, candidate, subject))
    rows: Rows = []
    try:
        rows += ([_unguarded(cell) for cell in row] for row in _rows(text, delimiter))
    except csv.Error:
        raise refusal(
            say("A quotation mark is never closed. Close it or remove it."), say("Row %(row)s", row=len(rows) + 1)
        ) from None
    if delimiter == "," and (found := find_header(rows, subject)):
        _refuse_split_numbers(rows, found[0])
    return rows


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t")


def _headings_found(text: str, delimiter: str, subject: Subject) -> int:
    try:
        found = find_header([list(row) for row in islice(_rows(text, delimiter), HEADER_SEARCH_ROWS)], subject)
    except csv.Error:
        return 0
    return sum(heading.key is not None for heading in found[1]) if found else 0


def _unguarded(cell: str) -> Cell:
    """Undo the apostrophe with which an export keeps a name from becoming a formula."""
    return cell[1:] if cell.startswith("'") and cell[1:].lstrip(" ").startswith(FORMULA_STARTS) else cell


def _refuse_split_numbers(rows: Rows, header: int) -> None:
    """An unquoted 3,9 pushes the rest of its row to the right, even if only blanks fall off the end."""
    width = len(rows[header])
    usual = min((len(row) for row in rows[header + 1 :] if len(row) >= width), default=width)
    remedy = say("This row has more cells than the others. Put quotes around any number or name with a comma in it.")
    if wide := [number for number, row in enumerate(rows, 1) if number > header + 1 and len(row) > usual and any(row)]:
        raise InputError(Fault((), remedy, where=say("Row %(row)s", row=number)) for number in wide)
