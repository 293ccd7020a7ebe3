"""A rota for the manager's desk and for spreadsheets."""

from typing import Any

from django.http import QueryDict
from django.utils.translation import gettext as _

from display.dates import long_day_text
from display.numbers import number
from display.spreadsheets import Table, as_csv, as_xlsx
from planner.plans import bars, printout, sheets
from planner.plans.schedule import Schedule
from planner.plans.turn_words import whole_turns
from planner.printing import pdf
from planner.runs.models import Run
from planner.scenarios.rota import reading_out
from planner.scenarios.rota.runs import RotaRun


def printed_clock(clock: bars.Clock) -> dict[str, Any]:
    return {
        "days": clock.day_labels,
        "hours": [[float(left), text] for left, text in clock.hour_marks],
        "nights": clock.parts(clock.nights),
        "crew": clock.parts(clock.crew),
        "key": _("Bars are turns. Nights are shaded, and the line under the hours is the crew's day."),
    }


def page_marks(shown: RotaRun) -> dict[str, Any]:
    period = _("From %(day)s") % {"day": long_day_text(shown.starts_on)}
    stamp = {"stamp": _("Provisional")} if shown.run.origin.get("provisional") else {}
    network = shown.run.network
    title = f"{network.name}: {shown.run.name}" if network and network.name not in shown.run.name else shown.run.name
    return printout.page_marks(shown.schedule) | {"period": period, "title": title} | stamp


def rota_pdf(run: Run, choices: QueryDict) -> bytes:
    shown = RotaRun(run, choices.get("days", ""))
    return _pdf(shown, page_marks(shown))


def published_pdf(schedule: Schedule, marks: dict[str, Any]) -> bytes:
    shown = RotaRun(schedule.run, str(schedule.timetable.days))
    shown.schedule = schedule
    return _pdf(shown, marks)


def _pdf(shown: RotaRun, marks: dict[str, Any]) -> bytes:
    schedule, options = shown.schedule, reading_out.options(shown)
    clock = bars.clock_of(schedule)
    lists = [
        (_("Other valves"), [f"{name}: {words}" for name, words in reading_out.settings_to_make(shown)]),
        (_("To start"), reading_out.said(shown.rota, "start")),
        (_("Room for error"), reading_out.said(shown.rota, "room")),
        (_("What limits it"), reading_out.gains(shown)),
        (_("What is assumed"), [f"{text} {how}" for text, how in reading_out.assumptions(shown)]),
        (_("How this was worked out"), reading_out.said(shown.rota, "proof")),
    ]
    rows = [
        {
            "name": bar.supply.zone.name,
            "words": bar.words,
            "bars": clock.parts(bar.supply.turns),
            "figure": _("%(litres)s L") % {"litres": number(bar.supply.service.litres_per_person_day, 0)},
        }
        for bar in bars.zone_bars(schedule)
    ]
    return pdf(
        "rota.typ",
        marks
        | {
            "answer": reading_out.answer(shown),
            "warnings": reading_out.warnings(shown),
            "reason": reading_out.reason(shown),
            "options": {
                "headings": [_("Option"), *(name for name, _value in options[0].figures)],
                "rows": [
                    [_("%(option)s (this one)") % {"option": option.title} if option.is_shown else option.title]
                    + [value for _name, value in option.figures]
                    for option in options
                ],
            },
            "clock": printed_clock(clock),
            "rows": rows,
            "reservoirs": printout.reservoir_panels(schedule),
            "lists": [part for part in lists if part[1]],
            "words": {
                "warning": _("Warning"),
                "supply": _("When water comes"),
                "reservoirs": _("Reservoirs"),
                "reservoirs_key": _("Volume in m³. The dashed line is the capacity, the dotted one the reserve."),
            },
        },
    )


def _turns(schedule: Schedule) -> Table:
    """One row for each turn of the first cycle."""
    table: list[list[Any]] = [[_("To"), _("From"), _("Tag"), _("Opens"), _("Closes"), _("Set to (m³/h)")]]
    for row in schedule.valves:
        for turn in whole_turns(row.times.openings, schedule.timetable.days):
            table.append(
                [row.valve.downstream, row.valve.upstream, row.valve.tag, *schedule.span(turn), row.times.limit_m3h]
            )
    return table


def rota_csv(run: Run, choices: QueryDict) -> bytes:
    return as_csv(_turns(RotaRun(run, choices.get("days", "")).schedule))


def rota_xlsx(run: Run, choices: QueryDict) -> bytes:
    shown = RotaRun(run, choices.get("days", ""))
    schedule = shown.schedule
    summary = [schedule.period, schedule.answer, *reading_out.warnings(shown), *reading_out.said(shown.rota, "start")]
    return as_xlsx(
        {
            _("Turns"): [
                [_("Zone"), _("When water comes")],
                *([bar.supply.zone.name, bar.words] for bar in bars.zone_bars(schedule)),
            ],
            _("Opening times"): _turns(schedule),
            **sheets.figure_sheets(schedule),
            _("Summary"): [[run.name], *([line] for line in summary)],
        }
    )
