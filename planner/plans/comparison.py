"""Two to four plans side by side."""

from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from display.dates import day_text, moment_text
from display.numbers import number
from networks.changes import label
from networks.columns import Column
from planner.plans.grid import cell_classes
from planner.plans.schedule import Schedule, rate_text, schedule_or_404
from planner.scenarios.draft import FACTORS, SCENARIO_KEYS
from planner.scenarios.fields import ScenarioFields
from planner.scenarios.form import SCENARIO_COLUMNS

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
    inputs = [line for line in _lines([dict(_inputs(schedule)) for schedule in schedules]) if len(set(line.values)) > 1]
    tables = [
        (_("What differs in the inputs"), inputs[:INPUTS_SHOWN], max(0, len(inputs) - INPUTS_SHOWN)),
        (_("Overall"), _lines([dict(schedule.key_figures()) for schedule in schedules]), 0),
        (
            _("Litres per person a day"),
            _lines([{z.name: number(s.litres_per_person_day, 1) for z, s in c.zones} for c in schedules]),
            0,
        ),
        (
            _("Longest wait (hours)"),
            _lines([{z.name: number(s.longest_wait_h, 1) for z, s in c.zones} for c in schedules]),
            0,
        ),
        (
            _("Storage at the end (m³)"),
            _lines(
                [{r.name: number(c.result.volumes_m3[r.name][-1], 0) for r in c.network.reservoirs} for c in schedules]
            ),
            0,
        ),
    ]
    return render(
        request,
        "plans/comparison.html",
        {"schedules": schedules, "tables": tables, "timetables": _timetables(schedules)},
    )


def _lines(columns: list[dict[str, str]]) -> list[Line]:
    names = dict.fromkeys(name for column in columns for name in column)
    return [Line(name, [column.get(name, "–") for column in columns]) for name in names]


def _inputs(schedule: Schedule) -> Iterator[tuple[str, str]]:
    scenario, fields = schedule.scenario, ScenarioFields.base_fields
    yield _("Starts"), moment_text(schedule.start)
    settings: dict[str, Any] = {key: getattr(scenario, key) for key in SCENARIO_KEYS}
    settings["shift_demand"] = scenario.shift_demand and [100 * share for share in scenario.shift_demand]
    settings |= {f"{key}_factor": getattr(schedule.result.factors, key, None) for key in FACTORS}
    for key, value in settings.items():
        field = fields[key]
        if isinstance(field, forms.ChoiceField):
            yield str(field.label), str(dict(field.choices)[value])  # type: ignore[arg-type]
        else:
            column = Column(key, "", form="yes_no" if isinstance(value, bool) else "numbers", blank="–")
            yield f"{field.label} {getattr(field, 'unit', '')}".strip(), column.shown(value)
    network = schedule.network.model_dump()
    for row in (row for rows in network.values() for row in rows):
        for key in [key for key in row if key not in ("name", "from", "to", "notes")]:
            column = SCENARIO_COLUMNS[key]
            yield f"{label(row)}: {column.label} {column.unit}".strip(), column.shown(row[key]) or "–"
    for lock in scenario.locks:
        name = _("The lock on %(valve)s, day %(day)s, shift %(shift)s") % {
            "valve": lock.label,
            "day": lock.day,
            "shift": lock.shift,
        }
        yield name, _("open") if lock.open else _("closed")


def _timetables(schedules: list[Schedule]) -> list[dict[str, Any]]:
    """One table for each way of cutting a day into shifts, since only those can be laid over each other."""
    by_shape: dict[tuple[int, float], list[Schedule]] = {}
    for schedule in schedules:
        by_shape.setdefault((schedule.scenario.shifts_per_day, schedule.scenario.hours), []).append(schedule)
    return [_timetable(group) for group in by_shape.values()]


def _timetable(schedules: list[Schedule]) -> dict[str, Any]:
    longest, per_day = max(schedules, key=lambda schedule: schedule.scenario.days), schedules[0].scenario.shifts_per_day
    by_valve: dict[str, list[Any]] = {}
    for schedule in schedules:
        for row in schedule.valves:
            by_valve.setdefault(row.valve.label, []).append((schedule.run.pk, row))
    words = {True: escape(_("open")), False: escape(_("closed"))}
    valves = []
    for name, rows in by_valve.items():
        first, lines = rows[0][1].is_open, []
        for run_id, row in rows:
            cells = []
            for shift, is_open in enumerate(row.is_open):
                differs = shift < len(first) and is_open != first[shift]
                classes = cell_classes(is_open, shift, per_day) + " differs" * differs
                cells.append(f'<td class="{classes}" aria-label="{words[is_open]}{", ≠" * differs}"></td>')
            lines.append(
                {
                    "run_id": run_id,
                    "is_zone": row.is_to_zone,
                    "rate": rate_text(row.rate_m3h),
                    "cells": SafeString("".join(cells)),
                }
            )
        valves.append({"name": name, "lines": lines})
    is_aligned = len({schedule.start for schedule in schedules}) == 1
    days = [
        day_text(day) if is_aligned else _("Day %(number)s") % {"number": n} for n, day in enumerate(longest.days, 1)
    ]
    shifts = [label if is_aligned else str(n % per_day + 1) for n, label in enumerate(longest.shift_labels)]
    midnight_key = longest.midnight_key if is_aligned else ""
    return {"days": days, "shifts": shifts, "per_day": per_day, "valves": valves, "midnight_key": midnight_key}
