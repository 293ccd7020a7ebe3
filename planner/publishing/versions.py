"""Publishing and withdrawing, and which version applies when."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import groupby

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from display.dates import end_text, moment_text
from networks.models import Network
from planner.clock import FOREVER, Course, wall_clock
from planner.publishing.models import Publication, PublishedZone

# Two publications that agree in all of these tell residents the same.
TOLD = (
    *("run_id", "cycle_days", "start", "time_zone", "ends_at", "holidays"),
    *("town", "reason", "note", "pressure_hours", "withdrawn_at"),
)


@transaction.atomic
def save_version(publication: Publication, zones: list[PublishedZone]) -> Publication:
    """As its network's next version. Sent twice, it is still one version."""
    publication.network = Network.objects.select_for_update().get(pk=publication.network_id)
    latest = publication.network.publications.last()
    if latest and all(getattr(latest, key) == getattr(publication, key) for key in TOLD):
        return latest
    publication.version = latest.version + 1 if latest else 1
    publication.save()
    PublishedZone.objects.bulk_create(zones)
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

    @cached_property
    def course(self) -> Course:
        """A version that never applied can still be read, whole."""
        return self.publication.course(None if self.is_void else self.until)

    @property
    def period(self) -> str:
        """On the version's own clock."""
        course = self.course
        times = {"start": moment_text(wall_clock(course.starts_at)), "end": end_text(course.until)}
        text = _("From %(start)s until further notice") if course.until == FOREVER else _("%(start)s to %(end)s")
        is_foreign = course.time_zone != timezone.get_current_timezone_name()
        return text % times + (f" ({course.time_zone})" if is_foreign else "")

    @property
    def stamp(self) -> str:
        """What a reader of this version has to be told first, if anything."""
        if self.publication.withdrawn_at:
            return _("Withdrawn")
        if self.until < self.publication.ends_at:
            moment = moment_text(wall_clock(self.course.until))
            return _("Replaced") if self.is_void else _("Replaced from %(moment)s") % {"moment": moment}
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
    publications = Publication.objects.select_related("network").prefetch_related("amendments")
    found = [
        term
        for _network, own in groupby(publications.order_by("network_id", "version"), lambda p: p.network_id)
        for term in terms(own)
    ]
    return sorted(found, key=lambda term: -term.publication.pk)


def term_of(publication: Publication) -> Term:
    return next(term for term in terms(publication.network.publications.all()) if term.publication == publication)


def network_terms(network_id: int | None) -> list[Term]:
    """Those that applied or will, in time order."""
    found = terms(Publication.objects.filter(network_id=network_id or 0).select_related("network"))
    return [term for term in found if not term.is_void]


def town_names(found: Iterable[Term]) -> dict[int, str]:
    """By network, from terms with the newest first. Two towns never share a name."""
    names: dict[int, str] = {}
    for publication in (term.publication for term in found):
        if publication.network_id not in names:
            name = publication.town or publication.network.name
            names[publication.network_id] = f"{name} ({publication.network_id})" if name in names.values() else name
    return names
