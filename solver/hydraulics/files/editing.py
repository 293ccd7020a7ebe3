"""Changes to a copy of the user's file, in SI units but written in the file's own. IDs given here are EPANET's."""

from collections.abc import Iterable
from math import ceil
from statistics import fmean

from solver.hydraulics.files.inp import LINKS, NODES, Row, clock
from solver.hydraulics.files.pipes import Pipes

STUB_M = 0.1
SMOOTH_ROUGHNESS = {"D-W": 0.01, "C-M": 0.01}  # Else Hazen-Williams.


class InpEditor:
    def __init__(self, pipes: Pipes) -> None:
        self.pipes, self.inp, self.units = pipes, pipes.inp.copy(), pipes.inp.units
        self.nodes = {row.cells[0]: row for row in self.inp.rows(*NODES)}
        self.links = {row.cells[0]: row for row in self.inp.rows(*LINKS)}
        self._positions = {row.cells[0]: row.cells[1:3] for row in self.inp["COORDINATES"]}
        self._steady_pattern = ""

    def add_node(self, section: str, wanted: str, beside: str, *cells: str | float) -> str:
        name = self.inp.new_id(wanted)
        self.nodes[name] = self.inp.add(section, name, *cells)
        if position := self._positions.get(beside):
            self._positions[name] = self.inp.add("COORDINATES", name, *position).cells[1:]
        return name

    def add_junction(self, wanted: str, beside: str, lower_by_m: float = 0.0) -> str:
        return self.add_node(
            "JUNCTIONS", wanted, beside, self.nodes[beside].number(1) - lower_by_m / self.units.length_m
        )

    def add_link(self, section: str, wanted: str, start: str, end: str, *cells: str | float) -> str:
        name = self.inp.new_id(wanted)
        self.links[name] = self.inp.add(section, name, start, end, *cells)
        return name

    def add_pipe(
        self, wanted: str, start: str, end: str, diameter_mm: float, length_m: float = STUB_M, status: str = "OPEN"
    ) -> str:
        """By default too short to lose any head."""
        formula = self.inp.setting("OPTIONS", "HEADL")
        roughness = SMOOTH_ROUGHNESS.get(formula.cells[-1].upper()[:3] if formula else "", 140)
        sizes = length_m / self.units.length_m, diameter_mm / self.units.diameter_mm
        return self.add_link("PIPES", wanted, start, end, *sizes, roughness, 0, status)

    def add_valve(self, wanted: str, start: str, end: str, diameter_mm: float, kind: str, setting: float) -> str:
        """The setting is in the file's units."""
        return self.add_link("VALVES", wanted, start, end, diameter_mm / self.units.diameter_mm, kind, setting, 0)

    def add_pump(self, wanted: str, start: str, end: str, flow_m3h: float, head_m: float) -> str:
        """EPANET draws a curve through the one design point."""
        curve = self.inp.new_id(f"{wanted}-curve")
        self.inp.add("CURVES", curve, flow_m3h / self.units.flow_m3h, head_m / self.units.length_m)
        return self.add_link("PUMPS", wanted, start, end, "HEAD", curve)

    def resize(self, pipe_id: str, diameter_mm: float, roughness: float | None = None) -> None:
        """By the user's ID."""
        row = self.links[self.inp.alias(pipe_id)]
        row.put(3, self.pipes.links[pipe_id].length_m / self.units.length_m)  # The file may have left it out.
        row.put(4, diameter_mm / self.units.diameter_mm)
        if roughness:
            row.put(5, roughness)

    def detach(self, link: str, node: str, wanted: str) -> str:
        """Move one end of a link to a new junction beside its node, to make room for a device."""
        cells = self.links[link].cells
        cells[cells.index(node, 1, 3)] = junction = self.add_junction(wanted, node)
        return junction

    def set_demands(self, demands_m3h: dict[str, float]) -> None:
        """Steady ones, in place of all that these junctions had."""
        if not self._steady_pattern:
            self._steady_pattern = self.inp.add("PATTERNS", self.inp.new_id("steady"), 1).cells[0]
        self.inp.remove("DEMANDS", demands_m3h)
        flow_m3h = self.units.flow_m3h * self.inp.option("DEMAND MULTIPLIER", 1.0)
        for name, demand_m3h in demands_m3h.items():
            self.nodes[name].put(2, demand_m3h / flow_m3h, ("", 0))
            self.nodes[name].put(3, self._steady_pattern)

    def drive_by_pressure(self, required_m: float) -> None:
        for keyword, value in {
            "DEMAND MODEL": "PDA",
            "MINIMUM PRESSURE": 0,
            "REQUIRED PRESSURE": required_m / self.units.pressure_m,
            "PRESSURE EXPONENT": 0.5,
            "ACCURACY": 1e-5,
            "TRIALS": 200,
        }.items():
            self.inp.assign("OPTIONS", keyword, value)  # type: ignore[arg-type]

    def set_duration(self, hours: float) -> None:
        self.inp.assign("TIMES", "DURATION", clock(hours))

    def coarsen_patterns(self) -> None:
        """To hourly steps, since a search cannot afford a solve for every five minutes.

        Each hour takes its mean, but the hour of the day's peak takes that peak.
        """
        inp, pipes, per_hour = self.inp, self.pipes, round(1 / self.pipes.pattern_step_h)
        if per_hour > 1 and abs(per_hour * pipes.pattern_step_h - 1) < 1e-6:
            patterns, first = (
                {name: own for name, own in pipes.patterns.items() if own},
                ceil(inp.hours("PATT", "STAR") or 0),
            )

            def demand(period: int) -> float:
                return sum(
                    pipes.demands_by_pattern.get(name, 0) * own[period % len(own)] for name, own in patterns.items()
                )

            peak = max(range(first * per_hour, (first + 24) * per_hour), key=demand)
            inp["PATTERNS"].clear()
            for name, own in patterns.items():
                for hour in range(first + 25):
                    periods = [peak] if peak // per_hour == hour else range(hour * per_hour, (hour + 1) * per_hour)
                    inp.add("PATTERNS", name, fmean(own[period % len(own)] for period in periods))
            inp.assign("TIMES", "PATTERN TIMESTEP", "1:00")
        if per_hour > 1 or (inp.hours("HYDR") or 1) < 0.25:
            for keyword in ("HYDRAULIC TIMESTEP", "REPORT TIMESTEP"):
                inp.assign("TIMES", keyword, "1:00")

    def drop_controls(self, links: Iterable[str]) -> list[str]:
        """Those, and whole rules, that act on these links. Gives the links that had any."""
        wanted = set(links)
        found = [row.cells[1] for row in self.inp["CONTROLS"] if wanted.intersection(row.cells[1:2])]
        self.inp.remove("CONTROLS", wanted, column=1)
        rules: list[list[Row]] = [[]]
        for row in self.inp["RULES"]:
            rules += [[]] * row.starts("RULE")
            rules[-1].append(row)
        self.inp["RULES"].clear()
        for rule in rules:
            first = next((index for index, row in enumerate(rule) if row.starts("THEN")), len(rule))
            found += (acted_on := [name for row in rule[first:] for name in row.cells[2:3] if name in wanted])
            self.inp["RULES"].extend(() if acted_on else rule)
        return list(dict.fromkeys(found))

    def retitle(self, line: str) -> None:
        self.inp["TITLE"].insert(0, Row(line.split()))
