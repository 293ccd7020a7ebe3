"""Read the text of an .inp, mending what EPANET would refuse or silently misread."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator

from solver.faults import Fault, InputError, printable
from solver.hydraulics.files.decoding import MAX_BYTES, refusal
from solver.hydraulics.files.inp import ID_BYTES, LINKS, NODES, SECTIONS, Inp, Row
from solver.messages import Message, say

MAX_NODES = 20_000
MAX_LINKS = 30_000
MAX_CELLS = 39  # EPANET drops the rest of a longer line without a word.
MAX_CELL_CHARACTERS = 200
FREE_TEXT = ("TITLE", "LABELS", "BACKDROP", "REPORT")
FILE_NAMES = {"OPTIONS": ("HYDR", "MAP", "VERI"), "REPORT": ("FILE",), "BACKDROP": ("FILE",)}
# The columns that hold numbers, from and to. In other sections any cell may be one.
NUMBER_COLUMNS = {
    "JUNCTIONS": (1, 3),
    "RESERVOIRS": (1, 2),
    "TANKS": (1, 7),
    "PIPES": (3, 7),
    "VALVES": (3, 7),
    "DEMANDS": (1, 2),
    **dict.fromkeys(("PATTERNS", "CURVES", "EMITTERS", "LEAKAGE", "STATUS", "COORDINATES", "VERTICES"), (1, 10**9)),
}
_CELL = re.compile(r'"([^"]*)"(?![^ \t])|([^ \t]+)')
_WITH_COMMA = re.compile(r"[+-]?(\d{1,3}(\.\d{3})+|\d*),\d+([eE][+-]?\d+)?")
_WITH_POINT = re.compile(r"[+-]?\d*\.\d+([eE][+-]?\d+)?")
_LIKE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FOREIGN_NUMBER = re.compile(r"[+-]?\d+([.\uff0e]\d*)?")  # In the digits of any script.
POSITIONS = {"COORDINATES": NODES, "VERTICES": LINKS}
_PADDING = "\xa0\u2007\u202f\u3000\ufeff\u200b"


def parse(text: str) -> Inp:
    """Raises InputError with every fault that can be seen without the engine."""
    if len(text) > MAX_BYTES:
        raise refusal(say("The file is over the limit of %(limit)s MB. Use a smaller one.", limit=MAX_BYTES // 10**6))
    inp, faults = Inp(), list[Fault]()
    _split(text, inp, faults)
    if not inp["JUNCTIONS"] or not any(inp.rows(*LINKS)):
        raise refusal(say("There are no junctions or no pipes. Choose an EPANET .inp file that holds a network."))
    if sum(len(inp[name]) for name in NODES) > MAX_NODES or sum(len(inp[name]) for name in LINKS) > MAX_LINKS:
        limits = {"nodes": MAX_NODES, "links": MAX_LINKS}
        raise refusal(say("The limit is %(nodes)s nodes and %(links)s links. Use a skeleton of the network.", **limits))
    _drop_file_names(inp)
    _alias_ids(inp)
    faults += _mend_numbers(inp)
    _shorten_patterns(inp)
    _drop_stray_positions(inp)
    if inp.setting("OPTIONS", "UNIT") is None:
        inp.warnings.append(
            say(
                "There is no UNITS line, so flows are read as GPM, lengths as feet and diameters as inches, as "
                "EPANET does."
            )
        )
    if faults:
        raise InputError(faults)
    return inp


def line_fault(line: int, remedy: Message, value: str | None = None) -> Fault:
    return Fault((), remedy, printable(value) if value else None, where=say("Line %(line)s", line=line))


def _split(text: str, inp: Inp, faults: list[Fault]) -> None:
    section, unknown = None, []
    for number, line in enumerate(re.split(r"\r\n?|\n", text.rstrip("\x00\x1a")), 1):
        data, _, comment = line.partition(";")
        if not (data := data.strip(f" \t\x0c\x00\x1a{_PADDING}")):
            continue
        if data.startswith("["):
            section = data[1:].partition("]")[0].strip().upper()
            if section == "END":
                break
            if section not in (*SECTIONS, "ROUGHNESS"):
                unknown.append(printable(data))
        elif section in FREE_TEXT:
            inp[section].append(Row(_visible(data)[:MAX_CELL_CHARACTERS].split() or ["-"], number))
        elif section in inp.sections:
            cells = data.split() if data.isascii() and '"' not in data else _cells(data)
            if odd := next((c for c in cells if len(c) > MAX_CELL_CHARACTERS or _has_control(c)), None):
                faults.append(
                    line_fault(
                        number, say("Use visible text, at most %(limit)s characters.", limit=MAX_CELL_CHARACTERS), odd
                    )
                )
            elif cells:
                inp[section].append(Row(cells, number, _visible(comment).strip()))
    if unknown:
        inp.warnings.append(say("EPANET has no such section, so it is ignored: %(names)s.", names=unknown))


def _has_control(text: str) -> bool:
    return not text.isprintable() and bool(re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", text))


def _visible(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def _cells(data: str) -> list[str]:
    return [cell for quoted, bare in _CELL.findall(data) if (cell := (quoted or bare).strip(f" {_PADDING}"))]


def _drop_file_names(inp: Inp) -> None:
    lines = []
    for section, keywords in FILE_NAMES.items():
        named = [row for row in inp[section] if any(map(row.starts, keywords))]
        inp[section][:] = [row for row in inp[section] if row not in named]
        lines += [str(row.line) for row in named if len(row.cells) > 1]
    if lines:
        inp.warnings.append(say("Other files are never opened, so these lines are ignored: %(lines)s.", lines=lines))


def _alias_ids(inp: Inp) -> None:
    rows = list(inp.rows(*(section for section in SECTIONS if section not in FREE_TEXT)))
    defined = [row.cells[0] for row in inp.rows(*NODES, *LINKS, "PATTERNS", "CURVES")]
    # A cell that EPANET would split or take for a heading is aliased wherever it stands.
    unfit = [name for name in defined if len(name.encode()) > ID_BYTES]
    unfit += [cell for row in rows for cell in row.cells if not cell.isalnum() and re.search(r'[\s"]|^\[', cell)]
    if not unfit:
        return
    aliases = {name: inp.new_id(re.sub(r'[\s"\[]', "_", name)) for name in dict.fromkeys(unfit)}
    inp.names.update({alias: name for name, alias in aliases.items()})
    for row in rows:
        row.cells = [aliases.get(cell, cell) for cell in row.cells]
    if renamed := [printable(name) for name in dict.fromkeys(defined) if name in aliases]:
        inp.warnings.append(
            say(
                "EPANET cannot take these IDs as they are, so exported files use short forms: %(names)s.", names=renamed
            )
        )


def _number_cells(inp: Inp) -> Iterator[tuple[str, Row, int]]:
    ids = {row.cells[0] for row in inp.rows(*NODES, *LINKS, "PATTERNS", "CURVES")}
    for section in SECTIONS:
        if section in (*FREE_TEXT, "TAGS"):
            continue
        first, end = NUMBER_COLUMNS.get(section, (1, 10**9))
        for row in inp[section]:
            for column in range(first, min(end, len(row.cells))):
                if section in NUMBER_COLUMNS or row.cells[column] not in ids:
                    yield section, row, column


def _mend_numbers(inp: Inp) -> list[Fault]:
    cells = list(_number_cells(inp))
    commas = [
        (section, row, c) for section, row, c in cells if "," in row.cells[c] and _WITH_COMMA.fullmatch(row.cells[c])
    ]
    faults = _doubtful_separators(cells, commas) if commas else []
    for _, row, column in commas:
        row.cells[column] = row.cells[column].replace(".", "").replace(",", ".")
    if commas:
        first = min(row.line for _, row, _ in commas)
        inp.warnings.append(
            say(
                "Decimal commas were read as points: %(count)s, the first on line %(line)s.",
                count=len(commas),
                line=first,
            )
        )
    for section, row, column in cells:
        cell = row.cells[column]
        if not cell.isascii() and _FOREIGN_NUMBER.fullmatch(cell):
            row.cells[column] = unicodedata.normalize("NFKC", re.sub(r"\d", lambda digit: str(int(digit[0])), cell))
        if not _is_ordinary(row.number(column)) and section not in POSITIONS:
            faults.append(line_fault(row.line, say("Use an ordinary number, such as 12.5."), row.cells[column]))
    return faults


def _is_ordinary(value: float) -> bool:
    return math.isfinite(value) and abs(value) <= 1e15


def _doubtful_separators(cells: list[tuple[str, Row, int]], commas: list[tuple[str, Row, int]]) -> list[Fault]:
    """1,500 is a decimal only where commas are clearly decimal marks and points are not."""
    marks = defaultdict[str, set[str]](set)  # The decimal marks that each section uses beyond doubt.
    for section, row, column in cells:
        cell = row.cells[column]
        if _LIKE_THOUSANDS.fullmatch(cell):
            continue
        if _WITH_COMMA.fullmatch(cell):
            marks[section].add(",")
        elif _WITH_POINT.fullmatch(cell):
            marks[section].add(".")
    uses_commas = any("," in found for found in marks.values())
    faults = []
    for section, row, column in cells:
        cell = row.cells[column]
        if not _LIKE_THOUSANDS.fullmatch(cell):
            continue
        is_doubtful_comma = "," in cell and ("." in marks[section] or not uses_commas)
        is_doubtful_point = "." in cell and marks[section] == {","}
        if is_doubtful_comma or is_doubtful_point:
            whole = re.sub("[.,]", "", cell)
            decimal = cell.replace(",", ".") + "0"
            remedy = say("This can be read two ways. Write %(whole)s or %(decimal)s.", whole=whole, decimal=decimal)
            faults.append(line_fault(row.line, remedy, cell))
    return faults


def _shorten_patterns(inp: Inp) -> None:
    inp["PATTERNS"][:] = [
        Row([row.cells[0], *row.cells[start : start + MAX_CELLS - 1]], row.line, row.comment)
        for row in inp["PATTERNS"]
        for start in range(1, max(2, len(row.cells)), MAX_CELLS - 1)
    ]


def _drop_stray_positions(inp: Inp) -> None:
    for section, owners in POSITIONS.items():
        known = {row.cells[0] for row in inp.rows(*owners)}
        if stray := list(dict.fromkeys(row.cells[0] for row in inp[section] if row.cells[0] not in known)):
            inp.remove(section, stray)
            names = [printable(inp.name(name)) for name in stray]
            inp.warnings.append(say("These have coordinates but are not in the network: %(names)s.", names=names))
        placed, unplaced = list[Row](), list[Row]()
        for row in inp[section]:
            has_position = _is_ordinary(row.number(1, math.nan)) and _is_ordinary(row.number(2, math.nan))
            (placed if has_position else unplaced).append(row)
        inp[section][:] = placed
        if names := list(dict.fromkeys(printable(inp.name(row.cells[0])) for row in unplaced)):
            inp.warnings.append(
                say("The coordinates of these are not numbers, and were left out: %(names)s.", names=names)
            )
