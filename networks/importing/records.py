"""A block's rows as records, without its totals and with a word on what the file hides."""

import re
from dataclasses import dataclass, field
from math import isclose
from typing import Any

from display.plain_text import plain
from networks.importing.cells import Cell, DateText, cell_at, is_blank, is_error, rough_number, text_of
from networks.importing.mapping import Mapping
from networks.importing.vocabulary import DATE, ENDS_IN_TOTAL, ONLY_TOTAL, TOTAL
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
    since_a_total = 0  # The first record that the next sub-total could add up.
    for number, row in block.body:
        cells = {key: cell for key, (index, _) in mapping.columns.items() if text_of(cell := cell_at(row, index))}
        cells = {key: cell for key, cell in cells.items() if key in FREE_TEXT or not is_blank(cell)}
        record = Record(mapping, number, cells, sheet_number)
        name = printable(text_of(cells.get("name", "")))
        if _is_total(record, row, records, since_a_total):
            notes.warn(say("Row %(row)s is a total, and was left out.", row=record.label))
            since_a_total = len(records)
            continue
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
        _warn_of_merged_sums(record, records)
        records.append(record)
    return records


def _is_total(record: Record, row: list[Cell], above: list[Record], since_a_total: int) -> bool:
    cells = record.cells
    first = next(text for cell in row if (text := text_of(cell)))
    labels = [plain(text_of(label)) for label in (cells.get("name", ""), cells.get("kind", ""), first)]
    is_labelled = any(TOTAL.fullmatch(label) or ENDS_IN_TOTAL.fullmatch(label) for label in labels)
    has_feed, has_kind = not is_blank(cells.get("fed_from", "")), {"name", "kind"} <= {*cells}
    if is_labelled and not has_feed and not has_kind:
        # "Soma" may be a place in a plain list, so the word alone is not enough there.
        if "fed_from" in record.mapping.columns or any(
            "total" in re.sub(r"totais", "total", label) for label in labels
        ):
            return True
        return not any(key in cells for key in record.mapping.subject.summed) or _adds_up(
            record, above, since_a_total, 1
        )
    if is_labelled and not TOTAL.fullmatch(labels[0]) and ONLY_TOTAL.fullmatch(labels[1]):
        return True
    if is_labelled:
        if _adds_up(record, above, since_a_total, 1) or (not has_kind and any(map(ONLY_TOTAL.fullmatch, labels))):
            return True
        if any(key in cells for key in record.mapping.subject.counts):
            _warn_of_a_total(record)
    elif "name" not in cells:
        return _adds_up(record, above, since_a_total, 2)
    elif record.mapping.subject.counts and _adds_up(record, above, since_a_total, 2, beyond_chance=True):
        _warn_of_a_total(record)
    return False


def _warn_of_a_total(record: Record) -> None:
    record.mapping.notes.warn(
        say(
            "Row %(row)s (%(name)s) looks like a total of other rows, and was read as a place. Remove it if it is one.",
            row=record.label,
            name=printable(text_of(record.cells.get("name", ""))),
        )
    )


def _adds_up(record: Record, above: list[Record], since_a_total: int, fewest: int, beyond_chance: bool = False) -> bool:
    """Whether a figure is the sum of the rows since the last total, of those with its feed, or of all."""
    subject = record.mapping.subject
    key = next((key for key in (subject.counts if beyond_chance else subject.summed) if key in record.cells), None)
    total = _count(record.cells[key]) if key else None
    if not key or not total or (beyond_chance and (len(above) > 300 or (total % 10 == 0 and len(above) < 4))):
        return False
    feeds = {text_of(record.cells.get(column, "")) for column in ("fed_from", "name")}
    same_feed = [other for other in above if text_of(other.cells.get("fed_from", "")) in feeds]
    for rows in (above[since_a_total:], same_feed, above):
        parts = [part for other in rows if (part := _count(other.cells.get(key, "")))]
        is_round = beyond_chance and all(part % 50 == 0 for part in parts)
        if len(parts) >= fewest and not is_round and isclose(sum(parts), total, rel_tol=1e-9):
            return True
    return False


def _count(cell: Cell) -> float | None:
    """Taking 1.250 for a thousand, as it is wherever sums matter."""
    is_grouped = isinstance(cell, str) and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text_of(cell))
    return rough_number(re.sub(r"[.,]", "", str(cell)) if is_grouped else cell)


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
