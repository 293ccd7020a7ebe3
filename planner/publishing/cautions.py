"""What a manager should know before a version reaches residents."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from display.dates import date_text, day_text, day_time_text, moment_text, span_text
from display.numbers import number
from display.sentences import sentence
from planner.clock import DAY, HOUR, Span, joined, midnight, wall_clock
from planner.plans.schedule import Schedule
from planner.publishing import holidays
from planner.publishing.edition import Edition
from planner.publishing.flows import settable_m3h
from planner.publishing.models import PublishedZone
from planner.publishing.repairs import repairs
from planner.publishing.versions import Term, all_terms, network_terms
from planner.runs.kinds import kind_of
from solver.messages import say
from solver.supply.departures import Departure, Shortage, flowing_during, opened_during

SHORT_NOTICE = 48 * HOUR
LEVEL_SLACK = 0.1  # Of a reservoir's capacity.
CLASHES_TOLD = 5


def cautions(planned: Schedule, new: Edition) -> Iterator[str]:
    """`planned` is the plan from the start that it was made for; `new` is not yet saved."""
    publication, timetable = new.publication, planned.timetable
    if (notice := publication.starts_at - timezone.now()) < timedelta(0):
        yield _("The start has already passed, so residents get no notice at all.")
    elif notice < SHORT_NOTICE:
        yield ngettext(
            "Residents get only %(hours)s hour's notice; 48 would let them fill their tanks.",
            "Residents get only %(hours)s hours' notice; 48 would let them fill their tanks.",
            notice // HOUR,
        ) % {"hours": number(notice // HOUR)}
    if not timetable.crew.works_at(publication.start):
        yield _("The crew does not work at %(moment)s, when every valve has to be set.") % {
            "moment": moment_text(publication.start)
        }
    if publication.start != planned.start and any(times.locks for times in timetable.valves):
        yield _("The plan was made for another start, and its repairs and locks move with it.")
        yield from _clashes_with_repairs(planned, new)[:CLASHES_TOLD]
    sources = timetable.network.sources
    if publication.cycles > 1 and any(s.stock_m3 is not None or isinstance(s.daily_m3, tuple) for s in sources):
        yield _("A source has a stock or a changing yield, and each cycle draws as much as the first.")
    earlier = network_terms(publication.network_id)
    for term in earlier:
        if term.is_current_or_coming and term.until > publication.starts_at:
            values = {"version": term.publication.version, "moment": moment_text(publication.start)}
            yield _("This replaces version %(version)s from %(moment)s.") % values
            yield from _lost_holidays(term, new)
        if term.publication.starts_at < publication.starts_at <= term.until:
            yield from _other_days(term, new)
            yield from _waits_across(earlier, new)
            yield from _lower_reservoirs(term, new)
    yield from _zones_left_dry(new)
    yield from _zones_published_elsewhere(new)
    yield from _holidays(new)
    yield from _rounded_flows(new)
    yield from _clocks(new)
    yield from map(sentence, timetable.warnings)
    if letters := new.missing_letters:
        yield letters


def _clashes_with_repairs(planned: Schedule, new: Edition) -> list[str]:
    """A repair keeps its date, wherever the plan is moved."""
    clashes = []
    for index, repair in repairs(planned):
        times = planned.timetable.valves[index]
        if new.course.spans(times.openings, [], repair):
            values = {"valve": times.valve.label, "span": span_text(*repair)}
            clashes.append(
                _("%(valve)s would be open during its repair, %(span)s. Solve again for this start.") % values
            )
    return clashes


def _lost_holidays(term: Term, new: Edition) -> Iterator[str]:
    since, kept = new.publication.start_date, new.publication.holiday_dates
    promised = [midnight(day) for day in term.publication.holiday_dates if day >= since and day not in kept]
    if lost := [day_text(day) for day in promised if day < wall_clock(term.course.until)]:
        yield sentence(say("Residents were promised no cuts on %(days)s. This version takes that back.", days=lost))


def _zones_left_dry(new: Edition) -> Iterator[str]:
    window = new.window(new.publication.start_date, new.publication.cycle_days + 2)
    if dry := [zone.name for zone in new.zones if zone.supply_h and not zone.spans(new.course, window)]:
        yield sentence(say("This version ends before any turn in %(zones)s.", zones=dry))


def _other_days(term: Term, new: Edition) -> Iterator[str]:
    old, publication = term.publication, new.publication
    if not (old.is_rota and publication.is_rota) or old.cycle_days != publication.cycle_days:
        return

    def turn_days(rows: Iterable[PublishedZone]) -> set[tuple[int, int]]:
        return {(row.place_id, int(start_h // 24)) for row in rows for start_h, _end_h in row.supply_h}

    before = turn_days(old.zones.all())
    is_same_rota = 2 * len(before & turn_days(new.zones)) > len(before)
    if is_same_rota and (days := (old.hour_zero - publication.hour_zero).days % publication.cycle_days):
        text = _("From this start, zones get their water on other days than now. To keep their days, start on %(day)s.")
        yield text % {"day": date_text(midnight(publication.start_date) + days * DAY)}


def _waits_across(earlier: list[Term], new: Edition) -> Iterator[str]:
    """Each plan keeps its own waits, but a zone can be dry at the end of one and the start of the next."""
    change = new.course.starts_at
    courses = {t.publication.pk: t.publication.course(min(t.until, change)) for t in earlier}
    before: dict[int, list[Span]] = defaultdict(list)
    for row in PublishedZone.objects.filter(publication_id__in=courses):
        course = courses[row.publication_id]
        before[row.place_id] += row.spans(course, (change - course.cycle_h * HOUR - DAY, change))
    supplies = new.schedule.timetable.zones
    usual_h = max(supply.service.longest_wait_h for supply in supplies)
    waits_h = {}
    for supply, row in zip(supplies, new.zones, strict=True):
        after = row.spans(new.course, (change, change + new.course.cycle_h * HOUR + DAY))
        if before[row.place_id] and after:
            wait_h = (after[0][0] - joined(before[row.place_id])[-1][1]) / HOUR
            if wait_h > (supply.wait_limit_h or usual_h) + 0.1:
                waits_h[row.name] = wait_h
    if waits_h:
        yield sentence(
            say(
                "Across the change of version, the wait in %(zones)s is up to %(hours)s hours, longer than this plan "
                "allows for. Choose another start, or give them water first.",
                zones=sorted(waits_h, key=lambda name: -waits_h[name]),
                hours=round(max(waits_h.values()), 1),
            )
        )


def _lower_reservoirs(term: Term, new: Edition) -> Iterator[str]:
    old, timetable, change = Edition(term, []).schedule.timetable, new.schedule.timetable, new.course.starts_at
    left_m3 = {place.name: old.volume_m3(place.name, term.course.hours_to(change)) for place in old.network.reservoirs}
    lower = []
    for reservoir in timetable.network.reservoirs:
        needed_m3 = timetable.volume_m3(reservoir.name, new.course.hours_to(change))
        if left_m3.get(reservoir.name, needed_m3) < needed_m3 - LEVEL_SLACK * reservoir.capacity_m3:
            lower.append(reservoir.name)
    if lower:
        yield sentence(
            say(
                "This plan counts on more water in %(names)s than version %(version)s leaves there. Check the levels, "
                "or solve again from them.",
                names=lower,
                version=term.publication.version,
            )
        )


def _zones_published_elsewhere(new: Edition) -> Iterator[str]:
    own = new.publication.network_id
    others = [t.publication for t in all_terms() if t.is_current_or_coming and t.publication.network_id != own]
    names = set(PublishedZone.objects.filter(publication__in=others).values_list("name", flat=True))
    if shared := [zone.name for zone in new.zones if zone.name in names]:
        yield sentence(
            say(
                "Another network's timetable also has %(zones)s, so residents will find two. If it is the same town, "
                "withdraw that one, or publish for its network.",
                zones=shared,
            )
        )


def _shortage(new: Edition, departure: Departure) -> Shortage | None:
    rehearse = kind_of(new.publication.run).rehearse
    return rehearse(new.publication.run, str(new.publication.cycle_days), departure) if rehearse else None


def _holidays(new: Edition) -> Iterator[str]:
    timetable = new.schedule.timetable
    if not (no_cuts_h := holidays.no_cuts_h(timetable, new.publication)):
        return
    flowing_h = flowing_during(timetable, no_cuts_h)
    if shortage := _shortage(new, Departure(also_flowing_h=flowing_h)):
        yield sentence(
            say(
                "The water will not bear a holiday with no cuts: %(places)s cannot keep up from about %(moment)s, and "
                "%(zones)s will be short.",
                places=shortage.run_out,
                moment=day_time_text(new.course.at(shortage.at_h)),
                zones=shortage.zones,
            )
        )
    edges, busy = {new.course.at(hours) for span_h in no_cuts_h for hours in span_h}, Counter[datetime]()
    for index, opened_h in opened_during(timetable, no_cuts_h).items():
        if not (times := timetable.valves[index]).valve.remote:
            spans = new.course.spans(times.openings, opened_h, (min(edges) - HOUR, max(edges) + HOUR))
            busy.update(moment for span in spans for moment in span if moment in edges - {new.course.starts_at})
    for moment, count in busy.most_common(1):
        if count > (pace := timetable.crew.operations_per_hour or count):
            text = _(
                "For the holiday, %(count)s valves are turned at %(moment)s, and the crew manages %(pace)s in an hour. "
                "Give them help."
            )
            yield text % {"count": count, "moment": day_time_text(wall_clock(moment)), "pace": pace}


def _rounded_flows(new: Edition) -> Iterator[str]:
    valves = new.schedule.timetable.valves
    exact_m3h = {index: times.limit_m3h for index, times in enumerate(valves) if times.limit_m3h}
    printed_m3h = {index: settable_m3h(rate_m3h, upwards=True) for index, rate_m3h in exact_m3h.items()}
    rounded = [valves[index].valve.label for index in exact_m3h if abs(exact_m3h[index] - printed_m3h[index]) > 1e-9]
    if rounded and (shortage := _shortage(new, Departure(limits_m3h=printed_m3h))):
        yield sentence(
            say(
                "This rota needs finer flows at %(valves)s than a person can set. With those on the work orders, "
                "%(zones)s would be short. Plan it again with more room for error.",
                valves=rounded,
                zones=shortage.zones,
            )
        )


def _clocks(new: Edition) -> Iterator[str]:
    if odd := list(new.odd_turns(new.first_date(), new.zones)):
        yield sentence(
            say(
                "When the clocks go forward, a turn is shorter or later than usual in %(zones)s. The first "
                "is %(times)s.",
                zones=list(dict.fromkeys(turn.zone for turn in odd)),
                times=span_text(*odd[0].span),
            )
        )
