"""A plan for spreadsheets."""

from typing import Any

from django.utils.translation import gettext as _

from display.dates import day_time_text
from display.sentences import sentence
from display.spreadsheets import Table, as_csv, as_xlsx
from planner.plans.figures import (
    Balance,
    balances,
    zone_figures,
    zone_headings,
)
from planner.plans.schedule import Schedule


def schedule_csv(schedule: Schedule) -> bytes:
    """One row for each valve and shift."""
    table: list[list[Any]] = [
        [
            _("From"),
            _("To"),
            _("Day"),
            _("Shift"),
            _("Starts"),
            _("Ends"),
            _("Open"),
            _("Rate (m³/h)"),
            _("Volume (m³)"),
            _("Opening times"),
        ]
    ]
    for row in schedule.valves:
        for index, is_open in enumerate(row.is_open):
            day, shift = divmod(index, schedule.timetable.shifts.per_day)
            pieces = row.pieces.get(index, [])
            rate_m3h = row.times.rate_m3h if is_open else 0.0
            table.append(
                [
                    *row.valve.ends,
                    day + 1,
                    shift + 1,
                    schedule.shift_starts[index],
                    schedule.level_times[index + 1],
                    int(is_open),
                    round(rate_m3h, 3),
                    round(rate_m3h * sum(closes_h - opens_h for opens_h, closes_h in pieces), 3),
                    " ".join(map(schedule.clock_text, pieces)),
                ]
            )
    return as_csv(table)


def schedule_xlsx(schedule: Schedule) -> bytes:
    timetable = schedule.timetable
    shifts = [day_time_text(start) for start in schedule.shift_starts]
    sheets: dict[str, Table] = {
        _("Timetable"): [
            [_("To"), _("From"), _("Rate (m³/h)"), *shifts],
            *(
                [row.valve.downstream, row.valve.upstream, round(row.times.rate_m3h, 3), *map(int, row.is_open)]
                for row in schedule.valves
            ),
        ],
        _("Opening times"): [
            [_("To"), _("From"), _("Rate (m³/h)"), _("Opens"), _("Closes")],
            *(
                [row.valve.downstream, row.valve.upstream, round(row.times.rate_m3h, 3), *schedule.span(opening)]
                for row in schedule.valves
                for opening in row.times.openings
            ),
        ],
        **figure_sheets(schedule),
        _("Summary"): [
            [timetable.name],
            [schedule.period],
            [schedule.answer],
            *([sentence(warning)] for warning in timetable.warnings),
            *([limit] for limit in schedule.limits),
            [_("In the timetable, 1 is open and 0 is closed.")],
        ],
    }
    return as_xlsx(sheets)


def figure_sheets(schedule: Schedule) -> dict[str, Table]:
    timetable = schedule.timetable
    stores = timetable.network.stores
    return {
        _("Zones"): [
            [_("Zone"), *zone_headings()],
            *([supply.zone.name, *_rounded(zone_figures(supply))] for supply in timetable.zones),
        ],
        _("Water balance (m³)"): [
            [_("Place"), *Balance.headings()],
            *([balance.name, *_rounded(balance.figures)] for balance in balances(timetable)),
        ],
        _("Volumes (m³)"): [
            [_("Place"), *(day_time_text(moment) for moment in schedule.level_times)],
            *([store.name, *_rounded(timetable.volumes_m3[store.name])] for store in stores),
        ],
    }


def _rounded(figures: Any) -> list[float | None]:
    return [None if figure is None else round(figure, 3) for figure in figures]
