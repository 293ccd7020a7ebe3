"""All that is published at one moment: the towns, and the names that lead to their zones."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from django.utils import timezone
from django.utils.translation import gettext as _

from display.dates import end_text, moment_text
from display.names import in_order, spelling
from planner.clock import wall_clock
from planner.publishing.models import Publication, PublishedZone
from planner.publishing.residents.search import Listing
from planner.publishing.versions import Term, all_terms, town_names

REMEMBERED = timedelta(days=31)


@dataclass(frozen=True)
class Move:
    """Names whose residents have to look at another zone from some moment on."""

    names: list[str]
    zone: PublishedZone
    at: datetime
    is_sure: bool = True

    @property
    def text(self) -> str:
        values = {"names": ", ".join(self.names), "zone": self.zone.name, "moment": moment_text(wall_clock(self.at))}
        if not self.is_sure:
            return _("From %(moment)s, this zone may be under %(zone)s.") % values
        return _("From %(moment)s, the times for %(names)s are under %(zone)s.") % values


class Board:
    def __init__(self) -> None:
        self.now, self.terms = timezone.now(), all_terms()
        self.live = [term for term in self.terms if term.is_current_or_coming]
        self._rows: dict[int, dict[int, PublishedZone]] = {}

    def applied(self, network_id: int) -> list[Term]:
        """A network's terms that applied or will, in time order."""
        return [term for term in self.terms[::-1] if term.publication.network_id == network_id and not term.is_void]

    def rows(self, term: Term) -> dict[int, PublishedZone]:
        """By place."""
        if (pk := term.publication.pk) not in self._rows:
            wanted = {pk, *(live.publication.pk for live in self.live)} - self._rows.keys()
            self._rows |= {key: {} for key in wanted}
            for row in PublishedZone.objects.filter(publication_id__in=wanted).order_by("id"):
                self._rows[row.publication_id][row.place_id] = row
        return self._rows[pk]

    @cached_property
    def _towns(self) -> dict[int, str]:
        return town_names(self.live)

    def town(self, publication: Publication) -> str:
        if not self._towns.keys() - {publication.network_id}:
            return publication.town
        return self._towns.get(publication.network_id) or publication.town or publication.network.name

    @property
    def listings(self) -> list[Listing]:
        """In the order of their names. One that moves between zones is there twice, with its dates."""
        terms_by_name: dict[tuple[int, str], list[tuple[Term, str]]] = defaultdict(list)
        zone_names, counts = {}, defaultdict[int, int](int)
        for term in self.live[::-1]:
            counts[term.publication.network_id] += 1
            for row in self.rows(term).values():
                zone_names[row.place_id] = row.name
                for key, name in {spelling(name): name for name in (*row.neighbourhoods, row.name)}.items():
                    terms_by_name[row.place_id, key].append((term, name))
        found = []
        for (place_id, _key), own in terms_by_name.items():
            (first, _old), (last, name) = own[0], own[-1]
            publication = last.publication
            dates = "" if len(own) == counts[publication.network_id] else self._dates(first, last)
            town = self.town(publication) if len(self._towns) > 1 else ""
            found.append(Listing(name, zone_names[place_id], place_id, publication.network_id, town, dates))
        return sorted(found, key=lambda listing: in_order(listing.name))

    def _dates(self, first: Term, last: Term) -> str:
        live = [term for term in self.applied(first.publication.network_id) if term.is_current_or_coming]
        parts = []
        if first != live[0]:
            parts.append(_("from %(moment)s") % {"moment": moment_text(first.publication.start)})
        if last != live[-1]:
            parts.append(_("until %(time)s") % {"time": end_text(last.course.until)})
        return " ".join(parts)

    def moves(self, row: PublishedZone, later: Term, is_dropped: bool) -> list[Move]:
        """Where the names of this row stand in a later version, if in another zone."""
        kept = later.publication.zones.filter(place_id=row.place_id).first() if not is_dropped else None
        lost = {spelling(name): name for name in (row.name, *row.neighbourhoods)}
        for name in (kept.name, *kept.neighbourhoods) if kept else ():
            lost.pop(spelling(name), None)
        found, at = [], later.publication.starts_at
        for other in self.rows(later).values() if lost else ():
            if names := [
                lost[key] for key in dict.fromkeys(map(spelling, (other.name, *other.neighbourhoods))) if key in lost
            ]:
                found.append(Move(names, other, at))
        if found or not is_dropped:
            return found
        earlier = set(
            PublishedZone.objects.filter(publication_id=row.publication_id).values_list("place_id", flat=True)
        )
        return [
            Move([], other, at, is_sure=False) for other in self.rows(later).values() if other.place_id not in earlier
        ][:5]
