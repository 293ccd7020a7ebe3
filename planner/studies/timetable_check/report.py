"""What a timetable check shows."""

from collections import Counter
from dataclasses import replace
from datetime import timedelta

from django.http import QueryDict
from django.utils.translation import gettext as _

from display.dates import day_text, day_time_text
from display.numbers import number
from networks.pipes.maps import PipeMap, elevation_layer, in_order, pressure_layer, share_layer
from planner.charts import BLUE, GREY, ORANGE
from planner.runs.models import Run
from planner.studies.common.chart import Chart, Series
from planner.studies.common.report import Report, Section, Table, answer_report, figure, percent
from planner.studies.common.time_series import worst_moment
from solver.hydraulics.measures import TimeSeries
from solver.timetable_check.files import BRIEF_H, Problem, Result

CHARTED = 24


def report(run: Run, choices: QueryDict) -> Report:
    problem = Problem.model_validate(run.problem)
    result = Result.model_validate(run.result)
    files = [(_("EPANET file with the timetable"), "timetable.inp")]
    if (time_series := result.time_series) is None:
        return answer_report(result)
    sections = [
        Section(_("Map"), map=_map(problem, result, time_series), controls="timetable_check/_plan_link.html"),
        _zones(result),
    ]
    if result.short:
        sections.append(_short(result))
    if result.tanks:
        sections.append(_tanks(problem, result, time_series))
    drawing = (
        _(
            "Each house fills its tank as fast as its pressure allows, in %(hours)s hours at best, and the valve "
            "holds the zone to the planned rate."
        )
        % {"hours": number(problem.fill_hours)}
        if problem.fill_hours
        else _(
            "An open zone draws the plan's rate into its household tanks, shared among junctions by their demand. If "
            "low houses can take more than their share, high ones get less than is shown; to see that, change the "
            "study and give a filling time."
        )
    )
    return replace(
        answer_report(result),
        figures=[
            (_("Lowest pressure"), figure(result.min_pressure_m, 1, "m")),
            (_("Planned water delivered"), percent(result.supplied_fraction)),
            (_("Uniformity (1 is equal shares)"), figure(result.uniformity, 3)),
        ],
        sections=sections,
        files=files,
        method=[
            drawing,
            _(
                "A junction draws less below %(required)s m, and stops when its tanks are full. Valves into "
                "reservoirs are throttled to the plan's rate."
            )
            % {"required": number(problem.required_pressure_m)},
            _(
                "EPANET takes pipes to be always full. It does not simulate their filling and draining, or trapped "
                "air, so water reaches far and high houses later than shown."
            ),
        ],
    )


def _map(problem: Problem, result: Result, time_series: TimeSeries) -> PipeMap:
    pipes, required_m = problem.pipes, problem.required_pressure_m
    shares = {j.id: None if j.share is None else round(100 * j.share, 1) for j in result.junctions}
    lowest = {j.id: None if j.min_pressure_m is None else round(j.min_pressure_m, 1) for j in result.junctions}
    unchecked = _("Not checked")
    layers = [
        replace(
            pressure_layer(_("Lowest pressure while open"), [in_order(pipes, lowest)], required_m), missing=unchecked
        ),
        replace(share_layer(_("Planned water delivered"), [in_order(pipes, shares)]), missing=unchecked),
        replace(
            pressure_layer(_("Pressure, hour by hour"), time_series.pressure_m, required_m), missing=_("Closed off")
        ),
        elevation_layer(pipes),
    ]
    times = [day_time_text(problem.start + timedelta(hours=hour)) for hour in time_series.times_h]
    return PipeMap(pipes, layers, times, first_time=worst_moment(time_series, required_m))


def _zones(result: Result) -> Section:
    short = Counter(junction.zone for junction in result.short)
    rows = [
        [
            zone.name,
            figure(zone.planned_m3),
            figure(zone.delivered_m3),
            percent(zone.delivered_m3 / zone.planned_m3 if zone.planned_m3 else None, ""),
            number(short[zone.name]),
        ]
        for zone in result.zones
    ]
    headings = [_("Zone"), _("Planned (m³)"), _("Delivered (m³)"), _("Delivered (%)"), _("Junctions that are short")]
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
        is_empty = tank.empty_h >= BRIEF_H and tank.first_empty_h is not None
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
