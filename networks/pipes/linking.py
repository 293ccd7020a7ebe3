"""Which parts of a pipe network stand for a rationing network's valves, reservoirs and zones."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from django.db import transaction

from display.plain_text import plain
from networks.models import Network, PipeNetwork, PlaceLink, ValveLink
from networks.values import Layout
from solver.hydraulics.files.pipes import Link, Node, Pipes
from solver.timetable_check.flow_direction import junctions_behind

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
    """The EPANET IDs that stand for each valve, reservoir and zone, by the primary key of its row."""

    valves: dict[int, str] = field(default_factory=dict)
    tanks: dict[int, str] = field(default_factory=dict)
    junctions: dict[int, list[str]] = field(default_factory=dict)

    @classmethod
    def load(cls, network: Network) -> "Links":
        links = cls(dict(ValveLink.objects.filter(valve__network=network).values_list("valve_id", "link")))
        for pk, kind, nodes in PlaceLink.objects.filter(place__network=network).values_list(
            "pk", "place__kind", "nodes"
        ):
            if kind == "zone":
                links.junctions[pk] = nodes
            else:
                links.tanks[pk] = nodes[0]
        return links

    @transaction.atomic
    def save(self, network: Network, pipe_network: PipeNetwork | None) -> None:
        Network.objects.filter(pk=network.pk).update(pipe_network=pipe_network)
        ValveLink.objects.filter(valve__network=network).delete()
        PlaceLink.objects.filter(place__network=network).delete()
        ValveLink.objects.bulk_create(ValveLink(valve_id=pk, link=link) for pk, link in self.valves.items())
        nodes = {pk: [tank] for pk, tank in self.tanks.items()} | self.junctions
        PlaceLink.objects.bulk_create(PlaceLink(place_id=pk, nodes=found) for pk, found in nodes.items() if found)

    def match_by_name(self, layout: Layout, pipes: Pipes) -> None:
        """Fill the gaps, where a name fits just one part. What the pipes do not have is dropped."""
        tanks = {name: pipes.nodes[name] for name in pipes.tank_levels_m}
        tags = {pipes.inp.name(row.cells[1]): row.cells[2] for row in pipes.inp["TAGS"] if len(row.cells) > 2}
        self.tanks = {pk: name for pk, name in self.tanks.items() if name in tanks}
        self.valves = {pk: name for pk, name in self.valves.items() if name in pipes.links}
        _match(self.tanks, {row["id"]: [row["name"]] for row in layout["reservoirs"]}, tanks.values(), tags, TANK_WORDS)
        names = {row["id"]: [f"{row['from']} {row['to']}", row["to"]] for row in layout["valves"]}
        _match(self.valves, names, pipes.links.values(), tags, VALVE_WORDS)

    def propose_junctions(self, layout: Layout, pipes: Pipes) -> None:
        valves = {
            (row["from"], row["to"]): self.valves[row["id"]] for row in layout["valves"] if row["id"] in self.valves
        }
        tanks = {row["name"]: self.tanks[row["id"]] for row in layout["reservoirs"] if row["id"] in self.tanks}
        found = junctions_behind(pipes, valves, tanks, {row["name"] for row in layout["zones"]})
        self.junctions = {row["id"]: found[row["name"]] for row in layout["zones"] if row["name"] in found}


def _match(
    chosen: dict[int, str],
    names: dict[int, list[str]],
    parts: Iterable[Node | Link],
    tags: dict[str, str],
    filler: frozenset[str],
) -> None:
    def key(name: str) -> str:
        return "".join(word for word in re.findall(r"[^\W_]+", plain(name)) if word not in filler)

    by_key = defaultdict(set)
    for part in parts:
        for label in (part.id, part.comment, tags.get(part.id, "")):
            by_key[key(label)].add(part.id)
    keys = {pk: [key(name) for name in own] for pk, own in names.items()}
    claims = Counter(one for own in keys.values() for one in set(own))
    for pk, own in keys.items():
        fitting = [by_key[one] for one in own if one and claims[one] == 1 and len(by_key[one]) == 1]
        if pk not in chosen and fitting and not fitting[0].intersection(chosen.values()):
            chosen[pk] = min(fitting[0])
