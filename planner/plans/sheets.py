"""A plan for spreadsheets."""

from typing import Any

from django.utils.translation import gettext as _

from display.dates import day_time_text
from display.sentences import sentence
from display.spreadsheets import Table, as_csv, as_xlsx
from planner.plans.schedule import Balance, Schedule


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
    scenario = schedule.scenario
    for row in schedule.valves:
        pieces = schedule.openings_by_shift(row)
        for index, is_open in enumerate(row.is_open):
            day, shift = divmod(index, scenario.shifts_per_day)
            table.append(
                [
                    *row.valve.ends,
                    day + 1,
                    shift + 1,
                    schedule.shift_starts[index],
                    schedule.level_times[index + 1],
                    int(is_open),
                    round(row.rate_m3h * is_open, 3),
                    round(row.setting.rate_m3h * scenario.hours * is_open, 3),
                    " ".join(map(schedule.clock_text, pieces.get(index, ()))),
                ]
            )
    return as_csv(table)


def schedule_xlsx(schedule: Schedule) -> bytes:
    result, (headings, zones) = schedule.result, schedule.zone_table()
    shifts = [day_time_text(start) for start in schedule.shift_starts]
    stores = schedule.network.stores
    sheets: dict[str, Table] = {
        _("Timetable"): [
            [_("To"), _("From"), _("Rate (m³/h)"), *shifts],
            *(
                [row.valve.downstream, row.valve.upstream, round(row.rate_m3h, 3), *map(int, row.is_open)]
                for row in schedule.valves
            ),
        ],
        _("Opening times"): [
            [_("To"), _("From"), _("Rate (m³/h)"), _("Opens"), _("Closes")],
            *(
                [row.valve.downstream, row.valve.upstream, round(row.rate_m3h, 3), *map(schedule.at, opening)]
                for row in schedule.valves
                for opening in row.openings
            ),
        ],
        _("Zones"): [[_("Zone"), *headings], *([name, *_rounded(figures)] for name, figures in zones)],
        _("Water balance (m³)"): [
            [_("Place"), *Balance.headings()],
            *([b.name, *_rounded(b.figures)] for b in schedule.balances),
        ],
        _("Volumes (m³)"): [
            [_("Place"), *(day_time_text(moment) for moment in schedule.level_times)],
            *([store.name, *_rounded([store.initial_m3, *result.volumes_m3[store.name]])] for store in stores),
        ],
        _("Summary"): [
            [schedule.problem.name],
            [schedule.period],
            [schedule.answer],
            *([sentence(warning)] for warning in result.about("warning")),
            *([limit] for limit in schedule.limits),
            [_("In the timetable, 1 is open and 0 is closed.")],
        ],
    }
    return as_xlsx(sheets)


def _rounded(figures: Any) -> list[float | None]:
    return [None if figure is None else round(figure, 3) for figure in figures]
