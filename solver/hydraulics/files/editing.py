"""Changes to a copy of the user's file, in SI units but written in the file's own. IDs given here are EPANET's."""

from collections.abc import Iterable
from math import ceil
from statistics import fmean

from solver.hydraulics.files.inp import LINKS, NODES, Inp, Row, clock
from solver.hydraulics.files.pipes import Pipes

STUB_M = 0.1
SMOOTH_ROUGHNESS = {"D-W": 0.01, "C-M": 0.01}  # Else Hazen-Williams.


def smooth_roughness(inp: Inp) -> float:
    return SMOOTH_ROUGHNESS.get(inp.head_loss_formula, 140)


class InpEditor:
    def __init__(self, pipes: Pipes) -> None:
        self.pipes = pipes
        self.inp = pipes.inp.copy()
        self.units = pipes.inp.units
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
        """Add a smooth pipe, by default too short to lose any head."""
        sizes = length_m / self.units.length_m, diameter_mm / self.units.diameter_mm
        return self.add_link("PIPES", wanted, start, end, *sizes, smooth_roughness(self.inp), 0, status)

    def add_valve(self, wanted: str, start: str, end: str, diameter_mm: float, kind: str, setting: float) -> str:
        """The setting is in the file's units."""
        return self.add_link("VALVES", wanted, start, end, diameter_mm / self.units.diameter_mm, kind, setting, 0)

    def add_pump(self, wanted: str, start: str, end: str, flow_m3h: float, head_m: float) -> str:
        """EPANET draws a curve through the one design point."""
        curve = self.inp.new_id(f"{wanted}-curve")
        self.inp.add("CURVES", curve, flow_m3h / self.units.flow_m3h, head_m / self.units.length_m)
        return self.add_link("PUMPS", wanted, start, end, "HEAD", curve)

    def resize(self, pipe_id: str, diameter_mm: float, roughness: float | None = None) -> None:
        """Unlike the other methods, this takes the pipe's ID as the user wrote it."""
        row = self.links[self.inp.alias(pipe_id)]
        row.put(3, self.pipes.links[pipe_id].length_m / self.units.length_m)  # The file may have left it out.
        row.put(4, diameter_mm / self.units.diameter_mm)
        if roughness:
            row.put(5, roughness)

    def detach(self, link: str, node: str, wanted: str) -> str:
        """Move one end of a link to a new junction beside its node, to make room for a device."""
        self.move_end(link, node, junction := self.add_junction(wanted, node))
        return junction

    def move_end(self, link: str, node: str, other: str) -> None:
        cells = self.links[link].cells
        cells[cells.index(node, 1, 3)] = other

    def set_demands(self, demands_m3h: dict[str, float]) -> None:
        """Give these junctions steady demands, in place of all that they had."""
        if not self._steady_pattern:
            self._steady_pattern = self.inp.add("PATTERNS", self.inp.new_id("steady"), 1).cells[0]
        self.inp.remove("DEMANDS", demands_m3h)
        flow_m3h = self.units.flow_m3h * self.inp.option("DEMAND MULTIPLIER", 1.0)
        for name, demand_m3h in demands_m3h.items():
            self.nodes[name].put(2, demand_m3h / flow_m3h, ("", 0))
            self.nodes[name].put(3, self._steady_pattern)

    def drive_by_pressure(self, required_m: float) -> None:
        law = self.pipes.law(required_m)
        for keyword, value in {
            "DEMAND MODEL": "PDA",
            "MINIMUM PRESSURE": law.minimum_m / self.units.pressure_m,
            "REQUIRED PRESSURE": required_m / self.units.pressure_m,
            "PRESSURE EXPONENT": law.exponent,
            "ACCURACY": 1e-5,
            "TRIALS": 200,
        }.items():
            self.inp.assign("OPTIONS", keyword, value)  # type: ignore[arg-type]

    def set_duration(self, hours: float) -> None:
        self.inp.assign("TIMES", "DURATION", clock(hours))

    def coarsen_patterns(self) -> None:
        """Make the time steps hourly, since a search cannot afford a solve for every five minutes."""
        step_h = self.pipes.pattern_step_h
        periods_per_hour = round(1 / step_h)
        if periods_per_hour > 1 and abs(periods_per_hour * step_h - 1) < 1e-6:
            self._average_patterns(periods_per_hour)
        if periods_per_hour > 1 or (self.inp.hours("HYDR") or 1) < 0.25:
            for keyword in ("HYDRAULIC TIMESTEP", "REPORT TIMESTEP"):
                self.inp.assign("TIMES", keyword, "1:00")

    def _average_patterns(self, periods_per_hour: int) -> None:
        """Each hour takes its mean multiplier, but the hour of the day's peak demand takes that peak."""
        patterns = {name: multipliers for name, multipliers in self.pipes.patterns.items() if multipliers}
        base_demands = self.pipes.demands_by_pattern
        first_hour = ceil(self.inp.hours("PATT", "STAR") or 0)

        def multiplier(name: str, period: int) -> float:
            return patterns[name][period % len(patterns[name])]

        def demand(period: int) -> float:
            return sum(base_demands.get(name, 0) * multiplier(name, period) for name in patterns)

        peak_period = max(range(first_hour * periods_per_hour, (first_hour + 24) * periods_per_hour), key=demand)
        self.inp["PATTERNS"].clear()
        for name in patterns:
            for hour in range(first_hour + 25):
                periods = range(hour * periods_per_hour, (hour + 1) * periods_per_hour)
                if peak_period in periods:
                    self.inp.add("PATTERNS", name, multiplier(name, peak_period))
                else:
                    self.inp.add("PATTERNS", name, fmean(multiplier(name, period) for period in periods))
        self.inp.assign("TIMES", "PATTERN TIMESTEP", "1:00")

    def drop_controls(self, links: Iterable[str]) -> list[str]:
        """Remove the controls, and the whole rules, that act on these links. Gives the links that had any."""
        wanted = set(links)
        found = [row.cells[1] for row in self.inp["CONTROLS"] if wanted.intersection(row.cells[1:2])]
        self.inp.remove("CONTROLS", wanted, column=1)
        rules: list[list[Row]] = [[]]
        for row in self.inp["RULES"]:
            if row.starts("RULE"):
                rules.append([])
            rules[-1].append(row)
        self.inp["RULES"].clear()
        for rule in rules:
            first_action = next((index for index, row in enumerate(rule) if row.starts("THEN")), len(rule))
            targets = [row.cells[2] for row in rule[first_action:] if len(row.cells) > 2]
            if acted_on := [name for name in targets if name in wanted]:
                found += acted_on
            else:
                self.inp["RULES"].extend(rule)
        return list(dict.fromkeys(found))

    def retitle(self, line: str) -> None:
        self.inp["TITLE"].insert(0, Row(line.split()))
