"""The pressures before and after: by manifold, and house by house."""

from math import prod

from django.utils.translation import gettext as _

from display.numbers import number
from planner.charts import ORANGE, PINK
from planner.studies.common.chart import Chart, Series
from planner.studies.common.report import Section, Table, figure
from solver.equalising import wording
from solver.equalising.files import Connection, Design, Problem
from solver.equalising.statistics import manifold_statistics

MOMENT_COUNT = 5
SHADES = ("#b5d3e8", "#86b5d8", "#5696c6", "#2d76b0", "#0b4a7a")
NAMES_ON_AN_AXIS = 40


def manifold_section(problem: Problem, before: Design, name: str, after: Design) -> Section:
    rows = [
        [
            title,
            number(row.manifold),
            *(figure(value, 2) for value in (row.highest_m, row.mean_m, row.median_m, row.lowest_m, row.mode_m)),
            number(row.houses),
            figure(row.drawn_m3, 1),
        ]
        for title, design in ((_("Today"), before), (name, after))
        for row in manifold_statistics(problem, design)
    ]
    pressures = [_("Highest (m)"), _("Mean (m)"), _("Median (m)"), _("Lowest (m)"), _("Most common (m)")]
    headings = [_("Design"), _("Manifold"), *pressures, _("Houses"), _("Drawn in a turn (m³)")]
    text = [
        _("At the end of the turn. A house that the water does not reach counts as 0."),
        _(
            "A turn delivers the water of %(days)s days, so each manifold needs a turn that often, and the source "
            "must refill the tank before each."
        )
        % {"days": number(round(prod(problem.peak_factors), 2))},
    ]
    return Section(_("Pressure by manifold"), text, tables=[Table(headings, rows)])


def _pressure_at_m(house: Connection, moment: int) -> float:
    return house.start_pressure_m + (house.pressure_m - house.start_pressure_m) * moment / (MOMENT_COUNT - 1)


def house_section(problem: Problem, before: Design, name: str, after: Design) -> Section:
    order = sorted(range(len(problem.houses)), key=lambda index: problem.houses[index].elevation_m)
    hours = [
        _("%(hours)s h") % {"hours": number(problem.supply_hours * moment / (MOMENT_COUNT - 1))}
        for moment in range(MOMENT_COUNT)
    ]
    names = [(place, problem.houses[index].name[:14]) for place, index in enumerate(order)]
    ticks = names[:: 1 + len(order) // NAMES_ON_AN_AXIS]
    extremes_m = [
        _pressure_at_m(house, moment)
        for design in (before, after)
        for house in design.houses
        for moment in (0, MOMENT_COUNT - 1)
    ]

    def chart(title: str, design: Design) -> Chart:
        houses = [design.houses[index] for index in order]
        dry = set(wording.dry(problem, design))
        series = [
            Series(
                hour,
                range(len(houses)),
                values := [round(_pressure_at_m(h, moment), 2) for h in houses],
                "dots",
                SHADES[moment],
                size=7 if len(houses) < 80 else 4,
                notes=[
                    f"{house.name} · {hour} · {figure(value, 2, 'm')}"
                    for house, value in zip(houses, values, strict=True)
                ],
            )
            for moment, hour in enumerate(hours)
        ]
        if places := [place for place, house in enumerate(houses) if house.name in dry]:
            series.append(
                Series(
                    _("Dry before the turn ends"),
                    places,
                    [round(houses[place].pressure_m, 2) for place in places],
                    "dots",
                    ORANGE,
                    "x",
                    11,
                )
            )
        across = _("House, from the lowest to the highest")
        return Chart(
            title,
            across,
            _("Pressure (m)"),
            series,
            ticks,
            [problem.min_pressure_m],
            y_span=(min(0, *extremes_m), max(extremes_m)),
        )

    def table(title: str, design: Design) -> Table:
        dry = set(wording.dry(problem, design))
        rows = [
            [
                h.name,
                *(figure(_pressure_at_m(h, moment), 2) for moment in range(MOMENT_COUNT)),
                _("Dry") if h.name in dry else "",
            ]
            for h in design.houses
        ]
        return Table([_("House"), *hours, ""], rows, fold=_("%(name)s, as a table") % {"name": title})

    def works_chart() -> Chart:
        houses = [after.houses[index] for index in order]
        lengths_m = [round(house.tube_m, 2) for house in houses]
        boosted = [place for place, house in enumerate(houses) if house.pumped]
        series = [Series(_("Tubes"), range(len(houses)), lengths_m, "bars")]
        if boosted:
            series.append(Series(_("Boosted"), boosted, [lengths_m[at] for at in boosted], "dots", PINK, "diamond", 9))
        return Chart(_("Tubes and boosters"), _("House, from the lowest to the highest"), _("Tube (m)"), series, ticks)

    named = [(_("Today"), before), (name, after)]
    text = [_("The dashed line is the minimum. A house under it counts as dry.")]
    charts = [chart(*pair) for pair in named]
    if min(extremes_m) < 0:
        text.append(_("A value under 0 is the head that a house lacks for any water to reach it."))
    if any(house.tube_m or house.pumped for house in after.houses):
        charts.append(works_chart())
    return Section(_("Pressure by house"), text, charts=charts, tables=[table(*pair) for pair in named])
