"""Who feeds whom. A rota's water goes one way, so every loop between parts has to be undone."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import TopologicalSorter

from solver.messages import Message, say
from solver.zoning.parts import Border, Part, Parts


@dataclass(eq=False)
class Feed:
    above: Part
    below: Part
    borders: list[Border]
    also_shuts: list[Border] = field(default_factory=list)  # Those of reservoirs' inlets, which shutting a zone needs.

    @property
    def flow_m3h(self) -> float:
        return sum(border.flow_m3h for border in self.borders)

    @property
    def two_way(self) -> list[Border]:
        return [border for border in self.borders if not border.link.is_one_way]


class Feeds:
    def __init__(self, parts: Parts, has_flows: bool) -> None:
        self.parts, self.warnings = parts, list[Message]()
        self.floating: dict[Part, Part] = {}  # By zone, the tank that floats on it.
        for part in parts.all:
            for border in part.borders if part.kind == "source" else ():
                # A source that gives nothing on an ordinary day is a standby, or a place to spill to.
                border.is_used &= border.above is part and (border.flow_m3h > 0 or not has_flows)
        self.order = self._reaching_every_zone()
        self.all = self._along_the_order()
        self._turn_floating_tanks()
        self._drop_dead_ends()
        self._keep_zones_apart()
        self._drop_dead_ends()

    def into(self, part: Part) -> list[Feed]:
        return [feed for feed in self.all if feed.below is part]

    def out_of(self, part: Part) -> list[Feed]:
        return [feed for feed in self.all if feed.above is part]

    def below(self, part: Part, past_tanks: bool = True) -> list[Part]:
        found = {part: None}
        for feed in self.all:  # They are in the water's order.
            if feed.above in found and (past_tanks or feed.above.kind != "tank"):
                found[feed.below] = None
        return list(found)[1:]

    @property
    def longest_chain(self) -> int:
        depth = defaultdict[Part, int](int)
        for feed in self.all:
            depth[feed.below] = max(depth[feed.below], depth[feed.above] + 1)
        return max(depth.values(), default=0)

    @property
    def shut(self) -> list[str]:
        """The links that are no part of any feed, and that the file does not keep closed by itself."""
        in_feeds, operated = {border for feed in self.all for border in feed.borders}, self.parts.pipes.operated
        links = (border.link for part in self.order for border in part.borders if border not in in_feeds)
        return list(dict.fromkeys(link.id for link in links if not link.is_closed or link.id in operated))

    def _is_spring(self, part: Part) -> bool:
        return part.kind == "source" or any(self.parts.pipes.mean_demands_m3h[name] < 0 for name in part.junctions)

    def _ordered(self) -> list[Part]:
        """Next comes the part that has most of its water from those before it."""
        placed = dict.fromkeys(part for part in self.parts.all if part.kind == "source")
        near = dict.fromkeys(part for part in self.parts.all if part not in placed and self._is_spring(part))

        def readiness(part: Part) -> tuple[float, bool]:
            inflows = [own for own in part.borders if own.is_used and own.below is part]
            ready_m3h = sum(own.flow_m3h + 1e-9 for own in inflows if own.above in placed)
            return round(
                ready_m3h / sum(own.flow_m3h + 1e-9 for own in inflows), 6
            ) if inflows else 1.0, not part.is_zone

        new = list(placed)
        while True:
            for part in new:
                reached = (own.other(part) for own in part.borders if own.is_used and own.leads_from(part))
                near |= dict.fromkeys(other for other in reached if other not in placed)
            if not near:
                return list(placed)
            new = [max(near, key=readiness)]
            placed[new[0]] = near.pop(new[0])

    def _reaching_every_zone(self) -> list[Part]:
        opened, stranded = list[str](), list[str]()
        while True:
            order = self._ordered()
            if not (dry := [zone for zone in self.parts.zones if zone not in set(order)]):
                break
            upwards = list(_upwards(dry[0]))
            if way := next((path for part, path in upwards if part in order), None):
                for border in way:
                    opened += [border.link.id] if border.link.is_closed and not border.is_used else []
                    border.is_used = True
            elif tank := next((part for part, _path in upwards if part.kind == "tank"), None):
                tank.kind = "source"
                self.warnings.append(
                    say("Nothing fills %(names)s in the file, so it stands as a source.", names=tank.stores)
                )
            elif hosts := [zone for zone in self.parts.zones if zone in order]:
                beside = [own.other(dry[0]) for own in dry[0].borders if own.other(dry[0]) in hosts]
                stranded += [name for name in dry[0].junctions if self.parts.pipes.mean_demands_m3h[name] > 0]
                self.parts.join(dry[0], max(beside or hosts, key=lambda zone: zone.demand_m3h))
            elif len(dry) > 1:
                self.parts.join(dry[0], dry[1])
            else:
                break
        if opened:
            self.warnings.append(
                say("These links are closed in the file, but are the only way to some zones: %(names)s.", names=opened)
            )
        if stranded:
            self.warnings.append(
                say(
                    "No source reaches these junctions. They are counted in a zone, but will stay dry: %(names)s.",
                    names=stranded,
                )
            )
        return order

    def _along_the_order(self) -> list[Feed]:
        rank, found = {part: index for index, part in enumerate(self.order)}, dict[tuple[Part, Part], Feed]()
        for part in self.order:
            for border in part.borders:
                below = border.other(part)
                if border.is_used and border.leads_from(part) and rank.get(below, -1) > rank[part]:
                    found.setdefault((part, below), Feed(part, below, [])).borders.append(border)
        return list(found.values())

    def _turn_floating_tanks(self) -> None:
        """Tanks that only trade water with one zone become the reservoir that takes its feeds, and feeds it."""
        for zone in [part for part in self.order if part.is_zone]:
            outlets = [own for own in self.out_of(zone) if own.below.kind == "tank" and own.two_way]
            if not (ways := [own for own in outlets if not self.out_of(own.below)]):
                continue
            tank, tanks = ways[0].below, [own.below for own in ways]
            inlets = [own for own in self.all if own.below in (zone, *tanks) and own not in ways]
            through = [border for own in inlets if own.below is zone for border in own.borders]
            merged: dict[Part, Feed] = {}
            for own in inlets:
                merged.setdefault(own.above, Feed(own.above, tank, [])).borders += own.borders
            if any(above in self.below(zone) for above in merged):
                continue
            for other in tanks[1:]:
                self.parts.join(other, tank)
            outlet = Feed(tank, zone, [border for own in ways for border in own.borders], through)
            self.all = [*(own for own in self.all if own not in (*inlets, *ways)), *merged.values(), outlet]
            self.floating[zone] = tank
            self._sort()

    def _sort(self) -> None:
        feeders = {part: [own.above for own in self.into(part)] for part in self.order if part in self.parts.all}
        self.order = list(TopologicalSorter(feeders).static_order())
        rank = {part: index for index, part in enumerate(self.order)}
        self.all.sort(key=lambda feed: rank[feed.above])

    def _drop_dead_ends(self) -> None:
        for part in self.order[::-1]:
            if not part.is_zone and not self.out_of(part):
                self.order.remove(part)
                self.all = [feed for feed in self.all if feed.below is not part]

    def _keep_zones_apart(self) -> None:
        """Water would run back into a shut zone through an open pipe to one that is fed another way."""
        for part in self.order:
            feeds = self.into(part)
            for feed in feeds:
                if feed.above.is_zone and part.kind == "tank":
                    for own in self.into(feed.above)[:1]:
                        own.also_shuts += [b for b in feed.borders if not b.link.is_one_way or b.link.kind == "pump"]
                elif feed.above.is_zone and feed.two_way and feed is not max(feeds, key=lambda own: own.flow_m3h):
                    feed.borders = [border for border in feed.borders if border.link.is_one_way]
        self.all = [feed for feed in self.all if feed.borders]


def _upwards(part: Part) -> Iterator[tuple[Part, list[Border]]]:
    """The parts from which water could come to this one if every link were open, nearest first, with the way."""
    found, waiting = {part}, deque([(part, list[Border]())])
    while waiting:
        below, way = waiting.popleft()
        for border in sorted(below.borders, key=lambda own: not own.is_used):
            if (above := border.other(below)) not in found and border.leads_from(above):
                found.add(above)
                waiting.append((above, [*way, border]))
                yield waiting[-1]
