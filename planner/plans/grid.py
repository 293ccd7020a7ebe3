"""The timetable's cells as HTML. A template would take seconds over a city's twenty thousand."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from planner.plans.figures import rate_text
from planner.plans.schedule import Schedule, ValveRow

DEEPEST_INDENT = 6


class Cells:
    """Its words are translated once for the whole table."""

    def __init__(self, shifts_per_day: int) -> None:
        self._shifts_per_day = shifts_per_day
        self._state = {True: escape(_("open")), False: escape(_("closed"))}
        self._locked, self._repair = escape(_("locked")), escape(_("repair"))

    def of_plan(self, schedule: Schedule, row: ValveRow) -> SafeString:
        cells = []
        for shift, is_open in enumerate(row.is_open):
            classes, label, lock = self._classes(is_open, shift), self._state[is_open], ""
            if (row.index, shift) in schedule.repairs:
                classes, label = f"{classes} repair", self._repair
            elif shift in row.times.locks:
                label = f"{label}, {self._locked}"
                lock = ' data-lock="open"' if row.times.locks[shift] else ' data-lock="closed"'
            if is_open and not row.valve.throttle:
                times = "<br>".join(map(schedule.clock_text, row.pieces[shift]))
                cells.append(f'<td class="{classes} timed"{lock}>{times}</td>')
            else:
                cells.append(f'<td class="{classes}" aria-label="{label}"{lock}></td>')
        return SafeString("".join(cells))

    def compared(self, states: Sequence[bool | None], first: Sequence[bool | None]) -> SafeString:
        """With the shifts marked in which it differs from the first plan. None is a shift before a plan starts."""
        cells = []
        for shift, is_open in enumerate(states):
            if is_open is None:
                cells.append("<td></td>")
                continue
            classes, label = self._classes(is_open, shift), self._state[is_open]
            if shift < len(first) and first[shift] not in (None, is_open):
                classes, label = f"{classes} differs", f"{label}, ≠"
            cells.append(f'<td class="{classes}" aria-label="{label}"></td>')
        return SafeString("".join(cells))

    def _classes(self, is_open: bool, shift: int) -> str:
        state = "on" if is_open else "off"
        return f"{state} day" if shift % self._shifts_per_day == 0 else state


def timetable_rows(schedule: Schedule) -> Iterator[dict[str, Any]]:
    rows, cells = schedule.valves, Cells(schedule.timetable.shifts.per_day)
    valve_ids = schedule.run.origin.get("valves")
    for position, row in enumerate(rows):
        yield {
            "row": row,
            "valve_id": valve_ids[row.index] if valve_ids else None,
            "indent": min(row.depth, DEEPEST_INDENT),
            "names_its_feed": row.names_its_feed or row.depth > DEEPEST_INDENT,
            "has_branch": position + 1 < len(rows) and rows[position + 1].depth > row.depth,
            "rate": rate_text(row.times.rate_m3h),
            "cells": cells.of_plan(schedule, row),
        }
