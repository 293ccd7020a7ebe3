"""Which way water passes the links that stand for valves, and which junctions lie behind them."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence

from solver.hydraulics.files.pipes import Link, Pipes

Ends = tuple[str, str]  # The places that a valve joins.


def downstream_nodes(pipes: Pipes, links: Mapping[str, Ends], nodes: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """By link, the node at which water leaves it. Pipes are drawn either way round, so it must be worked out.

    `nodes` are each place's, as far as they are known.
    """
    order = {name: place for place, name in enumerate(pipes.reach(pipes.sources or pipes.stores))}
    own = {place: set(names) for place, names in nodes.items()}
    found = {}
    for name, (upstream, downstream) in links.items():
        link, above, below = pipes.links[name], own.get(upstream, set()), own.get(downstream, set())
        if link.is_one_way or link.valve_type == "FCV":
            found[name] = link.end
            continue
        ranks = []
        for end in (link.end, link.start):
            starts = [] if end in pipes.stores else [end]
            reached = pipes.reach(starts, lambda other: _passes(other, links), past_stores=False)
            stores = {end, *reached}.intersection(pipes.stores)
            # Signs that this end is downstream, the strongest first. The last is being farther from the sources.
            rank = (
                end in below,
                end not in above,
                bool(below & stores),
                not above & stores,
                not stores,
                order.get(end, 0),
            )
            ranks.append((rank, end))
        found[name] = max(ranks)[1]
    return found


def junctions_behind(
    pipes: Pipes, valves: Mapping[str, Ends], tanks: Mapping[str, Sequence[str]], zones: set[str]
) -> dict[str, list[str]]:
    """Each zone's junctions. Where two zones' pipes are joined, a junction goes to the nearer valve."""
    owners = {
        node: valves[link][1]
        for link, node in downstream_nodes(pipes, valves, tanks).items()
        if valves[link][1] in zones and node not in pipes.stores
    }
    found = defaultdict(list)
    for node, link in pipes.reach(list(owners), lambda other: _passes(other, valves), past_stores=False).items():
        if node in pipes.stores:
            continue
        if link:
            owners.setdefault(node, owners[link.other_end(node)])
        found[owners[node]].append(node)
    return dict(found)


def _passes(link: Link, valves: Container[str]) -> bool:
    return link.id not in valves and not (link.is_closed and link.kind != "pump")
