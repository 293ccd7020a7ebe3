"""The marks of an Excel 97 file."""

import io

import xlrd

from networks.importing.workbooks.marks import UNCALCULATED, Marks, as_shown


def read_marks(content: bytes) -> dict[str, Marks]:
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    found = {}
    for sheet in book.sheets():
        marks = found[sheet.name] = Marks(
            merged=[((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells],
            hidden_rows=[range(row, row + 1) for row, about in sheet.rowinfo_map.items() if about.hidden],
            hidden_columns=[range(column, column + 1) for column, about in sheet.colinfo_map.items() if about.hidden],
        )
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.special[row, column] = {"error": xlrd.error_text_from_code.get(cell.value, UNCALCULATED)}
                elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                    if shown := as_shown(cell.value, getattr(number_format, "format_str", None) or ""):
                        marks.special[row, column] = shown
    return found
