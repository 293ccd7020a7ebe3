"""A dam's level, in per cent of its capacity, against the days."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from math import ceil

from django.utils.translation import gettext as _

from display.dates import full_day_text, month_text
from display.numbers import number
from planner.charts import BLUE, GREEN, INK, ORANGE, PINK
from planner.studies.common.chart import Chart, Series
from planner.studies.season.words import case_label, percent_full, stage_label
from solver.season.files import Problem
from solver.season.inflows import days_of, months_from
from solver.season.outlook import Outlook
from solver.season.stages import Curves

PAST, YELLOW = "#b4bdc4", "#b98900"
SHARE_COLOURS = {100: GREEN, 75: BLUE, 50: YELLOW, 25: ORANGE, 0: PINK}
STAGE_COLOURS = (BLUE, YELLOW, ORANGE, GREEN, "#56b4e9", "#6b7780")
MOST_TICKS, POINTS_A_LINE = 6, 160


def cases_chart(outlook: Outlook) -> Chart:
    """Each line stops on the day that it runs out."""
    problem, days, series = outlook.problem, outlook.days, list[Series]()
    for name, levels_m3 in outlook.levels_m3(problem.supply_m3_day).items():
        case, last = outlook.inflows.cases[name], outlook.dam.runs_out(levels_m3) or days[-1]
        count = (last - days[0]).days + 1
        least_m3 = min(problem.store.reserve_m3, problem.store.level_m3)
        shown = [*range(0, count - 1, ceil(len(days) / POINTS_A_LINE) * (4 if case.year else 1)), count - 1]
        points = [(days[index], max(least_m3, levels_m3[index])) for index in shown]
        if case.year:
            series.append(_line(problem, "" if series else _("Past years"), points, PAST, case_label(case)))
        else:
            series.append(_line(problem, case_label(case), points, SHARE_COLOURS[case.percent or 0]))
    return _chart(problem, series, outlook.inflows.outlook)


def stages_chart(curves: Curves, first: date, readings: Sequence[tuple[date, float]]) -> Chart:
    """For twelve months, or to the end of a shorter outlook. A curve above a full dam is drawn at the top."""
    problem = curves.problem
    is_in_outlook = first < curves.months[-1] and problem.months < 12
    months = [month for month in months_from(first, 12) if not is_in_outlook or month <= curves.months[-1]]
    *earlier, last = days_of(months)
    days = [*(day for day in earlier if day.day % 5 == 1), last]
    names = [*(stage_label(stage + 1) for stage in range(len(problem.cuts))), _("No stage is enough")]
    colours = [*STAGE_COLOURS[: len(problem.cuts)], PINK]
    series = [
        _line(problem, name, [(day, min(problem.store.capacity_m3, curves.on(day)[index])) for day in days], colour)
        for index, (name, colour) in enumerate(zip(names, colours, strict=True))
    ]
    dots = _line(problem, _("Measured"), [own for own in readings if days[0] <= own[0] <= days[-1]], INK)
    return _chart(problem, [*series, replace(dots, style="dots", size=9)], months)


def _line(problem: Problem, name: str, points: Sequence[tuple[date, float]], colour: str, note: str = "") -> Series:
    percents = [round(percent_full(problem, level_m3), 2) for _day, level_m3 in points]
    notes = [
        f"{note or name}, {full_day_text(day)}: {number(percent, 1)}%"
        for (day, _level), percent in zip(points, percents, strict=True)
    ]
    return Series(name, [day.toordinal() for day, _level in points], percents, colour=colour, notes=notes)


def _chart(problem: Problem, series: Sequence[Series], months: Sequence[date]) -> Chart:
    ticks = [(month.toordinal(), month_text(month)) for month in months[:: ceil(len(months) / MOST_TICKS)]]
    reserve = [percent_full(problem, problem.store.reserve_m3)] if problem.store.reserve_m3 else []
    return Chart("", "", _("Per cent full"), series, ticks, reserve)
