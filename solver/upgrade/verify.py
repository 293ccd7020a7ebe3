"""Simulate a design from scratch, from the text that would be exported. It shares no arithmetic with the search."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import pi
from typing import Literal

import numpy as np

from solver.hydraulics.engine import Engine, Floats
from solver.hydraulics.files.parsing import parse
from solver.hydraulics.totals import SimulationTotals, hours_counted, retry_if_unsolved
from solver.monitor import Deadline
from solver.upgrade.building import built
from solver.upgrade.files import Bill, Design, Problem
from solver.upgrade.scoring import score
from solver.upgrade.timing import NO_DEADLINE, in_time

TOLERANCE_M = 1e-3
LEVEL_TOLERANCE_M = 0.02
TOLERANCE_MS = 1e-3
YIELD_TOLERANCE_M3 = 0.01  # Of a day's draw, or of an hour's.


class DesignTotals(SimulationTotals):
    """The totals, with what the limits need: the most that each pipe carries and that each source gives."""

    def __init__(self, engine: Engine, required_m: float, deadline: Deadline = NO_DEADLINE) -> None:
        """Simulates the period. Raises UnsolvedError."""
        super().__init__(engine, required_m)
        self.peak_flow_m3h = np.zeros(len(engine.links))
        self._given_m3, self.peak_given_m3h = np.zeros((2, len(engine.nodes)))
        for hour, step_h, state, _ in in_time(self.simulate_steps(), deadline):
            if hours := hours_counted(hour, step_h):
                given_m3h = np.maximum(-state.outflow_m3h, 0)
                self._given_m3 += given_m3h * hours
                self.peak_given_m3h = np.maximum(self.peak_given_m3h, given_m3h)
                self.peak_flow_m3h = np.maximum(self.peak_flow_m3h, np.abs(state.flow_m3h) * state.is_open)

    def highest_pressures_m(self) -> dict[str, float]:
        """At each junction that water ever reaches."""
        highest_m = {node.id: float(self.highest_m[self.engine.nodes[node.id]]) for node in self.engine.pipes.junctions}
        return {name: pressure_m for name, pressure_m in highest_m.items() if pressure_m > -np.inf}

    def peak_velocities_ms(self) -> dict[str, float]:
        return {
            pipe.id: float(self.peak_flow_m3h[self.engine.links[pipe.id]]) / 3600 / (pi * pipe.diameter_mm**2 / 4e6)
            for pipe in self.engine.pipes.pipes
            if not pipe.is_placeholder
        }

    def drawn_m3_day(self, source: str) -> float:
        return float(self._given_m3[self.engine.nodes[source]]) * 24 / self.hours

    @property
    def overdrawn_m3(self) -> float:
        """What EPANET took from tanks that were already empty, if that is enough to matter."""
        return self._overdrawn_m3 if self.empty_tank_warning() else 0.0


def simulate(problem: Problem, bill: Bill, deadline: Deadline = NO_DEADLINE) -> DesignTotals:
    """Raises UnsolvedError."""
    inp = parse(built(problem, bill))
    inp.names = problem.pipes.inp.names
    with Engine(inp) as engine:
        engine.drive_by_pressure(problem.required_pressure_m)
        return retry_if_unsolved(engine, lambda: DesignTotals(engine, problem.required_pressure_m, deadline))


@dataclass(frozen=True)
class Allowances:
    """Where a design need only be no worse than today's network."""

    final_levels_m: dict[str, float]  # The least for each existing tank.
    overrun_pumps: set[str]
    ceilings_m: dict[str, float] = field(default_factory=dict)  # Of junctions with no demand, over the limit today.
    overdrawn_m3: float = 0.0


def allowances(problem: Problem, today: DesignTotals | None) -> Allowances:
    """An existing tank must end the day as it began, or at least no lower than it does today."""
    starts = {name: levels[0] for name, levels in problem.pipes.tank_levels_m.items()}
    if today is None:
        return Allowances(starts, set())
    is_customer = today.is_customer
    return Allowances(
        {name: min(level, today.final_level_m(name)) for name, level in starts.items()},
        set(today.overrun_pumps()),
        {
            name: pressure_m
            for name, pressure_m in today.highest_pressures_m().items()
            if pressure_m > (problem.max_pressure_m or np.inf) and not is_customer[today.engine.nodes[name]]
        },
        today.overdrawn_m3,
    )


@dataclass(frozen=True)
class Breach:
    kind: Literal["pressure", "velocity", "yield", "rate"]
    place: str
    value: float
    limit: float


def breaches(problem: Problem, totals: DesignTotals, allowed: Allowances) -> Iterator[Breach]:
    """Of the limits that the planner set: the worst junction, the worst pipe, and each source."""
    if ceiling_m := problem.max_pressure_m:
        too_high = [
            (pressure_m, name)
            for name, pressure_m in totals.highest_pressures_m().items()
            if pressure_m > allowed.ceilings_m.get(name, ceiling_m) + TOLERANCE_M
        ]
        if too_high:
            pressure_m, name = max(too_high)
            yield Breach("pressure", name, pressure_m, ceiling_m)
    if problem.max_velocity_ms:
        pipe, velocity_ms = _largest(totals.peak_velocities_ms())
        if pipe and velocity_ms and velocity_ms > problem.max_velocity_ms + TOLERANCE_MS:
            yield Breach("velocity", pipe, velocity_ms, problem.max_velocity_ms)
    for source in problem.sources:
        drawn_m3, yield_m3 = totals.drawn_m3_day(source.node), source.yield_m3(24)
        if yield_m3 is not None and drawn_m3 > yield_m3 + YIELD_TOLERANCE_M3:
            yield Breach("yield", source.name, drawn_m3, yield_m3)
        peak_m3h = float(totals.peak_given_m3h[totals.engine.nodes[source.node]])
        if source.max_m3h is not None and peak_m3h > source.max_m3h + YIELD_TOLERANCE_M3:
            yield Breach("rate", source.name, peak_m3h, source.max_m3h)


def keeps_the_rules(problem: Problem, design: Design, totals: DesignTotals, allowed: Allowances) -> bool:
    nodes = totals.engine.nodes
    suctions = [nodes[booster.at] for booster in design.boosters if problem.pipes.nodes[booster.at].kind == "junction"]
    return bool(
        (design.serves_all or problem.allow_deficits)
        and design.uniformity is not None
        and not any(breaches(problem, totals, allowed))
        and np.all(totals.lowest_m[suctions] >= -TOLERANCE_M)
        and not drains_a_tank(totals, allowed)
        and allowed.overrun_pumps.issuperset(totals.overrun_pumps())
    )


def drains_a_tank(totals: DesignTotals, allowed: Allowances) -> bool:
    lower = (totals.final_level_m(name) < level - LEVEL_TOLERANCE_M for name, level in allowed.final_levels_m.items())
    return any(lower) or totals.overdrawn_m3 > allowed.overdrawn_m3


def _largest(values: dict[str, float]) -> tuple[str | None, float | None]:
    return max(values.items(), key=lambda item: item[1]) if values else (None, None)


def design_of(problem: Problem, bill: Bill, totals: DesignTotals) -> Design:
    service = totals.service
    engine = totals.engine
    required_m = problem.required_pressure_m
    sizes = {new.pipe: problem.catalogue[new.size] for new in bill.new_pipes}
    diameters_mm = {
        p.id: sizes[p.id].diameter_mm if p.id in sizes else round(p.diameter_mm, 6) for p in problem.pipes.pipes
    }
    network_resilience = totals.resilience(_diameter_uniformity(problem, engine, diameters_mm))
    serves_all = (service.min_pressure_m or 0) >= required_m - TOLERANCE_M
    lowest_m = np.where(totals.cut_off_h > 0, 0, totals.lowest_m)
    lack = np.clip(1 - lowest_m / required_m, 0, 1) @ totals.wanted_m3 / max(totals.wanted_m3.sum(), 1e-9)
    index = network_resilience if problem.index == "network" else service.resilience
    is_new = [name not in problem.pipes.links for name, link in engine.links.items() if link in engine.pumps]
    cost = sum(size.cost_per_m * problem.pipes.links[name].length_m for name, size in sizes.items())
    highest_at, highest_m = _largest(totals.highest_pressures_m())
    fastest_in, fastest_ms = _largest(totals.peak_velocities_ms())
    shares, is_customer = totals.shares.round(4).tolist(), totals.is_customer
    junctions = [engine.nodes[junction.id] for junction in problem.pipes.junctions]
    return Design(
        cost=round(cost + sum(booster.cost for booster in bill.boosters) + sum(tank.cost for tank in bill.tanks), 2),
        score=float(
            score(
                problem.weights, serves_all, service.uniformity or 0, service.supplied_fraction or 0, index or 0, lack
            )
        ),
        serves_all=serves_all,
        network_resilience=network_resilience,
        booster_kwh_day=round(
            float(totals.pump_kwh[is_new].sum()) * 24 / totals.hours / problem.boosters.efficiency, 1
        ),
        diameters_mm={pipe.id: diameters_mm[pipe.id] for pipe in problem.candidate_pipes},
        pressures_m=totals.lowest_pressures_m(problem.pipes),
        max_pressure_m=highest_m,
        max_pressure_at=highest_at,
        max_velocity_ms=fastest_ms,
        max_velocity_in=fastest_in,
        drawn_m3_day={name: round(totals.drawn_m3_day(name), 2) for name in problem.pipes.sources},
        supplied_fractions=[shares[node] if is_customer[node] else None for node in junctions],
        **dict(bill),
        **dict(service),
    )


def _diameter_uniformity(problem: Problem, engine: Engine, diameters_mm: dict[str, float]) -> Floats:
    weights = np.ones(len(engine.nodes))
    for name, links in problem.pipes.links_at.items():
        if around := [diameters_mm[link.id] for link in links if link.is_pipe]:
            weights[engine.nodes[name]] = sum(around) / len(around) / max(max(around), 1e-9)
    return weights
