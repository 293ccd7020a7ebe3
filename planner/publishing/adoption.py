"""A run that was sent as a file has no network. Publishing gives it one, for its zones' lasting addresses."""

from django.db.models import Count, Q

from networks import layout
from networks.importing.reading import Reading
from networks.importing.updating import imported
from networks.models import Network, Place
from planner.plans.schedule import Schedule
from planner.runs.models import Run


def networks_with_zones_of(schedule: Schedule) -> list[Network]:
    """Those that have every zone of the plan, the likeliest first."""
    names = [zone.name for zone in schedule.timetable.network.zones]
    zones = Place.objects.filter(kind=Place.Kind.ZONE, is_removed=False, name__in=names)
    whole = zones.order_by().values("network").annotate(found=Count("id")).filter(found=len(names)).values("network")
    in_use = Count("publications", filter=Q(publications__withdrawn_at=None))
    return list(Network.objects.filter(pk__in=whole).annotate(in_use=in_use).order_by("-in_use", "is_archived", "id"))


def same_town(schedule: Schedule) -> Network | None:
    """The network with just these places, if there is one."""
    given = schedule.timetable.network
    names = {place.name for place in (*given.sources, *given.stores)}
    for network in networks_with_zones_of(schedule):
        if set(network.places.filter(is_removed=False).values_list("name", flat=True)) == names:
            return network
    return None


def adopt(schedule: Schedule, network: Network | None) -> None:
    """With no network, the plan's own is stored, out of the planners' way."""
    run = schedule.run
    if Run.objects.select_for_update().only("network").get(pk=run.pk).network_id is None:
        _attach(schedule, network)
    run.refresh_from_db(fields=["network", "network_version", "origin"])


def _attach(schedule: Schedule, network: Network | None) -> None:
    run = schedule.run
    if network is None:
        network = Network(name=run.name, is_archived=True)
        layout.save(network, imported(Reading(schedule.timetable.network), None), author="")
    places = dict(network.places.filter(is_removed=False).values_list("name", "id"))
    Run.objects.filter(pk=run.pk).update(network=network, network_version=network.version, origin={"places": places})
