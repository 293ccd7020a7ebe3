"""Each reservoir's readings over its plan, and where they lead."""

from math import ceil, floor
from typing import Any

from django.utils.translation import gettext as _

from display.dates import day_time_text
from planner.charts import BLUE, GREY, INK, ORANGE, PALE_BLUE, Figure, figure, level_line, time_axis
from planner.clock import DAY, HOUR, midnight, wall_clock
from planner.today.look_ahead import SHOWN_BACK_H, LookAhead
from solver.replan.outlook import Trace
from solver.supply.network import Reservoir


def level_figure(ahead: LookAhead, reservoir: Reservoir) -> Figure:
    today, course, name = ahead.today, ahead.course, reservoir.name
    from_h = max(today.start_h, today.now_h - SHOWN_BACK_H)
    shown_until_h = max(today.now_h + 72, ahead.shortage.at_h + 12 if ahead.shortage else 0)
    until_h, first_day = min(ahead.last_h, shown_until_h), midnight(wall_clock(course.at(from_h)).date())
    zero_h = (first_day - course.hour_zero) / HOUR

    def line(points: list[tuple[float, float]], title: str, **look: Any) -> dict[str, Any]:
        return {
            "name": title,
            "x": [at_h - zero_h for at_h, _m3 in points],
            "y": [round(100 * volume_m3 / (reservoir.capacity_m3 or 1), 1) for _h, volume_m3 in points],
            "text": [day_time_text(course.at(at_h)) for at_h, _m3 in points],
            "hovertemplate": "%{text}<br>%{y:.0f}%<extra></extra>",
        } | look

    def of(trace: Trace, first_h: float) -> list[tuple[float, float]]:
        return [own for own in zip(trace.hours, trace.levels_m3[name], strict=True) if first_h <= own[0] <= until_h]

    read = [own for own in ahead.levels_read(name) if own[0] >= from_h]
    traces = [
        line(
            of(ahead.expected, from_h),
            _("Planned"),
            mode="lines",
            line={"color": BLUE},
            fill="tozeroy",
            fillcolor=PALE_BLUE,
        ),
        line(
            of(ahead.likely, floor(today.now_h) + 1), _("Likely"), mode="lines", line={"color": ORANGE, "dash": "dash"}
        ),
        line(read, _("Readings"), mode="markers", marker={"color": INK, "size": 8}, cliponaxis=False),
    ]
    now_x = today.now_h - zero_h
    shapes = [
        {
            "type": "line",
            "yref": "paper",
            "x0": now_x,
            "x1": now_x,
            "y0": 0,
            "y1": 1,
            "line": {"color": GREY, "width": 1},
        }
    ]
    if reservoir.reserve_m3:
        shapes.append(level_line(100 * reservoir.reserve_m3 / reservoir.capacity_m3, GREY, "dot"))
    return figure(
        traces,
        height=170,
        xaxis=time_axis([first_day + day * DAY for day in range(max(2, ceil((until_h - zero_h) / 24)))]),
        yaxis={"range": [0, 105], "tickvals": [0, 50, 100], "ticksuffix": "%"},
        shapes=shapes,
        legend={"orientation": "h", "y": 1, "yanchor": "bottom", "font": {"size": 11}},
        margin={"l": 44, "r": 12, "t": 24, "b": 36},
    )
