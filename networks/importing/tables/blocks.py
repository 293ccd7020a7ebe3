"""Find the tables of a sheet. Each block of rows is read by the headings above it."""

from dataclasses import dataclass, field
from functools import cached_property

from networks.importing.tables.cells import Cell, Grid, cell_at, is_blank, looks_numeric, rough_number, text_of
from networks.importing.tables.headers import MAX_COLUMNS, MAX_HEADING_CHARACTERS, Heading, is_unit, read_heading
from networks.importing.tables.subjects import Subject
from networks.importing.tables.vocabulary import kind_named, stems

HEADER_SEARCH_ROWS = 40
Line = tuple[int, list[Cell]]  # A row with its number, as the spreadsheet counts.


@dataclass
class Block:
    grid: Grid
    row: int  # Of its headings.
    headings: list[Heading]
    title: str = ""  # The lone cell above the headings.
    sheet: str = ""
    body: list[Line] = field(default_factory=list)

    def column(self, index: int) -> list[Cell]:
        """Without the blanks."""
        return [cell for _, row in self.body if not is_blank(cell := cell_at(row, index))]

    @cached_property
    def remarks(self) -> list[str]:
        """The rows of one text alone, above the headings or in the table. They may state a unit."""
        rows = [*self.grid.rows[max(0, self.row - 6) : self.row], *(row for _, row in self.body[:5] + self.body[-5:])]
        return [texts[0] for row in rows if len(texts := list(filter(None, map(text_of, row)))) == 1]

    def holds_words(self, index: int) -> bool:
        cells = self.column(index)[:200]
        return 2 * sum(rough_number(cell) is None for cell in cells) > len(cells)


def known_headings(row: list[Cell], subject: Subject) -> int:
    """How many of a row's cells are different known headings; 0 unless one could head the names."""
    texts = [text for cell in row[:MAX_COLUMNS] if isinstance(cell, str) and (text := text_of(cell))]
    if len(texts) < 2:
        return 0
    headings = [read_heading(text, subject) for text in texts]
    keys = {heading.key for heading in headings} - {None}
    if any(subject.could_name(heading.key, heading.text) for heading in headings):
        return len(keys | {"name"}) if keys.isdisjoint(subject.name_keys) else len(keys)
    return 0


def blocks_of(grid: Grid, subject: Subject, may_guess: bool = False) -> list[Block]:
    """With `may_guess`, any table of names and numbers will do, whatever its headings."""
    lines = [(number, row) for number, row in enumerate(grid.rows, 1) if any(map(text_of, row))]
    first = _first_header(lines, subject) if not may_guess else _guessed_header(lines)
    if first is None:
        return []
    if first < 0:
        width = min(MAX_COLUMNS, max(len(row) for _, row in lines))
        return [Block(grid, 0, [Heading("")] * width, body=lines)]
    blocks: list[Block] = []
    at = first
    while at < len(lines):
        number, row = lines[at]
        if at == first or _starts_again(row, blocks[-1], subject):
            above = lines[at - 1] if at else None
            block, at = _block_at(grid, lines, at, subject, may_join_above=at == first)
            if above and len(texts := list(filter(None, map(text_of, above[1])))) == 1:
                block.title = texts[0]
            if blocks and block.headings == blocks[-1].headings:
                continue  # The same headings again, as on a new printed page.
            blocks.append(block)
        elif _holds_units(row, blocks[-1].headings, subject):
            bare = [heading.text.partition("(")[0] for heading in blocks[-1].headings]
            headings = [
                read_heading(f"{text} ({unit.strip('()[]')})", subject)
                if (unit := text_of(cell_at(row, index)))
                else old
                for index, (text, old) in enumerate(zip(bare, blocks[-1].headings, strict=True))
            ]
            blocks.append(Block(grid, number, headings, blocks[-1].title))
            at += 1
        else:
            if blocks[-1].body or not _numbers_the_columns(row):
                blocks[-1].body.append(lines[at])
            at += 1
    return [block for block in blocks if block.body] or blocks[:1]


def _numbers_the_columns(row: list[Cell]) -> bool:
    texts = [text.strip("()-") for text in map(text_of, row) if text]
    return len(texts) > 1 and texts == [str(number + 1) for number in range(len(texts))]


def _first_header(lines: list[Line], subject: Subject) -> int | None:
    """The row with the most known headings, or an earlier one that heads a table of its own."""
    counts = [known_headings(row, subject) for _, row in lines[:HEADER_SEARCH_ROWS]]
    for index, (_, row) in enumerate(lines[: len(counts)]):
        if counts[index] > 1 and _is_mostly_headings(row, counts[index]):
            return index
    unmixed = [
        count * (not any(map(looks_numeric, row)) or count > 2) for count, (_, row) in zip(counts, lines, strict=False)
    ]
    return unmixed.index(max(unmixed)) if max(unmixed, default=0) > 1 else None


def _is_mostly_headings(row: list[Cell], known: int) -> bool:
    return not any(map(looks_numeric, row)) and known >= 0.6 * sum(bool(text_of(cell)) for cell in row)


def _guessed_header(lines: list[Line]) -> int | None:
    """The row of words above the first row with a name and a number; -1 if the table starts without one."""
    for index, (_, row) in enumerate(lines[:HEADER_SEARCH_ROWS]):
        cells = [cell for cell in row if text_of(cell)]
        if any(map(looks_numeric, cells)) and not all(map(looks_numeric, cells)):
            above = [cell for cell in lines[index - 1][1] if text_of(cell)] if index else []
            if len(above) > 1:
                return None if any(map(looks_numeric, above)) else index - 1
            return -1 if len(lines) - index > 1 and len(cells) <= 3 else None
    return None


def _starts_again(row: list[Cell], before: Block, subject: Subject) -> bool:
    if any(map(looks_numeric, row)):
        return False
    same = sum(text_of(cell) == heading.text != "" for cell, heading in zip(row, before.headings, strict=False))
    labels = [text.partition("(")[0][:MAX_HEADING_CHARACTERS] for text in map(text_of, row[:MAX_COLUMNS]) if text]
    if same < 2 and not any(subject.could_name(subject.headings.get(stems(label)), label) for label in labels):
        return False  # Reading every cell as a heading would be slow.
    # A second feed such as "Tank, zone, Source" is made of headings too, but has a kind where the kinds are.
    by_key = {heading.key: text_of(cell_at(row, index)) for index, heading in enumerate(before.headings)}
    if kind_named(by_key.get("kind", "")) and read_heading(by_key.get("name", ""), subject).key != "name":
        texts = [text for cell in row if (text := text_of(cell))]
        if not any(read_heading(text, subject).key == "kind" or read_heading(text, subject).unit for text in texts):
            return False
    known = known_headings(row, subject)
    has_figures = any(
        not kind_named(text) and read_heading(text, subject).key not in (None, *subject.name_keys)
        for text in map(text_of, row)
    )
    return same > 1 or (known > 1 and has_figures and _is_mostly_headings(row, known))


def _holds_units(row: list[Cell], headings: list[Heading], subject: Subject) -> bool:
    texts = {index: text_of(cell) for index, cell in enumerate(row) if not is_blank(cell)}
    is_named = any(index < len(headings) and headings[index].key in subject.name_keys for index in texts)
    if not texts or is_named or any(map(looks_numeric, row)):
        return False
    return 2 * sum(is_unit(text, subject) for text in texts.values()) > len(texts)


def _block_at(grid: Grid, lines: list[Line], at: int, subject: Subject, may_join_above: bool) -> tuple[Block, int]:
    """The block whose headings are on this line, and the first line after them. Headings may take several rows."""
    tiers = [_texts(lines[at][1])]
    if may_join_above and at and lines[at - 1][0] == lines[at][0] - 1 and _groups_headings(lines[at - 1][1]):
        tiers.insert(0, _texts(lines[at - 1][1]))
    headings, end = _joined(tiers, subject), at + 1
    while end < min(len(lines), at + 3) and _continues(lines[end][1], tiers, headings, subject):
        tiers.append(_texts(lines[end][1]))
        headings, end = _joined(tiers, subject), end + 1
    return Block(grid, lines[at][0], headings), end


def _texts(row: list[Cell]) -> list[str]:
    return ["" if is_blank(cell) else text_of(cell) for cell in row[:MAX_COLUMNS]]


def _groups_headings(row: list[Cell]) -> bool:
    """A title has words only in its first cell."""
    return any(_texts(row)[1:]) and not any(map(looks_numeric, row))


def _continues(row: list[Cell], tiers: list[list[str]], headings: list[Heading], subject: Subject) -> bool:
    if any(map(looks_numeric, row)):
        return False
    new = {index: text for index, text in enumerate(_texts(row)) if text and text != cell_at(list(tiers[-1]), index)}
    joined = _joined([*tiers, _texts(row)], subject)
    is_named = any(index < len(headings) and headings[index].key in subject.name_keys for index in new)
    helps = [
        is_unit(text, subject) or (joined[index].key is not None and text in joined[index].text and not is_named)
        for index, text in new.items()
    ]
    is_sub_heading = any(helps) and not is_named  # Such as Male, Female and Total under Population.
    return (is_sub_heading or 2 * sum(helps) > len(helps)) and not any(
        kind_named(text) for text in new.values() if is_named
    )


def _joined(tiers: list[list[str]], subject: Subject) -> list[Heading]:
    width = max(map(len, tiers))
    tiers = [[*tier, *[""] * (width - len(tier))] for tier in tiers]
    for upper, lower in zip(tiers, tiers[1:], strict=False):  # noqa: RUF007
        # A heading over several columns is written only in the first.
        for index in range(1, width):
            if not upper[index] and lower[index] and lower[index - 1] and lower[index - 1] != upper[index - 1]:
                upper[index] = upper[index - 1]
    return [_heading_of([tier[index] for tier in tiers], subject) for index in range(width)]


def _heading_of(texts: list[str], subject: Subject) -> Heading:
    """All the parts together if that is a known heading, or else the lowest part that is one."""
    parts = list(dict.fromkeys(filter(None, texts)))
    if len(parts) < 2:
        return read_heading("".join(parts), subject)
    units = [
        f"({part.strip('()[]')})" for part in parts if is_unit(part, subject) and not read_heading(part, subject).key
    ]
    words = [part for part in parts if f"({part.strip('()[]')})" not in units]
    if len(words) > 1 and is_unit(words[-1], subject):  # Such as "L/hab/dia", which alone would be a heading.
        units.append(f"({words.pop().strip('()[]')})")
    whole = read_heading(" ".join(words + units), subject)
    if whole.key is not None or len(words) < 2:
        return whole
    lowest = read_heading(" ".join(words[-1:] + units), subject)
    has_unit_above = any(read_heading(word, subject).unit for word in words[:-1])
    return lowest if lowest.key is not None and not has_unit_above else whole
