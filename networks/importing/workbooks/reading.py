"""Read xlsx, xls and ods files, in a child process: a damaged or vast sheet can abort the native reader."""

import io
import json
import subprocess
import zipfile
from typing import Any

from networks.importing.reading import refusal
from networks.importing.tables.cells import DateText, ErrorText, Figure, Grid
from solver.launch import command_for
from solver.messages import say

ZIP_MARK = b"PK\x03\x04"
WORKBOOK_MARKS = (ZIP_MARK, b"\xd0\xcf\x11\xe0")
MAX_UNPACKED_BYTES = 50_000_000
MAX_SECONDS = 20


def read_workbook(content: bytes) -> dict[str, Grid]:
    """By the sheet's name."""
    damaged = refusal(
        say(
            "The spreadsheet is damaged, has a password, or has cells far outside its table. Copy the table into "
            "a new file."
        )
    )
    if content.startswith(ZIP_MARK):
        try:
            unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise damaged from None
        if unpacked > MAX_UNPACKED_BYTES:
            raise refusal(
                say(
                    "Unpacked, the file is over the limit of %(limit)s MB. Copy the table into a new file.",
                    limit=MAX_UNPACKED_BYTES // 10**6,
                )
            )
    command = command_for("networks.importing.workbooks.child")
    try:
        done = subprocess.run(command, input=content, capture_output=True, check=True, timeout=MAX_SECONDS)
    except subprocess.SubprocessError:
        raise damaged from None
    return {name: _grid(sheet) for name, sheet in json.loads(done.stdout, object_hook=_special).items()}


def _special(found: dict[str, Any]) -> Any:
    match found:
        case {"error": str(text)}:
            return ErrorText(text)
        case {"date": str(text)}:
            return DateText(text)
        case {"number": float(number) | int(number), "unit": str(unit)}:
            return Figure.of(number, unit)
    return found


def _grid(sheet: dict[str, Any]) -> Grid:
    grid = Grid(
        sheet["rows"],
        set(sheet["hidden_rows"]),
        set(sheet["hidden_columns"]),
        is_hidden=sheet["is_hidden"],
        has_only_values=sheet["has_only_values"],
    )
    for first, last in sheet["merged"]:
        grid.merge(first, last)
    return grid
