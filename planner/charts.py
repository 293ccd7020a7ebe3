"""The look of every chart. Figures are plain Plotly JSON, drawn in the browser by static/charts.js."""

from collections.abc import Sequence
from datetime import datetime
from html import escape
from typing import Any

from django.utils.dateformat import format as format_date
from django.utils.formats import get_format

Figure = dict[str, Any]
# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK = "#0072b2", "#d55e00", "#009e73", "#cc79a7"
INK, GREY, PALE_BLUE, GRID = "#17242e", "#6b7780", "rgba(0,114,178,0.14)", "#e6eaed"


def as_text(name: str) -> str:
    """Plotly reads labels as markup."""
    return escape(name, quote=False)


def figure(traces: list[dict[str, Any]], **layout: Any) -> Figure:
    for axis in ("xaxis", "yaxis"):
        layout[axis] = {
            "gridcolor": GRID,
            "fixedrange": True,
            "ticklabelstandoff": 4,
            "separatethousands": True,
            "exponentformat": "none",
        } | layout.get(axis, {})
    common = {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "separators": get_format("DECIMAL_SEPARATOR") + get_format("THOUSAND_SEPARATOR"),
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
    }
    return {"data": traces, "layout": common | layout}


def time_axis(days: Sequence[datetime]) -> dict[str, Any]:
    """An axis in hours from the start, labelled with at most seven days."""
    shown = range(0, len(days), -(-len(days) // 7))
    labels = [format_date(days[day], "D j").replace(" ", "<br>") for day in shown]
    if len(days) == 1:
        return {
            "tickvals": [0, 6, 12, 18, 24],
            "ticktext": [f"{(days[0].hour + h) % 24:02}:{days[0]:%M}" for h in range(0, 25, 6)],
            "range": [0, 24],
        }
    return {
        "tickvals": [24 * day for day in shown],
        "ticktext": labels,
        "range": [0, 24 * len(days)],
        "tickangle": 0,
        "tickfont": {"size": 11},
    }


def level_line(level: float, colour: str, dash: str) -> dict[str, Any]:
    return {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": level,
        "y1": level,
        "line": {"color": colour, "dash": dash, "width": 1.5},
    }
