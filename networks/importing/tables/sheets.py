"""From a file's sheets to records of values, with all that had to be assumed or asked."""

from collections import Counter

from display.plain_text import plain
from networks.importing.notes import Notes
from networks.importing.reading import refusal
from networks.importing.tables.blocks import Block, blocks_of
from networks.importing.tables.cells import Grid, looks_numeric, text_of
from networks.importing.tables.mapping import Mapping
from networks.importing.tables.quantities import read_values
from networks.importing.tables.records import Record, records_of
from networks.importing.tables.subjects import Subject
from solver.messages import say
from solver.supply.network import MAX_PLACES, MAX_VALVES

MAX_ROWS = MAX_PLACES + MAX_VALVES
MAX_BLOCKS = 300
Tables = dict[str, list[Block]]  # By sheet.


def read_records(grids: dict[str, Grid], subject: Subject, notes: Notes) -> tuple[list[Mapping], list[Record]]:
    """Raises InputError for what stops the reading. Other faults and questions are left in the notes."""
    tables = _chosen(_tables(grids, subject, notes), subject, notes)
    unread = {name: grid for name, grid in grids.items() if name not in tables and not grid.is_hidden}
    if others := [
        name for name, grid in unread.items() if any(looks_numeric(cell) for row in grid.rows for cell in row)
    ]:
        notes.warn(say("These sheets were not read: %(names)s.", names=others))
    mappings, records = [], []
    for name, blocks in tables.items():
        if grids[name].has_only_values:
            notes.warn(
                say("Only the values of this file could be read. Check it for errors, merged cells and hidden rows.")
            )
        for block in blocks:
            if block is not blocks[0]:
                notes.warn(say("The rows below row %(row)s were read by its own headings and units.", row=block.row))
            block.sheet = name
            mappings.append(Mapping(block, subject, notes))
    notes.raise_faults()
    sheet_numbers = {name: number if len(tables) > 1 else 0 for number, name in enumerate(tables, 1)}
    for mapping in mappings:
        records += records_of(mapping, sheet_numbers[mapping.block.sheet])
    read_values(records, notes)
    return mappings, records


def _tables(grids: dict[str, Grid], subject: Subject, notes: Notes) -> Tables:
    for grid in grids.values():
        if not grid.is_hidden and (count := sum(any(row) for row in grid.rows)) > 10 * MAX_ROWS:
            _refuse_if_long(count)
    found = {name: blocks for name, grid in grids.items() if (blocks := blocks_of(grid, subject))}
    visible = {name: blocks for name, blocks in found.items() if not grids[name].is_hidden}
    if hidden := [name for name in found if name not in visible]:
        if visible and notes.answers.get("sheet") not in hidden:
            notes.warn(say("These hidden sheets hold a table too, and were not read: %(names)s.", names=hidden))
        else:
            notes.warn(say("The table is on a hidden sheet, which was read: %(names)s.", names=hidden))
            return found
    found = visible or {
        name: blocks for name, grid in grids.items() if (blocks := blocks_of(grid, subject, may_guess=True))
    }
    if not found:
        raise refusal(say(subject.no_header))
    return found


def _chosen(tables: Tables, subject: Subject, notes: Notes) -> Tables:
    """Sheets that are parts of one network are read together. Versions of it, or different towns, are asked about."""
    if len(tables) > 1 and (notes.answers.get("sheet") in tables or not _are_parts(tables, subject)):
        choices = {name: say("The sheet “%(name)s”", name=name) for name in tables}
        choices.setdefault("all", say("All of them together"))
        name = notes.ask(
            "sheet", say("Several sheets hold such a table: %(names)s. Which is meant?", names=list(tables)), choices
        )
        notes.raise_questions()
        tables = {name: tables[name]} if name in tables else tables
    if len(tables) > 1:
        notes.warn(say("These sheets were read together: %(names)s.", names=list(tables)))
    blocks = [block for own in tables.values() for block in own]
    _refuse_if_long(max(sum(len(block.body) for block in blocks), MAX_ROWS * len(blocks) // MAX_BLOCKS))
    return tables


def _are_parts(tables: Tables, subject: Subject) -> bool:
    """Whether no place has figures on two sheets, and at most one sheet could be the whole list of zones or houses."""
    named: Counter[str] = Counter()
    whole = 0
    for blocks in tables.values():
        names, has_counts, lacks_a_feed = set(), False, False
        for block in blocks:
            columns = Mapping(block, subject, Notes({})).columns
            if "name" in columns and any(key in columns for key in subject.summed):
                own = {plain(text_of(cell)) for cell in block.column(columns["name"][0])}
                names |= {name for name in own if "total" not in name}
                has_counts |= any(key in columns for key in subject.whole_keys)
                lacks_a_feed |= "fed_from" not in columns or len(block.column(columns["fed_from"][0])) < len(
                    own
                ) - 1 + ("kind" in columns)
        named.update(names)
        whole += has_counts and lacks_a_feed
    return whole <= 1 and all(count == 1 for count in named.values())


def _refuse_if_long(count: int) -> None:
    if count > MAX_ROWS:
        raise refusal(
            say(
                "The table has %(rows)s rows; the limit is %(limit)s. Merge zones or split the network.",
                rows=count,
                limit=MAX_ROWS,
            )
        )
