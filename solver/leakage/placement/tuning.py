"""Find the devices' settings by successive linear programming, with finite differences and a trust region."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy.optimize import linprog

from solver.hydraulics.engine import Floats, UnsolvedError
from solver.leakage.placement.evaluation import UNDER_FLOOR_WEIGHT, Evaluation, PlacementEvaluator
from solver.monitor import Deadline

FINITE_DIFFERENCE_M = 0.2
MIN_SETTING_M = 0.5
ROWS_PER_MOVE = 40  # The junctions nearest to each limit.
PENALTY_PERCENT_PER_M = 100  # Points of loss that a metre outside the band is worth.


def tuned(
    evaluator: PlacementEvaluator, start_m: Sequence[float], moves: Floats, deadline: Deadline, rounds: int
) -> tuple[list[float], Evaluation]:
    """Each row of `moves` marks devices whose settings change together. Raises UnsolvedError if the start fails."""
    settings_m, trust_radius_m = np.array(start_m), 10.0
    best = evaluator.evaluate(settings_m.tolist())
    with suppress(UnsolvedError):
        for _ in range(rounds):
            if deadline.passed:
                break
            perturbed = [
                evaluator.evaluate((settings_m - FINITE_DIFFERENCE_M * move).clip(MIN_SETTING_M / 2).tolist())
                for move in moves
            ]
            while trust_radius_m > 0.003:
                steps_m = _best_steps_m(best, perturbed, trust_radius_m)
                trial = (settings_m + steps_m @ moves).clip(MIN_SETTING_M)
                if (moved_m := float(np.abs(trial - settings_m).max())) < 0.002:
                    return settings_m.tolist(), best
                evaluation = evaluator.evaluate(trial.tolist())
                if _merit(evaluation) < _merit(best):
                    settings_m = trial
                    best = evaluation
                    trust_radius_m = max(trust_radius_m, 2 * moved_m)
                    break
                trust_radius_m = moved_m / 3
            else:
                break
    return settings_m.tolist(), best


def _merit(evaluation: Evaluation) -> float:
    return evaluation.loss_percent + PENALTY_PERCENT_PER_M * evaluation.violation


def _best_steps_m(base: Evaluation, perturbed: list[Evaluation], trust_radius_m: float) -> Floats:
    slopes, limits, weights = [], [], []
    for name, weight in (("under_m", UNDER_FLOOR_WEIGHT), ("over_m", 1)):
        now = getattr(base, name)
        changes = np.array([(now - getattr(evaluation, name)) / FINITE_DIFFERENCE_M for evaluation in perturbed]).T
        # For each move, the junctions that it would first take out of the band, or that are farthest out.
        rows = np.unique([np.argsort(-np.where(np.abs(own) > 0.02, now, -np.inf))[:ROWS_PER_MOVE] for own in changes.T])
        rows = rows[now[rows] > -1e4]
        slopes.append(changes[rows])
        limits.append(-now[rows] - 0.001)
        weights += [PENALTY_PERCENT_PER_M * weight] * len(rows)
    gradient = [(base.loss_percent - evaluation.loss_percent) / FINITE_DIFFERENCE_M for evaluation in perturbed]
    found = linprog(
        [*gradient, *weights],
        A_ub=np.hstack([np.vstack(slopes), -np.eye(len(weights))]),
        b_ub=np.concatenate(limits),
        bounds=[(-trust_radius_m, trust_radius_m) if abs(slope) > 1e-7 else (0, 0) for slope in gradient]
        + [(0, None)] * len(weights),
    )
    return found.x[: len(perturbed)] if found.success else np.zeros(len(perturbed))
