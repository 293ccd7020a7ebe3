"""The printed schedule: a page for the manager, then everything in full."""

from typing import Any

from django.utils.dateformat import format as format_date
from django.utils.translation import gettext as _

from display.dates import day_text, moment_text
from display.numbers import number
from display.sentences import sentence
from planner.plans.schedule import NEXT_DATE, Balance, Schedule, rate_text, whole
from planner.printing import pdf

SHIFTS_ACROSS = 24
ZONES_IN_SUMMARY = 10


def schedule_pdf(schedule: Schedule, marks: dict[str, Any] | None = None) -> bytes:
    headings, zones = schedule.zone_table()
    zone_rows = [[name, *map(number, figures, Schedule.ZONE_PLACES)] for name, figures in zones]
    worst = sorted(range(len(zones)), key=lambda i: round(schedule.zones[i][1].share, 3))[:ZONES_IN_SUMMARY]
    return pdf(
        "schedule.typ",
        {
            **(marks or page_marks(schedule)),
            "cycles": _("The plan runs %(count)s times, back to back. These pages show the first.")
            % {"count": schedule.cycles}
            if schedule.cycles > 1
            else "",
            "answer": schedule.answer,
            "warnings": [sentence(warning) for warning in schedule.result.about("warning")],
            "figures": schedule.key_figures(),
            "limits": schedule.limits,
            "zones": {"headings": [_("Zone"), *headings], "rows": zone_rows, "summary": [zone_rows[i] for i in worst]},
            "bars": _bars(schedule, worst),
            "timetables": _timetables(schedule),
            "supply": [
                [name, [schedule.span_text(span) for span in spans] or [_("No water")]]
                for name, spans in schedule.supply.items()
            ],
            "clock": [
                [f"{row.valve.label}, {rate_text(row.rate_m3h)} m³/h", list(map(schedule.span_text, row.openings))]
                for row in schedule.valves
                if row.openings and not row.valve.throttle
            ],
            "reservoirs": _reservoirs(schedule),
            "balance": {
                "headings": [_("Place"), *Balance.headings()],
                "rows": [[b.name, *map(whole, b.figures)] for b in schedule.balances],
            },
            "words": _words(schedule),
        },
    )


def page_marks(schedule: Schedule) -> dict[str, Any]:
    run = schedule.run
    version = _("Run %(number)s, solved %(date)s") % {
        "number": run.pk,
        "date": moment_text(run.finished_at or run.created_at),
    }
    return {"title": schedule.problem.name, "period": schedule.period, "version": version, "stamp": _("Draft")}


def _bars(schedule: Schedule, chosen: list[int]) -> dict[str, Any]:
    zones, basic = [schedule.zones[i] for i in chosen], schedule.scenario.basic_litres_per_person_day
    top = max(basic, *(zone.litres_per_person_day for zone, _service in zones))
    return {
        "basic": basic / top,
        "rows": [
            {
                "name": zone.name,
                "supplied": service.litres_per_person_day / top,
                "demand": zone.litres_per_person_day / top,
                "minimum": zone.min_litres_per_person_day / top,
                "text": _("%(litres)s of %(demand)s")
                % {"litres": whole(service.litres_per_person_day), "demand": whole(zone.litres_per_person_day)},
            }
            for zone, service in zones
        ],
    }


def _timetables(schedule: Schedule) -> list[dict[str, Any]]:
    """Whole days only, as many as fit across the page."""
    scenario, per_day = schedule.scenario, schedule.scenario.shifts_per_day
    most = min(14, max(1, SHIFTS_ACROSS // per_day))
    across = 7 if 7 <= most < 14 and scenario.days > most else most
    tables = []
    for first in range(0, scenario.days, across):
        shifts = slice(first * per_day, (first + across) * per_day)
        rows = [
            {
                "name": row.valve.downstream,
                "depth": min(row.depth, 5),
                "zone": row.is_to_zone,
                "rate": rate_text(row.rate_m3h),
                "feed": _("from %(name)s") % {"name": row.valve.upstream}
                if row.names_its_feed or row.depth > 5
                else "",
                "open": row.is_open[shifts],
                "timed": not row.valve.throttle,
            }
            for row in schedule.valves
        ]
        days = [day_text(day) for day in schedule.days[first : first + across]]
        labels = [label.replace(NEXT_DATE, f"\n{NEXT_DATE}") for label in schedule.shift_labels[shifts]]
        tables.append({"days": days, "shifts": labels, "rows": rows})
    return tables


def _reservoirs(schedule: Schedule) -> dict[str, Any]:
    days = schedule.scenario.days
    ends = [0.0, *((start + schedule.scenario.hours) / 24 / days for start in schedule.shift_starts_h)]
    ticks = [[day / days, format_date(schedule.days[day], "D j")] for day in range(0, days, -(-days // 7))]
    panels = []
    for reservoir in schedule.network.reservoirs:
        top, volumes = reservoir.capacity_m3 or 1, (reservoir.initial_m3, *schedule.result.volumes_m3[reservoir.name])
        points = [[x, volume / top] for x, volume in zip(ends, volumes, strict=True)]
        panels.append(
            {
                "name": reservoir.name,
                "top": number(reservoir.capacity_m3),
                "reserve": reservoir.reserve_m3 / top,
                "points": points,
            }
        )
    return {"ticks": ticks, "panels": panels}


def _words(schedule: Schedule) -> dict[str, str]:
    is_cut = len(schedule.zones) > ZONES_IN_SUMMARY
    return {
        "warning": _("Warning"),
        "residents": _("The zones that are worst off") if is_cut else _("What residents get"),
        "all_zones": _("All zones") if is_cut else "",
        "bars": _(
            "Litres per person a day: the bar is supply, its outline demand, the dashed line the basic need of "
            "%(litres)s, and a diamond the guaranteed minimum."
        )
        % {"litres": number(schedule.scenario.basic_litres_per_person_day)},
        "limits": _("What limits the supply"),
        "timetable": _("Valve timetable"),
        "valve": _("Valve to"),
        "open": _("open"),
        "closed": _("closed"),
        "timed": _("open for part of the shift; see the opening times"),
        "midnight": schedule.midnight_key,
        "supply": _("When water comes"),
        "clock": _("Opening times of valves that cannot be throttled"),
        "reservoirs": _("Reservoirs"),
        "reservoirs_key": _(
            "Volume in m³ at the end of each shift. The dashed line is the capacity, the dotted one the reserve."
        ),
        "balance": _("Water balance (m³)"),
    }
