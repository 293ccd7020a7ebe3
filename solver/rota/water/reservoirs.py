"""How far a reservoir falls below full, for many timetables at once. The first axis is the step."""

from math import inf

import numpy as np

from solver.array_types import Bools, Floats
from solver.rota.water.arrays import CycleArrays


def drawdown(net_outflow: Floats, step_count: int) -> tuple[Floats, Floats, Floats]:
    """The m³ below full at the start of a steady cycle and after each step, and the cycle's net outflow.

    The float valve shuts at the top, so the drawdown is the rise of the running sum since its lowest point.
    Steps beyond `step_count` follow the steady cycle once.
    """
    running = np.cumsum(net_outflow, axis=0)
    lowest = np.minimum.accumulate(running, axis=0)
    total = running[step_count - 1]
    at_start = total - np.minimum(lowest[step_count - 1], 0.0)
    np.minimum(lowest, -at_start, out=lowest)
    return at_start, running - lowest, total


def could_serve_alone(arrays: CycleArrays, zone: int, drawn: Floats) -> Bools:
    """False where the places above a zone could not supply this draw even with every other zone shut."""
    can_serve = np.ones(drawn.shape[1], dtype=bool)
    place, stored_m3, kept = arrays.first_zone + zone, 0.0, 1.0  # Volumes are as they would reach the zone.
    peak = drawn.max(initial=0.0)
    while len(arrays.feeds[place]) == 1:
        (valve,) = arrays.feeds[place]
        place, kept = arrays.upstream[valve], kept * arrays.kept[valve]
        if place < arrays.first_reservoir:
            inflow = arrays.source_step_m3[place]
        else:
            inflow = sum(arrays.most[feed] * arrays.kept[feed] for feed in arrays.feeds[place])
        if place in arrays.reservoirs:
            stored_m3 += kept * arrays.usable_m3[place]
        if inflow < inf and kept * inflow < peak:
            _, below_full, total = drawdown(drawn * (1 - 1e-4) - kept * inflow - 1e-3, arrays.step_count)
            can_serve &= (below_full.max(axis=0) <= stored_m3) & (total <= 0)
    return can_serve
