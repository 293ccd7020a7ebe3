"""Sensible candidates for the form. As a program it reads an .inp's text and prints part of a problem file."""

import json
import sys
from collections.abc import Sequence
from contextlib import suppress
from math import ceil
from typing import Any

import numpy as np

from solver.hydraulics.engine import Engine, Floats, State, UnsolvedError
from solver.hydraulics.files.editing import InpEditor
from solver.hydraulics.files.pipes import Pipes, pipes_in
from solver.hydraulics.totals import retry_if_unsolved
from solver.hydraulics.tracing import marginal_value_of_head
from solver.monitor import Deadline
from solver.upgrade.search.design_space import peak_state
from solver.upgrade.search.limits import carried_m3h
from solver.upgrade.verify import DesignTotals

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
VELOCITIES_MS = (2.0, 2.5, 3.0)  # The first that today's pipes keep is proposed, or else the last.
NEARLY_TOO_FAST = 0.8  # Of the limit. Works elsewhere may push such a pipe over it.
LEAST_CEILING_M = 60
HEADROOM_M = 10  # Over the highest pressure that needs no new booster.
WIDENINGS = 3
SIMULATION_S = 8.0  # The form waits for this.


def propose(pipes: Pipes) -> dict[str, Any]:
    is_unsized = bool(pipes.behind_placeholders())
    real_mm = [pipe.diameter_mm for pipe in pipes.pipes if not pipe.is_placeholder] or [300, USUAL_MM]
    narrowest_mm = 0.95 * float(np.quantile(real_mm, 0.2))
    if all(pipe.is_placeholder for pipe in pipes.pipes):  # Then a branch needs only carry the smallest demand.
        least_m3h = min((node.demand_m3h for node in pipes.junctions if node.demand_m3h > 0), default=0)
        narrowest_mm = min(narrowest_mm, float(np.sqrt(least_m3h / carried_m3h(np.array(1.0), 1))))
    widest_mm = 1.6 * max(real_mm)
    sizes = [size for size in SIZES_MM if narrowest_mm <= size <= widest_mm] or [SIZES_MM[0]]
    found: dict[str, Any] = {
        "required_pressure_m": pipes.required_pressure_m,
        "allow_keep": not all(pipe.is_placeholder for pipe in pipes.pipes),
        "max_velocity_ms": VELOCITIES_MS[-1],
        "sources": [{"name": name, "node": name} for name in pipes.sources],
    }
    editor = InpEditor(pipes)
    for pipe in pipes.pipes:
        if pipe.is_placeholder and is_unsized:
            editor.resize(pipe.id, max(sizes))
    with Engine(editor.inp) as engine, suppress(UnsolvedError):
        peak = peak_state(engine, 24 if pipes.has_patterns else 0)
        found |= _sites(pipes, engine, peak)
        engine.drive_by_pressure(pipes.required_pressure_m)
        engine.set_period(pipes.study_period_h)
        deadline = Deadline.after(SIMULATION_S)
        today = retry_if_unsolved(engine, lambda: DesignTotals(engine, pipes.required_pressure_m, deadline))
        flows_m3h = np.maximum(today.peak_flow_m3h, np.abs(peak.flow_m3h))  # They grow once all demand is met.
        found |= _limits(pipes, today, flows_m3h, found.get("candidates", []))
        sizes = _wide_enough(sizes, float(flows_m3h.max()), found["max_velocity_ms"])
        _make_room(pipes, engine, found, max(sizes), deadline)
    # Eq. 6 of Ferras et al.
    catalogue = [{"diameter_mm": size, "cost_per_m": round(271.71 * (size / 1000) ** 1.5, 2)} for size in sizes]
    return found | {"catalogue": catalogue}


def _limits(pipes: Pipes, today: DesignTotals, flows_m3h: Floats, candidates: list[str]) -> dict[str, Any]:
    """Limits that a design can keep: every pipe that is near the velocity's may be replaced."""
    if not today.is_customer.any():
        return {}
    engine = today.engine
    fastest_ms = max(today.peak_velocities_ms().values(), default=0)
    limit_ms = next((limit for limit in VELOCITIES_MS if limit >= fastest_ms), VELOCITIES_MS[-1])
    chosen = set(candidates) | {
        pipe.id
        for pipe in pipes.pipes
        if flows_m3h[engine.links[pipe.id]] > carried_m3h(np.array(pipe.diameter_mm), NEARLY_TOO_FAST * limit_ms)
    }
    highest_m = max(float(today.highest_m[today.is_customer].max()), pipes.required_pressure_m)
    if not any(link.valve_type == "PRV" for link in pipes.links.values()):
        # Wide pipes bring the pressure near to what it is with no flow.
        top_m = max(pipes.nodes[name].elevation_m for name in pipes.stores)
        highest_m = max(highest_m, top_m - float(engine.elevation_m[today.is_customer].min()))
    return {
        "max_velocity_ms": limit_ms,
        "max_pressure_m": min(max(LEAST_CEILING_M, 10 * ceil((highest_m + HEADROOM_M) / 10)), 1000),
        "candidates": [pipe.id for pipe in pipes.pipes if pipe.id in chosen],
        # Where some go short today, no design may be able to serve all, and the next best is then the answer.
        "allow_deficits": bool(today.low_h.any()) and not pipes.behind_placeholders(),
    }


def _make_room(pipes: Pipes, engine: Engine, found: dict[str, Any], widest_mm: float, deadline: Deadline) -> None:
    """Add the pipes that would run too fast once the candidates are widened, or the limit would bar the best works."""
    for _ in range(WIDENINGS):
        chosen = set(found.get("candidates", ()))
        for name in chosen:
            engine.set_diameter(engine.links[name], max(widest_mm, pipes.links[name].diameter_mm))
        widened = retry_if_unsolved(engine, lambda: DesignTotals(engine, pipes.required_pressure_m, deadline))
        limit_ms = NEARLY_TOO_FAST * found["max_velocity_ms"]
        fast = {name for name, velocity_ms in widened.peak_velocities_ms().items() if velocity_ms > limit_ms}
        if fast <= chosen:
            return
        found["candidates"] = [pipe.id for pipe in pipes.pipes if pipe.id in chosen or pipe.id in fast]


def _wide_enough(sizes: list[int], peak_m3h: float, limit_ms: float) -> list[int]:
    """The sizes, and larger ones up to the first that carries the largest flow with some to spare."""
    fits = carried_m3h(np.array(SIZES_MM), NEARLY_TOO_FAST * limit_ms) >= peak_m3h
    needed_mm = SIZES_MM[int(fits.argmax()) if fits.any() else -1]
    return [size for size in SIZES_MM if sizes[0] <= size <= max(sizes[-1], needed_mm)]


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
