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
    if new.start != schedule.start and schedule.scenario.locks:
        yield _("The plan was made for another start, and its repairs and locks move with it.")
        yield from _clashes_with_repairs(schedule, new)[:CLASHES_TOLD]
    if new.cycles > 1 and any(
        s.stock_m3 is not None or isinstance(s.daily_m3, tuple) for s in schedule.network.sources
    ):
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
    yield from map(sentence, schedule.result.about("warning"))


def _clashes_with_repairs(schedule: Schedule, new: Publication) -> list[str]:
    """A repair keeps its date, wherever the plan is moved."""
    shut: dict[int, list[Span]] = defaultdict(list)
    for valve, shift in sorted(schedule.repairs):
        start_h = schedule.shift_starts_h[shift]
        shut[valve].append((schedule.at(start_h), schedule.at(start_h + schedule.scenario.hours)))
    moved = published_schedule(new)
    return [
        _("%(valve)s would be open during its repair, %(span)s. Solve again for this start.")
        % {"valve": row.valve.label, "span": span_text(start, end)}
        for row in moved.valves
        for start, end in joined(shut[row.index])
        if any(opens < end and start < closes for opens, closes in moved.spans(row.openings))
    ]


def _waits_across(earlier: list[Term], schedule: Schedule, new: Publication) -> Iterator[str]:
    """Each plan keeps its own waits, but a zone can be dry at the end of one and the start of the next."""
    before = {t.publication.pk: Term(t.publication, min(t.until, new.starts_at)) for t in earlier}
    rows = defaultdict(list)
    for row in PublishedZone.objects.filter(publication_id__in=before):
        rows[row.place_id].append((before[row.publication_id], row))
    ids = {row.name: place_id for place_id, own in rows.items() for _term, row in own}
    ids |= schedule.run.origin.get("places", {})
    usual_h, waits_h = max(service.longest_wait_h for _zone, service in schedule.zones), {}
    for zone in schedule.network.zones:
        if (had := supply_spans(rows[ids.get(zone.name, 0)])) and (coming := schedule.supply[zone.name]):
            wait_h = (new.at(coming[0][0]) - had[-1][1]) / HOUR
            if wait_h > (schedule.scenario.dry_limit_h(zone) or usual_h) + 0.1:
                waits_h[zone.name] = wait_h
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
    old = published_schedule(term.publication)
    hours = (new.start - term.publication.start) / HOUR % (24 * old.scenario.days) or 24 * old.scenario.days
    shifts_ended = bisect_right(old.shift_starts_h, hours - old.scenario.hours + 1e-6)
    left_m3 = {r.name: (r.initial_m3, *old.result.volumes_m3[r.name])[shifts_ended] for r in old.network.reservoirs}
    if lower := [
        reservoir.name
        for reservoir in schedule.network.reservoirs
        if left_m3.get(reservoir.name, reservoir.initial_m3)
        < reservoir.initial_m3 - LEVEL_SLACK * reservoir.capacity_m3
    ]:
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
    return [zone.name for zone in schedule.network.zones if zone.name in names]
