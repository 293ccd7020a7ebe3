"""How far designs go past the limits on pressure, velocity and yield, for the search."""

from math import pi

import numpy as np
from numpy.typing import NDArray

from solver.hydraulics.engine import Engine, Floats
from solver.upgrade.search.design_space import DesignSpace, Genes
from solver.upgrade.verify import Allowances, DesignTotals

# The search adds these to metres of pressure, so each is given a weight in metres.
METRES_PER_MS = 10.0
METRES_PER_YIELD = 100.0
SLACK = 5e-4  # Half of what the check forgives, so that a design at a limit passes both.
MAX_PEAK_FACTOR = 1.5


def carried_m3h(diameters_mm: Floats, velocity_ms: float) -> Floats:
    return 3600 * velocity_ms * pi * diameters_mm**2 / 4e6


class Limits:
    def __init__(self, space: DesignSpace, engine: Engine, allowed: Allowances, outlets: list[str]) -> None:
        """`outlets` has the junction after each booster site, which is there only if the booster is built."""
        self._space, self._engine, problem = space, engine, space.problem
        self._outlets = [engine.nodes[name] for name in outlets]
        self._ceilings_m = np.where(engine.is_junction, problem.max_pressure_m or np.inf, np.inf)
        for name, ceiling_m in allowed.ceilings_m.items():
            self._ceilings_m[engine.nodes[name]] = ceiling_m
        self._ceilings_m[[engine.nodes[name] for name in problem.pipes.cut_off()]] = np.inf
        self._candidates = [engine.links[pipe.id] for pipe in space.pipes]
        self._diameters_mm = np.full(len(engine.links), np.inf)
        for pipe in engine.pipes.pipes:
            # A booster site's bypass is no real pipe.
            if not pipe.is_placeholder and (pipe.id in problem.pipes.links or pipe.end not in outlets):
                self._diameters_mm[engine.links[pipe.id]] = pipe.diameter_mm
        sources = problem.limited_sources
        self._sources = [engine.nodes[source.node] for source in sources]
        self._yields_m3 = np.array([_or_endless(source.yield_m3(24)) for source in sources])
        self._rates_m3h = np.array([_or_endless(source.max_m3h) for source in sources])
        self.peak_factors = np.ones(len(engine.links))

    def allow_for_peaks(self, today: DesignTotals, highest_m: Floats, peak_flow_m3h: Floats) -> None:
        """Tighten the limits by what hourly means hide of today's highest pressures and flows."""
        for name, pressure_m in today.highest_pressures_m().items():
            node = self._engine.nodes[name]
            self._ceilings_m[node] -= pressure_m - highest_m[node]
        for name, own in today.engine.links.items():
            link = self._engine.links[name]
            factor = today.peak_flow_m3h[own] / max(peak_flow_m3h[link], 1e-9)
            self.peak_factors[link] = min(max(factor, 1), MAX_PEAK_FACTOR)

    def excess(
        self,
        designs: Genes,
        first_rows: NDArray[np.intp],
        hours: Floats,
        pressures_m: Floats,
        flows_m3h: Floats,
        outflows_m3h: Floats,
    ) -> Floats:
        """For each design. The last four have a row for each moment, and `first_rows` says where a design's start."""
        problem, pipe_count = self._space.problem, len(self._candidates)
        excess = np.zeros(len(designs))

        def highest(values: Floats) -> Floats:
            return np.maximum.reduceat(np.where((hours > 0)[:, None], values, -np.inf), first_rows)

        if problem.max_pressure_m:
            over_m = np.maximum(highest(pressures_m) - self._ceilings_m - SLACK, 0)
            over_m[:, self._outlets] *= designs[:, pipe_count : pipe_count + len(self._outlets)] > 0
            excess += over_m.sum(axis=1)
        if problem.max_velocity_ms:
            diameters_mm = np.tile(self._diameters_mm, (len(designs), 1))
            diameters_mm[:, self._candidates] = self._space.diameters_mm[np.arange(pipe_count), designs[:, :pipe_count]]
            velocities_ms = highest(np.abs(flows_m3h)) * self.peak_factors / carried_m3h(diameters_mm, 1)
            excess += METRES_PER_MS * np.maximum(velocities_ms - problem.max_velocity_ms - SLACK, 0).sum(axis=1)
        if self._sources:
            given_m3h = np.maximum(-outflows_m3h[:, self._sources], 0)
            period_h = np.add.reduceat(hours, first_rows)[:, None]
            drawn_m3 = 24 * np.add.reduceat(given_m3h * hours[:, None], first_rows) / period_h
            for drawn, limit in ((drawn_m3, self._yields_m3), (highest(given_m3h), self._rates_m3h)):
                excess += METRES_PER_YIELD * (np.maximum(drawn - limit - SLACK, 0) / np.maximum(limit, 1)).sum(axis=1)
        return excess


def _or_endless(limit: float | None) -> float:
    return np.inf if limit is None else limit
