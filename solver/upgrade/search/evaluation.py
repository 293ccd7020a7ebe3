"""Evaluate designs quickly: one open engine holds every possible booster and tank, and a design switches some on."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from solver.hydraulics.engine import TRIALS, Engine, Floats, State, UnsolvedError
from solver.hydraulics.totals import TRICKLE_M3H
from solver.monitor import Deadline
from solver.upgrade import building
from solver.upgrade.scoring import score
from solver.upgrade.search.design_space import DesignSpace, Genes
from solver.upgrade.search.limits import Limits
from solver.upgrade.timing import NO_DEADLINE, in_time
from solver.upgrade.verify import Allowances, DesignTotals

# The columns of a design's metrics. The violation of all rules and the shortfall of pressure are in metres.
COST, SCORE, VIOLATION, SHORTFALL, UNIFORMITY, RESILIENCE = range(6)
UNUSABLE = 1e9  # The violation and shortfall of a design whose hydraulics cannot be solved.
UNSOLVED = (UNUSABLE, -1.0, UNUSABLE, UNUSABLE, -UNUSABLE, -UNUSABLE)
LEVEL_TOLERANCE_M = 0.01
BYPASS_MM = 2000  # Wide enough to lose no head where no booster is built.
# Its hours; each node's head, wanted, delivered and outgoing flow; and each link's flow.
Moment = tuple[float, Floats, Floats, Floats, Floats, Floats]


class Trace(NamedTuple):
    worst: State  # The moment of least pressure.
    lowest_m: Floats  # At each customer; inf at other nodes.
    highest_m: Floats
    peak_flow_m3h: Floats


class DesignEvaluator:
    def __init__(self, space: DesignSpace, allowed: Allowances, deadline: Deadline = NO_DEADLINE) -> None:
        self._deadline = deadline
        self.space, self.problem = space, space.problem
        editor = building.base_network(self.problem)
        editor.coarsen_patterns()
        switches: list[list[str]] = []  # For each site, the link that each of its options opens.
        outlets = []
        for options in space.boosters:
            ends = building.split_pipe_for_booster(editor, options[0])
            outlets.append(ends[1])
            bypass = editor.add_pipe("bypass", *ends, BYPASS_MM)
            switches.append([bypass, *(building.add_pump(editor, booster, *ends) for booster in options)])
        switches += [["", *(building.add_tank(editor, tank) for tank in options)] for options in space.tanks]
        self.engine = engine = Engine(editor.inp)
        engine.drive_by_pressure(self.problem.required_pressure_m)
        if self.problem.hours:
            engine.set_convergence(1e-4, TRIALS)  # Good to a millimetre, and a third quicker.
        self._limits = Limits(space, engine, allowed, outlets)
        self._switches = [[engine.links.get(name, -1) for name in names] for names in switches]
        self.links = [engine.links[pipe.id] for pipe in space.pipes]
        self._option_diameters_mm = space.diameters_mm.tolist()
        self._has_roughness = any(size.roughness for size in self.problem.catalogue)
        self._roughness = [engine.roughness(link) for link in self.links]
        self._suctions = [engine.nodes[options[0].at] for options in space.boosters]
        self._old_tanks = [engine.nodes[name] for name in allowed.final_levels_m]
        self._final_heads_m = engine.elevation_m[self._old_tanks] + list(allowed.final_levels_m.values())
        self._must_lift = ~np.isin(engine.pumps, [engine.links.get(name, -1) for name in allowed.overrun_pumps])
        self._hours, self._margin_m = self.problem.hours, 0.0
        self._applied_genes: Genes = np.full(len(space.options), -1, dtype=np.int16)
        self._wanted_m3h: Floats | None = None

        pipes = [engine.links[pipe.id] for pipe in self.problem.pipes.pipes]
        self._diameters_mm = np.array([pipe.diameter_mm for pipe in self.problem.pipes.pipes])
        column = {link: index for index, link in enumerate(pipes)}
        self._columns = [column[link] for link in self.links]
        # Each node's pipes, padded with a column of zeros.
        around = [
            [column[engine.links[p.id]] for p in self.problem.pipes.links_at.get(name, ()) if p.is_pipe]
            for name in engine.nodes
        ]
        widest = max(map(len, around))
        self._pipes_at_node = np.array([own + [len(pipes)] * (widest - len(own)) for own in around])
        self._pipe_counts = np.array([max(1, len(own)) for own in around])

    def allow_for_peaks(self, today: DesignTotals) -> None:
        """Hourly means hide short peaks, so tighten each rule by as much as they hide today."""
        lowest_m = today.service.min_pressure_m
        as_today = self.space.cheapest
        if lowest_m is not None and self.problem.pipes.pattern_step_h < 1 and self.space.bill(as_today).builds_nothing:
            with suppress(UnsolvedError):
                hourly = self.trace(as_today)
                self._margin_m = max(0.0, float(hourly.lowest_m.min()) - lowest_m)
                self._limits.allow_for_peaks(today, hourly.highest_m, hourly.peak_flow_m3h)

    def evaluate(self, designs: Genes, is_over: Callable[[], bool]) -> Floats:
        """A row of metrics for each design, stopping short once `is_over` says that the time is up."""
        moments: list[Moment] = []
        first_rows, solved = [], []
        for genes in designs:
            if (self._hours and is_over()) or self._deadline.passed:
                break
            try:
                design_moments = self._simulate(genes)
            except UnsolvedError:
                solved.append(False)
            else:
                solved.append(True)
                first_rows.append(len(moments))
                moments += design_moments
        metrics = np.tile(UNSOLVED, (len(solved), 1))
        metrics[:, COST] = self.space.cost_of(designs[: len(solved)])
        if moments:
            rows = np.flatnonzero(solved)
            metrics[rows, SCORE:] = self._measure(designs[rows], moments, np.array(first_rows))
        return metrics

    def trace(self, genes: Genes) -> Trace:
        """Raises UnsolvedError."""
        self._apply(genes)
        states = [state for _, step_h, state in in_time(self.engine.run(), self._deadline) if step_h or not self._hours]
        pressures_m = np.array([state.head_m for state in states]) - self.engine.elevation_m
        served_m = np.where([state.wanted_m3h > 0 for state in states], pressures_m, np.inf)
        return Trace(
            states[int(served_m.min(axis=1).argmin())],
            served_m.min(axis=0) - self._margin_m,
            pressures_m.max(axis=0),
            np.abs([state.flow_m3h for state in states]).max(axis=0) * self._limits.peak_factors,
        )

    def _apply(self, genes: Genes) -> None:
        engine, pipe_count = self.engine, len(self.links)
        changed = np.flatnonzero(genes != self._applied_genes)
        for gene, choice in zip(changed.tolist(), genes[changed].tolist(), strict=True):
            if gene >= pipe_count:
                for option, link in enumerate(self._switches[gene - pipe_count]):
                    if link >= 0:
                        engine.set_open(link, option == choice)
                continue
            engine.set_diameter(self.links[gene], self._option_diameters_mm[gene][choice])
            if self._has_roughness:
                new = self.space.pipe_options[gene][choice]
                new_roughness = self.problem.catalogue[new.size].roughness if new else None
                engine.set_roughness(self.links[gene], new_roughness or self._roughness[gene])
        self._applied_genes = genes.copy()

    def _simulate(self, genes: Genes) -> list[Moment]:
        self._apply(genes)
        engine = self.engine
        if self._hours:
            return [
                (step_h, s.head_m, s.wanted_m3h, s.delivered_m3h, s.outflow_m3h, s.flow_m3h)
                for _, step_h, s in in_time(engine.run(), self._deadline)
            ]
        engine.solve()
        if self._wanted_m3h is None:
            self._wanted_m3h = engine.state().wanted_m3h
        flows_m3h = engine.flows_m3h() if len(engine.pumps) or self.problem.max_velocity_ms else np.zeros(0)
        return [(1.0, engine.heads_m(), self._wanted_m3h, engine.delivered_m3h(), engine.outflows_m3h(), flows_m3h)]

    def _measure(self, designs: Genes, moments: list[Moment], first_rows: np.ndarray) -> Floats:
        """All metrics but the cost, of all designs at once. `first_rows` says where each one's moments start."""
        problem = self.problem
        engine = self.engine
        required_m = self.problem.required_pressure_m
        hours, heads_m, wanted_m3h, delivered_m3h, outflow_m3h, flows_m3h = (
            np.array(column) for column in zip(*moments, strict=True)
        )

        def total(values: Floats) -> Floats:
            return np.add.reduceat(values * hours[:, None], first_rows)

        def lowest(values: Floats, is_counted: np.ndarray) -> Floats:
            return np.minimum.reduceat(np.where(is_counted & (hours > 0)[:, None], values, np.inf), first_rows)

        pressures_m = np.clip(heads_m - engine.elevation_m, -1000, 10_000)
        wants = wanted_m3h > 0
        delivered_m3h = np.where(wants, np.maximum(delivered_m3h, 0), 0)
        wanted_m3 = total(wanted_m3h * wants)
        delivered_m3 = total(delivered_m3h)
        is_customer = wanted_m3[0] > 0
        shares = np.minimum(delivered_m3[:, is_customer] / wanted_m3[:, is_customer], 1)
        spread = np.abs(shares - shares.mean(axis=1, keepdims=True)).sum(axis=1)
        uniformity = 1 - spread / np.maximum(shares.sum(axis=1), 1e-9)
        supplied = (shares * wanted_m3[:, is_customer]).sum(axis=1) / wanted_m3.sum(axis=1)

        given_m3h = np.where(
            engine.is_junction,
            np.maximum(-wanted_m3h, 0),
            np.where(engine.is_tank, np.maximum(-outflow_m3h, 0), -outflow_m3h),
        )
        pumped_m3h = flows_m3h[:, engine.pumps]
        lifts_m = heads_m[:, engine.ends[engine.pumps]] - heads_m[:, engine.starts[engine.pumps]]
        power = total(given_m3h * heads_m).sum(axis=1) + total(pumped_m3h * lifts_m).sum(axis=1)
        surplus = total(delivered_m3h * (pressures_m - required_m))
        if problem.index == "network":
            surplus = surplus * self._diameter_uniformity(designs)
        spare = power - delivered_m3 @ (engine.elevation_m + required_m)
        resilience = surplus.sum(axis=1) / np.where(spare > 0, spare, np.inf)

        lacking_m = np.maximum(required_m + self._margin_m - lowest(pressures_m, wants), 0)
        shortfall = lacking_m.sum(axis=1)
        lack = (np.minimum(lacking_m, required_m) * wanted_m3).sum(axis=1) / wanted_m3.sum(axis=1) / required_m
        scores = score(problem.weights, shortfall == 0, uniformity, supplied, resilience, lack)

        violation = np.zeros(len(designs)) if problem.allow_deficits else shortfall.copy()
        violation += self._limits.excess(designs, first_rows, hours, pressures_m, flows_m3h, outflow_m3h)
        if self._suctions:
            is_built = designs[:, len(self.links) :][:, : len(self._suctions)] > 0
            suctions_m = lowest(pressures_m, engine.is_junction)[:, self._suctions]
            violation += (np.maximum(-suctions_m, 0) * is_built).sum(axis=1)
        if len(engine.pumps):
            violation += np.maximum(-lowest(lifts_m, (pumped_m3h > TRICKLE_M3H) & self._must_lift), 0).sum(axis=1)
        if self._old_tanks:
            final_heads_m = heads_m[np.append(first_rows[1:], len(heads_m)) - 1][:, self._old_tanks]
            violation += np.maximum(self._final_heads_m - LEVEL_TOLERANCE_M - final_heads_m, 0).sum(axis=1)
        return np.nan_to_num(np.column_stack([scores, violation, shortfall, uniformity, resilience]), nan=UNUSABLE)

    def _diameter_uniformity(self, designs: Genes) -> Floats:
        """Prasad and Park's weight: the mean over the largest diameter of a node's pipes."""
        diameters = np.tile(np.append(self._diameters_mm, 0), (len(designs), 1))
        genes = np.arange(len(self.links))
        diameters[:, self._columns] = self.space.diameters_mm[genes, designs[:, genes]]
        around = diameters[:, self._pipes_at_node]
        widest = around.max(axis=2)
        return np.where(widest > 0, around.sum(axis=2) / self._pipe_counts / np.maximum(widest, 1e-9), 1)
