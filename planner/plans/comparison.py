"""Two to four plans side by side."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from display.dates import day_text, moment_text
from display.numbers import number
from planner.plans.figures import key_figures, rate_text
from planner.plans.grid import Cells
from planner.plans.schedule import Schedule, ValveRow, schedule_or_404
from planner.runs.kinds import kind_of
from solver.supply.timetable import Timetable

INPUTS_SHOWN = 300


@dataclass(frozen=True)
class Line:
    name: str
    values: list[str]

    @property
    def cells(self) -> list[tuple[str, bool]]:
        """Each value, and whether it differs from the first plan's."""
        return [(value, value != self.values[0]) for value in self.values]


def compare(request: HttpRequest) -> HttpResponse:
    wanted = list(dict.fromkeys(request.GET.getlist("run")))
    try:
        schedules = [schedule_or_404(int(pk)) for pk in wanted if 2 <= len(wanted) <= 4]
    except (Http404, ValueError):
        schedules = []
    if not schedules:
        messages.warning(request, _("Tick two to four runs that have a plan, then press Compare."))
        return redirect("runs")
    schedules.sort(key=lambda schedule: schedule.run.pk)
    tables = [_inputs(schedules)]
    parts: list[tuple[str, Callable[[Timetable], dict[str, str]]]] = [
        (_("Overall"), lambda timetable: dict(key_figures(timetable))),
        (_("Litres per person a day"), _litres),
        (_("Longest wait (hours)"), _waits),
        (_("Storage at the end (m³)"), _final_volumes),
    ]
    for title, figures_of in parts:
        tables.append((title, _lines([figures_of(schedule.timetable) for schedule in schedules]), 0))
    context = {"schedules": schedules, "tables": tables, "timetables": _timetables(schedules)}
    return render(request, "plans/comparison.html", context)


def _inputs(schedules: list[Schedule]) -> tuple[str, list[Line], int]:
    """A title, the first lines that differ, and how many more do."""
    columns = [
        {_("Starts"): moment_text(schedule.start)} | dict(kind_of(schedule.run).inputs(schedule.run))
        for schedule in schedules
    ]
    lines = [line for line in _lines(columns) if len(set(line.values)) > 1]
    return _("What differs in the inputs"), lines[:INPUTS_SHOWN], max(0, len(lines) - INPUTS_SHOWN)


def _litres(timetable: Timetable) -> dict[str, str]:
    return {name: number(service.litres_per_person_day, 1) for name, service in timetable.services.items()}


def _waits(timetable: Timetable) -> dict[str, str]:
    return {name: number(service.longest_wait_h, 1) for name, service in timetable.services.items()}


def _final_volumes(timetable: Timetable) -> dict[str, str]:
    names = [reservoir.name for reservoir in timetable.network.reservoirs]
    return {name: number(timetable.volumes_m3[name][-1], 0) for name in names}


def _lines(columns: list[dict[str, str]]) -> list[Line]:
    names = dict.fromkeys(name for column in columns for name in column)
    return [Line(name, [column.get(name, "–") for column in columns]) for name in names]


def _timetables(schedules: list[Schedule]) -> list[dict[str, Any]]:
    """One table for each way of cutting a day into shifts, since only those can be laid over each other."""
    by_shape: dict[tuple[int, float], list[Schedule]] = {}
    for schedule in schedules:
        shifts = schedule.timetable.shifts
        by_shape.setdefault((shifts.per_day, shifts.hours), []).append(schedule)
    return [_timetable(group) for group in by_shape.values()]


def _timetable(schedules: list[Schedule]) -> dict[str, Any]:
    longest = max(schedules, key=lambda schedule: schedule.timetable.days)
    per_day = longest.timetable.shifts.per_day
    by_valve: dict[str, list[tuple[int, ValveRow]]] = {}
    for schedule in schedules:
        for row in schedule.valves:
            by_valve.setdefault(row.valve.label, []).append((schedule.run.pk, row))
    cells, valves = Cells(per_day), []
    for name, rows in by_valve.items():
        first = rows[0][1]
        lines = [
            {
                "run_id": run_id,
                "is_zone": row.is_to_zone,
                "rate": rate_text(row.times.rate_m3h),
                "cells": cells.compared(row, first),
            }
            for run_id, row in rows
        ]
        valves.append({"name": name, "lines": lines})
    is_aligned = len({schedule.start for schedule in schedules}) == 1
    days = [
        day_text(day) if is_aligned else _("Day %(number)s") % {"number": n} for n, day in enumerate(longest.days, 1)
    ]
    shifts = [label if is_aligned else str(n % per_day + 1) for n, label in enumerate(longest.shift_labels)]
    midnight_key = longest.midnight_key if is_aligned else ""
    return {"days": days, "shifts": shifts, "per_day": per_day, "valves": valves, "midnight_key": midnight_key}
