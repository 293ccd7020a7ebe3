"""What the page of a plan shows. A kind's own template extends plans/result.html."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import cycle
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from display.dates import day_text, day_time_text
from display.numbers import number
from display.scripts import plotly_url
from networks.diagram import diagram
from planner.plans import charts, figures
from planner.plans.checks import latest_check
from planner.plans.grid import timetable_rows
from planner.plans.schedule import Schedule

NamedFigures = tuple[str, Sequence[float | None]]


def page_context(schedule: Schedule) -> dict[str, Any]:
    timetable = schedule.timetable
    return tables(schedule) | {
        "schedule": schedule,
        "timetable": timetable,
        "key_figures": figures.key_figures(timetable),
        "days": [day_text(day) for day in schedule.days],
        "rows": list(timetable_rows(schedule)),
        "check": latest_check(schedule),
        "diagram": diagram(timetable.network.model_dump()),
        "shift_states": _shift_states(schedule),
        "plotly_url": plotly_url(),
        "zones_charted": charts.ZONES_CHARTED,
        "figures": {"zones": charts.zone_figure(timetable)} | dict(enumerate(charts.reservoir_figures(schedule))),
        "supply": [(supply.zone.name, list(map(schedule.span_text, supply.turns))) for supply in timetable.zones],
    }


def tables(schedule: Schedule) -> dict[str, Any]:
    timetable = schedule.timetable
    zone_rows = [(supply.zone.name, figures.zone_figures(supply)) for supply in timetable.zones]
    balance_rows = [(balance.name, balance.figures) for balance in figures.balances(timetable)]
    volume_rows = [(reservoir.name, timetable.volumes_m3[reservoir.name]) for reservoir in timetable.network.reservoirs]
    return {
        "zone_table": _table(_("Zone"), figures.zone_headings(), zone_rows, figures.ZONE_DECIMALS),
        "balance_table": _table(_("Place"), figures.Balance.headings(), balance_rows),
        "volume_table": _table(_("Reservoir"), list(map(day_time_text, schedule.level_times)), volume_rows),
    }


def _table(
    corner: str, headings: list[str], rows: Iterable[NamedFigures], decimals: Sequence[int] = (1,)
) -> dict[str, Any]:
    """The body is made here, since a template would take seconds over a city's."""
    body = []
    for name, values in rows:
        body.append(f'<tr><th scope="row">{escape(name)}</th>')
        for value, places in zip(values, cycle(decimals)):
            body.append(f"<td>{'' if value is None else number(value, places)}</td>")
        body.append("</tr>")
    return {"corner": corner, "headings": headings, "body": SafeString("".join(body))}


def _shift_states(schedule: Schedule) -> dict[str, Any]:
    """What the diagram needs to show any shift, in the network's order."""
    timetable, rows = schedule.timetable, sorted(schedule.valves, key=lambda row: row.index)
    levels = [
        [_level(volume_m3, reservoir.capacity_m3) for volume_m3 in timetable.volumes_m3[reservoir.name][1:]]
        for reservoir in timetable.network.reservoirs
    ]
    return {
        "shifts": [schedule.span_text(span) for span in timetable.shifts.spans],
        "open": ["".join("1" if is_open else "0" for is_open in row.is_open) for row in rows],
        "levels": levels,
    }


def _level(volume_m3: float, capacity_m3: float) -> tuple[float, str]:
    text = _("%(volume)s of %(capacity)s m³") % {"volume": number(volume_m3, 0), "capacity": number(capacity_m3, 0)}
    return round(volume_m3 / (capacity_m3 or 1), 3), text
