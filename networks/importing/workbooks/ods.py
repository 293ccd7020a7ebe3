"""The marks of an OpenDocument spreadsheet."""

import re
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from networks.importing.workbooks.marks import UNCALCULATED, Marks, Special

MAX_REPEATS = 10_000  # Empty rows and cells are repeated to the sheet's end.
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ERROR = re.compile(r"#\S+|Err:\d+")


def read_marks(archive: ZipFile) -> dict[str, Marks]:
    parts = [fromstring(archive.read(name)) for name in ("content.xml", "styles.xml") if name in archive.namelist()]
    units = _units(parts)
    return {_own(table, "name"): _marks(table, units) for table in parts[0].iterfind(".//{*}spreadsheet/{*}table")}


def _own(element: Element, name: str, default: str = "") -> str:
    """An attribute of any namespace."""
    return next((value for key, value in element.items() if key.rpartition("}")[2] == name), default)


def _units(parts: list[Element]) -> dict[str, str]:
    """By a cell's style, the text that it shows beside a number."""
    texts = {
        _own(style, "name"): "".join(text.text or "" for text in style.iterfind("{*}text")).strip()
        for part in parts
        for style in part.iterfind(".//{*}number-style")
    }
    styles = (style for part in parts for style in part.iterfind(".//{*}style"))
    return {_own(style, "name"): texts.get(_own(style, "data-style-name"), "") for style in styles}


def _marks(table: Element, units: dict[str, str]) -> Marks:
    marks, top = Marks(), 0
    for columns in table.iterfind(".//{*}table-column"):
        covered = range(top, top := top + int(_own(columns, "number-columns-repeated", "1")))
        if _own(columns, "visibility", "visible") != "visible":
            marks.hidden_columns.append(covered)
    top = 0
    for row in table.iterfind(".//{*}table-row"):
        rows, left = range(top, top := top + int(_own(row, "number-rows-repeated", "1"))), 0
        if _own(row, "visibility", "visible") != "visible":
            marks.hidden_rows.append(rows)
        for cell in row:
            across = range(left, left := left + int(_own(cell, "number-columns-repeated", "1")))
            height, width = (int(_own(cell, f"number-{way}-spanned", "1")) for way in ("rows", "columns"))
            if height * width > 1:
                marks.merged.append(((rows.start, across.start), (rows.start + height - 1, across.start + width - 1)))
            if len(rows) * len(across) <= MAX_REPEATS and (special := _special(cell, units)):
                marks.special |= {(down, along): special for down in rows for along in across}
    return marks


def _special(cell: Element, units: dict[str, str]) -> Special | None:
    kinds = [value for key, value in cell.items() if key.endswith("}value-type")]
    text, stored = " ".join("".join(line.itertext()) for line in cell.iterfind("{*}p")).strip(), _own(cell, "value")
    formula = _own(cell, "formula")
    if "error" in kinds or (formula and _ERROR.fullmatch(text)):
        return {"error": text or UNCALCULATED}
    has_result = stored or text or "string" in kinds or any(key.endswith("-value") for key in cell.attrib)
    if formula and not has_result and cell.find("{*}p") is None:
        return {"error": formula.removeprefix("of:")}
    if "percentage" in kinds and stored:
        return {"number": round(100 * float(stored), 10), "unit": "%"}
    if "time" in kinds and (duration := _DURATION.fullmatch(_own(cell, "time-value"))):
        days, hours, minutes, seconds = (float(part or 0) for part in duration.groups())
        return {"number": round(24 * days + hours + minutes / 60 + seconds / 3600, 6), "unit": "h"}
    unit = units.get(_own(cell, "style-name")) or re.sub(r"^[-+\d.,\s']*([eE][-+]?\d+)?", "", text)
    if "float" in kinds and stored and re.search(r"[^\W\d]|%", unit):
        return {"number": float(stored), "unit": unit}
    return None
