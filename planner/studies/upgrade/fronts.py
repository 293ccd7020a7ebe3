"""The designs side by side: cost against score, each index alone, and equity against resilience."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from display.numbers import number
from planner.charts import BLUE, GREEN, INK, ORANGE, PINK
from planner.studies.common.chart import Chart, Series
from planner.studies.common.drawing import chart_svg
from planner.studies.common.report import Section, Table, figure, percent
from planner.studies.upgrade import columns
from planner.studies.upgrade.designs import Designs
from solver.upgrade.files import BOOSTERS, PIPES, TANKS, Design

LOOKS = {PIPES: (BLUE, "circle"), BOOSTERS: (PINK, "diamond"), TANKS: (GREEN, "square")}
Measure = Callable[[Design], float | None]


def preview(shown: dict[str, Any]) -> str:
    series = [
        Series(
            _level_name(int(level)),
            [cost for cost, _score in points],
            [score for _cost, score in points],
            style="dots",
            colour=LOOKS[int(level)][0],
            symbol=LOOKS[int(level)][1],
        )
        for level, points in sorted(shown["fronts"].items(), reverse=True)
        if points
    ]
    if shown["today"] is not None:
        series.append(Series(_("Today"), [0], [shown["today"]], "dots", INK, "x", 12))
    return SafeString(chart_svg(_chart(series, shown["currency"])))


def _level_name(level: int) -> str:
    return {PIPES: _("Pipes only"), BOOSTERS: _("With boosters"), TANKS: _("With tanks as well")}[level]


def _chart(series: list[Series], currency: str) -> Chart:
    return Chart("", _("Cost (%(currency)s)") % {"currency": currency}, _("Score"), series, from_zero=False)


def cost_and_score(designs: Designs) -> Section:
    problem = designs.problem
    text = [_("Each point is the best design found for its cost. Its score weighs equal supply and spare pressure.")]
    groups = {}
    for level in reversed(problem.levels):
        if not (own := _best_at(designs, level)):
            text.append(_("%(level)s: no design was found.") % {"level": _level_name(level)})
        elif all(design.level < level for design in own):
            text.append(_("%(level)s: nothing better was found.") % {"level": _level_name(level)})
        else:
            groups[level] = own
    serving = next((design for design in designs.result.front if design.serves_all), None)
    if serving and not designs.chosen.serves_all:
        text.append(
            _("Design %(number)s is the cheapest found that leaves nobody short. It costs %(cost)s.")
            % {"number": number(designs.number_of(serving)), "cost": designs.money(serving.cost)}
        )
    if problem.allow_deficits:
        text.append(_("A hollow point leaves some junctions short, so its resilience is not counted."))

    def against_cost(measure: Measure) -> Chart:
        return _chart(list(_series(designs, groups, lambda design: design.cost, measure)), problem.currency)

    def panel(title: str, measure: Measure) -> Chart:
        chart = against_cost(measure)
        return replace(chart, y_title=title, series=[replace(own, name="") for own in chart.series], is_small=True)

    charts = [against_cost(lambda design: design.score)]
    if problem.allow_deficits:  # Otherwise uniformity is always 1, and the score draws resilience already.
        charts += [
            panel(_("Uniformity"), lambda design: design.uniformity),
            panel(columns.index_name(problem), lambda design: design.resilience_by(problem.index)),
        ]
    table = Table(
        [_("Design"), *columns.headings(designs)],
        [[number(place), *columns.row(designs, design)] for place, design in enumerate(designs.all, 1)],
        fold=_("These designs as a table"),
        links=[designs.link(design) for design in designs.all],
        current=designs.number - 1,
    )
    return Section(_("What each sum buys"), text, charts=charts, tables=[table], controls="upgrade/_budget.html")


def trade_off(designs: Designs) -> Section | None:
    problem, result = designs.problem, designs.result
    title = _("Equity against resilience")
    if not problem.allow_deficits:
        text = _(
            "Every design here serves all in full, so no equity is traded for resilience. Allow deficits to see "
            "that trade."
        )
        return Section(title, [text])
    if not result.trade_off or result.trade_off_budget is None:
        return None
    budget = {"budget": designs.money(result.trade_off_budget)}
    if len(result.trade_off) == 1:
        text = _("Within %(budget)s no trade was found: design %(number)s is the best on both counts.")
        return Section(title, [text % (budget | {"number": number(designs.number_of(result.trade_off[0]))})])
    levels = {level: [own for own in result.trade_off if own.level == level] for level in reversed(problem.levels)}
    series = _series(designs, levels, lambda own: own.uniformity, lambda own: own.resilience_by(problem.index))
    rows = [
        [
            number(designs.number_of(design)),
            designs.money(design.cost),
            figure(design.uniformity, 4),
            figure(design.resilience_by(problem.index), 3),
            percent(design.supplied_fraction),
            figure(design.min_pressure_m, 1, "m"),
            figure(columns.short_count(problem, design)),
        ]
        for design in result.trade_off
    ]
    index = columns.index_name(problem)
    return Section(
        title,
        [
            _("Of the designs found within %(budget)s, none beats these on both uniformity and resilience.") % budget,
            _(
                "Resilience may rise merely because some junctions get less, which leaves more pressure for the rest. "
                "Read it together with the demand met."
            ),
        ],
        charts=[Chart("", _("Uniformity"), index, list(series), from_zero=False)],
        tables=[
            Table(
                [
                    *(_("Design"), _("Cost"), _("Uniformity"), index),
                    *(_("Demand met"), _("Lowest pressure"), _("Junctions short")),
                ],
                rows,
                links=[designs.link(design) for design in result.trade_off],
            )
        ],
    )


def levels_compared(designs: Designs) -> Section | None:
    """What boosters and tanks save in pipes: at each level, the cheapest design that is as good as the chosen one."""
    problem, rows, links = designs.problem, [], []
    if len(problem.levels) == 1 or designs.chosen.builds_nothing:
        return None
    is_least = designs.chosen is next((own for own in designs.result.front if own.serves_all), None)
    for level in problem.levels:
        if not (own := _best_at(designs, level)):
            continue
        as_good = (d for d in own if (d.serves_all if is_least else d.score >= designs.chosen.score))
        design = next(as_good, own[-1])
        links.append(designs.link(design))
        rows.append(
            [
                _level_name(level),
                designs.money(design.cost),
                designs.money(sum(new.cost for new in design.new_pipes)),
                designs.money(sum(booster.cost for booster in design.boosters)),
                designs.money(sum(tank.cost for tank in design.tanks)),
                figure(columns.short_count(problem, design)),
                figure(design.score, 3),
            ]
        )
    if len(set(links)) < 2:
        return None
    headings = [_("Works"), _("Cost"), _("Pipes"), _("Boosters"), _("Tanks"), _("Junctions short"), _("Score")]
    text = _("For each kind of works, the cheapest design found that does as well as this one, or else its best.")
    return Section(_("Kinds of works compared"), [text], tables=[Table(headings, rows, links=links)])


def _best_at(designs: Designs, level: int) -> list[Design]:
    return sorted((design for design in designs.all if level in design.best_at), key=lambda design: design.cost)


def _series(designs: Designs, levels: dict[int, list[Design]], across: Measure, up: Measure) -> Iterator[Series]:
    def points(own: Sequence[Design]) -> tuple[list[float], list[float | None]]:
        return [across(design) or 0 for design in own], [up(design) for design in own]

    for level, own in levels.items():
        (colour, symbol), name = LOOKS[level], _level_name(level)
        for serves_all in (True, False):
            if alike := [design for design in own if design.serves_all == serves_all]:
                yield Series(
                    name,
                    *points(alike),
                    "dots",
                    colour,
                    symbol if serves_all else f"{symbol}-open",
                    size=4 + 2 * level,
                    notes=[" · ".join(columns.row(designs, design)[:3]) for design in alike],
                    links=[designs.link(design) for design in alike],
                )
                name = ""
    if today := designs.result.today:
        yield Series(_("Today"), *points([today]), "dots", INK, "x", 12)
    yield Series(_("Chosen"), *points([designs.chosen]), "dots", ORANGE, "circle-open", 18)
