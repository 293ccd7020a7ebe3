"""A block's rows as records, without its totals and with a word on what the file hides."""

import re
from dataclasses import dataclass, field
from typing import Any

from display.plain_text import plain
from networks.importing.tables.cells import Cell, DateText, cell_at, is_blank, is_error, text_of
from networks.importing.tables.mapping import Mapping
from networks.importing.tables.totals import Candidate, verdicts
from networks.importing.tables.vocabulary import DATE, DITTO
from networks.values import VALUES
from solver.faults import Fault, printable
from solver.messages import Message, say

# By column. Any other holds numbers.
FORMS: dict[str, str] = {value.key: value.form for value in VALUES}
FORMS |= {"kind": "text", "fed_from": "text", "valve_notes": "text", "never_cut": "yes_no"}
FREE_TEXT = ("name", "fed_from", "notes", "valve_notes", "location")  # Here "-" or "none" may be meant.
ROWS_A_SHEET = 2_000_000


@dataclass(eq=False)
class Record:
    mapping: Mapping
    row: int  # As the spreadsheet counts.
    cells: dict[str, Cell]  # Without blanks.
    sheet_number: int = 0  # From 1, if several sheets are read.
    values: dict[str, Any] = field(default_factory=dict)  # None where the cell is faulty.
    whole_row: list[Cell] = field(default_factory=list)

    @property
    def label(self) -> int | str:
        return f"{self.row} ({self.mapping.block.sheet})" if self.sheet_number else self.row

    def heading(self, key: str) -> str:
        return self.mapping.columns[key][1].text if key in self.mapping.columns else key

    def fault(self, key: str | None, remedy: Message) -> None:
        if key:
            where = say("Row %(row)s, column “%(column)s”", row=self.label, column=self.heading(key))
        else:
            where = say("Row %(row)s", row=self.label)
        value = printable(text_of(self.cells[key])) if key in self.cells else None
        name = printable(text_of(self.cells.get("name", ""))) or None
        self.mapping.notes.refuse(Fault((), remedy, value, name, where), self.sheet_number * ROWS_A_SHEET + self.row)


def records_of(mapping: Mapping, sheet_number: int) -> list[Record]:
    block, notes = mapping.block, mapping.notes
    records: list[Record] = []
    rows = [Candidate(_cells(mapping, row), next(filter(None, map(text_of, row)))) for _, row in block.body]
    judged = verdicts(rows, mapping.subject, has_feeds="fed_from" in mapping.columns)
    for (number, row), candidate, verdict in zip(block.body, rows, judged, strict=True):
        cells = candidate.cells
        record = Record(mapping, number, cells, sheet_number, whole_row=row)
        name = printable(text_of(cells.get("name", "")))
        if verdict == "total":
            notes.warn(say("Row %(row)s is a total, and was left out.", row=record.label))
            continue
        if verdict == "footer":
            notes.warn(
                say("Row %(row)s (%(name)s) is a note on the table, and was left out.", row=record.label, name=name)
            )
            continue
        if verdict == "perhaps a total":
            _warn_of_a_total(record)
        if records and plain(text_of(cells.get("fed_from", ""))) in DITTO:
            cells["fed_from"] = records[-1].cells.get("fed_from", cells["fed_from"])
        if number - 1 in block.grid.hidden_rows and cells:
            notes.hidden_rows += 1
            if notes.answers.get("hidden_rows") == "skip":
                notes.warn(
                    say("Row %(row)s (%(name)s) is hidden in the file, and was left out.", row=record.label, name=name)
                )
                continue
            notes.warn(
                say(
                    "Row %(row)s (%(name)s) is hidden in the file, and was read all the same.",
                    row=record.label,
                    name=name,
                )
            )
        if any(map(text_of, row[len(block.headings) :])) and len(cells) > 1:
            record.fault(None, say("This row has values beyond the last heading. Give them a heading, or remove them."))
        _warn_of_dates(record)
        _refuse_a_split_number(record)
        _warn_of_merged_sums(record, records)
        records.append(record)
    return records


def _cells(mapping: Mapping, row: list[Cell]) -> dict[str, Cell]:
    cells = {key: cell for key, (index, _) in mapping.columns.items() if text_of(cell := cell_at(row, index))}
    return {key: cell for key, cell in cells.items() if key in FREE_TEXT or not is_blank(cell)}


def _warn_of_a_total(record: Record) -> None:
    record.mapping.notes.warn(
        say(
            "Row %(row)s (%(name)s) looks like a total of other rows, and was read as a place. Remove it if it is one.",
            row=record.label,
            name=printable(text_of(record.cells.get("name", ""))),
        )
    )


def _refuse_a_split_number(record: Record) -> None:
    """In a file of commas, an unquoted 1,320 may spill into an empty column of notes."""
    columns = record.mapping.columns
    for key in record.mapping.subject.counts:
        if key in record.cells and columns.get("notes", (0,))[0] == columns[key][0] + 1:
            both = f"{record.cells[key]},{record.cells.get('notes', '')}"
            if isinstance(record.cells[key], str) and re.fullmatch(r"\d{1,2},\d{3}", both):
                remedy = say(
                    "This may be %(number)s, split at its comma. Write it without one, or reword the note.", number=both
                )
                record.fault(key, remedy)


def _warn_of_dates(record: Record) -> None:
    for key in ("name", "fed_from", "group", "tag", "neighbourhoods"):
        cell = record.cells.get(key, "")
        if isinstance(cell, DateText) or (
            key == "name" and DATE.fullmatch(plain(text_of(cell))) and not is_error(cell)
        ):
            record.mapping.notes.warn(
                say(
                    "In row %(row)s, the name “%(name)s” is a date. A spreadsheet may have made it from a name such as "
                    "“7 de Setembro”: retype it as text.",
                    row=record.label,
                    name=text_of(cell),
                )
            )


def _warn_of_merged_sums(record: Record, above: list[Record]) -> None:
    mapping = record.mapping
    if not above or above[-1].cells.get("name") == record.cells.get("name"):
        return
    for key in mapping.subject.summed:
        if key in record.cells and (record.row - 1, mapping.columns[key][0]) in mapping.block.grid.copies:
            mapping.notes.warn(
                say(
                    "In row %(row)s, “%(column)s” is merged with the row above, so each has the whole figure. If it "
                    "is their total, divide it.",
                    row=record.label,
                    column=record.heading(key),
                )
            )
