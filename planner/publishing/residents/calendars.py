"""A zone's iCalendar file, with one event for each turn, so that a single turn can be moved."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from functools import cache

from django.utils.translation import gettext as _
from icalendar import Alarm, Calendar, Event

from planner.accounts.models import Utility
from planner.clock import DAY, local
from planner.publishing.edition import pressure_text
from planner.publishing.models import Publication
from planner.publishing.residents.zone_times import ZoneTimes

REMINDER_MINUTES = 60
NOTICE_DAYS = 7


def calendar_file(
    zone: ZoneTimes, utility: Utility, url: str, reminder_minutes: int = 0, last_words: str = ""
) -> bytes:
    """`url` is the zone's page, if it has one. `last_words` go with the last turn."""
    title = _("Water in %(zone)s") % {"zone": ", ".join(filter(None, [zone.latest.name, zone.town]))}
    own = [term.publication for term in zone.board.terms if term.publication.network_id == zone.network_id]
    changes = [moment for version in own for moment in (version.published_at, version.withdrawn_at) if moment]
    changes += [amendment.published_at for version in own for amendment in version.amendment_list]

    def event(summary: str, lines: list[str]) -> Event:
        made = Event()
        made.add("sequence", len(changes) - 1)
        made.add("dtstamp", max(changes))
        made.add("summary", summary)
        made.add("description", "\n".join(dict.fromkeys(filter(None, [*lines, utility.phone]))))
        made.add("transp", "TRANSPARENT")
        if url:
            made.add("url", url)
        return made

    @cache
    def shared_lines(versions: tuple[Publication, ...], more: str) -> bytes:
        """Writing each event through the library would take a minute for a city's site."""
        told = [line for v in versions[::-1] for line in (v.reason, v.note)] + [
            pressure_text(versions[0].pressure_hours)
        ]
        made = event(title, [*told, more])
        if reminder_minutes:
            alarm = Alarm({"action": "DISPLAY"})
            alarm.add("description", title)
            alarm.add("trigger", -timedelta(minutes=reminder_minutes))
            made.add_component(alarm)
        return made.to_ical().removeprefix(b"BEGIN:VEVENT\r\n")

    events, names = [], _event_names(zone)
    for turn in zone.turns:
        uid = f"{names[turn.start]}-{zone.place_id}-{utility.key}@tandeo"
        times = f"BEGIN:VEVENT\r\nUID:{uid}\r\nDTSTART:{_utc(turn.start)}\r\nDTEND:{_utc(turn.end)}\r\n"
        events.append(times.encode() + shared_lines(turn.versions, last_words if turn is zone.turns[-1] else ""))
    for name, day, summary, text in _notices(zone):
        notice = event(f"{title}: {summary}", [text])
        notice.add("uid", f"{name}-{zone.place_id}-{utility.key}@tandeo")
        notice.add("dtstart", day)
        notice.add("dtend", day + NOTICE_DAYS * DAY)
        events.append(notice.to_ical())
    calendar = Calendar({"version": "2.0", "prodid": "-//Tandeo//Water timetable//EN"})
    calendar.add("x-wr-calname", " ".join(title.split()))
    calendar.add("x-published-ttl", "PT1H")
    end = b"END:VCALENDAR\r\n"
    return calendar.to_ical().removesuffix(end) + b"".join(events) + end


def _event_names(zone: ZoneTimes) -> dict[datetime, str]:
    """By a turn's start. It is named by its usual day, not its version, so that a new time moves the event."""
    by_start = {turn.start: turn.usual_start if turn.is_changed else turn.start for turn in zone.turns}
    cancelled = [
        span[0]
        for term, row in zone.recent
        for amendment in term.publication.amendment_list
        if row.name in amendment.supply_h
        for span in row.usual_spans(term.course, amendment.span)
    ]
    seen, names = Counter[date](), {}
    for start in sorted({*filter(None, by_start.values()), *cancelled}):
        seen[day := start.date()] += 1
        names[start] = f"{day:%Y%m%d}-{seen[day]}"
    return {start: names[usual] if usual else f"extra-{start:%Y%m%d%H%M}" for start, usual in by_start.items()}


def _utc(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y%m%dT%H%M%SZ}"


def _notices(zone: ZoneTimes) -> Iterator[tuple[str, date, str, str]]:
    """Each with its name, day, summary and text. With no event at all, a client may keep the turns that it had."""
    if (withdrawn := zone.withdrawn) and withdrawn.withdrawn_at:
        day = local(withdrawn.withdrawn_at, withdrawn.time_zone).date()
        yield "notice", day, _("the timetable is withdrawn"), zone.withdrawal_text
    elif not zone.turns and not zone.moves:
        course = zone.last_term.course
        day = course.starts_at.date() if zone.live else course.until.date()
        yield "notice", day, _("no turns are published"), zone.headline
    for moment in dict.fromkeys(move.at for move in zone.moves):
        text = "\n".join(move.text for move in zone.moves if move.at == moment)
        yield f"moved-{moment:%Y%m%d%H%M}", moment.date(), _("check which zone is yours"), text
