"""The marks of an xlsx file. openpyxl tells hidden rows and merged cells only by loading every cell, twice."""

import posixpath
from contextlib import suppress
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from networks.importing.workbooks.marks import UNCALCULATED, Marks, Position, as_shown

IS_SET = ("1", "true")
# The built-in formats that show a percentage or a time (ECMA-376, 18.8.30).
BUILT_IN = {9: "0%", 10: "0%", **dict.fromkeys((18, 19, 20, 21, 45, 46, 47), "h:mm")}


def read_marks(archive: ZipFile) -> dict[str, Marks]:
    book = fromstring(archive.read("xl/workbook.xml"))
    targets = {
        link.get("Id"): link.get("Target", "") for link in fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    formats = _formats(archive)
    awaits_calculation = any(part.get("fullCalcOnLoad") in IS_SET for part in book.iterfind("{*}calcPr"))
    found = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
        content = archive.read(posixpath.normpath(posixpath.join("/xl", target)).lstrip("/"))
        found[sheet.get("name", "")] = _marks(fromstring(content), formats, awaits_calculation)
    return found


def _formats(archive: ZipFile) -> list[str]:
    """By style."""
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = fromstring(archive.read("xl/styles.xml"))
    codes = BUILT_IN | {
        int(own.get("numFmtId", 0)): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    return [codes.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]


def _marks(sheet: Element, formats: list[str], awaits_calculation: bool) -> Marks:
    marks, row_index = Marks(), -1
    results: dict[Position, tuple[str, str]] = {}  # Of the formulas: each one's text, and what is stored for it.
    for row in sheet.iterfind("{*}sheetData/{*}row"):
        row_index, column = int(row.get("r", row_index + 2)) - 1, -1
        if row.get("hidden") in IS_SET or float(row.get("ht", 1)) == 0:
            marks.hidden_rows.append(range(row_index, row_index + 1))
        for cell in row.iterfind("{*}c"):
            column = _position(name)[1] if (name := cell.get("r")) else column + 1
            kind, stored, style = cell.get("t", "n"), cell.findtext("{*}v") or "", int(cell.get("s", 0))
            if (formula := cell.findtext("{*}f")) is not None and kind == "n":
                results[row_index, column] = f"={formula}" if formula else UNCALCULATED, stored
            if kind == "e":
                marks.special[row_index, column] = {"error": stored or UNCALCULATED}
            elif kind == "n" and stored and style < len(formats) and formats[style]:
                with suppress(ValueError):
                    if shown := as_shown(float(stored), formats[style]):
                        marks.special[row_index, column] = shown
    # Some programs store 0 for every formula, and leave the working out to whoever opens the file.
    are_placeholders = awaits_calculation and all(stored in ("", "0") for _, stored in results.values())
    for position, (formula, stored) in results.items():
        if not stored or are_placeholders:
            marks.special[position] = {"error": formula}
    for columns in sheet.iterfind("{*}cols/{*}col"):
        if columns.get("hidden") in IS_SET or float(columns.get("width", 1)) == 0:
            marks.hidden_columns.append(range(int(columns.get("min", 1)) - 1, int(columns.get("max", 1))))
    for merge in sheet.iterfind("{*}mergeCells/{*}mergeCell"):
        first, _, last = merge.get("ref", "A1").partition(":")
        marks.merged.append((_position(first), _position(last or first)))
    return marks


def _position(name: str) -> Position:
    letters, column = name.rstrip("0123456789"), 0
    for letter in letters.upper().replace("$", ""):
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(name[len(letters) :]) - 1, column - 1
