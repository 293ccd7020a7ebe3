"""Find the devices' settings: try small changes, and step to where those say the loss is least within the band."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy.optimize import linprog

from solver.hydraulics.engine import Floats, UnsolvedError
from solver.leakage.bench import LOW_COUNTS, Bench, Reading
from solver.monitor import Deadline

NUDGE_M = 0.2
LEAST_M = 0.5
WATCHED = 40  # The junctions nearest to each limit.
STRICTNESS = 100  # Points of loss that a metre outside the band is worth.


def tuned(
    bench: Bench, start_m: Sequence[float], moves: Floats, deadline: Deadline, rounds: int
) -> tuple[list[float], Reading]:
    """Each row of `moves` is a set of devices that turn together. Raises UnsolvedError if the start does not solve."""
    settings, reach_m = np.array(start_m), 10.0
    best = bench.read(settings.tolist())
    with suppress(UnsolvedError):
        for _ in range(rounds):
            if deadline.passed:
                break
            nudged = [bench.read((settings - NUDGE_M * move).clip(LEAST_M / 2).tolist()) for move in moves]
            while reach_m > 0.003:
                steps = _steps(best, nudged, reach_m)
                trial = (settings + steps @ moves).clip(LEAST_M)
                if (moved_m := float(np.abs(trial - settings).max())) < 0.002:
                    return settings.tolist(), best
                reading = bench.read(trial.tolist())
                if _merit(reading) < _merit(best):
                    settings, best, reach_m = trial, reading, max(reach_m, 2 * moved_m)
                    break
                reach_m = moved_m / 3
            else:
                break
    return settings.tolist(), best


def _merit(reading: Reading) -> float:
    return reading.loss_percent + STRICTNESS * reading.violation


def _steps(base: Reading, nudged: list[Reading], reach_m: float) -> Floats:
    slopes, limits, weights = [], [], []
    for name, weight in (("under_m", LOW_COUNTS), ("over_m", 1)):
        now = getattr(base, name)
        changes = np.array([(now - getattr(reading, name)) / NUDGE_M for reading in nudged]).T
        # For each move, the junctions that it would first take out of the band, or that are farthest out.
        rows = np.unique([np.argsort(-np.where(np.abs(own) > 0.02, now, -np.inf))[:WATCHED] for own in changes.T])
        rows = rows[now[rows] > -1e4]
        slopes.append(changes[rows])
        limits.append(-now[rows] - 0.001)
        weights += [STRICTNESS * weight] * len(rows)
    gradient = [(base.loss_percent - reading.loss_percent) / NUDGE_M for reading in nudged]
    found = linprog(
        [*gradient, *weights],
        A_ub=np.hstack([np.vstack(slopes), -np.eye(len(weights))]),
        b_ub=np.concatenate(limits),
        bounds=[(-reach_m, reach_m) if abs(slope) > 1e-7 else (0, 0) for slope in gradient]
        + [(0, None)] * len(weights),
    )
    return found.x[: len(nudged)] if found.success else np.zeros(len(nudged))
