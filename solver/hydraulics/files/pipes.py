"""What a file says about its network, in SI units and under the user's IDs. It needs no engine."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

from solver.hydraulics.files.demands import demand_rows, mean_demands_m3h
from solver.hydraulics.files.inp import Inp, Row
from solver.hydraulics.files.parsing import parse
from solver.hydraulics.files.pressure_law import LEAST_REQUIRED_M, USUAL_REQUIRED_M, PressureLaw

PLACEHOLDER_MM = 1.0  # Design benchmarks mark a pipe that is yet to be sized with a diameter near 0.


@dataclass(frozen=True)
class Node:
    id: str
    kind: str  # junction, reservoir or tank
    elevation_m: float  # For a reservoir, its water level.
    demand_m3h: float = 0.0  # Before patterns.
    comment: str = ""


@dataclass(frozen=True)
class Link:
    id: str
    kind: str  # pipe, check (a pipe with a check valve), pump or valve
    start: str
    end: str
    length_m: float = 0.0
    diameter_mm: float = 0.0
    is_closed: bool = False  # At the start.
    comment: str = ""
    valve_type: str = ""  # EPANET's, such as PRV.

    @property
    def is_one_way(self) -> bool:
        return self.kind in ("pump", "check") or self.valve_type in ("PRV", "PSV")

    @property
    def is_pipe(self) -> bool:
        return self.kind in ("pipe", "check")

    @property
    def is_placeholder(self) -> bool:
        return self.is_pipe and self.diameter_mm < PLACEHOLDER_MM

    def other_end(self, node: str) -> str:
        return self.end if node == self.start else self.start


class Pipes:
    def __init__(self, inp: Inp) -> None:
        self.inp = inp
        self.nodes = {node.id: node for node in _nodes(inp)}
        links = _links(inp)
        self.links = {link.id: link for link in links if link.start in self.nodes and link.end in self.nodes}

    @cached_property
    def junctions(self) -> list[Node]:
        return [node for node in self.nodes.values() if node.kind == "junction"]

    @cached_property
    def stores(self) -> list[str]:
        """Reservoirs and tanks: the nodes whose head is known."""
        return [node.id for node in self.nodes.values() if node.kind != "junction"]

    @cached_property
    def sources(self) -> list[str]:
        """Reservoirs, and junctions with a negative demand, which is how some files give a well."""
        return [node.id for node in self.nodes.values() if node.kind == "reservoir" or node.demand_m3h < 0]

    @cached_property
    def pipes(self) -> list[Link]:
        return [link for link in self.links.values() if link.is_pipe]

    @cached_property
    def links_at(self) -> dict[str, list[Link]]:
        found: dict[str, list[Link]] = {name: [] for name in self.nodes}
        for link in self.links.values():
            found[link.start].append(link)
            found[link.end].append(link)
        return found

    @property
    def duration_h(self) -> float:
        return self.inp.hours("DURA") or 0.0

    @property
    def pattern_step_h(self) -> float:
        return self.inp.hours("PATT", "TIME") or 1.0

    @cached_property
    def patterns(self) -> dict[str, list[float]]:
        found = defaultdict[str, list[float]](list)
        for row in self.inp["PATTERNS"]:
            found[row.cells[0]] += map(row.number, range(1, len(row.cells)))
        return dict(found)

    @cached_property
    def demands_by_pattern(self) -> dict[str, float]:
        """The total base demand that follows each pattern, in the file's units."""
        found = defaultdict[str, float](float)
        for _junction, demand, pattern in demand_rows(self.inp):
            found[pattern] += demand
        return dict(found)

    @cached_property
    def mean_demands_m3h(self) -> dict[str, float]:
        """By junction. It is negative where the file has water put in."""
        return mean_demands_m3h(self.inp, self.patterns)

    @cached_property
    def has_patterns(self) -> bool:
        """Whether a demand, a source or a pump changes through the day."""
        used = [
            *self.demands_by_pattern,
            *(row.cells[-1] for row in self.inp.rows("RESERVOIRS", "PUMPS") if len(row.cells) > 2),
        ]
        return any(len(set(self.patterns.get(name, ()))) > 1 for name in used)

    @cached_property
    def tank_levels_m(self) -> dict[str, tuple[float, float, float]]:
        """Each tank's starting, lowest and highest level."""
        rows = self.inp.rows("RESERVOIRS", "TANKS")
        length_unit_m = self.inp.units.length_m
        tanks = {name: row for row in rows if self.nodes[name := self.inp.name(row.cells[0])].kind == "tank"}
        return {
            name: (row.number(2) * length_unit_m, row.number(3) * length_unit_m, row.number(4) * length_unit_m)
            for name, row in tanks.items()
        }

    @property
    def study_period_h(self) -> float:
        """The period that a study needs. In one moment a tank would be a free source, and a peak would be missed."""
        return 24.0 if self.tank_levels_m or self.has_patterns or self.has_timers else 0.0

    @cached_property
    def has_timers(self) -> bool:
        """Whether a control or a rule acts by the clock."""
        timed = any(row.starts("LINK", "", "", "AT") for row in self.inp["CONTROLS"])
        return timed or any(row.starts("", "SYST", word) for row in self.inp["RULES"] for word in ("TIME", "CLOCK"))

    @property
    def has_leaks(self) -> bool:
        return any(row.number(1) > 0 or row.number(2) > 0 for row in self.inp.rows("EMITTERS", "LEAKAGE"))

    @cached_property
    def own_law(self) -> PressureLaw | None:
        return PressureLaw.stated_in(self.inp)

    @property
    def required_pressure_m(self) -> float:
        """The pressure at which demand is met in full: the file's own if it is pressure-driven, else a default."""
        is_stated = self.own_law is not None and self.own_law.required_m >= LEAST_REQUIRED_M
        return self.own_law.required_m if self.own_law and is_stated else USUAL_REQUIRED_M

    def law(self, required_m: float) -> PressureLaw:
        """With the file's own minimum and exponent, if it has them."""
        return (self.own_law or PressureLaw()).requiring(required_m)

    @cached_property
    def operated(self) -> set[str]:
        """The links that a control, a rule or a pattern can open or close."""
        found, is_action = {"".join(row.cells[1:2]) for row in self.inp["CONTROLS"]}, False
        for row in self.inp["RULES"]:
            is_action = row.starts("THEN") or (is_action and not row.starts("RULE"))
            found.update(row.cells[2:3] if is_action else ())
        found.update(
            row.cells[0]
            for row in self.inp["PUMPS"]
            if any(word.upper().startswith("PATT") for word in row.cells[3::2])
        )
        return set(map(self.inp.name, found))

    def count(self) -> Counter[str]:
        return Counter([node.kind for node in self.nodes.values()] + [link.kind for link in self.links.values()])

    def reach(
        self, starts: Iterable[str], is_open: Callable[[Link], bool] = lambda link: True, past_stores: bool = True
    ) -> dict[str, Link | None]:
        """The nodes that can be reached, nearest first, each with the link that leads to it."""
        found: dict[str, Link | None] = dict.fromkeys(starts)
        waiting = deque(found)
        while waiting:
            node = waiting.popleft()
            for link in self.links_at[node]:
                if (other := link.other_end(node)) not in found and is_open(link):
                    found[other] = link
                    if past_stores or self.nodes[other].kind == "junction":
                        waiting.append(other)
        return found

    def downstream_of(self, starts: Iterable[str], is_open: Callable[[Link], bool] = lambda link: True) -> set[str]:
        """The nodes to which water can flow from these."""
        found = set(starts)
        pending = list(found)
        while pending:
            for link in self.links_at[node := pending.pop()]:
                if (
                    (other := link.other_end(node)) not in found
                    and (link.start == node or not link.is_one_way)
                    and is_open(link)
                ):
                    found.add(other)
                    pending.append(other)
        return found

    def cut_off(self, is_open: Callable[[Link], bool] = lambda link: True) -> list[str]:
        fed = self.reach(self.stores, is_open)
        return [node.id for node in self.junctions if node.id not in fed]

    def pointing_away(self) -> list[str]:
        """One-way links that lead out of a part with demand which water has no way into."""
        one_way = {link.id for link in self.links.values() if link.is_one_way}
        if not one_way:
            return []
        # A tank that nothing fills is no supply, so tanks count only where there is no reservoir.
        fed = self.downstream_of(self.sources or self.stores)
        suspects = [
            link for link in self.links.values() if link.id in one_way and link.end in fed and link.start not in fed
        ]
        return [
            link.id
            for link in suspects
            if any(self.nodes[node].demand_m3h > 0 for node in self.reach([link.start], lambda way: way.end not in fed))
        ]

    def behind_placeholders(self) -> list[str]:
        """Junctions that only pipes without a real diameter lead to."""
        never = set(self.cut_off())
        return [name for name in self.cut_off(lambda link: not link.is_placeholder) if name not in never]


@lru_cache(maxsize=2)
def pipes_in(text: str) -> Pipes:
    """Shared between callers, so change only a copy of its `inp`. Raises InputError."""
    return Pipes(parse(text))


def _nodes(inp: Inp) -> Iterable[Node]:
    units, listed = inp.units, defaultdict[str, float](float)
    for row in inp["DEMANDS"]:
        listed[row.cells[0]] += row.number(1)
    flow_m3h = units.flow_m3h * inp.option("DEMAND MULTIPLIER", 1.0)
    for row in inp["JUNCTIONS"]:
        demand_m3h = listed.get(row.cells[0], row.number(2)) * flow_m3h
        yield Node(inp.name(row.cells[0]), "junction", row.number(1) * units.length_m, demand_m3h, row.comment)
    for row in inp.rows("RESERVOIRS", "TANKS"):
        # EPANET tells them apart by their columns, not by their section.
        kind = "tank" if len(row.cells) > 5 and row.number(5) else "reservoir"
        yield Node(inp.name(row.cells[0]), kind, row.number(1) * units.length_m, comment=row.comment)


def _links(inp: Inp) -> Iterable[Link]:
    units = inp.units
    statuses = {row.cells[0]: row.cells[-1].upper() for row in inp["STATUS"]}
    usual_length, usual_diameter = (100, 254) if units.length_m == 1 else (330, 10)  # EPANET's, for missing columns.

    def link(row: Row, kind: str, length: float = 0.0, diameter: float = 0.0) -> Link:
        name, start, end = map(inp.name, [*row.cells, "", ""][:3])
        own_status = row.cells[-1].upper() if kind == "pipe" else ""
        is_closed = statuses.get(row.cells[0], own_status).startswith("CLOSED")
        sizes = length * units.length_m, diameter * units.diameter_mm
        valve_type = "".join(row.cells[4:5]).upper()[:3] if kind == "valve" else ""
        return Link(name, kind, start, end, *sizes, is_closed, row.comment, valve_type)

    for row in inp["PIPES"]:
        kind = "check" if "CV" in map(str.upper, row.cells[6:]) else "pipe"
        yield link(row, kind, row.number(3, usual_length), row.number(4, usual_diameter))
    yield from (link(row, "pump") for row in inp["PUMPS"])
    yield from (link(row, "valve", diameter=row.number(3)) for row in inp["VALVES"])
