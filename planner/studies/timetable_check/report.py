"""What a timetable check shows."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from django.http import QueryDict
from django.utils.translation import gettext as _

from display.dates import day_text, day_time_text
from display.numbers import number
from display.sentences import sentence
from networks.pipes.maps import PipeMap, elevation_layer, in_order, pressure_layer, share_layer
from planner.charts import BLUE, GREY, ORANGE
from planner.runs.models import Run
from planner.studies.common.causes import causes_section, upgrade_url, works_sections
from planner.studies.common.chart import Chart, Series
from planner.studies.common.report import Report, Section, Table, answer_report, figure, percent
from planner.studies.common.time_series import link_layers, table_files, worst_moment
from solver.hydraulics.measures import TimeSeries
from solver.messages import say
from solver.timetable_check.problem import Problem
from solver.timetable_check.result import ENOUGH, Result, ZoneOutcome
from solver.timetable_check.wording import about

CHARTED = 24


def report(run: Run, choices: QueryDict) -> Report:
    problem = Problem.model_validate(run.problem)
    result = Result.model_validate(run.result)
    if (time_series := result.time_series) is None:
        return answer_report(result)
    sections = [causes_section(result.causes, _("Why it fails"), "timetable_check/_fit.html")] if result.causes else []
    sections += works_sections(result, problem.tanker_m3)
    sections += [
        Section(_("Map"), map=_map(problem, result, time_series), controls="timetable_check/_plan_link.html"),
        _zones(result),
    ]
    if result.sources:
        sections.append(_sources(result))
    if result.tanks:
        sections.append(_tanks(problem, result, time_series))
    if result.short:
        sections.append(_short(result))
    figures = [
        (_("Pipe check"), _("Failed") if result.has_failed else _("Passed")),
        (_("Planned water delivered"), percent(result.supplied_fraction)),
        (_("Lowest pressure"), figure(result.min_pressure_m, 1, "m")),
        (_("Uniformity (1 is equal shares)"), figure(result.uniformity, 3)),
    ]
    return replace(
        answer_report(result),
        figures=figures,
        sections=sections,
        files=[*table_files(), (_("EPANET file with the timetable"), "timetable.inp")],
        method=list(_method(problem, result)),
        context={
            "can_be_fitted": run.checked_plan_id
            and problem.repeats
            and not all(own.needs_works for own in result.causes),
            "upgrade_url": upgrade_url(run, result, problem.full_supply_m),
        },
    )


def _method(problem: Problem, result: Result) -> Iterator[str]:
    yield _(
        "Too little is under %(percent)s%% of what the plan means a junction to get. A zone's people and water are "
        "spread over its junctions by their demand."
    ) % {"percent": number(round(100 * ENOUGH))}
    if problem.fill_hours:
        text = _("Each house fills its tank as fast as its pressure allows, in %(hours)s hours at best.")
        yield text % {"hours": number(problem.fill_hours)}
    else:
        yield _(
            "An open zone draws the plan's rate into its household tanks, shared among junctions by their demand. If "
            "low houses can take more than their share, high ones get less than is shown; to see that, change the "
            "study and give a filling time."
        )
    yield sentence(problem.pipes.law(problem.full_supply_m).statement)
    if problem.repeats:
        yield _(
            "A zone's valve is opened fully, and a reservoir's inlet is a float valve. The rota was repeated for "
            "its levels to settle, and the figures are for cycle %(number)s."
        ) % {"number": result.cycles}
    else:
        yield _("Each valve is held to the plan's rate.")
    if problem.shut:
        yield sentence(say("These links stay shut throughout: %(names)s.", names=list(problem.shut)))
    if result.causes:
        yield _("The causes come from further simulations, with only some zones open and the reservoirs half full.")
    yield _(
        "EPANET takes pipes to be always full. It does not simulate their filling and draining, or trapped "
        "air, so water reaches far and high houses later than shown."
    )


def _sources(result: Result) -> Section:
    rows = [[own.name or "–", own.node, figure(own.drawn_m3), figure(own.yield_m3)] for own in result.sources]
    headings = [_("Source"), _("Its node in the file"), _("Drawn (m³)"), f"{_('Yield')} (m³)"]
    return Section(_("Sources"), tables=[Table(headings, rows, texts=2)])


def _map(problem: Problem, result: Result, time_series: TimeSeries) -> PipeMap:
    pipes, required_m = problem.pipes, problem.full_supply_m
    shares = {j.id: None if j.share is None else round(100 * j.share, 1) for j in result.junctions}
    lowest = {j.id: None if j.min_pressure_m is None else round(j.min_pressure_m, 1) for j in result.junctions}
    unchecked = _("Not checked")
    layers = [
        replace(share_layer(_("Planned water delivered"), [in_order(pipes, shares)]), missing=unchecked),
        replace(
            pressure_layer(_("Lowest pressure while open"), [in_order(pipes, lowest)], required_m), missing=unchecked
        ),
        replace(
            pressure_layer(_("Pressure, hour by hour"), time_series.pressure_m, required_m), missing=_("Closed off")
        ),
        *link_layers(time_series, pipes),
        elevation_layer(pipes),
    ]
    times = [day_time_text(problem.start + timedelta(hours=hour)) for hour in time_series.times_h]
    return PipeMap(pipes, layers, times, first_time=worst_moment(time_series, required_m))


def _counted_m3(zone: ZoneOutcome) -> float:
    return min(zone.delivered_m3, zone.planned_m3) if zone.counted_m3 is None else zone.counted_m3


def _zones(result: Result) -> Section:
    short = Counter(junction.zone for junction in result.short)
    rows = [
        [
            zone.name,
            figure(zone.planned_m3),
            figure(zone.delivered_m3),
            percent(_counted_m3(zone) / zone.planned_m3 if zone.planned_m3 else None, ""),
            "–" if zone.people_short is None else number(about(zone.people_short) if zone.people_short else 0),
            number(short[zone.name]),
        ]
        for zone in result.zones
    ]
    headings = [
        _("Zone"),
        _("Planned (m³)"),
        _("Delivered (m³)"),
        _("Within each junction's share (%)"),
        _("People with too little"),
        _("Junctions short of pressure"),
    ]
    worst = sorted(result.zones, key=lambda zone: zone.delivered_m3 / (zone.planned_m3 or 1e-9))[:CHARTED]
    zones = [zone for zone in result.zones if zone in worst]
    series = [
        Series(_("Planned"), range(len(zones)), [zone.planned_m3 for zone in zones], "bars", "#b9c2c9"),
        Series(_("Delivered"), range(len(zones)), [zone.delivered_m3 for zone in zones], "bars", BLUE),
    ]
    chart = Chart("", "", "m³", series, ticks=[(place, zone.name[:30]) for place, zone in enumerate(zones)])
    return Section(_("Planned against delivered"), charts=[chart], tables=[Table(headings, rows)])


def _short(result: Result) -> Section:
    headings = [
        _("Junction"),
        _("Zone"),
        _("Delivered (%)"),
        _("Lowest pressure (m)"),
        _("Hours open"),
        _("Hours short"),
        _("Hours dry"),
    ]
    rows = [
        [j.id, j.zone, percent(j.share, ""), *(figure(v, 1) for v in (j.min_pressure_m, j.open_h, j.low_h, j.dry_h))]
        for j in result.short
    ]
    return Section(_("Junctions that are short while their zone is open"), tables=[Table(headings, rows, texts=2)])


def _tanks(problem: Problem, result: Result, time_series: TimeSeries) -> Section:
    days = range(0, int(problem.hours) + 1, 24 * (1 + int(problem.hours) // 100))
    ticks = [(hour, day_text(problem.start + timedelta(hours=hour))) for hour in days]
    charts, rows = [], []
    for tank, reservoir in zip(result.tanks, problem.reservoirs, strict=True):
        is_empty = tank.runs_empty and tank.first_empty_h is not None
        series = [
            Series(_("Simulated"), time_series.tank_times_h, tank.volumes_m3, colour=ORANGE if is_empty else BLUE),
            Series(
                _("Planned"),
                [h for h, _v in reservoir.planned_m3],
                [v for _h, v in reservoir.planned_m3],
                "dashes",
                GREY,
            ),
        ]
        charts.append(Chart(tank.name, "", "m³", series, ticks, is_small=True))
        first = day_time_text(problem.start + timedelta(hours=tank.first_empty_h or 0)) if is_empty else "–"
        rows.append(
            [
                tank.name,
                figure(min(tank.volumes_m3)),
                figure(tank.volumes_m3[-1]),
                figure(tank.empty_h if is_empty else 0, 1),
                first,
            ]
        )
    headings = [_("Reservoir"), _("Lowest (m³)"), _("At the end (m³)"), _("Hours empty"), _("First empty")]
    return Section(_("Reservoirs"), charts=charts[:CHARTED], tables=[Table(headings, rows)])
