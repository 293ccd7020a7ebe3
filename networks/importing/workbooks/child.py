"""Turn the workbook on standard input into JSON. Run by workbook.py."""

import io
import json
import sys
import zipfile
from datetime import date, time, timedelta
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from networks.importing.workbooks import ods, xlsx
from networks.importing.workbooks.marks import Marks

MAX_MEMORY_BYTES = 1_500_000_000
MAX_CELLS = 2_000_000


def main() -> None:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    content = sys.stdin.buffer.read()
    book, all_marks, sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)), _marks_of(content), {}
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet, is_hidden = book.get_sheet_by_name(about.name), about.visible != SheetVisibleEnum.Visible
        if sheet.total_height * sheet.total_width > MAX_CELLS:
            if is_hidden:
                continue
            sys.exit(1)
        rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
        marks = all_marks.get(about.name, Marks())
        for position, special in marks.special.items():
            _put(rows, *position, special)
        width = max(map(len, rows), default=0)
        sheets[about.name] = {
            "rows": rows,
            "merged": [merge for merge in marks.merged if merge[0][0] < len(rows) and merge[0][1] < width],
            "hidden_rows": [row for rows_hidden in marks.hidden_rows for row in rows_hidden[: len(rows)]],
            "hidden_columns": [column for columns in marks.hidden_columns for column in columns[:width]],
            "is_hidden": is_hidden,
            "has_only_values": about.name not in all_marks,
        }
    json.dump(sheets, sys.stdout)


def _marks_of(content: bytes) -> dict[str, Marks]:
    """Nothing if the file is too odd for these stricter readers. The user is then told what was not looked at."""
    try:
        if not content.startswith(b"PK"):
            from networks.importing.workbooks import xls  # Few files need its library.

            return xls.read_marks(content)
        archive = zipfile.ZipFile(io.BytesIO(content))
        return ods.read_marks(archive) if "content.xml" in archive.namelist() else xlsx.read_marks(archive)
    except Exception:  # xlrd raises a dozen kinds.
        return {}


def _cell(value: Any) -> Any:
    if isinstance(value, date):
        return {"date": str(value).removesuffix(" 00:00:00")}
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        return {"number": value / timedelta(hours=1), "unit": "h"}
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


def _put(rows: list[list[Any]], row: int, column: int, cell: Any) -> None:
    if (row + 1) * (column + 1) > MAX_CELLS:
        sys.exit(1)
    rows += [[] for _ in range(row + 1 - len(rows))]
    rows[row] += [""] * (column + 1 - len(rows[row]))
    rows[row][column] = cell
