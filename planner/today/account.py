"""What each zone was promised and what it is known to have had. What nobody recorded is never counted as given."""

from dataclasses import dataclass, field
from datetime import datetime

from planner.clock import DAY, HOUR, Span, joined
from planner.publishing.edition import Edition
from planner.publishing.models import Amendment, Publication, PublishedZone
from planner.publishing.pieces.actions import Verb, Work
from planner.publishing.versions import network_terms
from planner.today.models import Tick
from solver.supply.intervals import Interval, common, merged, without


@dataclass
class ZoneAccount:
    """Its intervals are in hours from the period's start."""

    name: str
    promised: list[Interval] = field(default_factory=list)  # As first published.
    planned: list[Interval] = field(default_factory=list)  # With the changes.
    given: list[Interval] = field(default_factory=list)  # Between an opening and a closing that were both ticked off.
    unrecorded: list[Interval] = field(default_factory=list)  # The other planned turns.
    covered: list[Interval] = field(default_factory=list)  # When a timetable applied to it.

    def longest_wait_h(self, turns: list[Interval]) -> float:
        return max((end - start for start, end in without(self.covered, turns)), default=0.0)


def hours_in(turns: list[Interval]) -> float:
    return sum(end - start for start, end in merged(turns))


class Account:
    def __init__(self, network_id: int, period: Span) -> None:
        """The period does not reach into the future."""
        self.period, self.zones = period, dict[int, ZoneAccount]()
        self.versions: list[Publication] = []
        self.amendments: list[tuple[Edition, Amendment]] = []
        for term in network_terms(network_id):
            window = max(period[0], term.publication.starts_at), min(period[1], term.until)
            if window[0] < window[1]:
                self._add(Edition.of(term.publication), window)

    def _hours(self, spans: list[Span], window: Span) -> list[Interval]:
        start = self.period[0]
        inside = joined((max(opens, window[0]), min(closes, window[1])) for opens, closes in spans)
        return [((opens - start) / HOUR, (closes - start) / HOUR) for opens, closes in inside]

    def _add(self, edition: Edition, window: Span) -> None:
        publication, course, work = edition.publication, edition.course, Work(edition)
        self.versions.append(publication)
        self.amendments += [
            (edition, own) for own in publication.amendment_list if own.span[0] < window[1] and own.span[1] > window[0]
        ]
        ticks = {job: tick.at for job, tick in Tick.by_job(publication).items()}
        feeds: dict[str, list[int]] = {}
        for index, valve in enumerate(work.timetable.network.valves):
            feeds.setdefault(valve.downstream, []).append(index)
        for zone in edition.zones:
            account = self.zones.setdefault(zone.place_id, ZoneAccount(zone.name))
            account.name = zone.name
            account.covered += self._hours([window], window)
            account.promised += self._hours(zone.usual_spans(course, window), window)
            account.planned += self._hours(zone.spans(course, window), window)
            self._add_ticks(account, zone, work, window, feeds.get(zone.name, []), ticks)

    def _add_ticks(
        self,
        account: ZoneAccount,
        zone: PublishedZone,
        work: Work,
        window: Span,
        feeds: list[int],
        ticks: dict[tuple[int, str, datetime], datetime],
    ) -> None:
        around = window[0] - DAY, window[1] + DAY  # A turn may have run late into the window.
        supply = self._hours(zone.spans(work.course, around), window)
        given, unrecorded = [], []
        for valve in feeds:
            for opens, closes in work.open_spans(valve, around):
                planned = self._hours([(opens, closes)], window)
                opened, closed = ticks.get((valve, Verb.OPEN.name, opens)), ticks.get((valve, Verb.CLOSE.name, closes))
                if opened and closed:
                    # An open valve passes nothing while its pump is off.
                    given += without(self._hours([(opened, closed)], window), without(planned, supply))
                else:
                    unrecorded += common(planned, supply)
        account.given += given
        account.unrecorded += without(unrecorded, given)
