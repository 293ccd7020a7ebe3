"""One zone's turns, through every version that applies to it."""

from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from functools import cached_property

from django.http import Http404
from django.utils.dateformat import format as format_date
from django.utils.translation import gettext as _

from display.dates import ending, long_day_text, moment_text, span_text
from display.names import spelling
from planner.clock import DAY, FOREVER, Span, instant, local, midnight, wall_clock
from planner.plans.differences import Difference
from planner.publishing.differences import differences
from planner.publishing.models import Amendment, Publication, PublishedZone
from planner.publishing.pattern import Pattern
from planner.publishing.residents.board import REMEMBERED, Board, Move
from planner.publishing.versions import Term

AHEAD = timedelta(days=183)  # How far a version with no end is written out.


@dataclass(frozen=True)
class Turn:
    start: datetime
    end: datetime
    versions: tuple[Publication, ...]  # More than one if it runs on into the next.
    has_no_end: bool = False  # Then `end` is only as far as it is written out.
    is_changed: bool = False  # By an amendment.
    usual_start: datetime | None = None  # Of the turn that it stands for, if it is changed.

    @property
    def text(self) -> str:
        if self.has_no_end:
            return _("From %(start)s until further notice") % {"start": moment_text(wall_clock(self.start))}
        return span_text(self.start, self.end) + (f" · {_('Changed')}" if self.is_changed else "")


class ZoneTimes:
    def __init__(self, board: Board, place_id: int) -> None:
        rows = {row.publication_id: row for row in PublishedZone.objects.filter(place_id=place_id)}
        if not (named := [term for term in board.terms if term.publication.pk in rows]):
            raise Http404
        self.board, self.place_id, self.now = board, place_id, board.now
        self.network_id = named[0].publication.network_id
        self.applied = board.applied(self.network_id)
        own = [(term, rows[term.publication.pk]) for term in self.applied if term.publication.pk in rows]
        self.recent = [(term, row) for term, row in own if term.until > self.now - REMEMBERED]
        self.live = [(term, row) for term, row in own if term.is_current_or_coming]
        self.last_term, self.latest = own[-1] if own else (named[0], rows[named[0].publication.pk])
        self.versions = [term.publication for term in named]  # The newest first, even if it never applied.
        self.town = board.town(self.last_term.publication)

    @property
    def neighbourhoods(self) -> list[str]:
        return (self.live[0][1] if self.live else self.latest).neighbourhoods

    @cached_property
    def turns(self) -> list[Turn]:
        found: list[Turn] = []
        for term, row in self.recent:
            publication, course = term.publication, term.course
            window = course.starts_at, course.until
            if publication.is_open_ended:
                window = self.now - REMEMBERED - 3 * DAY, self._written_until(term)
            spans = row.spans(course, window)
            stood_for = _stood_for(spans, row.usual_spans(course, window)) if row.name in course.amendments else {}
            for start, end in spans:
                turn = Turn(
                    start,
                    local(window[1], course.time_zone) if end == FOREVER else end,
                    (publication,),
                    end == FOREVER,
                    start in stood_for,
                    stood_for.get(start),
                )
                if found and start <= found[-1].end:
                    before = found.pop()
                    turn = replace(
                        before, end=turn.end, versions=(*before.versions, publication), has_no_end=turn.has_no_end
                    )
                found.append(turn)
        return found

    @property
    def changes(self) -> list[tuple[Amendment, list[Difference]]]:
        """What is still to come of each amendment."""
        found = []
        for term, row in self.live:
            for amendment in term.publication.amendment_list:
                if coming := [own for own in differences(amendment, term.course, row.name) if own.ends > self.now]:
                    found.append((amendment, coming))
        return found[::-1]

    def _written_until(self, term: Term) -> datetime:
        """It moves on once a day, so that a calendar is the same all day."""
        if term.until < FOREVER:
            return min(term.until, self.now + 4 * AHEAD)
        return max(self.now, term.publication.starts_at).replace(hour=0, minute=0, second=0, microsecond=0) + AHEAD

    @property
    def coming(self) -> list[Turn]:
        return [turn for turn in self.turns if turn.end > self.now]

    def sentence(self, term: Term, row: PublishedZone) -> str:
        """Blank unless it is a rota."""
        if not term.publication.is_rota:
            return ""
        since = max(term.publication.start_date, local(self.now, term.publication.time_zone).date())
        return Pattern(term.course, [row.supply_h]).words(row, since)

    def holidays(self, term: Term, row: PublishedZone) -> list[datetime]:
        """Those to come on which this zone really has no cut."""
        found, time_zone = [], term.course.time_zone
        for day in map(midnight, term.publication.holiday_dates):
            start, end = max(instant(day, time_zone), term.course.starts_at), instant(day + DAY, time_zone)
            if end > self.now and any(a <= start and end <= b for a, b in row.spans(term.course, (start, end))):
                found.append(day)
        return found

    @cached_property
    def moves(self) -> list[Move]:
        """A page that is left behind keeps pointing to the new one for as long as the town has a timetable."""
        found, places = [], {term.publication.pk for term, _row in self.recent}
        later_terms = [term for term in self.applied if term.until > self.now - REMEMBERED]
        for term, row in self.recent or [(self.last_term, self.latest)]:
            later = next((t for t in later_terms if t.publication.version > term.publication.version), None)
            if later is None:
                continue
            if later.publication.pk not in places:
                found += self.board.moves(row, later, is_dropped=True)
            elif later.publication.starts_at > self.now - REMEMBERED:
                found += self.board.moves(row, later, is_dropped=False)
        return found

    @property
    def arrivals(self) -> list[str]:
        """The neighbourhoods that join this zone under a version to come."""
        lines = []
        for (_term, before), (term, row) in zip(self.live, self.live[1:], strict=False):
            known = set(map(spelling, (before.name, *before.neighbourhoods)))
            if names := [name for name in row.neighbourhoods if spelling(name) not in known]:
                values = {"moment": moment_text(term.publication.start), "names": ", ".join(names)}
                lines.append(_("From %(moment)s, these times are also for %(names)s.") % values)
        return lines

    @property
    def withdrawn(self) -> Publication | None:
        """The version whose withdrawal took away turns that nothing has replaced."""
        newest = self.versions[0]
        if newest.withdrawn_at and self.last_term.publication.withdrawn_at and not self.live:
            return self.last_term.publication  # The one on residents' walls.
        is_uncovered = all(term.until <= max(self.now, newest.starts_at) for term, _row in self.live)
        return newest if newest.withdrawn_at and is_uncovered else None

    @property
    def withdrawal_text(self) -> str:
        if (publication := self.withdrawn) is None or publication.withdrawn_at is None:
            return ""
        moment = moment_text(wall_clock(publication.withdrawn_at, publication.time_zone))
        return _("Version %(version)s was withdrawn on %(moment)s, so its times no longer hold.") % {
            "version": publication.version,
            "moment": moment,
        }

    @property
    def headline(self) -> str:
        if not self.live:
            return _("No timetable is in force for this zone.")
        last = self.live[-1][0].course
        if not (coming := self.coming):
            if last.until == FOREVER:
                return _("No water is planned for this zone.")
            when = _when(last.until, local(self.now, last.time_zone))
            return _("No more water is planned before the timetable ends %(when)s.") % {"when": when}
        turn = coming[0]
        if turn.start > self.now:
            return _("Next water %(when)s.") % {"when": _when(turn.start, local(self.now, turn.versions[0].time_zone))}
        now = local(self.now, turn.versions[-1].time_zone)
        if turn.has_no_end:
            return wet_text(turn)
        if _is_midnight_tonight(turn.end, now):
            return _("Water now, until midnight tonight.")
        if turn.end.date() == now.date():
            return _("Water now, until %(time)s.") % {"time": f"{turn.end:%H:%M}"}
        day, clock = ending(turn.end)
        return _("Water now, until %(day)s at %(time)s.") % {"day": _day(day, now), "time": clock}


def _stood_for(spans: list[Span], usual: list[Span]) -> dict[datetime, datetime | None]:
    """By the start of each turn that is not a usual one, the start of the nearest usual one that is gone."""
    gone, found = sorted(set(usual) - set(spans)), dict[datetime, datetime | None]()
    changed = sorted(set(spans) - set(usual))
    pairs = sorted((max(new[0], old[0]) - min(new[1], old[1]), new[0], old[0]) for new in changed for old in gone)
    for apart, start, usual_start in pairs:
        if apart < 3 * DAY and start not in found and usual_start not in found.values():
            found[start] = usual_start
    return {start: found.get(start) for start, _end in changed}


def wet_text(turn: Turn) -> str:
    """True on whichever day it is read."""
    if turn.has_no_end:
        return _("Water now, and no cuts are planned.")
    day, clock = ending(turn.end)
    return _("Water now, until %(day)s at %(time)s.") % {"day": long_day_text(day), "time": clock}


def dry_text(turn: Turn) -> str:
    """True on whichever day it is read."""
    when = _("on %(day)s at %(time)s") % {"day": long_day_text(turn.start), "time": f"{turn.start:%H:%M}"}
    return _("Next water %(when)s.") % {"when": when}


def _is_midnight_tonight(moment: datetime, now: datetime) -> bool:
    return moment.time() == time() and moment.date() == now.date() + DAY


def _day(moment: datetime, now: datetime) -> str:
    return format_date(moment, "l") if (moment.date() - now.date()).days < 7 else long_day_text(moment)


def _when(moment: datetime, now: datetime) -> str:
    if _is_midnight_tonight(moment, now):
        return _("at midnight tonight")
    days = (moment.date() - now.date()).days
    text = {0: _("today at %(time)s"), 1: _("tomorrow at %(time)s")}.get(days, _("on %(day)s at %(time)s"))
    return text % {"day": _day(moment, now), "time": f"{moment:%H:%M}"}
