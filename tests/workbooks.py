"""Write one invented sheet as xlsx, xls or ods, with formats, merged cells and hidden parts."""

import io
import zipfile
from dataclasses import dataclass, field
from datetime import date
from xml.sax.saxutils import escape

import xlwt
from openpyxl import Workbook
from openpyxl.utils import get_column_letter


@dataclass
class Shown:
    """A number as it is stored, and what its format shows: "%", "h" for a duration, or a unit."""

    number: float
    unit: str

    @property
    def format(self):
        return {"%": "0%", "h": "[h]:mm"}.get(self.unit, f'0.0 "{self.unit}"')


@dataclass
class Error:
    text: str = "#N/A"


@dataclass
class Sheet:
    rows: list
    merged: list = field(default_factory=list)  # Each is top, left, bottom, right, counted from 0.
    hidden_rows: tuple = ()
    hidden_columns: tuple = ()
    is_hidden: bool = False

    def cells(self):
        return [(top, left, cell) for top, row in enumerate(self.rows) for left, cell in enumerate(row) if cell != ""]


def xlsx(**sheets):
    book, content = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, sheet in sheets.items():
        page = book.create_sheet(name)
        page.sheet_state = "hidden" if sheet.is_hidden else "visible"
        for top, left, cell in sheet.cells():
            written = page.cell(top + 1, left + 1, getattr(cell, "number", getattr(cell, "text", cell)))
            if isinstance(cell, Shown):
                written.number_format = cell.format
        for top, left, bottom, right in sheet.merged:
            page.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
        for row in sheet.hidden_rows:
            page.row_dimensions[row + 1].hidden = True
        for column in sheet.hidden_columns:
            page.column_dimensions[get_column_letter(column + 1)].hidden = True
    book.save(content)
    return content.getvalue()


def xls(**sheets):
    book, content = xlwt.Workbook(), io.BytesIO()
    for name, sheet in sheets.items():
        page = book.add_sheet(name)
        page.visibility = int(sheet.is_hidden)
        for top, left, cell in sheet.cells():
            if isinstance(cell, Error):
                page.row(top).set_cell_error(left, 0x2A)
            elif isinstance(cell, Shown):
                page.write(top, left, cell.number, xlwt.easyxf(num_format_str=cell.format))
            else:
                page.write(
                    top, left, cell, xlwt.easyxf(num_format_str="d-mmm" if isinstance(cell, date) else "General")
                )
        page.merged_ranges.extend((top, bottom, left, right) for top, left, bottom, right in sheet.merged)
        for row in sheet.hidden_rows:
            page.row(row).hidden = True
        for column in sheet.hidden_columns:
            page.col(column).hidden = True
    book.save(content)
    return content.getvalue()


def ods(**sheets):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    styles = '<style:style style:name="off" style:family="table"><style:table-properties table:display="false"/></style:style>'
    tables = "".join(_ods_table(name, sheet) for name, sheet in sheets.items())
    body = f"<office:automatic-styles>{styles}</office:automatic-styles><office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return content.getvalue()


def _ods_table(name, sheet):
    def hidden(is_hidden):
        return ' table:visibility="collapse"' if is_hidden else ""

    spans = {
        (
            top,
            left,
        ): f' table:number-rows-spanned="{bottom - top + 1}" table:number-columns-spanned="{right - left + 1}"'
        for top, left, bottom, right in sheet.merged
    }
    parts = [f"<table:table-column{hidden(column in sheet.hidden_columns)}/>" for column in range(20)]
    for top, row in enumerate(sheet.rows):
        cells = "".join(_ods_cell(cell, spans.get((top, left), "")) for left, cell in enumerate(row))
        parts.append(f"<table:table-row{hidden(top in sheet.hidden_rows)}>{cells}</table:table-row>")
    style = ' table:style-name="off"' if sheet.is_hidden else ""
    return f'<table:table table:name="{name}"{style}>{"".join(parts)}</table:table>'


def _ods_cell(cell, spans):
    match cell:
        case "":
            return "<table:table-cell/>"
        case Error(text):
            about = 'table:formula="of:=NA()" office:value-type="string" office:string-value=""'
        case Shown(number, "%"):
            about, text = f'office:value-type="percentage" office:value="{number}"', f"{number:.0%}"
        case Shown(number, "h"):
            about, text = (
                f'office:value-type="time" office:time-value="PT{24 * number:.0f}H00M00S"',
                f"{24 * number:.0f}:00",
            )
        case Shown(number, unit):
            about, text = f'office:value-type="float" office:value="{number}"', f"{number} {unit}"
        case date():
            about, text = f'office:value-type="date" office:date-value="{cell}"', f"{cell:%d/%m}"
        case str(text):
            about = 'office:value-type="string"'
        case _:
            about, text = f'office:value-type="float" office:value="{cell}"', str(cell)
    return f"<table:table-cell {about}{spans}><text:p>{escape(text)}</text:p></table:table-cell>"
