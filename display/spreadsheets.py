"""Write tables so that a spreadsheet shows every name as text, never as a formula."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.utils.formats import get_format

from display.numerals import readings
from display.plain_text import FORMULA_STARTS

Table = Sequence[Sequence[Any]]  # The first row holds the headings.


def as_csv(table: Iterable[Sequence[Any]]) -> bytes:
    """With the separators that the reader's spreadsheet expects, and a mark that tells Excel it is UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if get_format("DECIMAL_SEPARATOR") == "," else ",")
    writer.writerows(map(_csv_cell, row) for row in table)
    return text.getvalue().encode("utf-8-sig")


def as_xlsx(sheets: Mapping[str, Table]) -> bytes:
    from openpyxl import Workbook  # Large, and most requests never need it.
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for title, (headings, *rows) in sheets.items():
        sheet = book.create_sheet(title[:31])
        sheet.freeze_panes = "B2"
        for column in range(len(headings)):
            longest = max(
                (len(str(row[column])) for row in rows[:200] if isinstance(row[column], str | datetime)), default=0
            )
            sheet.column_dimensions[get_column_letter(column + 1)].width = min(max(longest + 2, 13), 45)
        sheet.append([_xlsx_cell(sheet, heading, is_heading=True) for heading in headings])
        for row in rows:
            sheet.append([_xlsx_cell(sheet, value) if isinstance(value, str | datetime) else value for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(FORMULA_STARTS) else value
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    if isinstance(value, float):
        text = f"{Decimal(repr(value)):f}".removesuffix(".0").replace(".", get_format("DECIMAL_SEPARATOR"))
        is_ambiguous = len(set(readings(text).values())) > 1
        return f"{text}0" if is_ambiguous else text  # 1.125 could be read as 1125; 1.1250 cannot.
    return value


def _xlsx_cell(sheet: Any, value: Any, is_heading: bool = False) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font

    cell = WriteOnlyCell(sheet, value)
    if isinstance(value, str):
        cell.data_type = "s"
    elif isinstance(value, datetime):
        cell.number_format = "yyyy-mm-dd hh:mm"
    if is_heading:
        cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
    return cell
