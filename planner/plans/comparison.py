"""Two to four plans side by side."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from math import ceil
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from display.dates import day_text, moment_text
from display.numbers import number
from planner.plans import bars
from planner.plans.figures import key_figures, rate_text
from planner.plans.grid import Cells
from planner.plans.schedule import Schedule, ValveRow
from planner.runs.kinds import kind_of
from planner.runs.models import Run
from solver.supply.timetable import Timetable

INPUTS_SHOWN = 300
DAYS_OF_BARS = 14
MOST_DAYS_APART = 31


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
        schedules = [_schedule(*text.partition("-")[::2]) for text in wanted if 2 <= len(wanted) <= 4]
    except (Http404, ValueError):
        schedules = []
    if not schedules:
        messages.warning(request, _("Tick two to four runs that have a plan, then press Compare."))
        return redirect("runs")
    schedules.sort(key=lambda schedule: schedule.run.pk)
    tables = [_inputs(schedules)]
    parts: list[tuple[str, Callable[[Timetable], dict[str, str]]]] = [
        (_("Overall"), _overall if len({s.timetable.days for s in schedules}) > 1 else lambda t: dict(key_figures(t))),
        (_("Litres per person a day"), _litres),
        (_("Longest wait (hours)"), _waits),
        (_("Storage at the end (m³)"), _final_volumes),
    ]
    for title, figures_of in parts:
        tables.append((title, _lines([figures_of(schedule.timetable) for schedule in schedules]), 0))
    context = {"schedules": schedules, "tables": tables, "timetables": _timetables(schedules)}
    return render(request, "plans/comparison.html", context | _turns(schedules))


def _schedule(run_id: str, option: str) -> Schedule:
    """A rota's option follows its run's number, as in 12-3."""
    return Schedule(get_object_or_404(Run, pk=int(run_id[:18]), has_plan=True), option=option)


def _overall(timetable: Timetable) -> dict[str, str]:
    """For plans of different lengths."""
    return {
        _("Water delivered a day (m³)"): number(timetable.delivered_m3 / timetable.days, 0),
        _("Operations a week"): number(7 * timetable.operations / timetable.days, 0),
        _("Tanker loads a day"): number(timetable.tanker_loads / timetable.days, 1),
    } | dict(key_figures(timetable)[2:3])


def _turns(schedules: list[Schedule]) -> dict[str, Any]:
    """Each zone's turns under every plan, on the same dates. A rota goes on for as long as the others do."""
    dated = [schedule for schedule in schedules if not schedule.timetable.is_rota] or schedules
    first = min(schedule.start for schedule in dated).replace(hour=0, minute=0)
    days = ceil((max(schedule.at(schedule.timetable.hours) for schedule in dated) - first) / timedelta(days=1))
    clock, zones = bars.Clock(first, min(days, DAYS_OF_BARS)), defaultdict(list)
    for position, schedule in enumerate(schedules):
        for supply in schedule.timetable.zones:
            turns = bars.on_the_clock(schedule, supply.turns, clock)
            words = bars.words_for(schedule, supply.turns) if schedule.timetable.is_rota else ""
            zones[supply.zone.name].append(
                (schedule.run.pk, words, clock.html(turns, "turn" if position else "turn before"))
            )
    return {"clock": clock, "zones": list(zones.items()), "has_more_days": days > DAYS_OF_BARS}


def _inputs(schedules: list[Schedule]) -> tuple[str, list[Line], int]:
    """A title, the first lines that differ, and how many more do."""
    columns = [
        {_("Starts"): moment_text(schedule.start)} | dict(kind_of(schedule.run).inputs(schedule.run))
        for schedule in schedules
    ]
    if len({schedule.run.format for schedule in schedules}) > 1:  # A rule of one method only is no difference.
        columns = [
            {name: value for name, value in column.items() if all(name in other for other in columns)}
            for column in columns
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
    """Shift plans are laid over each other where their shifts are at the same hours and their dates are close."""
    groups: list[list[Schedule]] = []
    for schedule in (schedule for schedule in schedules if not schedule.timetable.is_rota):
        group = next((group for group in groups if _line_up(group[0], schedule)), None)
        if group is None:
            groups.append(group := [])
        group.append(schedule)
    return list(map(_timetable, groups))


def _line_up(one: Schedule, other: Schedule) -> bool:
    shapes = {(plan.timetable.shifts.per_day, plan.timetable.shifts.hours, plan.start.time()) for plan in (one, other)}
    return len(shapes) == 1 and abs((one.start - other.start).days) <= MOST_DAYS_APART


def _timetable(schedules: list[Schedule]) -> dict[str, Any]:
    earliest = min(schedules, key=lambda schedule: schedule.start)
    per_day = earliest.timetable.shifts.per_day
    later_days = {schedule: (schedule.start - earliest.start).days for schedule in schedules}
    day_count = max(later_days[schedule] + schedule.timetable.days for schedule in schedules)
    by_valve: dict[str, list[tuple[Schedule, ValveRow]]] = {}
    for schedule in schedules:
        for row in schedule.valves:
            by_valve.setdefault(row.valve.label, []).append((schedule, row))
    cells, valves = Cells(per_day), []
    for name, rows in by_valve.items():
        states = [[None] * (per_day * later_days[schedule]) + list(row.is_open) for schedule, row in rows]
        lines = [
            {
                "run_id": schedule.run.pk,
                "is_zone": row.is_to_zone,
                "rate": rate_text(row.times.rate_m3h),
                "cells": cells.compared(own, states[0]),
            }
            for (schedule, row), own in zip(rows, states, strict=True)
        ]
        valves.append({"name": name, "lines": lines})
    return {
        "days": [day_text(earliest.start + timedelta(days=day)) for day in range(day_count)],
        "shifts": earliest.shift_labels[:per_day] * day_count,
        "per_day": per_day,
        "valves": valves,
        "midnight_key": earliest.midnight_key,
    }
