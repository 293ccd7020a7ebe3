"""What a simulation shows."""

from dataclasses import replace

from django.http import QueryDict
from django.utils.translation import gettext as _

from display.numbers import number
from display.sentences import sentence
from networks.pipes.maps import PipeMap, elevation_layer
from planner.runs.models import Run
from planner.studies.common.chart import Chart, Series
from planner.studies.common.report import Report, Section, Table, answer_report, figure, percent, service_figures
from planner.studies.common.time_series import link_layers, table_files, time_series_layers, worst_moment
from solver.hydraulics.files.pipes import pipes_in
from solver.hydraulics.measures import TimeSeries
from solver.simulation.files import Result

TANKS_CHARTED = 24


def report(run: Run, choices: QueryDict) -> Report:
    result = Result.model_validate(run.result)
    if (time_series := result.time_series) is None:
        return answer_report(result)
    pipes = pipes_in(run.problem["inp"])
    required_m = result.required_pressure_m
    times = [_("Hour %(hour)s") % {"hour": number(hour)} for hour in time_series.times_h] if result.hours else []
    layers = [*time_series_layers(time_series, required_m), *link_layers(time_series, pipes), elevation_layer(pipes)]
    sections = [Section(_("Map"), map=PipeMap(pipes, layers, times, first_time=worst_moment(time_series, required_m)))]
    if result.short:
        sections.append(Section(_("Junctions that are short"), tables=[_short(result)]))
    if time_series.tank_levels_m and result.hours:
        sections.append(_tanks(time_series))
    figures = service_figures(result)
    if (result.leaked_m3 or 0) >= 0.5:
        figures.append((_("Leaked"), figure(result.leaked_m3, 0, "m³")))
    return replace(
        answer_report(result),
        figures=figures,
        sections=sections,
        files=table_files(),
        method=[
            _("EPANET 2.3, pressure-driven. The water was counted again at every junction and moment."),
            sentence(pipes.law(required_m).statement),
            _(
                "Uniformity compares the shares that junctions get. Resilience is the part of the spare energy that "
                "reaches them. Either can look good while some are starved, so read them with the lowest pressure "
                "and the demand met."
            ),
        ],
    )


def _short(result: Result) -> Table:
    headings = [_("Junction"), _("Demand met (%)"), _("Lowest pressure (m)"), _("Hours short"), _("Hours cut off")]
    rows = [
        [j.id, percent(j.share, ""), figure(j.min_pressure_m, 1), figure(j.low_h, 1), figure(j.cut_off_h, 1)]
        for j in result.short
    ]
    columns = None if result.hours else 3
    return Table(headings[:columns], [row[:columns] for row in rows])


def _tanks(time_series: TimeSeries) -> Section:
    charts = [
        Chart(name, _("Hour"), _("Level (m)"), [Series("", time_series.tank_times_h, levels)], is_small=True)
        for name, levels in time_series.tank_levels_m.items()
    ]
    rows = [
        [name, *(figure(level, 2) for level in (levels[0], min(levels), max(levels), levels[-1]))]
        for name, levels in time_series.tank_levels_m.items()
    ]
    headings = [_("Tank"), _("At the start"), _("Lowest"), _("Highest"), _("At the end")]
    return Section(_("Tank levels (m)"), charts=charts[:TANKS_CHARTED], tables=[Table(headings, rows)])
