"""The crew's sheet and the residents' notices, for a published version or as drafts."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import segno
from django.utils.translation import gettext as _

from display.dates import day_time_text, long_day_text, moment_text
from display.numbers import number
from planner.accounts.models import Utility
from planner.plans.printout import page_marks
from planner.plans.schedule import Schedule
from planner.printing import pdf
from planner.publishing.models import Publication
from planner.publishing.versions import term_of
from solver.supply.timetable import ZoneSupply


@dataclass(frozen=True)
class Operation:
    at: datetime
    opens: bool
    text: str


def published_schedule(publication: Publication) -> Schedule:
    return Schedule(publication.run, publication.start, publication.cycles, publication.time_zone)


def marks(schedule: Schedule, publication: Publication | None) -> dict[str, Any]:
    """Without a publication the pages are stamped as a draft."""
    if publication is None:
        return page_marks(schedule)
    version = _("Version %(version)s, published %(moment)s") % {
        "version": publication.version,
        "moment": moment_text(publication.published_at),
    }
    return page_marks(schedule) | {"version": version, "stamp": term_of(publication).stamp}


def crew_operations(schedule: Schedule) -> list[Operation]:
    """Every valve's setting at the start, since its state before is unknown, and then only the changes."""
    turns, end = [], schedule.at(schedule.total_h)
    for row in schedule.valves:
        name = row.valve.downstream
        if row.names_its_feed and row.depth:
            name += f" ({_('from %(name)s') % {'name': row.valve.upstream}})"
        rate = number(float(f"{row.times.rate_m3h:.4g}"))
        opening = (
            _("open %(valve)s to %(rate)s m³/h") if row.valve.throttle else _("open %(valve)s fully (%(rate)s m³/h)")
        )
        closing = _("close %(valve)s") % {"valve": name}
        spans = schedule.spans(row.times.openings)
        if not spans or spans[0][0] > schedule.at(0):
            turns.append(Operation(schedule.at(0), False, closing))
        for start, stop in spans:
            turns.append(Operation(start, True, opening % {"valve": name, "rate": rate}))
            if stop < end:
                turns.append(Operation(stop, False, closing))
    return sorted(turns, key=lambda turn: (turn.at, turn.opens))


def crew_pdf(schedule: Schedule, publication: Publication | None) -> bytes:
    by_day: dict[date, list[list[str]]] = defaultdict(list)
    for turn in crew_operations(schedule):
        by_day[turn.at.date()].append([f"{turn.at:%H:%M}", turn.text])
    first, end = schedule.at(0), schedule.at(schedule.total_h)
    days = [first + timedelta(days=n) for n in range(((end - timedelta(minutes=1)).date() - first.date()).days + 1)]
    words = {
        "heading": _("Valve crew"),
        "time": _("Time"),
        "task": _("What to do"),
        "done": _("Done"),
        "none": _("No valve is turned on this day."),
        "start": _("The first lines set every valve; after that only changes are listed."),
        "end": _("The plan ends on %(moment)s. Ask for the next sheet before then.") % {"moment": moment_text(end)},
    }
    pages = [{"day": long_day_text(day), "turns": by_day[day.date()]} for day in days]
    return pdf("crew.typ", marks(schedule, publication) | {"days": pages, "words": words})


def notices_pdf(
    schedule: Schedule, publication: Publication | None, url_of: Callable[[int], str], place_id: int | None = None
) -> bytes:
    """A page for each zone, or for the one given."""
    notices = []
    for supply in schedule.timetable.zones:
        own_id = schedule.run.origin.get("places", {}).get(supply.zone.name)
        if place_id in (None, own_id):
            notices.append(_notice(schedule, supply, url_of(own_id)))
    lines = [publication.reason, publication.note, pressure_text(publication.pressure_hours)] if publication else []
    phone = Utility.current().phone
    words = {
        "heading": _("When water comes"),
        "from": _("Water from"),
        "until": _("Until"),
        "none": _("No water is planned for this zone in this period."),
        "scan": _("Scan for the latest times and a calendar for your phone."),
        "phone": _("Phone: %(phone)s") % {"phone": phone} if phone else "",
    }
    # A notice goes on walls, where the planner's name for the scenario has no place.
    return pdf(
        "notices.typ",
        marks(schedule, publication)
        | {"title": words["heading"], "notices": notices, "lines": list(filter(None, lines)), "words": words},
    )


def _notice(schedule: Schedule, supply: ZoneSupply, url: str) -> dict[str, Any]:
    spans = [
        [day_time_text(start), f"{end:%H:%M}" if end.date() == start.date() else day_time_text(end)]
        for start, end in schedule.spans(supply.turns)
    ]
    code = segno.make(url, error="m", micro=False).svg_inline(border=0, omitsize=True)
    return {
        "zone": supply.zone.name,
        "neighbourhoods": ", ".join(supply.zone.neighbourhoods),
        "spans": spans,
        "url": url,
        "code": code.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1),
    }


def pressure_text(hours: float) -> str:
    if not hours:
        return ""
    return _("Pressure can take up to %(hours)s h to return after the water is turned on.") % {"hours": number(hours)}
