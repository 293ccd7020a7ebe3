"""What a manager should know before a version reaches residents."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from display.dates import moment_text, span_text
from display.numbers import number
from display.sentences import sentence
from planner.clock import Span, joined
from planner.plans.schedule import Schedule
from planner.publishing.models import Publication, PublishedZone
from planner.publishing.sheets import published_schedule
from planner.publishing.versions import Term, all_terms, supply_spans, terms
from solver.messages import say

HOUR = timedelta(hours=1)
SHORT_NOTICE = 48 * HOUR
LEVEL_SLACK = 0.1  # Of a reservoir's capacity.
CLASHES_TOLD = 5


def cautions(schedule: Schedule, new: Publication) -> Iterator[str]:
    """`schedule` is the plan from the start that it was made for; `new` is not yet saved."""
    if (notice := new.starts_at - timezone.now()) < timedelta(0):
        yield _("The start has already passed, so residents get no notice at all.")
    elif notice < SHORT_NOTICE:
        hours = number(notice // HOUR)
        yield _("Residents get only %(hours)s hours' notice; 48 would let them fill their tanks.") % {"hours": hours}
    if new.start != schedule.start and any(times.locks for times in schedule.timetable.valves):
        yield _("The plan was made for another start, and its repairs and locks move with it.")
        yield from _clashes_with_repairs(schedule, new)[:CLASHES_TOLD]
    sources = schedule.timetable.network.sources
    if new.cycles > 1 and any(source.stock_m3 is not None or isinstance(source.daily_m3, tuple) for source in sources):
        yield _("A source has a stock or a changing yield, and each cycle draws as much as the first.")
    earlier = [term for term in terms(Publication.objects.filter(network_id=new.network_id or 0)) if not term.is_void]
    for term in earlier:
        if term.is_current_or_coming and term.until > new.starts_at:
            values = {"version": term.publication.version, "moment": moment_text(new.starts_at)}
            yield _("This replaces version %(version)s from %(moment)s.") % values
        if term.publication.starts_at < new.starts_at <= term.until:
            yield from _waits_across(earlier, schedule, new)
            yield from _lower_reservoirs(term, schedule, new)
    if shared := _zones_published_elsewhere(schedule, new.network_id):
        yield sentence(say("Another network's timetable also has %(zones)s, so residents will find two.", zones=shared))
    yield from map(sentence, schedule.timetable.warnings)


def _clashes_with_repairs(schedule: Schedule, new: Publication) -> list[str]:
    """A repair keeps its date, wherever the plan is moved."""
    shut: dict[int, list[Span]] = defaultdict(list)
    for valve, shift in sorted(schedule.repairs):
        start_h, end_h = schedule.timetable.shifts.spans[shift]
        shut[valve].append((schedule.at(start_h), schedule.at(end_h)))
    moved = published_schedule(new)
    clashes = []
    for row in moved.valves:
        for start, end in joined(shut[row.index]):
            if any(opens < end and start < closes for opens, closes in moved.spans(row.times.openings)):
                values = {"valve": row.valve.label, "span": span_text(start, end)}
                clashes.append(
                    _("%(valve)s would be open during its repair, %(span)s. Solve again for this start.") % values
                )
    return clashes


def _waits_across(earlier: list[Term], schedule: Schedule, new: Publication) -> Iterator[str]:
    """Each plan keeps its own waits, but a zone can be dry at the end of one and the start of the next."""
    before = {t.publication.pk: Term(t.publication, min(t.until, new.starts_at)) for t in earlier}
    rows = defaultdict(list)
    for row in PublishedZone.objects.filter(publication_id__in=before):
        rows[row.place_id].append((before[row.publication_id], row))
    ids = {row.name: place_id for place_id, own in rows.items() for _term, row in own}
    ids |= schedule.run.origin.get("places", {})
    usual_h = max(supply.service.longest_wait_h for supply in schedule.timetable.zones)
    waits_h = {}
    for supply in schedule.timetable.zones:
        turns_before = supply_spans(rows[ids.get(supply.zone.name, 0)])
        if turns_before and supply.turns:
            wait_h = (new.at(supply.turns[0][0]) - turns_before[-1][1]) / HOUR
            if wait_h > (supply.wait_limit_h or usual_h) + 0.1:
                waits_h[supply.zone.name] = wait_h
    if waits_h:
        yield sentence(
            say(
                "Across the change of version, the wait in %(zones)s is up to %(hours)s hours, longer than this plan "
                "allows for. Choose another start, or lock their first shifts open.",
                zones=sorted(waits_h, key=lambda name: -waits_h[name]),
                hours=round(max(waits_h.values()), 1),
            )
        )


def _lower_reservoirs(term: Term, schedule: Schedule, new: Publication) -> Iterator[str]:
    old, timetable = published_schedule(term.publication).timetable, schedule.timetable
    hours_into_cycle = (new.start - term.publication.start) / HOUR % old.hours or old.hours
    last_known = bisect_right(old.shifts.level_times_h, hours_into_cycle + 1e-6) - 1
    left_m3 = {reservoir.name: old.volumes_m3[reservoir.name][last_known] for reservoir in old.network.reservoirs}
    lower = []
    for reservoir in timetable.network.reservoirs:
        needed_m3 = timetable.volumes_m3[reservoir.name][0]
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


def _zones_published_elsewhere(schedule: Schedule, network_id: int | None) -> list[str]:
    others = [t.publication for t in all_terms() if t.is_current_or_coming and t.publication.network_id != network_id]
    names = set(PublishedZone.objects.filter(publication__in=others).values_list("name", flat=True))
    return [zone.name for zone in schedule.timetable.network.zones if zone.name in names]
