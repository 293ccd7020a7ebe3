"""Open a file in EPANET and solve its first moment. As a program it reads the text and prints JSON."""

import sys

import numpy as np
from pydantic import TypeAdapter

from solver.faults import Fault, InputError
from solver.hydraulics import findings
from solver.hydraulics.engine import Engine, UnsolvedError
from solver.hydraulics.files.pipes import Pipes, pipes_in
from solver.hydraulics.files.positions import stated_positions
from solver.hydraulics.findings import Inspection
from solver.hydraulics.totals import SimulationTotals, retry_if_unsolved
from solver.messages import Message, say

ABSURD_M = 5000


def inspect(text: str) -> Inspection:
    """Raises InputError."""
    pipes = pipes_in(text)
    warnings = findings.about_the_file(pipes)
    if not (placed := stated_positions(pipes)):
        warnings.append(say("Coordinates are missing, so the map is laid out automatically and is not to scale."))
    elif unplaced := [name for name in pipes.nodes if name not in placed]:
        warnings.append(say("These have no coordinates, and are drawn beside a neighbour: %(names)s.", names=unplaced))
    with Engine(pipes.inp) as engine:
        pressures = _first_pressures(pipes, engine, warnings)
    return Inspection.of(pipes, pressures, warnings)


def _first_pressures(pipes: Pipes, engine: Engine, warnings: list[Message]) -> list[float]:
    """The junctions' pressures at time 0. If any would mislead, none is given, and `warnings` gains the reason."""
    reasons = [findings.unsized(pipes), findings.cut_off(names) if (names := pipes.cut_off()) else None]
    if any(reasons):
        warnings += filter(None, reasons)
        return []
    try:
        retry_if_unsolved(engine, engine.solve)
    except UnsolvedError as error:
        warnings.append(error.reason)
        return []
    state = engine.state()
    is_fed = SimulationTotals(engine, 0).connected(state)
    if dry := [name for name, node in engine.nodes.items() if not is_fed[node] and state.wanted_m3h[node]]:
        warnings.append(findings.cut_off(dry))
        return []
    pressures = (state.head_m - engine.elevation_m)[engine.is_junction & is_fed]
    if not np.all(np.abs(pressures) < ABSURD_M):
        warnings.append(say("The pressures are absurd, so they are not shown. Check the units and the diameters."))
        return []
    is_negative = (state.head_m < engine.elevation_m) & engine.is_junction & is_fed
    if negative := [name for name, node in engine.nodes.items() if is_negative[node]]:
        warnings.append(findings.below_zero(negative))
    return list(pressures)


def main() -> None:
    """Print an object with the findings, or a list of faults."""
    sys.stdout = open(1, "w", encoding="utf-8", closefd=False)  # noqa: SIM115
    try:
        print(inspect(sys.stdin.buffer.read().decode()).model_dump_json())
    except InputError as error:
        print(TypeAdapter(tuple[Fault, ...]).dump_json(error.faults).decode())
