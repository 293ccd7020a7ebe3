"""The printed schedule: a page for the manager, then everything in full."""

from math import ceil
from typing import Any

from django.utils.dateformat import format as format_date
from django.utils.translation import gettext as _

from display.dates import day_text, moment_text
from display.numbers import number
from display.sentences import sentence
from planner.plans.figures import (
    ZONE_DECIMALS,
    Balance,
    balances,
    key_figures,
    rate_text,
    whole,
    worst_off_first,
    zone_figures,
    zone_headings,
)
from planner.plans.schedule import NEXT_DATE, Schedule
from planner.printing import pdf
from solver.supply.timetable import ZoneSupply

SHIFTS_ACROSS = 24
ZONES_IN_SUMMARY = 10


def schedule_pdf(schedule: Schedule, marks: dict[str, Any] | None = None) -> bytes:
    timetable = schedule.timetable
    worst = worst_off_first(timetable)[:ZONES_IN_SUMMARY]
    cycles = ""
    if schedule.cycles > 1:
        cycles = _("The plan runs %(count)s times, back to back. These pages show the first.") % {
            "count": schedule.cycles
        }
    return pdf(
        "schedule.typ",
        {
            **(marks or page_marks(schedule)),
            "cycles": cycles,
            "answer": schedule.answer,
            "warnings": [sentence(warning) for warning in timetable.warnings],
            "figures": key_figures(timetable),
            "limits": schedule.limits,
            "zones": {
                "headings": [_("Zone"), *zone_headings()],
                "rows": [_zone_row(supply) for supply in timetable.zones],
                "summary": [_zone_row(supply) for supply in worst],
            },
            "bars": _bars(worst, timetable.basic_litres_per_person_day),
            "timetables": _timetables(schedule),
            "supply": [
                [supply.zone.name, list(map(schedule.span_text, supply.turns)) or [_("No water")]]
                for supply in timetable.zones
            ],
            "clock": _opening_times(schedule),
            "reservoirs": reservoir_panels(schedule),
            "balance": {
                "headings": [_("Place"), *Balance.headings()],
                "rows": [[balance.name, *map(whole, balance.figures)] for balance in balances(timetable)],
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
    return {"title": schedule.timetable.name, "period": schedule.period, "version": version, "stamp": _("Draft")}


def _zone_row(supply: ZoneSupply) -> list[str]:
    return [supply.zone.name, *map(number, zone_figures(supply), ZONE_DECIMALS)]


def _opening_times(schedule: Schedule) -> list[tuple[str, list[str]]]:
    """Of the valves that are open for part of a shift."""
    timed = [row.times for row in schedule.valves if row.times.openings and not row.valve.throttle]
    return [
        (f"{times.valve.label}, {rate_text(times.rate_m3h)} m³/h", list(map(schedule.span_text, times.openings)))
        for times in timed
    ]


def _bars(supplies: list[ZoneSupply], basic: float) -> dict[str, Any]:
    """Lengths are fractions of the longest."""
    zones = [(supply.zone, supply.service) for supply in supplies]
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
    day_count, per_day = schedule.timetable.days, schedule.timetable.shifts.per_day
    most = min(14, max(1, SHIFTS_ACROSS // per_day))
    across = 7 if 7 <= most < 14 and day_count > most else most  # Several tables read best as weeks.
    tables = []
    for first in range(0, day_count, across):
        shifts = slice(first * per_day, (first + across) * per_day)
        rows = [
            {
                "name": row.valve.downstream,
                "depth": min(row.depth, 5),
                "zone": row.is_to_zone,
                "rate": rate_text(row.times.rate_m3h),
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


def reservoir_panels(schedule: Schedule) -> dict[str, Any]:
    timetable, days = schedule.timetable, schedule.timetable.days
    ends = [hours / timetable.hours for hours in timetable.shifts.level_times_h]
    ticks = [[day / days, format_date(schedule.days[day], "D j")] for day in range(0, days, ceil(days / 7))]
    panels = []
    for reservoir in timetable.network.reservoirs:
        top, volumes = reservoir.capacity_m3 or 1, timetable.volumes_m3[reservoir.name]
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
    is_cut = len(schedule.timetable.zones) > ZONES_IN_SUMMARY
    return {
        "warning": _("Warning"),
        "residents": _("The zones that are worst off") if is_cut else _("What residents get"),
        "all_zones": _("All zones") if is_cut else "",
        "bars": _(
            "Litres per person a day: the bar is supply, its outline demand, the dashed line the basic need of "
            "%(litres)s, and a diamond the guaranteed minimum."
        )
        % {"litres": number(schedule.timetable.basic_litres_per_person_day)},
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
