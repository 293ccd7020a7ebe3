"""Plotly figures of a plan."""

from typing import Any

from django.utils.translation import gettext as _

from display.dates import day_time_text
from planner.charts import BLUE, GREY, INK, ORANGE, PALE_BLUE, Figure, as_text, figure, level_line, time_axis
from planner.plans.figures import worst_off_first
from planner.plans.schedule import Schedule
from solver.supply.network import Reservoir
from solver.supply.timetable import Timetable

ZONES_CHARTED = 20  # Plotly takes many seconds over a city's labels, and nobody reads that many bars.


def reservoir_figures(schedule: Schedule) -> list[Figure]:
    """One panel each, on the same time axis: a small tank would vanish on a large one's scale."""
    hours = schedule.timetable.shifts.level_times_h
    moments = [day_time_text(moment) for moment in schedule.level_times]
    axis = time_axis(schedule.days)
    return [
        _reservoir(schedule, reservoir, hours, moments, axis) for reservoir in schedule.timetable.network.reservoirs
    ]


def _reservoir(
    schedule: Schedule, reservoir: Reservoir, hours: list[float], moments: list[str], axis: dict[str, Any]
) -> Figure:
    volumes = [round(volume, 1) for volume in schedule.timetable.volumes_m3[reservoir.name]]
    trace = {
        "x": hours,
        "y": volumes,
        "text": moments,
        "mode": "lines",
        "fill": "tozeroy",
        "fillcolor": PALE_BLUE,
        "line": {"color": BLUE, "width": 2},
        "hovertemplate": "%{text}<br>%{y:,.1f} m³<extra></extra>",
    }
    lines = [level_line(reservoir.capacity_m3, GREY, "dash")]
    if reservoir.reserve_m3 > 0:
        lines.append(level_line(reservoir.reserve_m3, ORANGE, "dot"))
    volume_axis = {"title": {"text": "m³"}, "range": [0, 1.08 * reservoir.capacity_m3 or 1], "nticks": 4}
    return figure(
        [trace],
        height=170,
        xaxis=axis,
        yaxis=volume_axis,
        shapes=lines,
        showlegend=False,
        margin={"l": 56, "r": 12, "t": 6, "b": 36},
    )


def zone_figure(timetable: Timetable) -> Figure:
    charted = worst_off_first(timetable)[:ZONES_CHARTED]
    zones = [supply.zone for supply in charted]
    names, rows = [as_text(zone.name) for zone in zones], list(range(len(zones)))
    shared = {"y": rows, "customdata": names, "hovertemplate": "%{customdata}: %{x:,.1f}"}

    def marks(name: str, litres: list[float], colour: str, symbol: str) -> dict[str, Any]:
        marker = {"symbol": symbol, "size": 11, "color": colour, "line": {"width": 2, "color": colour}}
        return shared | {"name": name, "x": [value or None for value in litres], "mode": "markers", "marker": marker}

    supplied = [round(supply.service.litres_per_person_day, 1) for supply in charted]
    traces = [
        shared
        | {
            "name": _("Supplied"),
            "type": "bar",
            "orientation": "h",
            "x": supplied,
            "marker": {"color": BLUE},
            "width": 0.6,
        },
        marks(_("Demand"), [zone.litres_per_person_day for zone in zones], INK, "line-ns"),
    ]
    if any(minimums := [zone.min_litres_per_person_day for zone in zones]):
        traces.append(marks(_("Guaranteed minimum"), minimums, ORANGE, "diamond"))
    basic = timetable.basic_litres_per_person_day
    traces.append(
        {
            "name": _("Basic need"),
            "x": [basic, basic],
            "y": [-0.5, len(zones) - 0.5],
            "mode": "lines",
            "line": {"color": ORANGE, "dash": "dash"},
        }
    )
    short_names = [as_text(zone.name if len(zone.name) <= 22 else zone.name[:21] + "…") for zone in zones]
    return figure(
        traces,
        height=110 + (30 if len(zones) < 12 else 19) * len(zones),
        xaxis={
            "title": {"text": _("Litres per person a day")},
            "rangemode": "tozero",
            "side": "top",
            "automargin": True,
        },
        yaxis={
            "tickvals": rows,
            "ticktext": short_names,
            "range": [len(zones) - 0.5, -0.5],
            "showgrid": False,
            "zeroline": False,
            "automargin": True,
        },
        legend={"orientation": "h", "yref": "container", "y": 1, "yanchor": "top", "x": 0, "xref": "container"},
        margin={"l": 10, "r": 12, "t": 70, "b": 10},
    )
