"""What an upgrade study shows."""

from dataclasses import replace
from typing import Any

from django.http import QueryDict
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from display.numbers import editable, number
from networks.pipes.maps import Marks, PipeMap, pressure_layer
from planner.charts import BLUE, GREEN, INK, ORANGE, PINK
from planner.runs.models import Run
from planner.studies.common.chart import Chart, Series
from planner.studies.common.drawing import chart_svg
from planner.studies.common.report import Report, Section, Table, answer_report, figure, percent
from planner.studies.upgrade.designs import Designs
from solver.upgrade.files import BOOSTERS, PIPES, TANKS, Design

LOOKS = {PIPES: (BLUE, "circle"), BOOSTERS: (PINK, "diamond"), TANKS: (GREEN, "square")}


def report(run: Run, choices: QueryDict) -> Report:
    designs = Designs(run, choices)
    problem, result = designs.problem, designs.result
    if not result.front:
        return answer_report(result)
    return replace(
        answer_report(result),
        sections=[_front(designs), _chosen(designs), _bill(designs)],
        files=[(_("EPANET file of this design"), f"design.inp?design={designs.number}")],
        context={
            "budget": choices.get("budget") or editable(designs.budget),
            "budget_error": designs.budget_error,
            "currency": problem.currency,
        },
        method=[
            _(
                "The search tried %(count)s designs in EPANET, pressure-driven. It cannot prove that no "
                "better one exists. Each design shown was then simulated again from its own file."
            )
            % {"count": number(result.evaluations)},
            _("Each design is judged over a whole day, and tanks must not end it emptier than they would today.")
            if result.hours
            else _("Demand in this file is steady, so each design is judged at a single moment."),
            _(
                "The score is the weighted mean of uniformity and resilience. A design that leaves a junction short "
                "earns nothing for resilience: it loses points for the pressure that is missing, and its uniformity "
                "counts only for the demand that it meets."
            ),
            _("Costs are for building only. The method is that of Ferras et al."),
        ],
    )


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


def _front(designs: Designs) -> Section:
    series = []
    notes = list[str]()
    today = designs.result.today
    for level in reversed(designs.problem.levels):
        own = sorted(
            ((d.cost, n, d) for n, d in enumerate(designs.all, 1) if level in d.best_at), key=lambda row: row[:2]
        )
        colour, symbol = LOOKS[level]
        if not own:
            notes.append(_("%(level)s: no design was found.") % {"level": _level_name(level)})
        elif all(design.level < level for _cost, _number, design in own):
            notes.append(_("%(level)s: nothing better was found.") % {"level": _level_name(level)})
            continue
        for serves_all in (True, False):
            if rows := [(number_, design) for _cost, number_, design in own if design.serves_all == serves_all]:
                series.append(
                    Series(
                        _level_name(level) if rows[-1][1] is own[-1][2] else "",
                        [design.cost for _n, design in rows],
                        [design.score for _n, design in rows],
                        "dots",
                        colour,
                        symbol if serves_all else f"{symbol}-open",
                        size=4 + 2 * level,
                        notes=[" · ".join(_row(designs, design)[:3]) for _n, design in rows],
                        links=[f"?design={n}#design" for n, _design in rows],
                    )
                )
    if today:
        series.append(Series(_("Today"), [0], [today.score], "dots", INK, "x", 12))
    series.append(Series(_("Chosen"), [designs.chosen.cost], [designs.chosen.score], "dots", ORANGE, "circle-open", 18))
    rows_ = [[number(n), *_row(designs, design)] for n, design in enumerate(designs.all, 1)]
    table = Table(
        [_("Design"), *_headings()],
        rows_,
        fold=_("These designs as a table"),
        links=[f"?design={n}#design" for n in range(1, len(rows_) + 1)],
        current=designs.number - 1,
    )
    text = [
        _("Each point is the best design found for its cost. Its score weighs equal supply and spare pressure."),
        *notes,
    ]
    if designs.problem.allow_deficits:
        text.append(_("A hollow point leaves some junctions short, so its resilience is not counted."))
    return Section(
        _("What each sum buys"),
        text,
        charts=[_chart(series, designs.problem.currency)],
        tables=[table],
        controls="upgrade/_budget.html",
    )


def _headings() -> list[str]:
    return [
        _("Cost"),
        _("Lowest pressure"),
        _("Demand met"),
        _("Uniformity"),
        _("Resilience (Todini's index)"),
        _("Score"),
    ]


def _row(designs: Designs, design: Design) -> list[str]:
    return [
        designs.money(design.cost),
        figure(design.min_pressure_m, 1, "m"),
        percent(design.supplied_fraction),
        figure(design.uniformity, 3),
        figure(design.resilience, 3) if design.serves_all else _("not counted"),
        figure(design.score, 3),
    ]


def _chosen(designs: Designs) -> Section:
    problem = designs.problem
    design = designs.chosen
    today = designs.result.today
    states = [(_("After"), design)]
    if today:
        states.append((_("Today"), today))
    layers = [
        pressure_layer(
            f"{_('Lowest pressure')}: {name}", [state.pressures_m], problem.required_pressure_m, problem.max_pressure_m
        )
        for name, state in states
    ]
    marks = [
        Marks(
            _("New pipe"),
            "#5d3a9b",
            links={new.pipe: f"{number(problem.catalogue[new.size].diameter_mm)} mm" for new in design.new_pipes},
        ),
        Marks(_("Booster"), PINK, "diamond", links={b.pipe: _duty(b.flow_m3h, b.head_m) for b in design.boosters}),
        Marks(_("New tank"), GREEN, "star", nodes={t.junction: _tank(t.volume_m3, t.height_m) for t in design.tanks}),
    ]
    text = [designs.why] if designs.why else []
    if design.booster_kwh_day:
        text.append(
            _("The boosters use %(energy)s kWh a day, which is not in the cost.")
            % {"energy": number(design.booster_kwh_day, 0)}
        )
    return Section(
        _("Design %(number)s") % {"number": designs.number},
        text,
        map=PipeMap(problem.pipes, layers, marks=[own for own in marks if own.links or own.nodes]),
        tables=[Table(["", *_headings()], [[name, *_row(designs, state)] for name, state in reversed(states)])],
        anchor="design",
    )


def _duty(flow_m3h: float, head_m: float) -> str:
    return _("%(flow)s m³/h at %(head)s m") % {"flow": number(flow_m3h), "head": number(head_m)}


def _tank(volume_m3: float, height_m: float) -> str:
    return _("%(volume)s m³, %(height)s m up") % {"volume": number(volume_m3), "height": number(height_m)}


def _bill(designs: Designs) -> Section:
    problem = designs.problem
    design = designs.chosen
    rows = []
    for new in design.new_pipes:
        pipe = problem.pipes.links[new.pipe]
        size = problem.catalogue[new.size]
        works = _("Lay %(length)s m of %(diameter)s mm") % {
            "length": number(pipe.length_m, 0),
            "diameter": number(size.diameter_mm),
        }
        was = "–" if pipe.is_placeholder else f"{number(pipe.diameter_mm, 0)} mm"
        rows.append([f"{_('Pipe')} {pipe.id}", works, was, designs.money(new.cost)])
    for booster in design.boosters:
        works = _("Booster at %(node)s: %(duty)s, %(power)s kW") % {
            "node": booster.at,
            "duty": _duty(booster.flow_m3h, booster.head_m),
            "power": number(booster.power_kw, 1),
        }
        rows.append([f"{_('Pipe')} {booster.pipe}", works, "–", designs.money(booster.cost)])
    for tank in design.tanks:
        works = f"{_('New tank')}: {_tank(tank.volume_m3, tank.height_m)}"
        rows.append([f"{_('Junction')} {tank.junction}", works, "–", designs.money(tank.cost)])
    if not rows:
        return Section(_("Bill of works"), [_("This design is today's network: nothing is built.")])
    total = _("In all: %(cost)s.") % {"cost": designs.money(design.cost)}
    return Section(
        _("Bill of works"), [total], tables=[Table([_("Where"), _("Works"), _("Today"), _("Cost")], rows, texts=2)]
    )
