"""The timetable's cells as HTML. A template would take seconds over a city's twenty thousand."""

from collections.abc import Iterator
from html import escape
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from planner.plans.schedule import Schedule, rate_text

DEEPEST_INDENT = 6


def cell_classes(is_open: bool, shift: int, per_day: int) -> str:
    return ("on" if is_open else "off") + " day" * (shift % per_day == 0)


def timetable_rows(schedule: Schedule) -> Iterator[dict[str, Any]]:
    scenario, origin, rows = schedule.scenario, schedule.run.origin, schedule.valves
    per_day = scenario.shifts_per_day
    locks = {(lock.ends, scenario.shift_index(lock)): lock.open for lock in scenario.locks}
    words = {True: escape(_("open")), False: escape(_("closed"))}
    locked, repair = escape(_("locked")), escape(_("repair"))
    for position, row in enumerate(rows):
        valve_id = origin["valves"][row.index] if "valves" in origin else None
        pieces = {} if row.valve.throttle else schedule.openings_by_shift(row)
        cells = []
        for shift, is_open in enumerate(row.is_open):
            classes, word, extra = cell_classes(is_open, shift, per_day), words[is_open], ""
            if (row.index, shift) in schedule.repairs:
                classes, word = f"{classes} repair", repair
            elif (row.valve.ends, shift) in locks:
                word, extra = (
                    f"{word}, {locked}",
                    f' data-lock="{"open" if locks[row.valve.ends, shift] else "closed"}"',
                )
            if shift in pieces:
                cells.append(
                    f'<td class="{classes} timed"{extra}>{"<br>".join(map(schedule.clock_text, pieces[shift]))}</td>'
                )
            else:
                cells.append(f'<td class="{classes}" aria-label="{word}"{extra}></td>')
        yield {
            "row": row,
            "valve_id": valve_id,
            "indent": min(row.depth, DEEPEST_INDENT),
            "names_its_feed": row.names_its_feed or row.depth > DEEPEST_INDENT,
            "has_branch": position + 1 < len(rows) and rows[position + 1].depth > row.depth,
            "rate": rate_text(row.rate_m3h),
            "cells": SafeString("".join(cells)),
        }
