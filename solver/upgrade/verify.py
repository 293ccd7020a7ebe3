"""Simulate a design from scratch, from the text that would be exported. It shares no arithmetic with the search."""

from dataclasses import dataclass

import numpy as np

from solver.hydraulics.engine import Engine, Floats
from solver.hydraulics.files.parsing import parse
from solver.hydraulics.totals import SimulationTotals, retry_if_unsolved
from solver.upgrade.building import built
from solver.upgrade.files import Bill, Design, Problem
from solver.upgrade.scoring import score

TOLERANCE_M = 1e-3
LEVEL_TOLERANCE_M = 0.02


def simulate(problem: Problem, bill: Bill) -> SimulationTotals:
    """Raises UnsolvedError."""
    inp = parse(built(problem, bill))
    inp.names = problem.pipes.inp.names
    with Engine(inp) as engine:
        engine.drive_by_pressure(problem.required_pressure_m)
        return retry_if_unsolved(
            engine, lambda: SimulationTotals(engine, problem.required_pressure_m).simulate_period()
        )


@dataclass(frozen=True)
class Allowances:
    """A design need only be no worse than today's network."""

    final_levels_m: dict[str, float]  # The least for each existing tank.
    overrun_pumps: set[str]


def allowances(problem: Problem, today: SimulationTotals | None) -> Allowances:
    """An existing tank must end the day as it began, or at least no lower than it does today."""
    starts = {name: levels[0] for name, levels in problem.pipes.tank_levels_m.items()}
    levels = {name: min(level, today.final_level_m(name)) if today else level for name, level in starts.items()}
    return Allowances(levels, set(today.overrun_pumps() if today else ()))


def keeps_the_rules(problem: Problem, design: Design, totals: SimulationTotals, allowed: Allowances) -> bool:
    nodes = totals.engine.nodes
    suctions = [nodes[booster.at] for booster in design.boosters if problem.pipes.nodes[booster.at].kind == "junction"]
    return bool(
        (design.serves_all or problem.allow_deficits)
        and design.uniformity is not None
        and totals.highest_m[totals.is_customer].max() <= (problem.max_pressure_m or np.inf) + TOLERANCE_M
        and np.all(totals.lowest_m[suctions] >= -TOLERANCE_M)
        and not drains_a_tank(totals, allowed)
        and allowed.overrun_pumps.issuperset(totals.overrun_pumps())
    )


def drains_a_tank(totals: SimulationTotals, allowed: Allowances) -> bool:
    lower = (totals.final_level_m(name) < level - LEVEL_TOLERANCE_M for name, level in allowed.final_levels_m.items())
    return any(lower) or bool(totals.empty_tank_warning())


def design_of(problem: Problem, bill: Bill, totals: SimulationTotals) -> Design:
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
        **dict(bill),
        **dict(service),
    )


def _diameter_uniformity(problem: Problem, engine: Engine, diameters_mm: dict[str, float]) -> Floats:
    weights = np.ones(len(engine.nodes))
    for name, links in problem.pipes.links_at.items():
        if around := [diameters_mm[link.id] for link in links if link.is_pipe]:
            weights[engine.nodes[name]] = sum(around) / len(around) / max(max(around), 1e-9)
    return weights
