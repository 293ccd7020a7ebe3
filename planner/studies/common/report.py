"""A study's result as plain parts, from which both its page and its PDF are made."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from display.numbers import number
from display.sentences import sentence
from networks.pipes.maps import PipeMap
from planner.studies.common.chart import Chart
from solver.hydraulics.measures import Service, percent_met
from solver.schema import Outcome


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    fold: str = ""  # The label of the fold that hides it on the page. A folded table is not printed.
    links: Sequence[str] = ()  # For the first cell of each row.
    current: int | None = None
    most_rows: int = 500
    texts: int = 1  # How many columns, from the first, hold words and not figures.
    is_prose: bool = False  # Its first column holds sentences.

    @property
    def shown(self) -> list[tuple[Sequence[str], str, bool]]:
        links = self.links or [""] * len(self.rows)
        return [(row, links[index], index == self.current) for index, row in enumerate(self.rows[: self.most_rows])]

    @property
    def more(self) -> str:
        if len(self.rows) <= self.most_rows:
            return ""
        counts = {"shown": number(self.most_rows), "all": number(len(self.rows))}
        return _("These are the first %(shown)s of %(all)s. The result file has them all.") % counts


@dataclass(frozen=True)
class Section:
    title: str
    text: Sequence[str] = ()
    figures: Sequence[tuple[str, str]] = ()
    charts: Sequence[Chart] = ()
    map: PipeMap | None = None
    tables: Sequence[Table] = ()
    hint: str = ""  # How to use it, for the page only.
    controls: str = ""  # A template, for the page only.
    anchor: str = ""
    starts_page: bool = False  # In print.
    is_printed: bool = True


@dataclass(frozen=True)
class Report:
    answer: str
    warnings: Sequence[str] = ()
    figures: Sequence[tuple[str, str]] = ()
    sections: Sequence[Section] = ()
    method: Sequence[str] = ()
    is_printable: bool = True
    files: Sequence[tuple[str, str]] = ()  # A label, and a file name with its query.
    context: dict[str, object] = field(default_factory=dict)  # For the sections' controls.


def answer_report(result: Outcome) -> Report:
    """The result's own sentences, which is all there is to show when it has no answer."""
    return Report(" ".join(sentence(s.message) for s in result.answer), [sentence(s.message) for s in result.warnings])


def figure(value: float | None, places: int = 0, unit: str = "") -> str:
    if value is None:
        return "–"
    space = "" if unit in ("", "%") else " "
    return f"{number(value, places)}{space}{unit}"


def money(amount: float, currency: str, places: int = 0) -> str:
    return f"{currency}\u00a0{number(amount, places)}"


def percent(fraction: float | None, unit: str = "%") -> str:
    return figure(None if fraction is None else percent_met(fraction), 1, unit)


def service_figures(service: Service) -> list[tuple[str, str]]:
    return [
        (_("Lowest pressure"), figure(service.min_pressure_m, 1, "m")),
        (_("Demand met"), percent(service.supplied_fraction)),
        (_("Uniformity (1 is equal shares)"), figure(service.uniformity, 3)),
        (_("Resilience (Todini's index)"), figure(service.resilience, 3)),
    ]
