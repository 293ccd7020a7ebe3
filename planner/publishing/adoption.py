"""A run that was sent as a file has no network. Publishing gives it one, for its zones' lasting addresses."""

from collections.abc import Mapping
from functools import cached_property

from django.db.models import Count, Q

from networks import layout
from networks.importing.reading import Reading
from networks.importing.updating import imported
from networks.models import Network, Place
from networks.renaming import doubtful, old_names
from planner.plans.schedule import Schedule
from planner.runs.models import Run


class Match:
    """How a plan's places stand to a network's: as it is kept today, and as it was last published."""

    def __init__(self, schedule: Schedule, network: Network) -> None:
        self.schedule, self.network, given = schedule, network, schedule.timetable.network
        self.names = [place.name for place in (*given.sources, *given.stores)]
        self.zone_names = [zone.name for zone in given.zones]
        self.kept: dict[str, int] = dict(network.places.filter(is_removed=False).values_list("name", "id"))
        self.latest = network.publications.last()
        self.published: dict[str, int] = {}
        self.titles: set[str] = set()  # What a later file of a published town is likely to be called.
        if self.latest:
            title, origin = Run.objects.values_list("name", "origin").get(pk=self.latest.run_id)
            self.published, self.titles = origin["places"], {network.name, title}

    @cached_property
    def ids(self) -> dict[str, int]:
        """Of the places that are surely the network's."""
        found: dict[str, int] = {}
        for known in (self.kept, self.published):
            taken = set(found.values())
            free = {name: pk for name, pk in known.items() if pk not in taken}
            was = old_names((name for name in self.names if name not in found), free)
            found |= {name: free[old] for name, old in was.items()}
        return found

    @property
    def shared_zones(self) -> int:
        return sum(name in self.ids for name in self.zone_names)

    @property
    def has_just_these_places(self) -> bool:
        ids = set(self.ids.values())
        return len(ids) == len(self.names) and ids in (set(self.kept.values()), set(self.published.values()))

    @property
    def is_same_town(self) -> bool:
        has_same_title = self.schedule.run.name in self.titles
        return self.has_just_these_places or (has_same_title and 2 * self.shared_zones > len(self.zone_names))

    @cached_property
    def gone(self) -> dict[str, int]:
        """The published zones that the plan lacks."""
        zones = self.latest.zones.values_list("name", "place_id") if self.latest else ()
        kept = set(self.ids.values())
        return {name: pk for name, pk in zones if pk not in kept}

    @property
    def doubts(self) -> dict[str, list[str]]:
        return doubtful([name for name in self.zone_names if name not in self.ids], list(self.gone))


def matches(schedule: Schedule) -> list[Match]:
    """With each network that could be the plan's, the likeliest first."""
    in_use = Count("publications", filter=Q(publications__withdrawn_at=None))
    networks = Network.objects.annotate(in_use=in_use).order_by("-in_use", "is_archived", "id")
    found = [match for network in networks if (match := Match(schedule, network)).shared_zones or match.latest]
    return sorted(found, key=lambda match: not match.has_just_these_places)


def adopt(schedule: Schedule, network: Network | None, ids: Mapping[str, int]) -> None:
    """With no network, the plan's own is stored, out of the planners' way."""
    run = schedule.run
    if Run.objects.select_for_update().only("network").get(pk=run.pk).network_id is None:
        if network is None:
            network = Network(name=run.name, is_archived=True)
            layout.save(network, imported(Reading(schedule.timetable.network), None), author="")
            ids = dict(network.places.values_list("name", "id"))
        origin = {"places": _with_the_rest(schedule, network, ids)}
        Run.objects.filter(pk=run.pk).update(network=network, network_version=network.version, origin=origin)
    run.refresh_from_db(fields=["network", "network_version", "origin"])


def _with_the_rest(schedule: Schedule, network: Network, ids: Mapping[str, int]) -> dict[str, int]:
    """A place that the network lacks is added as a removed one: it gets an address, and the network is unchanged."""
    given, found = schedule.timetable.network, dict(ids)
    for group, (kind, _model) in layout.DETAILS.items():
        spare = network.places.filter(kind=kind, is_removed=True).exclude(pk__in=list(ids.values()))
        for name in (place.name for place in getattr(given, group) if place.name not in ids):
            place = spare.filter(name=name).last()
            found[name] = (
                place or Place.objects.create(network=network, kind=kind, name=name, position=0, is_removed=True)
            ).pk
    return found
