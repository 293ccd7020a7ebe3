"""Where the water goes on an ordinary day, by the file's own demands and controls."""

from contextlib import suppress

import numpy as np

from solver.hydraulics.engine import Engine, UnsolvedError
from solver.hydraulics.files.editing import InpEditor
from solver.hydraulics.files.pipes import Pipes
from solver.hydraulics.totals import TRICKLE_M3H, SimulationTotals, hours_counted, retry_if_unsolved

Flows = dict[str, tuple[float, float]]  # By link, the mean m³/h from its first node to its second, and back.


def usual_flows(pipes: Pipes) -> Flows:
    """Empty if the file cannot be simulated."""
    if pipes.behind_placeholders():
        return {}
    editor = InpEditor(pipes)
    editor.set_duration(pipes.study_period_h)
    editor.coarsen_patterns()
    with Engine(editor.inp) as engine, suppress(UnsolvedError):
        engine.drive_by_pressure(pipes.required_pressure_m)
        return retry_if_unsolved(engine, lambda: _simulated(engine))
    return {}


def _simulated(engine: Engine) -> Flows:
    totals, carried_m3 = SimulationTotals(engine, 0), np.zeros((2, len(engine.links)))
    for hour, step_h, state, _is_fed in totals.simulate_steps():
        flow_m3h = state.flow_m3h * (state.is_open & (np.abs(state.flow_m3h) > TRICKLE_M3H / 10))
        carried_m3 += np.maximum([flow_m3h, -flow_m3h], 0) * hours_counted(hour, step_h)
    forward_m3h, back_m3h = (carried_m3 / totals.hours).tolist()
    return dict(zip(engine.links, zip(forward_m3h, back_m3h, strict=True), strict=True))
