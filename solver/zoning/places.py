"""Parts and their feeds as the rows of a network, with their names and their links to the pipes."""

from collections import Counter
from typing import Any

from solver.hydraulics.engine import Engine
from solver.schema import NAME_CHARACTERS
from solver.supply.network import TAG_CHARACTERS
from solver.timetable_check.linking import Linking
from solver.zoning.feeds import Feed, Feeds
from solver.zoning.files import Wishes
from solver.zoning.parts import Part

Row = dict[str, Any]


def figure(value: float) -> float:
    return float(f"{value:.3g}")


class Places:
    def __init__(self, feeds: Feeds, wishes: Wishes) -> None:
        self.feeds, self.wishes, self.pipes = feeds, wishes, feeds.parts.pipes
        self.zones = [part for part in feeds.order if part.is_zone]
        self.sources = [part for part in feeds.order if part.kind == "source"]
        self.reservoirs = [part for part in feeds.order if part.kind != "source" and not part.is_zone]
        self._taken = set[str]()
        self.names = {zone: self._unique(name) for zone in self.zones if (name := self._given_name(zone))}
        for part in (*self.sources, *self.reservoirs):
            self.names[part] = self._unique(" + ".join(part.stores[:4]) or part.junctions[0])
        for number, zone in enumerate(self.zones, 1):
            if zone not in self.names:
                self.names[zone] = self._unique(self._tag(zone) or f"{wishes.zone_word} {number}")
        # Junctions that put water in, each with the place that it goes to.
        means_m3h = self.pipes.mean_demands_m3h
        self.springs = {
            self._unique(name): (name, part)
            for part in (*self.zones, *self.reservoirs)
            for name in part.junctions
            if means_m3h[name] < 0
        }

    def _unique(self, name: str) -> str:
        stem = name[: NAME_CHARACTERS - 8]
        candidates = (stem if count == 1 else f"{stem} ({count})" for count in range(1, 10**5))
        self._taken.add(found := next(name for name in candidates if name not in self._taken))
        return found

    def by_demand(self, zone: Part) -> list[str]:
        return sorted(zone.junctions, key=lambda name: (-self.pipes.mean_demands_m3h[name], name))

    def _given_name(self, zone: Part) -> str:
        return next((name for junction, name in self.wishes.names.items() if junction in zone.junctions), "")

    def _tag(self, zone: Part) -> str:
        """The file's own name for most of its junctions, if it has one."""
        inp, own = self.pipes.inp, set(zone.junctions)
        rows = (
            row for row in inp["TAGS"] if row.starts("NODE") and len(row.cells) > 2 and inp.name(row.cells[1]) in own
        )
        tags = Counter(row.cells[2] for row in rows).most_common(1)
        return tags[0][0] if tags and 2 * tags[0][1] > len(own) and tags[0][0].isprintable() else ""

    @staticmethod
    def links_of(feed: Feed) -> list[str]:
        return list(dict.fromkeys(border.link.id for border in feed.borders + feed.also_shuts))

    def linking(self) -> Linking:
        names = self.names
        sources = {names[part]: part.stores[0] for part in self.sources if part.stores[0] in self.pipes.sources}
        return Linking.model_validate(
            {
                "sources": sources | {name: junction for name, (junction, _part) in self.springs.items()},
                "reservoirs": {names[part]: part.stores for part in self.reservoirs if part.stores},
                "zones": {names[zone]: zone.junctions for zone in self.zones},
                "valves": [
                    {"from": names[own.above], "to": names[own.below], "links": self.links_of(own)}
                    for own in self.feeds.all
                ],
                "shut": self.feeds.shut,
                "fill_hours": self.wishes.fill_hours,
            }
        )

    def network(self) -> dict[str, list[Row]]:
        """Without what has to be measured. A rota draws on feeds in their order, so the largest comes last."""
        with Engine(self.pipes.inp) as engine:
            ranges_m3 = {name: engine.tank_range_m3(engine.nodes[name]) for name in self.pipes.tank_levels_m}
        rank = {part: index for index, part in enumerate(self.feeds.order)}
        feeds = sorted(self.feeds.all, key=lambda feed: (rank[feed.below], feed.flow_m3h))
        springs_m3h = {
            name: figure(-self.pipes.mean_demands_m3h[junction]) for name, (junction, _part) in self.springs.items()
        }
        return {
            "sources": [
                *self._sources(24 * sum(springs_m3h.values())),
                *(
                    {"name": name, "daily_m3": figure(24 * rate_m3h), "max_m3h": rate_m3h}
                    for name, rate_m3h in springs_m3h.items()
                ),
            ],
            "reservoirs": [
                {
                    "name": self.names[part],
                    "capacity_m3": round(sum(ranges_m3[name][1] - ranges_m3[name][0] for name in part.stores), 1),
                }
                | self._depth(part)
                for part in self.reservoirs
            ],
            "zones": list(map(self._zone, self.zones)),
            "valves": [
                *(
                    {"from": name, "to": self.names[part], "max_m3h": springs_m3h[name], "throttle": False}
                    for name, (_junction, part) in self.springs.items()
                ),
                *map(self._valve, feeds),
            ],
        }

    def _depth(self, reservoir: Part) -> Row:
        _start, low_m, high_m = (
            self.pipes.tank_levels_m[reservoir.stores[0]] if len(reservoir.stores) == 1 else (0, 0, 0)
        )
        return {"depth_m": round(high_m, 2)} if low_m == 0 and 0.01 <= high_m <= 1000 else {}

    def _sources(self, sprung_m3: float) -> list[Row]:
        """A file has no yields. The demand is shared among its sources as on an ordinary day."""
        given_m3h = [sum(feed.flow_m3h for feed in self.feeds.out_of(part)) for part in self.sources]
        weights = [own_m3h or max(given_m3h) / 10 or 1.0 for own_m3h in given_m3h]
        needed_m3 = 24 * sum(zone.demand_m3h for zone in self.zones)
        needed_m3 = max(needed_m3 - sprung_m3, needed_m3 / 100)
        return [
            {"name": self.names[part], "daily_m3": figure(needed_m3 * weight / sum(weights))}
            for part, weight in zip(self.sources, weights, strict=True)
        ]

    def _zone(self, zone: Part) -> Row:
        wishes = self.wishes
        people = 24_000 * zone.demand_m3h / wishes.litres_per_person_day
        households = max(1, round(people / wishes.residents_per_household))
        return {
            "name": self.names[zone],
            "households": households,
            "residents_per_household": max(0.01, round(people / households, 3)),
            "litres_per_person_day": wishes.litres_per_person_day,
            "tank_m3_per_household": wishes.tank_m3_per_household,
        }

    def _valve(self, feed: Feed) -> Row:
        """The crew finds it by the IDs of its links."""
        row, ids = {"from": self.names[feed.above], "to": self.names[feed.below]}, " + ".join(self.links_of(feed))
        if len(ids) <= TAG_CHARACTERS:
            return row | {"tag": ids}
        return row | {"location": ids if len(ids) <= NAME_CHARACTERS else ids[: NAME_CHARACTERS - 1] + "…"}
