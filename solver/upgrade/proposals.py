"""Sensible candidates for the form. As a program it reads an .inp's text and prints part of a problem file."""

import json
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from solver.hydraulics.engine import Engine, Floats, State, UnsolvedError
from solver.hydraulics.files.pipes import Pipes, pipes_in
from solver.hydraulics.tracing import marginal_value_of_head
from solver.upgrade.design_space import peak_state

SIZES_MM = (
    50,
    75,
    100,
    150,
    200,
    250,
    300,
    400,
    500,
    600,
    750,
    900,
    1000,
    1200,
    1500,
    2000,
    2500,
    3000,
    4000,
    5000,
    6000,
)
FEWEST_PIPES, MOST_PIPES = 60, 300
SITE_COUNT = 2
USUAL_MM = 1000.0  # Stands for a placeholder.


def propose(pipes: Pipes) -> dict[str, Any]:
    is_unsized = bool(pipes.behind_placeholders())
    real_mm = [pipe.diameter_mm for pipe in pipes.pipes if not pipe.is_placeholder] or [300, USUAL_MM]
    narrowest_mm = 0.95 * np.quantile(real_mm, 0.2)
    widest_mm = 1.6 * max(real_mm)
    sizes = [size for size in SIZES_MM if narrowest_mm <= size <= widest_mm] or [SIZES_MM[0]]
    found: dict[str, Any] = {
        "required_pressure_m": pipes.required_pressure_m,
        "allow_keep": not all(pipe.is_placeholder for pipe in pipes.pipes),
        # Eq. 6 of Ferras et al.
        "catalogue": [{"diameter_mm": size, "cost_per_m": round(271.71 * (size / 1000) ** 1.5, 2)} for size in sizes],
    }
    with Engine(pipes.inp) as engine, suppress(UnsolvedError):
        for pipe in pipes.pipes:
            if pipe.is_placeholder and is_unsized:
                engine.set_diameter(engine.links[pipe.id], max(sizes))
        found |= _sites(pipes, engine, peak_state(engine, 24 if pipes.has_patterns else 0))
    return found


def _sites(pipes: Pipes, engine: Engine, state: State) -> dict[str, Any]:
    wanted = np.maximum(state.wanted_m3h, 0)
    required_m = pipes.required_pressure_m
    pressures = np.clip(state.head_m - engine.elevation_m, -required_m, None)
    if not wanted.any():
        return {}
    needs = wanted * np.maximum(max(required_m, np.quantile(pressures[wanted > 0], 0.25)) + 1 - pressures, 0)
    links = np.array([engine.links[pipe.id] for pipe in pipes.pipes], dtype=int)
    lost_m = np.abs(state.head_m[engine.starts] - state.head_m[engine.ends]) * state.is_open
    head_values = marginal_value_of_head(engine, state, needs / needs.sum())
    gain = ((head_values + marginal_value_of_head(engine, state, wanted / wanted.sum())) * lost_m)[links]
    order = np.argsort(-gain, kind="stable")
    # The fewest pipes that account for nearly all that could be gained.
    count = np.clip(np.searchsorted(np.cumsum(gain[order]), 0.97 * gain.sum()) + 1, FEWEST_PIPES, MOST_PIPES)
    chosen = set(order[:count].tolist())

    upstream = np.where(state.flow_m3h >= 0, engine.starts, engine.ends)
    can_draw = (pressures[upstream] > 3) | ~engine.is_junction[upstream]
    # A booster's price grows about with the square root of its flow.
    merit = (head_values * can_draw / np.sqrt(np.abs(state.flow_m3h) + 0.01 * wanted.sum()))[links]
    ends = [(pipe.id, pipe.start) for pipe in pipes.pipes]
    day_m3 = 24 * sum(max(0, node.demand_m3h) for node in pipes.junctions)
    junctions = [(name, name) for name in engine.nodes]
    return {
        "candidates": [pipe.id for index, pipe in enumerate(pipes.pipes) if index in chosen or pipe.is_placeholder],
        "boosters": {"sites": _best_apart(pipes, ends, merit)},
        "tanks": {
            "sites": _best_apart(pipes, junctions, needs) if pipes.has_patterns else [],
            "volumes_m3": sorted({max(5.0, float(f"{share * day_m3:.1g}")) for share in (0.03, 0.08, 0.2)}),
            "heights_m": [round(required_m + more) for more in (3, 10)],
        },
    }


def _best_apart(pipes: Pipes, places: Sequence[tuple[str, str]], merits: Floats) -> list[str]:
    """The IDs of the places with most merit, but not next to each other. Each place is an ID and a node there."""
    found, near = list[str](), set[str]()
    for index in np.argsort(-merits, kind="stable"):
        name, node = places[index]
        if len(found) < SITE_COUNT and merits[index] > 0 and node not in near:
            found.append(name)
            near.update(list(pipes.reach([node]))[: max(3, len(pipes.nodes) // 6)])
    return found


def main() -> None:
    print(json.dumps(propose(pipes_in(sys.stdin.buffer.read().decode()))))
