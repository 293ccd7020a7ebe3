"""What the crew does, and when."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from enum import IntEnum
from functools import cached_property
from itertools import zip_longest
from math import ceil, floor

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from display.dates import ending, span_parts
from display.numbers import number
from networks.models import Valve
from planner.clock import HOUR, Instead, Span, amended, duration, wall_clock
from planner.plans.schedule import Schedule
from planner.plans.turn_words import clock_text
from planner.publishing import holidays
from planner.publishing.edition import Edition
from planner.publishing.flows import flow_text
from planner.publishing.models import Amendment
from planner.publishing.pattern import Pattern
from planner.publishing.repairs import repairs
from solver.supply.departures import opened_during
from solver.supply.intervals import Interval, common, longest_gap_h
from solver.supply.timetable import ValveTimes


class Verb(IntEnum):
    """In the order of work at one moment: closing first keeps the pressure for what is opened."""

    CLOSE = 0
    REPAIR = 1
    KEEP_SHUT = 2
    OPEN = 3
    SET = 4

    @property
    def text(self) -> str:
        return [_("CLOSE"), _("REPAIR"), _("KEEP SHUT"), _("OPEN"), _("SET")][self]


@dataclass(frozen=True)
class Site:
    """A valve as a person finds it."""

    valve: int  # Its index in the plan's network.
    tag: str
    location: str
    serves: str
    is_named: bool  # Whether it has a tag or a location.


@dataclass(frozen=True)
class Action:
    at: datetime
    verb: Verb
    site: Site
    detail: str = ""
    is_first: bool = False  # It sets the valve at the start.

    @property
    def day(self) -> date:
        """Work at midnight belongs to the evening before: whoever took the next day's sheet would be too late."""
        return (self.at if self.is_first else ending(self.at)[0]).date()

    @property
    def time(self) -> str:
        return f"{self.at:%H:%M}" if self.is_first else ending(self.at)[1]


def in_order(actions: Iterable[Action]) -> list[Action]:
    return sorted(actions, key=lambda action: (action.at, action.verb))


class Work:
    def __init__(self, edition: Edition, amendments: Sequence[Amendment] | None = None) -> None:
        """With all the version's amendments, unless it is given others."""
        self.edition, self.course, self.timetable = edition, edition.course, edition.schedule.timetable
        self.amendments = edition.publication.amendment_list if amendments is None else amendments

    @cached_property
    def _on_holidays(self) -> dict[int, list[Interval]]:
        return opened_during(self.timetable, holidays.no_cuts_h(self.timetable, self.edition.publication))

    def _changes(self, valve: int) -> list[Instead]:
        return [own.instead(own.openings_h[str(valve)]) for own in self.amendments if str(valve) in own.openings_h]

    def open_spans(self, valve: int, window: Span) -> list[Span]:
        openings = self.timetable.valves[valve].openings
        return self.course.spans(openings, self._on_holidays.get(valve, []), window, self._changes(valve))

    def openings_h(self, valve: int, from_h: float, until_h: float) -> list[Interval]:
        """As if the version had always applied, and always would."""
        cycle_h, openings = self.timetable.hours, self.timetable.valves[valve].openings
        laps = range(floor(from_h / cycle_h), ceil(until_h / cycle_h))
        usual = [(opens_h + lap * cycle_h, closes_h + lap * cycle_h) for lap in laps for opens_h, closes_h in openings]
        return common([(from_h, until_h)], amended([*usual, *self._on_holidays.get(valve, [])], self._changes(valve)))

    @cached_property
    def limit_changes(self) -> list[tuple[float, int, float | None]]:
        """When an inlet is set to another flow, in time order. A later amendment takes over from an earlier one."""
        usual = {index: times.limit_m3h for index, times in enumerate(self.timetable.valves)}
        settings: list[tuple[float, dict[int, float | None]]] = []
        for own in self.amendments:
            settings = [setting for setting in settings if setting[0] < own.from_h]
            limits_m3h = {int(index): limit_m3h for index, limit_m3h in own.limits_m3h.items()}
            settings += [(own.from_h, usual | limits_m3h), (own.limits_until_h, usual)]
        found, before = [], usual
        for at_h, limits_m3h in settings:
            found += [(at_h, index, limit) for index, limit in limits_m3h.items() if limit != before[index]]
            before = limits_m3h
        return found

    def limit_m3h(self, valve: int, at_h: float) -> float | None:
        own = [limit_m3h for hour, index, limit_m3h in self.limit_changes if index == valve and hour <= at_h]
        return own[-1] if own else self.timetable.valves[valve].limit_m3h

    def _set_at(self, valve: int, moment: datetime) -> ValveTimes:
        times = self.timetable.valves[valve]
        return (
            replace(times, limit_m3h=self.limit_m3h(valve, self.course.hours_to(moment))) if self.amendments else times
        )

    def _amended_actions(self) -> Iterator[Action]:
        course, sites = self.course, self.sites
        for at_h, valve, _limit in self.limit_changes:
            at = course.at(at_h)
            if any(opens < at < closes for opens, closes in self.open_spans(valve, (at - HOUR, at + HOUR))):
                yield Action(at, Verb.SET, sites[valve], self._flow_setting(self._set_at(valve, at)))
        for own, later in zip_longest(self.amendments, self.amendments[1:]):
            for valve, from_h, until_h in own.closures:
                span = course.at(max(from_h, own.from_h)), course.at(until_h)
                if later is None or max(from_h, own.from_h) < later.from_h:
                    yield Action(span[0], Verb.REPAIR, sites[valve], _("keep it shut") + " " + _until(span))

    @cached_property
    def sites(self) -> list[Site]:
        """A tag or a location that was typed into the network since the plan was made is the truer one."""
        run = self.edition.publication.run
        ids, rows = run.origin.get("places", {}), Valve.objects.filter(network_id=run.network_id or 0, is_removed=False)
        today = {(row.upstream_id, row.downstream_id): row for row in rows}
        sites: list[Site] = []
        for valve in self.timetable.network.valves:
            now = today.get((ids.get(valve.upstream), ids.get(valve.downstream)), valve)
            tag, location = now.tag or valve.tag, now.location or valve.location
            where = location or _("on the pipe from %(name)s") % {"name": valve.upstream}
            if valve.remote:
                where += f" ({_('by remote control')})"
            sites.append(Site(len(sites), tag, where, valve.downstream, bool(tag or location)))
        return sites

    @property
    def unnamed_valves(self) -> int:
        return sum(not site.is_named for site in self.sites)

    @cached_property
    def planned_repairs(self) -> list[tuple[int, Span]]:
        return repairs(Schedule(self.edition.publication.run, None, 1, self.course.time_zone, timetable=self.timetable))

    def actions(self, window: Span) -> list[Action]:
        """Both ends are included. The start sets every valve, since its state before is unknown."""
        timetable, course = self.timetable, self.course
        around = window[0] - HOUR, window[1] + HOUR
        mended = self.planned_repairs
        found = list(self._amended_actions())
        for index, (start, end) in mended:
            if (begins := max(start, course.starts_at)) < end:
                detail = _("keep it shut") + " " + _until((begins, end))
                found.append(Action(begins, Verb.REPAIR, self.sites[index], detail, begins == course.starts_at))
        for index, (times, site) in enumerate(zip(timetable.valves, self.sites, strict=True)):
            spans = self.open_spans(index, around)
            if not spans or spans[0][0] > course.starts_at:
                stays = "" if times.openings else _("and leave it so")
                found.append(Action(course.starts_at, Verb.CLOSE, site, stays, is_first=True))
            for start, end in spans:
                setting = self._setting(self._set_at(index, start))
                found.append(Action(start, Verb.OPEN, site, setting, start == course.starts_at))
                found.append(Action(end, Verb.CLOSE, site))
            own_repairs = [span for valve, span in mended if valve == index]
            for start, end in course.spans(timetable.held_shut(times), [], around):
                if not any(begins < end and start < ends for begins, ends in own_repairs):
                    detail = _("for a repair, or by the planner's order") + ", " + _until((start, end))
                    found.append(Action(start, Verb.KEEP_SHUT, site, detail, start == course.starts_at))
        return in_order(action for action in found if window[0] <= action.at <= window[1] and action.at < course.until)

    def _flow(self, times: ValveTimes) -> str:
        """Blank for a valve that is opened fully."""
        if times.limit_m3h is not None:
            return flow_text(times.limit_m3h, upwards=True)
        return flow_text(times.rate_m3h) if times.valve.throttle and not self.timetable.is_rota else ""

    def _flow_setting(self, times: ValveTimes) -> str:
        flow = self._flow(times)
        return pgettext("open a valve", "to %(flow)s") % {"flow": flow} if flow else pgettext("open a valve", "fully")

    def _setting(self, times: ValveTimes) -> str:
        text = self._flow_setting(times)
        return f"{text}, {_('and leave it so')}" if self._stays_open(times) else text

    def _stays_open(self, times: ValveTimes) -> bool:
        return not longest_gap_h(times.openings, self.timetable.hours, repeats=True)

    def set_flows(self) -> list[str]:
        """Of the valves that are set once, and so are on no later day's list."""
        now_h = self.course.hours_to(timezone.now())
        changing = {valve for at_h, valve, _limit in self.limit_changes if at_h > now_h}
        return [
            _("%(valve)s stays at %(flow)s.") % {"valve": _name(times, site), "flow": self._flow(times)}
            for times, site in zip(self.timetable.valves, self.sites, strict=True)
            if self._flow(times) and self._stays_open(times) and site.valve not in changing
        ]

    def standing_orders(self) -> list[str]:
        """What is true of every day."""
        network = self.edition.publication.run.network
        shut = network.shut_links if network else []
        return self._off_hours() + (
            [_("Keep these shut throughout: %(names)s.") % {"names": ", ".join(shut)}] if shut else []
        )

    def _off_hours(self) -> list[str]:
        lines = []
        for times, site in zip(self.timetable.valves, self.sites, strict=True):
            if times.valve.off_hours and self.timetable.is_rota:
                hours = ", ".join("–".join(map(clock_text, span)) for span in times.valve.off_hours)
                lines.append(
                    _("%(valve)s is off every day, %(hours)s.") % {"valve": _name(times, site), "hours": hours}
                )
        return lines

    def starting_levels(self) -> str:
        hours, reservoirs = self.course.hours_to(self.course.starts_at), self.timetable.network.reservoirs
        levels = [
            f"{place.name} {number(100 * self.timetable.volume_m3(place.name, hours) / place.capacity_m3, 0)}%"
            for place in reservoirs
            if place.capacity_m3
        ]
        return (
            _("At the start, the plan counts on these levels: %(levels)s.") % {"levels": "; ".join(levels)}
            if levels
            else ""
        )

    def first_round(self) -> str:
        """The plan keeps to the crew's pace, but the start, which sets every valve, cannot."""
        count = sum(not times.valve.remote for times in self.timetable.valves)
        if count <= (pace := self.timetable.crew.operations_per_hour or count):
            return ""
        return _(
            "Setting all %(count)s takes the crew up to %(hours)s hours. Begin early enough to finish by the start: "
            "a zone that is shut late takes water from the others."
        ) % {"count": number(count), "hours": number(ceil(count / pace))}

    def cycle(self) -> tuple[Pattern, list[Action]]:
        """One cycle's actions, on the pattern's own days."""
        pattern = Pattern(self.course, [times.openings for times in self.timetable.valves])
        found, cycle_h = [], 24 * pattern.days
        for times, site in zip(self.timetable.valves, self.sites, strict=True):
            openings = pattern.openings(times.openings)
            opens_h = {start_h or cycle_h for start_h, _end_h in openings}
            closes_h = {end_h for _start_h, end_h in openings}
            for verb, hours, detail in (
                (Verb.OPEN, opens_h - closes_h, self._setting(times)),
                (Verb.CLOSE, closes_h - opens_h, ""),
            ):
                found += [Action(pattern.first_day + duration(hour), verb, site, detail) for hour in hours]
        return pattern, in_order(found)


def _until(span: Span) -> str:
    return _("until %(time)s") % {"time": span_parts(wall_clock(span[0]), wall_clock(span[1]))[1]}


def _name(times: ValveTimes, site: Site) -> str:
    return f"{site.tag} ({times.valve.label})" if site.tag else times.valve.label
