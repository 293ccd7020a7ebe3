"""What the page of a finished run shows."""

from collections.abc import Sequence
from html import escape
from itertools import cycle
from typing import Any

from django.http import QueryDict
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from display.dates import day_text, day_time_text
from display.numbers import number
from display.scripts import plotly_url
from networks.diagram import diagram
from planner.plans import charts
from planner.plans.grid import timetable_rows
from planner.plans.schedule import Balance, Schedule
from planner.runs.models import Run
from planner.scenarios.fields import RepairFields
from solver.timetable_check.files import FORMAT as CHECK_FORMAT


def result_page(run: Run, choices: QueryDict) -> tuple[str, dict[str, Any]]:
    schedule = Schedule(run)
    result = schedule.result
    context: dict[str, Any] = {"schedule": schedule, "result": result}
    context |= {topic: result.about(topic) for topic in ("proof", "warning", "conflict", "mend")}
    if not result.has_plan:
        return "plans/no_plan.html", context
    headings, zones = schedule.zone_table()
    reservoirs = schedule.network.reservoirs
    valves = [
        {"id": pk, "from": v.upstream, "to": v.downstream}
        for pk, v in zip(run.origin.get("valves", ()), schedule.network.valves, strict=False)
    ]
    repair = RepairFields(None, valves)
    for name in ("start", "end"):
        repair.fields[name].widget.attrs["data-suggest"] = f"{schedule.start:%Y-%m-%dT%H:%M}"
    return "plans/result.html", context | {
        "days": [day_text(day) for day in schedule.days],
        "rows": list(timetable_rows(schedule)),
        "check": Run.listed().filter(format=CHECK_FORMAT, origin_id=run.pk).exclude(state=Run.State.CANCELLED).first(),
        "repair": repair,
        "diagram": diagram(schedule.network.model_dump()),
        "shift_states": _shift_states(schedule),
        "plotly_url": plotly_url(),
        "zones_charted": charts.ZONES_CHARTED,
        "figures": {"zones": charts.zone_figure(schedule)} | dict(enumerate(charts.reservoir_figures(schedule))),
        "zone_table": _table(_("Zone"), headings, zones, Schedule.ZONE_PLACES),
        "supply": [(name, [schedule.span_text(span) for span in spans]) for name, spans in schedule.supply.items()],
        "balance_table": _table(_("Place"), Balance.headings(), [(b.name, b.figures) for b in schedule.balances], [1]),
        "volume_table": _table(
            _("Reservoir"),
            [day_time_text(moment) for moment in schedule.level_times],
            [(r.name, [r.initial_m3, *result.volumes_m3[r.name]]) for r in reservoirs],
            [1],
        ),
        "terms": _terms(schedule),
        "places": 2 if result.terms else 4,
    }


def _table(corner: str, headings: list[str], rows: list[tuple[str, Any]], places: Sequence[int]) -> dict[str, Any]:
    def cells(figures: list[float | None]) -> str:
        return "".join(
            f"<td>{'' if figure is None else number(figure, digits)}</td>"
            for figure, digits in zip(figures, cycle(places))
        )

    body = "".join(f'<tr><th scope="row">{escape(name)}</th>{cells(figures)}</tr>' for name, figures in rows)
    return {"corner": corner, "headings": headings, "body": SafeString(body)}


def _shift_states(schedule: Schedule) -> dict[str, Any]:
    """What the diagram needs to show any shift, in the order of the problem."""
    rows, reservoirs = sorted(schedule.valves, key=lambda row: row.index), schedule.network.reservoirs
    return {
        "shifts": [schedule.span_text((start, start + schedule.scenario.hours)) for start in schedule.shift_starts_h],
        "open": ["".join(str(int(state)) for state in row.is_open) for row in rows],
        "levels": [
            [
                [
                    round(volume / (r.capacity_m3 or 1), 3),
                    _("%(volume)s of %(capacity)s m³")
                    % {"volume": number(volume, 0), "capacity": number(r.capacity_m3, 0)},
                ]
                for volume in schedule.result.volumes_m3[r.name]
            ]
            for r in reservoirs
        ],
    }


def _terms(schedule: Schedule) -> list[tuple[str, float, float]]:
    factors, terms = schedule.result.factors, schedule.result.terms
    if factors is None or terms is None:
        return []
    labels = {
        "volume": _("Water delivered (C1)"),
        "fairness": _("Equal shares (C2)"),
        "valves": _("Open valves (C3)"),
        "storage": _("Full reservoirs (C4)"),
    }
    return [
        (label, getattr(factors, key), terms[key] if key == "volume" else -terms[key]) for key, label in labels.items()
    ]
