"""Which way water passes a linked valve, and which junctions lie behind it."""

from collections import defaultdict
from collections.abc import Mapping

from solver.hydraulics.files.pipes import Link, Pipes

Ends = tuple[str, str]  # The places that a valve joins.


def downstream_nodes(pipes: Pipes, links: Mapping[Ends, str], tanks: Mapping[str, str]) -> dict[Ends, str]:
    """The node at which water leaves each linked valve. Pipes are drawn either way round, so it must be worked out."""
    valves = set(links.values())
    sources = [name for name in pipes.stores if pipes.nodes[name].kind == "reservoir"] or pipes.stores
    order = {name: place for place, name in enumerate(pipes.reach(sources))}
    found = {}
    for (upstream, downstream), name in links.items():
        link = pipes.links[name]
        if link.kind != "pipe":
            found[upstream, downstream] = link.end
            continue
        ranks = []
        for end in (link.end, link.start):
            starts = [] if end in pipes.stores else [end]
            reached = pipes.reach(starts, lambda other: _passes(other, valves), past_stores=False)
            stores = {end, *reached}.intersection(pipes.stores)
            # Signs that this end is downstream, the strongest first.
            rank = (
                tanks.get(downstream) in stores,
                tanks.get(upstream) not in stores,
                not stores,
                order.get(end, 0),  # Farther from the sources.
            )
            ranks.append((rank, end))
        found[upstream, downstream] = max(ranks)[1]
    return found


def junctions_behind(
    pipes: Pipes, links: Mapping[Ends, str], tanks: Mapping[str, str], zones: set[str]
) -> dict[str, list[str]]:
    """Each zone's junctions. Where two zones' pipes are joined, a junction goes to the nearer valve."""
    valves = set(links.values())
    owners = {
        node: zone
        for (_, zone), node in downstream_nodes(pipes, links, tanks).items()
        if zone in zones and node not in pipes.stores
    }
    found = defaultdict(list)
    for node, link in pipes.reach(list(owners), lambda other: _passes(other, valves), past_stores=False).items():
        if node in pipes.stores:
            continue
        if link:
            owners.setdefault(node, owners[link.other_end(node)])
        found[owners[node]].append(node)
    return dict(found)


def _passes(link: Link, valves: set[str]) -> bool:
    return link.id not in valves and not (link.is_closed and link.kind != "pump")
