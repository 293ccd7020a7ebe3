"""Publishing and withdrawing, and which version applies when."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from display.dates import moment_text
from display.plain_text import plain
from networks.models import Network
from planner.clock import Span, joined
from planner.plans.schedule import Schedule
from planner.publishing import adoption
from planner.publishing.models import Publication, PublishedZone
from solver.supply.intervals import repeated


@transaction.atomic
def publish(publication: Publication) -> Publication:
    """Save an unsaved publication as its network's next version. Sent twice, it is still one version."""
    run, schedule = publication.run, Schedule(publication.run)
    if run.network_id is None:
        adoption.adopt(schedule, publication.network if publication.network_id else None)
    publication.network = Network.objects.select_for_update().get(pk=run.network_id or 0)
    latest = publication.network.publications.last()
    told = ("run_id", "start", "cycles", "reason", "note", "pressure_hours", "withdrawn_at")
    if latest and all(getattr(latest, key) == getattr(publication, key) for key in told):
        return latest
    publication.version = latest.version + 1 if latest else 1
    publication.save()
    PublishedZone.objects.bulk_create(
        PublishedZone(
            publication=publication,
            place_id=run.origin["places"][supply.zone.name],
            name=supply.zone.name,
            neighbourhoods=supply.zone.neighbourhoods,
            search_text=plain(" ".join([supply.zone.name, *supply.zone.neighbourhoods])),
            supply_h=supply.turns,
        )
        for supply in schedule.timetable.zones
    )
    return publication


def withdraw(publication: Publication) -> None:
    Publication.objects.filter(pk=publication.pk, withdrawn_at=None).update(withdrawn_at=timezone.now())


@dataclass(frozen=True)
class Term:
    """A version, and the moment at which it stops applying."""

    publication: Publication
    until: datetime

    @property
    def is_void(self) -> bool:
        return self.until <= self.publication.starts_at

    @property
    def is_current_or_coming(self) -> bool:
        return not self.is_void and timezone.now() < self.until

    @property
    def stamp(self) -> str:
        """What a reader of this version has to be told first, if anything."""
        if self.publication.withdrawn_at:
            return _("Withdrawn")
        if self.until < self.publication.ends_at:
            return (
                _("Replaced") if self.is_void else _("Replaced from %(moment)s") % {"moment": moment_text(self.until)}
            )
        return ""

    @property
    def status(self) -> str:
        now = timezone.now()
        if self.stamp:
            return self.stamp
        if now < self.publication.starts_at:
            return _("Coming")
        return _("In force") if now < self.until else _("Ended")


def terms(publications: Iterable[Publication]) -> list[Term]:
    """For one network's versions, oldest first.

    A version ends all earlier ones from its start. If it is withdrawn before then they go on; if
    later they stay ended, since the reservoirs no longer hold what those plans assume.
    """
    found: list[Term] = []
    replaced_at: list[datetime] = []
    for publication in reversed(list(publications)):
        withdrawn_at = publication.withdrawn_at or publication.ends_at
        found.append(Term(publication, min(publication.ends_at, withdrawn_at, *replaced_at)))
        if withdrawn_at > publication.starts_at:
            replaced_at.append(publication.starts_at)
    return found[::-1]


def all_terms() -> list[Term]:
    """The newest first."""
    publications = Publication.objects.select_related("network").order_by("network_id", "version")
    found = [term for _network, own in groupby(publications, lambda p: p.network_id) for term in terms(own)]
    return sorted(found, key=lambda term: -term.publication.pk)


def term_of(publication: Publication) -> Term:
    return next(term for term in terms(publication.network.publications.all()) if term.publication == publication)


def supply_spans(zones: Iterable[tuple[Term, PublishedZone]]) -> list[Span]:
    """When water comes to one zone under these versions. Openings that touch are one."""
    spans: list[Span] = []
    for term, zone in sorted(zones, key=lambda pair: pair[0].publication.starts_at):
        publication = term.publication
        for start_h, end_h in repeated(zone.supply_h, 24 * publication.cycle_days, publication.cycles):
            if (start := publication.at(start_h)) < term.until:
                spans.append((start, min(publication.at(end_h), term.until)))
    return joined(spans)
