"""The tables of an HTML page, which many billing systems save under the name of a spreadsheet."""

from html.parser import HTMLParser

from networks.importing.tables.cells import Grid, Position, Rows

MAX_SPAN = 1000
MAX_COVERED = 500_000


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: Rows = []
        self.merged: list[tuple[Position, Position]] = []
        self._covered: set[Position] = set()
        self._is_in_cell = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr" or (tag in ("td", "th") and not self.rows):
            self.rows.append([])
        if tag in ("td", "th"):
            top, row = len(self.rows) - 1, self.rows[-1]
            while (top, len(row)) in self._covered:
                row.append("")
            height, width = (_span(dict(attrs).get(name)) for name in ("rowspan", "colspan"))
            if height * width > 1 and len(self._covered) + height * width < MAX_COVERED:
                self.merged.append(((top, len(row)), (top + height - 1, len(row) + width - 1)))
                self._covered.update((top + down, len(row) + along) for down in range(height) for along in range(width))
            row.append("")
        if tag == "br":
            self.handle_data(" ")
        elif tag in ("td", "th", "tr", "style", "script"):
            self._is_in_cell = tag in ("td", "th")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._is_in_cell = False

    def handle_data(self, data: str) -> None:
        if self._is_in_cell:
            self.rows[-1][-1] = f"{self.rows[-1][-1]}{data}"


def _span(text: str | None) -> int:
    return max(1, min(int(text), MAX_SPAN)) if text and text.isascii() and text.isdigit() and len(text) < 9 else 1


def read_web_page(text: str) -> Grid:
    """Its tables, one below another."""
    tables = _Tables()
    tables.feed(text)
    grid = Grid([[" ".join(str(cell).split()) for cell in row] for row in tables.rows])
    for first, last in tables.merged:
        grid.merge(first, last)
    return grid
