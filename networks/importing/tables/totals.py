"""Tell the rows of a table that are no places: totals, averages and footers."""

import re
from dataclasses import dataclass
from typing import Literal

from display.plain_text import plain
from networks.importing.tables.cells import Cell, is_blank, rough_number, text_of
from networks.importing.tables.subjects import Subject

Verdict = Literal["place", "total", "footer", "perhaps a total"]

_WORD = r"(sub[- ]?)?(total|totals|totais|totales|t o t a l)"
_STARTS = re.compile(rf"(grand |gran )?({_WORD}|sums?|somas?|sumas?)\b.*|(all|todos os|todas las|todos los) \w+s")
_ENDS = re.compile(rf".*\b{_WORD}\W*")
_ALONE = re.compile(rf"(grand |gran )?{_WORD}( geral| general)?\W*")
_FOOTER = re.compile(
    r"(average|mean|media|promedio|page|pagina|count)\W*|"
    r"(source|fonte|fuente|not[ea]s?|obs\.?|date|data|fecha|(no|n|numero|number)\.? (of|de) [\w ]+) ?:.*"
)
LONGEST_CHANCE_RUN = 300  # In a longer list, some row equals a run of others by chance.


@dataclass(frozen=True)
class Candidate:
    cells: dict[str, Cell]  # By key, without blanks.
    first: str  # The row's first cell, whatever its column.


def verdicts(rows: list[Candidate], subject: Subject, has_feeds: bool) -> list[Verdict]:
    sums, found = _Sums(rows, subject), list[Verdict]()
    for index, row in enumerate(rows):
        cells = row.cells
        labels = [plain(text_of(label)) for label in (cells.get("name", ""), cells.get("kind", ""), row.first)]
        is_placed = not is_blank(cells.get("fed_from", "")) or {"name", "kind"} <= cells.keys()
        is_labelled = any(_STARTS.fullmatch(label) or _ENDS.fullmatch(label) for label in labels)
        has_figures = any(key in cells for key in subject.summed)
        verdict: Verdict = "place"
        if not is_placed and has_figures and any(map(_FOOTER.fullmatch, labels)):
            verdict = "footer"
        elif is_labelled:
            is_alone = any(map(_ALONE.fullmatch, labels[1:2] if "kind" in cells else labels))
            # "Soma" or "Total Plaza" may be a place in a plain list, where nothing has a feed.
            is_clear = is_alone or (not is_placed and (has_feeds or not has_figures))
            if is_clear or sums.adds_up(index, fewest=1) or sums.adds_up_its_feed(index):
                verdict = "total"
            elif any(key in cells for key in subject.counts):
                verdict = "perhaps a total"
        elif "name" not in cells:
            verdict = "total" if sums.adds_up(index, fewest=2) else "place"
        found.append(verdict)
        if verdict in ("total", "footer"):
            sums.leave_out(index)
    if subject.counts and len(rows) <= LONGEST_CHANCE_RUN:
        for index, verdict in enumerate(found):
            if verdict == "place" and sums.is_beyond_chance(index):
                found[index] = "perhaps a total"
    return found


class _Sums:
    """Of the first figure that a total could add up."""

    def __init__(self, rows: list[Candidate], subject: Subject) -> None:
        self._rows = rows
        self._key = next((key for key in subject.summed if any(key in row.cells for row in rows)), "")
        self._figures = [_figure(row.cells.get(self._key, "")) for row in rows]

    def leave_out(self, index: int) -> None:
        self._figures[index] = 0.0

    def _runs(self, index: int) -> list[list[float]]:
        """The runs of rows just above it, or just below, whose figures add up to its own."""
        total, runs = self._figures[index], []
        for step, end in ((-1, -1), (1, len(self._figures))):
            parts, so_far = [], 0.0
            for other in range(index + step, end, step):
                if so_far >= total - 1e-6:
                    break
                if figure := self._figures[other]:
                    parts.append(figure)
                    so_far += figure
            if total and abs(so_far - total) < 1e-6:
                runs.append(parts)
        return runs

    def adds_up(self, index: int, fewest: int) -> bool:
        return any(len(parts) >= fewest for parts in self._runs(index))

    def adds_up_its_feed(self, index: int) -> bool:
        feed = self._rows[index].cells.get("fed_from")
        if feed is None or index > LONGEST_CHANCE_RUN:
            return False
        parts = [
            figure
            for row, figure in zip(self._rows[:index], self._figures, strict=False)
            if row.cells.get("fed_from") == feed
        ]
        return 0 < sum(parts) == self._figures[index]

    def is_beyond_chance(self, index: int) -> bool:
        """Round figures often add up by chance, unless the run is all the other rows."""
        others = sum(map(bool, self._figures)) - 1
        return any(
            len(parts) > 1 and (any(part % 10 for part in parts) or len(parts) == others > 2)
            for parts in self._runs(index)
        )


def _figure(cell: Cell) -> float:
    """Taking 1.250 for a thousand, as it is wherever sums matter."""
    is_grouped = isinstance(cell, str) and re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", text_of(cell))
    return max(0.0, rough_number(re.sub(r"[.,]", "", str(cell)) if is_grouped else cell) or 0.0)
