"""Which parts of a pipe network stand for a rationing network's valves, reservoirs and zones."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from django.db import transaction

from display.plain_text import plain
from networks.models import Network, PipeNetwork, PlaceLink, ValveLink
from networks.values import Layout
from solver.hydraulics.files.pipes import Link, Node, Pipes
from solver.timetable_check.flow_direction import junctions_behind
from solver.timetable_check.linking import Linking
from solver.timetable_check.problem import listed

# Words that say what a thing is, or join two names, in the three languages.
VALVE_WORDS = frozenset(
    [
        "v",
        "vl",
        "vlv",
        "valve",
        "valvula",
        "registro",
        "reg",
        "pump",
        "bomba",
        "pipe",
        "to",
        "para",
        "a",
        "de",
        "do",
        "da",
        "del",
    ]
)
TANK_WORDS = frozenset(
    ["t", "r", "tk", "res", "tank", "tanque", "reservoir", "reservatorio", "deposito", "de", "do", "da", "del"]
)


@dataclass
class Links:
    """The EPANET IDs that stand for each valve and place, by the primary key of its row."""

    valves: dict[int, list[str]] = field(default_factory=dict)
    tanks: dict[int, list[str]] = field(default_factory=dict)
    junctions: dict[int, list[str]] = field(default_factory=dict)
    sources: dict[int, list[str]] = field(default_factory=dict)
    shut: list[str] = field(default_factory=list)
    fill_hours: float | None = None

    @classmethod
    def load(cls, network: Network) -> "Links":
        valves = dict(ValveLink.objects.filter(valve__network=network).values_list("valve_id", "links"))
        links = cls(valves, shut=list(network.shut_links), fill_hours=network.fill_hours)
        by_kind = {"zone": links.junctions, "reservoir": links.tanks, "source": links.sources}
        for pk, kind, nodes in PlaceLink.objects.filter(place__network=network).values_list(
            "pk", "place__kind", "nodes"
        ):
            by_kind[kind][pk] = nodes
        return links

    @classmethod
    def from_linking(cls, linking: Linking, layout: Layout) -> "Links":
        def by_id(group: str, by_name: Mapping[str, str | tuple[str, ...]]) -> dict[int, list[str]]:
            return {row["id"]: list(listed(by_name[row["name"]])) for row in layout[group] if row["name"] in by_name}

        valve_ids = {(row["from"], row["to"]): row["id"] for row in layout["valves"]}
        return cls(
            {valve_ids[valve.ends]: list(valve.links) for valve in linking.valves},
            by_id("reservoirs", linking.reservoirs),
            by_id("zones", linking.zones),
            by_id("sources", linking.sources),
            list(linking.shut),
            linking.fill_hours,
        )

    def linking(self, layout: Layout) -> Linking:
        """By the names in this layout, which may be an earlier one. Its rows need only their `id`, and names."""

        def by_name(group: str, by_id: dict[int, list[str]]) -> dict[str, list[str]]:
            return {row["name"]: by_id[row["id"]] for row in layout[group] if row["id"] in by_id}

        valves = [row | {"links": self.valves[row["id"]]} for row in layout["valves"] if row["id"] in self.valves]
        return Linking.model_validate(
            {
                "sources": {name: nodes[0] for name, nodes in by_name("sources", self.sources).items()},
                "reservoirs": by_name("reservoirs", self.tanks),
                "zones": by_name("zones", self.junctions),
                "valves": [{key: row[key] for key in ("from", "to", "links")} for row in valves],
                "shut": self.shut,
                "fill_hours": self.fill_hours,
            }
        )

    @transaction.atomic
    def save(self, network: Network, pipe_network: PipeNetwork | None) -> None:
        network.pipe_network, network.shut_links, network.fill_hours = pipe_network, self.shut, self.fill_hours
        network.save(update_fields=["pipe_network", "shut_links", "fill_hours"])
        ValveLink.objects.filter(valve__network=network).delete()
        PlaceLink.objects.filter(place__network=network).delete()
        ValveLink.objects.bulk_create(ValveLink(valve_id=pk, links=links) for pk, links in self.valves.items())
        nodes = self.sources | self.tanks | self.junctions
        PlaceLink.objects.bulk_create(PlaceLink(place_id=pk, nodes=found) for pk, found in nodes.items() if found)

    def match_by_name(self, layout: Layout, pipes: Pipes) -> None:
        """Fill the gaps, where a name fits just one part. What the pipes do not have is dropped."""
        tags = {pipes.inp.name(row.cells[1]): row.cells[2] for row in pipes.inp["TAGS"] if len(row.cells) > 2}
        self.shut = [name for name in self.shut if name in pipes.links]
        for group, chosen, known in (
            ("reservoirs", self.tanks, pipes.tank_levels_m),
            ("sources", self.sources, pipes.sources),
        ):
            parts = {name: pipes.nodes[name] for name in known}
            _match(chosen, {row["id"]: [row["name"]] for row in layout[group]}, parts, tags, TANK_WORDS)
        names = {row["id"]: [f"{row['from']} {row['to']}", row["to"]] for row in layout["valves"]}
        _match(self.valves, names, pipes.links, tags, VALVE_WORDS)
        self.propose_sources(layout, pipes)

    def propose_sources(self, layout: Layout, pipes: Pipes) -> None:
        """Fill the gaps, where just one of the pipes' sources lies before a source's valves."""
        valves = {name for links in self.valves.values() for name in links}
        for source in (row for row in layout["sources"] if row["id"] not in self.sources):
            own = [row["id"] for row in layout["valves"] if row["from"] == source["name"]]
            links = [pipes.links[name] for pk in own for name in self.valves.get(pk, ()) if name in pipes.links]
            ends = [end for link in links for end in (link.start, link.end)]
            near = pipes.reach(
                [end for end in ends if end not in pipes.stores], lambda link: link.id not in valves, False
            )
            found = {*ends, *near}.intersection(pipes.sources) - {nodes[0] for nodes in self.sources.values()}
            if len(found) == 1:
                self.sources[source["id"]] = list(found)

    def linking_with_sources(self, layout: Layout, pipes: Pipes) -> Linking:
        """For a check, which must know a source's node even if nobody has named it."""
        self.propose_sources(layout, pipes)
        return self.linking(layout)

    def propose_junctions(self, layout: Layout, pipes: Pipes) -> None:
        linking = self.linking(layout)
        inlets_last = sorted(linking.valves, key=lambda valve: valve.downstream in linking.reservoirs)
        valves = {name: valve.ends for valve in inlets_last for name in valve.links} | dict.fromkeys(
            self.shut, ("", "")
        )
        found = junctions_behind(pipes, valves, linking.reservoirs, {row["name"] for row in layout["zones"]})
        self.junctions = {row["id"]: found[row["name"]] for row in layout["zones"] if row["name"] in found}


def _match(
    chosen: dict[int, list[str]],
    names: dict[int, list[str]],
    parts: Mapping[str, Node | Link],
    tags: dict[str, str],
    filler: frozenset[str],
) -> None:
    def key(name: str) -> str:
        return "".join(word for word in re.findall(r"[^\W_]+", plain(name)) if word not in filler)

    for pk in [pk for pk, ids in chosen.items() if not all(name in parts for name in ids)]:
        del chosen[pk]
    by_key = defaultdict(set)
    for part in parts.values():
        for label in (part.id, part.comment, tags.get(part.id, "")):
            by_key[key(label)].add(part.id)
    keys = {pk: [key(name) for name in own] for pk, own in names.items()}
    claims = Counter(one for own in keys.values() for one in set(own))
    for pk, own in keys.items():
        fitting = [by_key[one] for one in own if one and claims[one] == 1 and len(by_key[one]) == 1]
        if pk not in chosen and fitting and not any(fitting[0].intersection(ids) for ids in chosen.values()):
            chosen[pk] = list(fitting[0])
