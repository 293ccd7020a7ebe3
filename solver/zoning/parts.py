"""Cut the pipes into parts at valves, pumps, tanks and the user's cuts, and join the scraps to their neighbours."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Literal

from solver.hydraulics.files.pipes import Link, Pipes
from solver.zoning.flows import Flows


@dataclass(eq=False)
class Part:
    kind: Literal["source", "tank", "streets"]
    stores: list[str] = field(default_factory=list)
    junctions: list[str] = field(default_factory=list)
    demand_m3h: float = 0.0
    borders: list["Border"] = field(default_factory=list)

    @property
    def is_zone(self) -> bool:
        return self.demand_m3h > 0


@dataclass(eq=False)
class Border:
    """A link between two parts. Water goes mostly from `above` to `below`."""

    link: Link
    above: Part
    below: Part
    flow_m3h: float  # That way.
    is_used: bool  # Unless the file keeps it closed.
    is_cut: bool  # By the user.

    def other(self, part: Part) -> Part:
        return self.below if part is self.above else self.above

    def leads_from(self, part: Part) -> bool:
        """Whether water can pass it from there."""
        return self.other(part).kind != "source" and (part is self.above or not self.link.is_one_way)

    @property
    def likeness(self) -> int:
        """To something that a crew can turn."""
        return 3 if self.is_cut else {"pipe": 0, "check": 1}.get(self.link.kind, 2)


class Parts:
    def __init__(self, pipes: Pipes, flows: Flows, cuts: Collection[str]) -> None:
        self.pipes, self.all = pipes, dict[Part, None]()

        def is_used(link: Link) -> bool:
            return not link.is_closed or (any(flows[link.id]) if flows else link.id in pipes.operated)

        def joins(link: Link) -> bool:
            return link.kind == "pipe" and link.id not in cuts and not link.is_closed

        part_of: dict[str, Part] = {}
        for name, node in pipes.nodes.items():
            if node.kind != "junction":
                part_of[name] = Part("tank" if node.kind == "tank" else "source", [name])
            elif name not in part_of:
                own = [
                    other for other in pipes.reach([name], joins, past_stores=False) if other in pipes.mean_demands_m3h
                ]
                demand_m3h = sum(max(0.0, pipes.mean_demands_m3h[other]) for other in own)
                part_of |= dict.fromkeys(own, Part("streets", [], own, demand_m3h))
        self.all = dict.fromkeys(part_of.values())
        depth = {name: rank for rank, name in enumerate(pipes.reach(pipes.sources or pipes.stores, is_used))}
        for link in pipes.links.values():
            start, end = part_of[link.start], part_of[link.end]
            forward_m3h, back_m3h = flows.get(link.id, (0.0, 0.0))
            if forward_m3h == back_m3h:
                is_forward = depth.get(link.start, len(depth)) <= depth.get(link.end, len(depth))
            else:
                is_forward = forward_m3h > back_m3h
            above, below = (start, end) if is_forward or link.is_one_way else (end, start)
            if above is not below:
                border = Border(link, above, below, abs(forward_m3h - back_m3h), is_used(link), link.id in cuts)
                above.borders.append(border)
                below.borders.append(border)

    @property
    def zones(self) -> list[Part]:
        return [part for part in self.all if part.is_zone]

    def holding(self, junction: str) -> Part | None:
        return next((part for part in self.all if junction in part.junctions), None)

    def join(self, part: Part, host: Part) -> None:
        del self.all[part]
        host.stores += part.stores
        host.junctions += part.junctions
        host.demand_m3h += part.demand_m3h
        for border in part.borders:
            border.above, border.below = (host if own is part else own for own in (border.above, border.below))
        host.borders = [own for own in dict.fromkeys(host.borders + part.borders) if own.above is not own.below]

    def join_scraps(self, under_m3h: float) -> None:
        while True:
            count = len(self.all)
            for part in sorted(self.all, key=lambda part: part.demand_m3h):
                if part.kind == "streets" and part.demand_m3h < under_m3h and (host := next(_hosts(part), None)):
                    self.join(part, host)
            if len(self.all) == count:
                return


def _hosts(scrap: Part) -> Iterator[Part]:
    """Those that it may join, best first. It joins none that would then have to be open for others to get water."""
    borders = [own for own in scrap.borders if own.is_used] or scrap.borders
    borders = sorted(borders, key=lambda own: (own.likeness, own.above is scrap, -own.flow_m3h))
    feeders = {own.above for own in borders if own.below is scrap}
    fed = {own.below for own in borders if own.above is scrap}
    kept_apart = {own.other(scrap) for own in borders if own.is_cut}
    tanks = {own.other(scrap) for own in borders if own.other(scrap).kind == "tank" and own.likeness == 0}
    if len(tanks) == 1 and not scrap.is_zone:
        yield from tanks - kept_apart  # It is the tank's own pipework.
    is_in_a_mesh = len(feeders) > 1 and len(fed) > 1 and all(part.kind == "streets" for part in feeders | fed)
    for border in borders:
        host = border.other(scrap)
        may_join = host not in kept_apart and (host.kind == "streets" or not scrap.is_zone)
        if may_join and (not fed or not feeders or {host} in (feeders, fed) or (is_in_a_mesh and host in feeders)):
            yield host
