"""A version as every piece tells it, whether published or still a draft."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from display.dates import day_text, moment_text, span_text
from display.numbers import number
from display.sentences import sentence
from planner.accounts.models import Utility
from planner.clock import DAY, Course, Span, duration, instant, local, midnight, turn_after, wall_clock
from planner.fonts import missing_letters_warning
from planner.plans.printout import page_marks
from planner.plans.schedule import Schedule
from planner.plans.turn_words import listed
from planner.publishing import holidays
from planner.publishing.models import Amendment, Publication, PublishedZone
from planner.publishing.pattern import Pattern
from planner.publishing.reach import Reach
from planner.publishing.versions import Term, all_terms, term_of, town_names
from solver.messages import Value, say
from solver.supply.intervals import merged, without

MAX_DAYS = 370
HOLIDAYS_TOLD = 4


def zone_rows(schedule: Schedule, publication: Publication, ids: Mapping[str, int]) -> list[PublishedZone]:
    """Not yet saved."""
    holiday_h = holidays.water_by_zone(schedule.timetable, publication)
    return [
        PublishedZone(
            publication=publication,
            place_id=ids.get(supply.zone.name, 0),
            name=supply.zone.name,
            neighbourhoods=list(supply.zone.neighbourhoods),
            supply_h=supply.turns,
            holiday_h=holiday_h.get(supply.zone.name, []),
        )
        for supply in schedule.timetable.zones
    ]


def pressure_text(hours: float) -> str:
    if not hours:
        return ""
    return _("Pressure can take up to %(hours)s h to return after the water is turned on.") % {"hours": number(hours)}


@dataclass(frozen=True)
class OddTurn:
    """One that the clocks going forward shorten or move."""

    zone: str
    span: Span
    is_moved: bool


class Edition:
    def __init__(self, term: Term, zones: list[PublishedZone]) -> None:
        self.term, self.publication, self.course, self.zones = term, term.publication, term.course, zones

    @classmethod
    def of(cls, publication: Publication) -> "Edition":
        return cls(term_of(publication), list(publication.zones.order_by("id")))

    @classmethod
    def draft(cls, schedule: Schedule, publication: Publication, ids: Mapping[str, int]) -> "Edition":
        """Of a publication that is not saved."""
        edition = cls(Term(publication, publication.ends_at), zone_rows(schedule, publication, ids))
        edition.schedule = cls._laid(publication, schedule)
        return edition

    @staticmethod
    def _laid(publication: Publication, planned: Schedule | None = None) -> Schedule:
        run, option = publication.run, str(publication.cycle_days)
        timetable = planned.timetable if planned else None
        return Schedule(run, publication.hour_zero, publication.cycles, publication.time_zone, option, timetable)

    @cached_property
    def schedule(self) -> Schedule:
        return self._laid(self.publication)

    @cached_property
    def pattern(self) -> Pattern | None:
        return Pattern(self.course, [zone.supply_h for zone in self.zones]) if self.publication.repeats else None

    @property
    def last_date(self) -> date:
        return (wall_clock(self.course.until) - duration(1 / 60)).date()

    def first_date(self, asked: date | None = None) -> date:
        """Where a sheet begins: today while the version runs, and otherwise at its start."""
        today = local(timezone.now(), self.course.time_zone).date()
        wanted = asked or (today if today <= self.last_date else date.min)
        return min(max(wanted, self.publication.start_date), self.last_date)

    def window(self, first: date, days: int) -> Span:
        start = midnight(first)
        return instant(start, self.course.time_zone), instant(start + days * DAY, self.course.time_zone)

    @cached_property
    def town(self) -> str:
        """A network's own name may be a planner's note, so it is shown only to tell towns apart."""
        publication = self.publication
        names = town_names(term for term in all_terms() if term.is_current_or_coming)
        if publication.pk and names.keys() - {publication.network_id}:
            return names.get(publication.network_id) or publication.town or publication.network.name
        return publication.town

    @property
    def missing_letters(self) -> str:
        """A warning, if the computer cannot print some of the text."""
        publication, valves = self.publication, self.schedule.timetable.network.valves
        names = [name for zone in self.zones for name in (zone.name, *zone.neighbourhoods)]
        names += [text for valve in valves for text in (valve.upstream, valve.tag, valve.location)]
        return missing_letters_warning(
            [*names, Utility.current().name, self.town, publication.reason, publication.note]
        )

    def address(self, zone: PublishedZone | None = None) -> str:
        return Reach.current().address(zone.place_id if zone else None)

    @property
    def marks(self) -> dict[str, Any]:
        """For each printed page."""
        publication = self.publication
        marks = page_marks(self.schedule) | {"period": self.term.period}
        marks["title"] = publication.town or marks["title"]
        if publication.pk is None:
            return marks
        published = moment_text(wall_clock(publication.published_at, publication.time_zone))
        version = _("Version %(version)s, published %(moment)s") % {"version": publication.version, "moment": published}
        return marks | {"version": version, "stamp": self.term.stamp}

    def change_stamp(self, amendment: Amendment) -> str:
        """In place of the version's, so that the sheets of two changes can be told apart."""
        published = moment_text(wall_clock(amendment.published_at, self.publication.time_zone))
        words = {"version": self.publication.version, "number": amendment.number, "moment": published}
        return _("Version %(version)s, change %(number)s, published %(moment)s") % words

    def notes(self, since: date, zones: list[PublishedZone]) -> list[str]:
        """What residents of these zones are told besides their usual times."""
        publication, phone = self.publication, Utility.current().phone
        lines = [
            *self._amendment_notes(since, zones),
            *self._holiday_notes(since, zones),
            *self._clock_notes(since, zones),
            publication.note,
            pressure_text(publication.pressure_hours),
            _("Phone: %(phone)s") % {"phone": phone} if phone else "",
        ]
        return list(filter(None, lines))

    def _amendment_notes(self, since: date, zones: list[PublishedZone]) -> Iterator[str]:
        for amendment in self.publication.amendment_list:
            start, end = amendment.span
            if end > self.window(since, 1)[0] and (names := [z.name for z in zones if z.name in amendment.supply_h]):
                words: dict[str, Value] = {"zones": names, "times": span_text(start, end), "reason": amendment.reason}
                yield sentence(say("Some turns differ from the usual in %(zones)s, %(times)s: %(reason)s", **words))

    def _holiday_notes(self, since: date, zones: list[PublishedZone]) -> Iterator[str]:
        dates = [midnight(day) for day in self.publication.holiday_dates if since <= day <= self.last_date]
        if not dates:
            return
        no_cuts_h = holidays.no_cuts_h(self.schedule.timetable, self.publication)
        spans = [span_text(*span) for span in self.course.spans([], no_cuts_h, self.window(since, 10 * MAX_DAYS))]
        days = {"days": listed(list(map(day_text, dates)))}
        if len(spans) <= HOLIDAYS_TOLD:
            yield _("No cuts on %(days)s. The water stays on: %(times)s.") % (days | {"times": "; ".join(spans)})
        else:
            yield _("No cuts on %(days)s.") % days
        if stopped := [zone.name for zone in zones if without(no_cuts_h, merged(map(tuple, zone.holiday_h)))]:
            yield sentence(
                say(
                    "That does not hold for %(zones)s, where the water is off for some or all of that time.",
                    zones=stopped,
                )
            )

    def _clock_notes(self, since: date, zones: list[PublishedZone]) -> Iterator[str]:
        moved = [turn for turn in self.odd_turns(since, zones) if turn.is_moved]
        for span in sorted({turn.span for turn in moved}):
            names = [turn.zone for turn in moved if turn.span == span]
            yield sentence(
                say(
                    "The clocks go forward, so for once %(zones)s will have water %(times)s.",
                    zones=names,
                    times=span_text(*span),
                )
            )

    def odd_turns(self, since: date, zones: list[PublishedZone]) -> Iterator[OddTurn]:
        """In the year from that date."""
        course = self.course
        for day in (since + count * DAY for count in range(min(MAX_DAYS, (self.last_date - since).days + 1))):
            window = self.window(day, 1)
            if window[1] - window[0] < DAY:
                for zone in zones:
                    yield from _odd_turns(course, zone, (window[0] - duration(1), window[1]))


def _odd_turns(course: Course, zone: PublishedZone, window: Span) -> Iterator[OddTurn]:
    for turn_h in course.turns_h(zone.supply_h, zone.holiday_h, window):
        start, end = turn_after(course.hour_zero, turn_h, course.time_zone)
        usual: list[datetime] = [course.hour_zero + duration(hours) for hours in turn_h]
        is_moved = [wall_clock(start), wall_clock(end)] != usual
        is_here = max(window[0], course.starts_at) < end and start < min(window[1], course.until)
        if is_here and (is_moved or end - start < usual[1] - usual[0] <= 2 * DAY):
            yield OddTurn(zone.name, (start, end), is_moved)
