"""What the study maximises, and which designs no other beats."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.upgrade.files import Weights


def score(
    weights: Weights,
    serves_all: ArrayLike,
    uniformity: ArrayLike,
    supplied: ArrayLike,
    resilience: ArrayLike,
    lack: ArrayLike,
) -> NDArray[np.float64]:
    """The paper's weighted sum, for a design that gives every junction its pressure.

    Starving some junctions can raise either index. So for any other design, uniformity counts only
    for the fraction supplied, and in place of resilience stands the `lack`: the share of the required
    pressure that is missing, averaged over demand.
    """
    equity = np.where(serves_all, uniformity, np.maximum(uniformity, 0) * supplied)
    reliability = np.where(serves_all, resilience, np.negative(lack))
    return (weights.uniformity * equity + weights.resilience * reliability) / (weights.uniformity + weights.resilience)


def non_dominated(costs: ArrayLike, scores: ArrayLike, least_gain: float = 1e-9) -> NDArray[np.intp]:
    """The indices of the Pareto front, the cheapest first: designs that score more than every cheaper one."""
    order = np.lexsort(np.array([np.negative(scores), costs]))
    ranked = np.asarray(scores)[order]
    return order[ranked > np.maximum.accumulate(np.append(-np.inf, ranked[:-1])) + least_gain]


def most_equal_first(uniformities: ArrayLike, resiliences: ArrayLike) -> NDArray[np.intp]:
    """The indices of the designs that no other beats on both. Rounding keeps the engine's noise from making a trade."""
    return non_dominated(-np.round(np.asarray(uniformities), 4), np.round(np.asarray(resiliences), 4))


def thinned(costs: NDArray[np.float64], scores: NDArray[np.float64], max_count: int) -> list[int]:
    """Of a front, the two ends and those points whose loss would give up the most area."""
    kept = list(range(len(costs)))
    while len(kept) > max(max_count, 2):
        areas = np.diff(costs[kept])[1:] * np.diff(scores[kept])[:-1]
        del kept[1 + int(areas.argmin())]
    return kept
