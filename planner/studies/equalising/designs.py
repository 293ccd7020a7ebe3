"""Designs side by side: today's, the weighted and the cheapest, and those of the ten sets of weights."""

from collections.abc import Callable

from django.utils.translation import gettext as _

from display.numbers import number
from planner.charts import BLUE, INK, PINK
from planner.studies.common.chart import Chart, Series
from planner.studies.common.report import Section, Table, figure, money
from solver.equalising import wording
from solver.equalising.files import Design, Problem, Result, Solved, Weights
from solver.equalising.statistics import felt_pressures_m


def comparison_section(problem: Problem, before: Design, designs: dict[str, tuple[str, Solved]], key: str) -> Section:
    keys = list(dict.fromkeys(["weighted", "cheapest", key]))
    rows = [
        [_("Today"), *_summary(problem, before)],
        *([designs[own][0], *_summary(problem, designs[own][1])] for own in keys),
    ]
    text = []
    if len(before.drawdown_m) > 1 and (unknown := sum(house.manifold is None for house in problem.houses)):
        text.append(
            _("Today's manifold is unknown for %(count)s of the houses. “Today” supposes that they are shared evenly.")
            % {"count": number(unknown)}
        )
    if not designs["cheapest"][1].is_optimal:
        text.append(_("The cheapest design is the cheapest found in the time allowed."))
    table = Table(
        [_("Design"), *_headings()], rows, links=["", *(f"?design={own}" for own in keys)], current=1 + keys.index(key)
    )
    return Section(
        _("Designs"), text, hint=_("Choose a design to see its pressures and its work list."), tables=[table]
    )


def _headings() -> list[str]:
    return [
        _("Installation"),
        _("For each house"),
        _("Running, a month"),
        _("Pressures at the end (m)"),
        _("Dry houses"),
        _("Tubes"),
        _("Boosted"),
    ]


def _summary(problem: Problem, design: Design) -> list[str]:
    pressures = felt_pressures_m(problem, design)
    cost = design.installation_cost
    return [
        *(money(amount, problem.currency, 2) for amount in (cost, cost / len(pressures), design.running_cost_month)),
        f"{figure(min(pressures), 1)} – {figure(max(pressures), 1)}",
        number(len(wording.dry(problem, design))),
        number(sum(house.tube_m > 0 for house in design.houses)),
        number(sum(house.pumped for house in design.houses)),
    ]


def _weights_text(weights: Weights) -> str:
    return " / ".join(number(value) for _key, value in weights)


def trade_off_section(problem: Problem, result: Result, key: str) -> Section:
    title = _("Cost against even pressure")
    if not result.trade_off or result.weighted is None:
        return Section(
            title, [_("See what other weights would give.")], controls="equalising/_trade_off.html", is_printed=False
        )
    numbered = list(enumerate(result.trade_off, 1))

    weighted = result.weighted

    def chart(title: str, cost: Callable[[Design], float]) -> Chart:
        def points(name: str, rows: list[tuple[int, Solved]], colour: str, symbol: str) -> Series:
            costs = [cost(d) for _n, d in rows]
            unevenness = [d.unevenness_m for _n, d in rows]
            notes = [f"{n}: {_weights_text(design.weights)}" for n, design in rows]
            links = [f"?design={n}" for n, _design in rows]
            return Series(name, costs, unevenness, "dots", colour, symbol, 10, notes, links)

        series = [
            points(_("With the booster"), [(n, d) for n, d in numbered if any(d.pump_head_m)], PINK, "diamond"),
            points(_("By gravity alone"), [(n, d) for n, d in numbered if not any(d.pump_head_m)], BLUE, "circle"),
            Series(_("For your weights"), [cost(weighted)], [weighted.unevenness_m], "dots", INK, "circle-open", 18),
        ]
        across = _("Cost (%(currency)s)") % {"currency": problem.currency}
        return Chart(title, across, _("Unevenness (m)"), [own for own in series if own.x])

    charts = [chart(_("Installation"), lambda design: design.installation_cost)]
    if any(design.running_cost_month for design in result.trade_off):
        charts.append(chart(_("Running, a month"), lambda design: design.running_cost_month))

    def costs_and_pressures(cells: list[str]) -> list[str]:
        installation, _for_each_house, running, pressures, *_counts = cells
        return [installation, running, pressures]

    rows = [
        [
            f"{n}: {_weights_text(d.weights)}",
            figure(d.unevenness_m, 1),
            *costs_and_pressures(_summary(problem, d)),
            _("Yes") if d.is_optimal else _("No"),
        ]
        for n, d in numbered
    ]
    headings = [
        _("Weights: installation / pressure / running"),
        _("Unevenness (m)"),
        *costs_and_pressures(_headings()),
        _("Proven best"),
    ]
    current = int(key) - 1 if key.isdigit() else None
    return Section(
        title,
        charts=charts,
        tables=[Table(headings, rows, links=[f"?design={n}" for n, _d in numbered], current=current)],
    )
