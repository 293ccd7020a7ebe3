"""The rules between a network's values, which the schema cannot state key by key."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, Literal

from solver.faults import nearest
from solver.messages import Message, say
from solver.schema import Finding
from solver.supply.network import MAX_PLACES, MAX_VALVES
from solver.supply.raw_input import RawInput

PLACE_KINDS = ("sources", "reservoirs", "zones")
MAX_SUGGESTIONS = 20  # Each one compares a name with all the others.
Use = Literal["shift plan", "rota", "either"]  # A stored network may have what only one of them can plan.


def place_count(network: RawInput) -> int:
    return sum(len(network.items(kind)) for kind in PLACE_KINDS)


def size_findings(network: RawInput) -> Iterator[Finding]:
    places, valves = place_count(network), len(network.items("valves"))
    if places > MAX_PLACES or valves > MAX_VALVES:
        yield (
            network.path,
            say(
                "There are %(places)s places and %(valves)s valves; the limits are %(max_places)s and %(max_valves)s. "
                "Merge zones or split the network.",
                places=places,
                valves=valves,
                max_places=MAX_PLACES,
                max_valves=MAX_VALVES,
            ),
        )


def place_findings(network: RawInput) -> Iterator[Finding]:
    seen = set()
    for place in (row for kind in PLACE_KINDS for row in network.rows(kind)):
        if (name := place.get("name")) is not None and name in seen:
            yield place.at("name"), say("Another place has this name. Give each place its own.")
        seen.add(name)
    for reservoir in network.rows("reservoirs"):
        for key in ("initial_m3", "reserve_m3"):
            if reservoir.exceeds(key, capacity := reservoir.get("capacity_m3")):
                yield reservoir.at(key), say("This is above the capacity. Use %(limit)s m³ or less.", limit=capacity)
    for zone in network.rows("zones"):
        households, tank = zone.get("households"), zone.get("tank_m3_per_household")
        if households is not None and tank is not None and zone.exceeds("initial_m3", households * tank):
            yield (
                zone.at("initial_m3"),
                say(
                    "This is above the capacity of the household tanks. Use %(limit)s m³ or less.",
                    limit=households * tank,
                ),
            )
        if zone.exceeds("min_litres_per_person_day", demand := zone.get("litres_per_person_day")):
            yield (
                zone.at("min_litres_per_person_day"),
                say("This is above the zone's demand. Use %(limit)s litres or less.", limit=demand),
            )


def valve_findings(network: RawInput, use: Use = "shift plan") -> Iterator[Finding]:
    kinds = {row.get("name"): kind for kind in PLACE_KINDS for row in network.rows(kind)}
    names = [name for name in kinds if name is not None]
    feeds, seen, unknown = defaultdict(list), set(), 0
    for valve in network.rows("valves"):
        upstream, downstream = valve.get("from"), valve.get("to")
        for key, name in (("from", upstream), ("to", downstream)):
            if name is not None and name not in kinds:
                unknown += 1
                yield valve.at(key), _unknown_place(name, names if unknown <= MAX_SUGGESTIONS else [])
        if upstream is not None and kinds.get(upstream) == "zones" and use == "shift plan":
            yield (
                valve.at("from"),
                say(
                    "In a shift plan a zone only receives water. Feed this valve from a source or a reservoir, or "
                    "plan a rota."
                ),
            )
        if downstream is not None and kinds.get(downstream) == "sources":
            yield valve.at("to"), say("A source only gives water. Lead this valve to a reservoir or a zone.")
        if upstream is not None and upstream == downstream:
            yield valve.at("to"), say("A valve cannot lead back to its own place. Choose another.")
        elif None not in (upstream, downstream) and (upstream, downstream) in seen:
            yield valve.path, say("Another valve joins the same two places. Merge them into one.")
        seen.add((upstream, downstream))
        # A valve with a faulty start has its own fault; what lies behind it is not blamed again.
        feeds[upstream if upstream in kinds else None].append(downstream)
        if use != "rota":
            yield from _rate_findings(valve, needs_maximum=use == "shift plan")
        for path, span in valve.sound_items("off_hours"):
            if span[0] == span[1] or tuple(span) == (24, 0):
                yield path, say("This starts and ends at the same time. Give two hours, such as [18, 21].")
    yield from _unreached_zones(network, feeds, for_rota=use == "rota")


def _unreached_zones(network: RawInput, feeds: dict[Any, list[Any]], for_rota: bool) -> Iterator[Finding]:
    """`feeds` has the places that each place feeds; under None, those whose valve has a faulty start."""
    reached = set()
    pending = [None, *(row.get("name") for row in network.rows("sources"))]
    if not for_rota:  # A reservoir with no feed can still hand out what it holds, though not for ever.
        pending += [row.get("name") for row in network.rows("reservoirs") if row.get("initial_m3")]
    while pending:
        if (name := pending.pop()) not in reached:
            reached.add(name)
            pending += feeds[name]
    for zone in network.rows("zones"):
        if zone.get("name") not in reached:
            yield zone.path, say("No water can reach this zone. Add valves that lead to it from a source.")


def _unknown_place(name: str, names: list[str]) -> Message:
    if match := nearest(name, names):
        return say("No place has this name. Did you mean “%(name)s”?", name=match)
    return say("No place has this name. Correct it, or add the place.")


def unknown_zone(name: str, zones: Iterable[str], count: int) -> Message:
    """For the `count`th such name of a file."""
    if count <= MAX_SUGGESTIONS and (match := nearest(name, sorted(zones))):
        return say("No zone has this name. Did you mean “%(name)s”?", name=match)
    return say("No zone has this name. Correct it, or remove it.")


def _rate_findings(valve: RawInput, needs_maximum: bool) -> Iterator[Finding]:
    if valve.exceeds("min_m3h", maximum := valve.get("max_m3h")):
        yield (
            valve.at("min_m3h"),
            say(
                "The minimum rate is above the maximum. Use %(limit)s m³/h or less, or raise the maximum.",
                limit=maximum,
            ),
        )
    if needs_maximum and valve.get("throttle") is False and maximum is None and valve.at("max_m3h") not in valve.faulty:
        yield valve.at("max_m3h"), say("A valve that cannot be throttled flows at its maximum rate. Give that rate.")
