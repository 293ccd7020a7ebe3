"""Propose a town's network from its pipes. As a program it reads a `Request` and prints JSON."""

import sys
from collections.abc import Iterator

from pydantic import TypeAdapter

from solver.faults import Fault, InputError
from solver.hydraulics.files.pipes import Pipes, pipes_in
from solver.messages import Message, say
from solver.rota.problem import MAX_CHAIN, Scenario
from solver.supply.network import Network
from solver.supply.reading import read_network
from solver.zoning.feeds import Feeds
from solver.zoning.files import Proposal, Request, Wishes, ZoneFacts
from solver.zoning.flows import Flows, usual_flows
from solver.zoning.measuring import measure
from solver.zoning.parts import Parts
from solver.zoning.places import Places, Row, figure

SCRAP = 0.005  # A part with less of the town's demand is no zone of its own.
CROWDED = 0.75  # Of the town's people, in one zone.
MOST_ZONES = 60  # Unless the user's own cuts make more.
SOURCE_ROOM = 2  # A file's source has no limit, so it must stand in the way of no margin.
IDLE = 0.05  # Of what the zones behind an inlet draw.
WAYS_SHOWN = 5


def propose(inp: str, wishes: Wishes) -> Proposal:
    """Raises InputError."""
    pipes = pipes_in(inp)
    if not any(demand_m3h > 0 for demand_m3h in pipes.mean_demands_m3h.values()):
        raise InputError(
            [Fault((), say("No junction has any demand, so there are no zones. Enter the demands in EPANET."))]
        )
    flows = usual_flows(pipes)
    feeds = _feeds(pipes, flows, wishes)
    places = Places(feeds, wishes)
    if not places.zones:
        remedy = say("No source reaches any junction with demand. Look in EPANET at the pumps' and valves' directions.")
        raise InputError([Fault((), remedy)])
    network, linking, names = places.network(), places.linking(), places.names
    floating = {names[tank]: names[zone] for zone, tank in feeds.floating.items()}
    measured = (
        ({}, {})
        if pipes.behind_placeholders() or not linking.valves
        else measure(inp, Network.model_validate(network), linking, floating)
    )
    _add_rates(network, *measured)
    read_network(network)
    idle, ways_round = _idle_cuts(feeds.parts, wishes)
    return Proposal(
        network=network,
        linking=linking,
        zones={
            names[zone]: ZoneFacts(
                junction=places.by_demand(zone)[0], stops=[names[own] for own in feeds.below(zone, past_tanks=False)]
            )
            for zone in places.zones
        },
        ways_round=ways_round,
        warnings=list(_warnings(places, network, idle)),
    )


def _feeds(pipes: Pipes, flows: Flows, wishes: Wishes) -> Feeds:
    """A file that has every gate valve in it falls into hundreds of parts, so ever larger ones count as scraps."""
    under_m3h = SCRAP * sum(max(0.0, demand_m3h) for demand_m3h in pipes.mean_demands_m3h.values())
    for _ in range(9):
        parts = Parts(pipes, flows, set(wishes.cuts))
        parts.join_scraps(under_m3h)
        for pair in wishes.merges:
            zone, host = map(parts.holding, pair)
            if zone and host and zone is not host and zone.is_zone and host.is_zone:
                parts.join(zone, host)
        feeds = Feeds(parts, bool(flows))
        if feeds.longest_chain < MAX_CHAIN and len(parts.zones) <= MOST_ZONES + len(wishes.cuts):
            break
        under_m3h *= 2
    return feeds


def _add_rates(
    network: dict[str, list[Row]], draws_m3h: dict[str, float], carried_m3h: dict[tuple[str, str], float]
) -> None:
    """The last of a zone's feeds gives whatever the others do not. A source gives whatever its valves can take."""
    needs_m3h = {}
    for zone in network["zones"]:
        if draws_m3h.get(zone["name"], 0) > 1e-3:
            zone["draw_m3h"] = figure(draws_m3h[zone["name"]])
        mean_m3h = zone["households"] * zone["residents_per_household"] * zone["litres_per_person_day"] / 24_000
        needs_m3h[zone["name"]] = zone.get("draw_m3h", Scenario().draw_factor * mean_m3h)
    last_feeds = {valve["to"]: valve for valve in network["valves"] if valve["to"] in needs_m3h}
    for valve in network["valves"][::-1]:  # Up from the farthest places.
        rate_m3h, is_inlet = carried_m3h.get((valve["from"], valve["to"])), valve["to"] not in last_feeds
        # Between two tanks that balance, next to nothing flows while both are half full. That is no limit.
        is_idle = is_inlet and (rate_m3h or 0) < IDLE * needs_m3h.get(valve["to"], 0)
        if rate_m3h is not None and not is_idle and last_feeds.get(valve["to"]) is not valve:
            valve["max_m3h"] = figure(max(rate_m3h, 0.1))
        needs_m3h[valve["from"]] = needs_m3h.get(valve["from"], 0) + valve.get("max_m3h", needs_m3h.get(valve["to"], 0))
    for source in network["sources"]:
        source.setdefault("max_m3h", figure(SOURCE_ROOM * max(needs_m3h[source["name"]], source["daily_m3"] / 24)))


def _idle_cuts(parts: Parts, wishes: Wishes) -> tuple[list[str], list[str]]:
    """Those with one part on both sides, and the pipes of a way round each of the first few."""
    pipes, cuts = parts.pipes, set(wishes.cuts)
    between = {border.link.id for part in parts.all for border in part.borders}
    idle, ways = [name for name in wishes.cuts if name in pipes.links and name not in between], list[str]()
    for name in idle[:WAYS_SHOWN]:
        start, node = pipes.links[name].start, pipes.links[name].end
        tree = pipes.reach([start], lambda link: link.id not in cuts and not link.is_closed, past_stores=False)
        while link := tree.get(node):
            ways.append(link.id)
            node = link.other_end(node)
    return idle, list(dict.fromkeys(ways))


def _warnings(places: Places, network: dict[str, list[Row]], idle_cuts: list[str]) -> Iterator[Message]:
    feeds, names, wishes = places.feeds, places.names, places.wishes
    if idle_cuts:
        yield say("These cuts split nothing, since water gets round them: %(names)s.", names=idle_cuts)
    people = {zone["name"]: zone["households"] * zone["residents_per_household"] for zone in network["zones"]}
    if people and people[largest := max(people, key=people.__getitem__)] > CROWDED * sum(people.values()):
        yield say(
            "%(zone)s has %(percent)s%% of the people. Opened all at once, its far and high streets may get little. "
            "Split it with further cuts.",
            zone=largest,
            percent=round(100 * people[largest] / sum(people.values())),
        )
    yield from feeds.warnings
    for zone in places.zones:
        if stopped := feeds.below(zone, past_tanks=False):
            yield say(
                "%(zone)s cannot be shut off alone: no water then passes through it to %(names)s.",
                zone=names[zone],
                names=[names[part] for part in stopped],
            )
        if tank := feeds.floating.get(zone):
            yield say(
                "%(zone)s cannot be shut off alone: %(tank)s fills through its pipes, so %(names)s must be stopped "
                "too. "
                "The rota takes the tank to feed the zone, and to fill at any hour, so check it against the pipes.",
                zone=names[zone],
                tank=names[tank],
                names=[border.link.id for feed in feeds.out_of(tank) for border in feed.also_shuts] or [names[tank]],
            )
    for name, (_junction, part) in places.springs.items():
        yield say("%(name)s puts water straight into %(place)s, and no link can shut it.", name=name, place=names[part])
    if shut := feeds.shut:
        yield say("These links have to stay shut, or water would bypass the rota: %(names)s.", names=shut)
    if unused := [name for part in feeds.parts.all if part not in names for name in part.stores]:
        yield say("These sources and tanks give no water in the file, and are left out: %(names)s.", names=unused)
    if unmeasured := [zone["name"] for zone in network["zones"] if "draw_m3h" not in zone]:
        yield say("The hydraulics give no draw for %(zones)s, so it will be assumed.", zones=unmeasured)
    yield say(
        "People are counted from the file's mean demand, at %(litres)s litres each a day. A household is taken to have "
        "%(residents)s residents and a tank of %(volume)s m³, which fills in %(hours)s hours at full pressure.",
        litres=wishes.litres_per_person_day,
        residents=wishes.residents_per_household,
        volume=wishes.tank_m3_per_household,
        hours=wishes.fill_hours,
    )
    yield say("The file has no yields, so the sources are given the whole demand. Enter what they give in the drought.")


def main() -> None:
    """Print an object with the proposal, or a list of faults."""
    request = Request.model_validate_json(sys.stdin.buffer.read())
    try:
        answer = propose(request.inp, request.wishes).model_dump_json().encode()
    except InputError as error:
        answer = TypeAdapter(tuple[Fault, ...]).dump_json(error.faults)
    sys.stdout.buffer.write(answer)
