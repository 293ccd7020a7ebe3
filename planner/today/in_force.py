"""A town's version of the day, with what has been recorded against it."""

from datetime import datetime, timedelta
from functools import cached_property

from django.http import Http404
from django.utils import timezone

from display.dates import span_text
from networks.models import Reservoir
from planner.clock import local
from planner.publishing.edition import Edition
from planner.publishing.pieces.actions import Work
from planner.publishing.versions import Term, all_terms, network_terms
from planner.today.models import Breakage, Reading

REMEMBERED = timedelta(days=14)


def terms_in_force() -> list[Term]:
    now = timezone.now()
    return [term for term in all_terms() if term.publication.starts_at <= now < term.until]


class InForce:
    def __init__(self, term: Term, draft: Edition | None = None) -> None:
        self.term, self.publication, self.course = term, term.publication, term.course
        self.network_id = term.publication.network_id
        self.now = local(timezone.now(), self.course.time_zone).replace(second=0, microsecond=0)
        self.edition = draft or Edition(term, list(term.publication.zones.order_by("id")))
        self.timetable = self.edition.schedule.timetable
        self.network, self.work = self.timetable.network, Work(self.edition)
        self.start_h = self.course.hours_to(self.course.starts_at)
        self.now_h = max(self.start_h, self.course.hours_to(self.now))  # Before it starts, its start.

    @classmethod
    def of(cls, network_id: int) -> "InForce":
        """Between versions, the one that comes next. Raises Http404 if there is none."""
        if (term := next((own for own in network_terms(network_id) if own.is_current_or_coming), None)) is None:
            raise Http404
        return cls(term)

    @cached_property
    def later(self) -> list["InForce"]:
        """The versions that are to take over from this one, in their order."""
        terms = [term for term in network_terms(self.network_id) if term.is_current_or_coming]
        return [InForce(term) for term in terms if term.publication.starts_at >= self.term.until]

    @property
    def town(self) -> str:
        return self.publication.town or self.publication.network.name

    def local(self, moment: datetime) -> datetime:
        return local(moment, self.course.time_zone)

    @cached_property
    def depths_m(self) -> dict[str, float]:
        """By reservoir. One that was typed into the network since the plan was made is the truer one."""
        rows = Reservoir.objects.filter(place__network_id=self.network_id, place__is_removed=False)
        today = dict(rows.values_list("place_id", "depth_m"))
        ids = self.publication.run.origin.get("places", {})
        found = {place.name: today.get(ids.get(place.name)) or place.depth_m for place in self.network.reservoirs}
        return {name: depth_m for name, depth_m in found.items() if depth_m}

    @cached_property
    def readings(self) -> dict[str, list[Reading]]:
        """The recent ones by place, in time order."""
        found: dict[str, list[Reading]] = {
            place.name: [] for place in (*self.network.sources, *self.network.reservoirs)
        }
        for reading in Reading.current(network_id=self.network_id, at__gte=self.now - REMEMBERED):
            found.get(reading.place, []).append(reading)
        return found

    @property
    def still_broken(self) -> list[tuple[Breakage, str]]:
        """Each with its times in words."""
        return [
            (own, span_text(self.local(own.at), self.local(own.until)))
            for _valve, own in self.breakages
            if own.until > self.now
        ]

    @cached_property
    def breakages(self) -> list[tuple[int, Breakage]]:
        """The recent ones, each with its valve's index."""
        index = {valve.ends: number for number, valve in enumerate(self.network.valves)}
        recent = Breakage.current(
            network_id=self.network_id, until__gte=max(self.now - REMEMBERED, self.course.starts_at)
        )
        return [(index[ends], own) for own in recent if (ends := (own.upstream, own.downstream)) in index]
