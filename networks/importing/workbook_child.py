"""Turn the workbook on standard input into JSON rows. Run by workbook.py."""

import io
import json
import re
import sys
import zipfile
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

MAX_MEMORY_BYTES = 1_500_000_000
MAX_CELLS = 2_000_000


def main() -> None:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    content = sys.stdin.buffer.read()
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)), {}
    for about in book.sheets_metadata:
        if about.visible == SheetVisibleEnum.Visible:
            sheet = book.get_sheet_by_name(about.name)
            if sheet.total_height * sheet.total_width > MAX_CELLS:
                sys.exit(1)
            rows = sheet.to_python(skip_empty_area=False)
            sheets[about.name] = [
                [
                    float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else str(cell)
                    for cell in row
                ]
                for row in rows
            ]
    _restore_errors(content, sheets)
    json.dump(sheets, sys.stdout)


def _restore_errors(content: bytes, sheets: dict[str, list[list[Any]]]) -> None:
    """calamine reads #REF! and a formula that was never worked out as blanks, which would mean "no limit"."""
    if not content.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
    if not any(re.search(rb't="e"|</f>(<v ?/>|<v></v>)?</c>', archive.read(name)) for name in parts):
        return
    from openpyxl import load_workbook

    formulas, values = (load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (False, True))
    for name, rows in sheets.items():
        for written, worked_out in zip(formulas[name].iter_rows(), values[name].iter_rows(), strict=True):
            for formula, value in zip(written, worked_out, strict=True):
                is_unknown = formula.data_type == "f" and value.value is None and value.data_type == "n"
                if value.data_type == "e" or is_unknown:
                    assert formula.row is not None
                    assert formula.column is not None
                    rows += [[] for _ in range(formula.row - len(rows))]
                    row = rows[formula.row - 1]
                    row += [""] * (formula.column - len(row))
                    row[formula.column - 1] = str(value.value or formula.value)


if __name__ == "__main__":
    main()
