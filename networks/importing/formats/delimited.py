"""Split CSV text or pasted cells into rows."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from display.numerals import readings
from display.plain_text import FORMULA_STARTS
from networks.importing.reading import refusal
from networks.importing.tables.blocks import HEADER_SEARCH_ROWS, blocks_of, known_headings
from networks.importing.tables.cells import Cell, Grid
from networks.importing.tables.subjects import Subject
from solver.faults import Fault, InputError
from solver.messages import say

_NAME_AND_NUMBER = re.compile(r"([^\t;|,]{0,200}?[^\s:=–,;|-])[ :=–-]+(\d{1,3}(?:[.,]\d{3})+|\d+)")
END = "\x1e"  # A last line, which a quotation mark that is never closed swallows. No text has this character.


def read_delimited(text: str, subject: Subject) -> Grid:
    if typed := _typed_list(text):
        return typed
    delimiter = max("\t;,|", key=lambda candidate: _fit(text, candidate, subject))
    rows: list[list[str]] = []
    with suppress(csv.Error):  # A cell too long to be one.
        rows += _rows(f"{text}\n{END}", delimiter)
    is_closed = rows[-1:] == [[END]]
    width = max(map(len, rows[:HEADER_SEARCH_ROWS]), default=0)
    stray = next((index for index, row in enumerate(rows) if _swallows_rows(row, delimiter, width)), None)
    if stray is not None or not is_closed:
        number = stray + 1 if stray is not None else len(rows) + (not rows or END not in "".join(rows[-1]))
        raise refusal(say("A quotation mark is never closed. Close it or remove it."), say("Row %(row)s", row=number))
    grid = Grid([[_unguarded(cell) for cell in row] for row in rows[:-1]])
    if delimiter == ",":
        _refuse_split_numbers(grid, subject)
    return grid


def _typed_list(text: str) -> Grid | None:
    """Lines such as "Vila Nova 1,200", perhaps under two headings."""
    lines = text.strip().splitlines()
    found = [_NAME_AND_NUMBER.fullmatch(line.strip()) for line in lines]
    if sum(map(bool, found)) < 2 or (re.search(r"[\t;|,]", lines[0]) and not found[0]):
        return None
    if not all(pair or not line.strip() for pair, line in zip(found[1:], lines[1:], strict=True)):
        return None
    rows = [
        pair.groups() if pair else re.split(r"\s*[:\s]\s*(?=\S+$)", line.strip())
        for pair, line in zip(found, lines, strict=True)
    ]
    return Grid([list(row) for row in rows])


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t")


def _fit(text: str, delimiter: str, subject: Subject) -> tuple[int, int]:
    """The most known headings in a row, and then how many rows it splits at all."""
    rows: list[list[Cell]] = []
    with suppress(csv.Error):
        rows += map(list, islice(_rows(text, delimiter), HEADER_SEARCH_ROWS))
    known = max((known_headings(row, subject) for row in rows), default=0)
    return known if known > 1 else 0, sum(len(row) > 1 for row in rows)


def _swallows_rows(row: list[str], delimiter: str, width: int) -> bool:
    """Two stray quotation marks close each other, and make one cell of all that lies between."""
    for cell in row:
        lines = cell.splitlines()
        for line in lines if len(lines) > 1 else ():
            parts = line.split(delimiter)
            if len(parts) > max(1, width // 2) and any(map(readings, parts)):
                return True
    return False


def _unguarded(cell: str) -> Cell:
    """Undo the apostrophe with which an export keeps a name from becoming a formula."""
    return cell[1:] if cell.startswith("'") and cell[1:].lstrip(" ").startswith(FORMULA_STARTS) else cell


def _refuse_split_numbers(grid: Grid, subject: Subject) -> None:
    """An unquoted 3,9 pushes the rest of its row to the right, even if only blanks fall off the end."""
    remedy = say("This row has more cells than the others. Put quotes around any number or name with a comma in it.")
    wide = []
    for block in blocks_of(grid, subject):
        width = len(block.headings)
        usual = min((len(row) for _, row in block.body if len(row) >= width), default=width)
        wide += [number for number, row in block.body if len(row) > usual]
    if wide:
        raise InputError(Fault((), remedy, where=say("Row %(row)s", row=number)) for number in wide)
