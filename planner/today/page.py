"""Today: who has water, what the crew does next, and whether the town is on plan."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from display.dates import day_time_text, span_text
from display.numbers import number
from display.scripts import plotly_url
from planner.clock import DAY, Span, joined
from planner.publishing.crew_page import UNDER_WAY
from planner.publishing.pieces.actions import Action, Verb
from planner.publishing.versions import all_terms
from planner.today.dam import DamWatch
from planner.today.estimates import drift_lines, estimated_drifts, verdict_with_drifts
from planner.today.in_force import InForce, terms_in_force
from planner.today.level_charts import level_figure
from planner.today.look_ahead import LookAhead
from planner.today.models import Reading, Tick

LOOKED_BACK, TICKED_EARLY = timedelta(hours=24), timedelta(hours=3)
NEXT_SHOWN, MOST_CHARTS = 6, 24
TICKED = (Verb.OPEN, Verb.CLOSE, Verb.SET)


@dataclass(frozen=True)
class Job:
    action: Action
    tick: Tick | None
    may_tick: bool

    @property
    def when(self) -> str:
        return day_time_text(self.action.at)


def any_today(request: HttpRequest) -> HttpResponse:
    if terms := terms_in_force() or [term for term in all_terms() if term.is_current_or_coming]:
        return today_page(request, terms[0].publication.network_id)
    return render(request, "today/none.html")


def today_page(request: HttpRequest, network_id: int) -> HttpResponse:
    today = InForce.of(network_id)
    ahead = LookAhead(today)
    reservoirs = today.network.reservoirs
    charted = sorted(reservoirs, key=lambda place: not today.readings[place.name])[:MOST_CHARTS]
    drifts, dam = estimated_drifts(ahead), DamWatch.of(today)
    context = {
        "today": today,
        "towns": [term.publication for term in terms_in_force()],
        "verdict": verdict_with_drifts(ahead, drifts),
        "drifts": [" ".join(drift_lines(ahead, drift)) for drift in drifts],
        "amendments": [
            (own, span_text(*own.span)) for own in today.publication.amendment_list if own.span[1] > today.now
        ],
        "levels": [_level_row(ahead, place.name, place.capacity_m3) for place in reservoirs],
        "flows": [
            (source.name, _reading_text(today, own))
            for source in today.network.sources
            for own in today.readings[source.name][-1:]
        ],
        "charted": charted,
        "dam": dam,
        "figures": [level_figure(ahead, place) for place in charted] + ([dam.figure()] if dam else []),
        "plotly_url": plotly_url(),
    }
    return render(request, "today/today.html", context | _zones(today) | _jobs(today))


def _days_ahead(version: InForce, more_days: int) -> datetime:
    return max(version.now, version.course.starts_at) + (version.timetable.days + more_days) * DAY


def _zones(today: InForce) -> dict[str, Any]:
    """A zone's next water may come under the next version."""
    versions, turns = [today, *today.later], defaultdict[int, list[Span]](list)
    horizon = _days_ahead(versions[-1], 7)
    for version in versions:
        for zone in version.edition.zones:
            turns[zone.place_id] += zone.spans(version.course, (today.now, horizon))
    wet, dry = [], []
    for zone in today.edition.zones:
        spans = joined(turns[zone.place_id])
        if spans and spans[0][0] <= today.now:
            wet.append((spans[0][1], zone.name, day_time_text(spans[0][1]) if spans[0][1] < horizon else ""))
        else:
            dry.append((spans[0][0] if spans else horizon, zone.name, day_time_text(spans[0][0]) if spans else ""))
    return {"wet": [row[1:] for row in sorted(wet)], "dry": [row[1:] for row in sorted(dry)]}


def _jobs(today: InForce) -> dict[str, Any]:
    now, first = today.now, today.now - LOOKED_BACK
    ticks = Tick.by_job(today.publication, planned_at__gte=first)
    jobs = [
        Job(
            action,
            ticks.get((action.site.valve, action.verb.name, action.at)),
            action.verb in TICKED and action.at < now + TICKED_EARLY,
        )
        for action in today.work.actions((first, _days_ahead(today, 1)))
    ]
    for version in today.later:  # Its lines are ticked off once it is in force.
        jobs += [Job(action, None, False) for action in version.work.actions((now, _days_ahead(version, 1)))]
    waiting = [job for job in jobs if job.tick is None]
    coming = [job for job in waiting if job.action.at >= now - UNDER_WAY]
    last_shown = coming[:NEXT_SHOWN][-1].action.at if coming else now  # A round is never cut in two.
    return {
        "overdue": [job for job in waiting if job.action.at < now - UNDER_WAY and job.may_tick],
        "coming": [job for job in coming if job.action.at <= last_shown],
        "done": [job for job in reversed(jobs) if job.tick],
    }


def _reading_text(today: InForce, reading: Reading) -> str:
    space = "" if reading.unit == Reading.Unit.PERCENT else " "
    return f"{number(reading.typed)}{space}{reading.get_unit_display()}, {day_time_text(today.local(reading.at))}"


def _level_row(ahead: LookAhead, name: str, capacity_m3: float) -> dict[str, str]:
    def percent(volume_m3: float) -> str:
        return f"{number(100 * volume_m3 / (capacity_m3 or 1), 0)}%"

    today = ahead.today
    row = {"name": name, "now": percent(ahead.expected.level_m3(name, today.now_h)), "read": _("not read"), "then": ""}
    for reading in today.readings[name][-1:]:
        is_percent = reading.unit == Reading.Unit.PERCENT
        row["read"] = ("" if is_percent else f"{percent(reading.value)} · ") + _reading_text(today, reading)
        row["then"] = percent(ahead.expected.level_m3(name, max(today.start_h, today.course.hours_to(reading.at))))
    return row
