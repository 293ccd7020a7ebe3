"""Rule out most designs before the model is built, by spatial branch and bound.

Houses affect one another only through a few shared values: each manifold's residents and pump head,
and the pressure that all are compared with. Over wide ranges of those the model's relaxation is weak.
Within a small box of them, each house's choices have a nearly known cost, so a box can be bounded with
plain arithmetic. Boxes that cannot beat the best design are dropped; the model gets what is left.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.array_types import Floats
from solver.equalising.arrays import ProblemArrays
from solver.equalising.bounds import FORBIDDEN, bound_boxes, choice_costs
from solver.monitor import Deadline

BATCH_CELLS = 150_000  # Boxes times houses times manifolds.
MAX_BOXES = 400_000


@dataclass(frozen=True)
class Region:
    """Columns are each manifold's residents, its pump, then the lowest and highest pressure aimed at.

    A pump's column is its head or, with a catalogue, its place there.
    """

    low: Floats
    high: Floats
    costs: Floats  # The least, by house, manifold, booster and tube; FORBIDDEN if the choice is ruled out.


def whole_region(arrays: ProblemArrays) -> Region:
    low, high = _root(arrays)
    return Region(low[0], high[0], choice_costs(arrays, low, high)[0])


class Boxes:
    def __init__(self, arrays: ProblemArrays, around: Floats | None = None, reach_m: Floats | float = 0.0) -> None:
        """Start from one box: all the shared values, or only those within `reach_m` of `around`."""
        self._arrays = arrays
        self._batch_size = max(8, BATCH_CELLS // (arrays.house_count * arrays.manifold_count))
        self._low, self._high = _root(arrays)
        if around is not None:
            columns = np.arange(len(around))
            reach = np.where(columns < arrays.manifold_count, reach_m / arrays.fall_m_per_resident, reach_m)
            reach = np.where(columns < _whole_columns(arrays), np.ceil(reach), reach)
            self._low, self._high = _tightened(
                arrays, np.maximum(self._low, around - reach), np.minimum(self._high, around + reach)
            )
        self._bounds, self._split_columns = bound_boxes(arrays, self._low, self._high)[:2]
        self._dropped = np.inf  # The least bound among boxes that were given up for lack of room.

    def __len__(self) -> int:
        return len(self._bounds)

    @property
    def bound(self) -> float:
        return float(min(self._dropped, self._bounds.min(initial=np.inf)))

    @property
    def is_complete(self) -> bool:
        return bool(np.isinf(self._dropped))

    def refine(self, splits: int, best: float, deadline: Deadline, beam: int | None = None) -> None:
        """Halve the most promising boxes. With a `beam`, all but so many are given up, to get deep quickly."""
        most_splits = 8 * self._batch_size  # Between two looks at the clock.
        while splits > 0 and not deadline.passed:
            self.prune(best, beam or MAX_BOXES)
            splittable = np.flatnonzero(self._split_columns >= 0)
            if not len(splittable):
                return
            split_count = min(
                len(splittable), max(self._batch_size, len(splittable) // 8), beam or most_splits, most_splits
            )
            rows = splittable[np.argpartition(self._bounds[splittable], split_count - 1)[:split_count]]
            low, high = _halved(self._arrays, self._low[rows], self._high[rows], self._split_columns[rows])
            parts = [
                bound_boxes(self._arrays, low[i : i + self._batch_size], high[i : i + self._batch_size])[:2]
                for i in range(0, len(low), self._batch_size)
            ]
            self._keep(np.setdiff1d(np.arange(len(self)), rows, assume_unique=True))
            self._low = np.concatenate([self._low, low])
            self._high = np.concatenate([self._high, high])
            self._bounds = np.concatenate([self._bounds, *(bounds for bounds, _ in parts)])
            self._split_columns = np.concatenate([self._split_columns, *(split_columns for _, split_columns in parts)])
            splits -= split_count
        self.prune(best, beam or MAX_BOXES)

    def prune(self, best: float, most: int = MAX_BOXES) -> None:
        self._keep(np.flatnonzero(self._bounds < min(best, FORBIDDEN / 2)))
        if len(self) > most:
            order = np.argpartition(self._bounds, most)
            self._dropped = min(self._dropped, float(self._bounds[order[most]]))
            self._keep(order[:most])

    def region(self, best: float, deadline: Deadline, most: int | None = None) -> Region | None:
        """What the boxes, or the `most` promising, span, with only the choices that could beat `best` there.

        None if time ran out.
        """
        rows = np.argsort(self._bounds, kind="stable")[:most]
        least = np.full((self._arrays.house_count, self._arrays.manifold_count, 2, 2), FORBIDDEN)
        for start in range(0, len(rows), self._batch_size):
            if deadline.passed:
                return None
            own = rows[start : start + self._batch_size]
            bounds, _, costs, priced = bound_boxes(self._arrays, self._low[own], self._high[own])
            regret = priced - priced.min(axis=(2, 3, 4), keepdims=True)
            least = np.minimum(
                least, np.where(regret + bounds.reshape(-1, 1, 1, 1, 1) < best, costs, FORBIDDEN).min(axis=0)
            )
        return Region(self._low[rows].min(axis=0), self._high[rows].max(axis=0), least)

    def cutoff_for(self, most: int) -> float:
        """A cost that leaves open only the closest choices in the most promising boxes."""
        arrays = self._arrays
        return (
            float(np.sort(self._bounds)[:most][-1])
            + 20 * (arrays.fittings_cost + arrays.booster_cost + arrays.unevenness_cost_per_m) / arrays.house_count
        )

    def best_box(self) -> tuple[Floats, Floats]:
        """The middle of the most promising box, and each house's priced cost on each manifold there."""
        row = [int(self._bounds.argmin())]
        priced = bound_boxes(self._arrays, self._low[row], self._high[row])[3][0]
        return (self._low[row[0]] + self._high[row[0]]) / 2, priced.min(axis=(2, 3))

    def _keep(self, rows: NDArray[np.intp]) -> None:
        self._low, self._high = self._low[rows], self._high[rows]
        self._bounds = self._bounds[rows]
        self._split_columns = self._split_columns[rows]


def _whole_columns(arrays: ProblemArrays) -> int:
    """How many columns, from the first, hold whole numbers."""
    return arrays.manifold_count * (2 if arrays.has_catalogue else 1)


def _root(arrays: ProblemArrays) -> tuple[Floats, Floats]:
    manifold_count = arrays.manifold_count
    reach_m = arrays.full_tank_m + arrays.max_head_m
    tops = (reach_m.min(), reach_m.max()) if arrays.is_spread else (reach_m[arrays.highest_house],) * 2
    low = [0.0] * 2 * manifold_count + [arrays.floor_m] * 2
    high = (
        [float(arrays.max_residents)] * manifold_count
        + [len(arrays.pump_heads_m) - 1.0 if arrays.has_catalogue else arrays.max_head_m] * manifold_count
        + [max(arrays.floor_m, top) for top in tops]
    )
    return _tightened(arrays, np.array([low]), np.array([high]))


def _tightened(arrays: ProblemArrays, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Residents add up. The highest house is on the first manifold, and the others are in order of size."""
    manifold_count = arrays.manifold_count
    for _ in range(2):
        low[:, 0] = np.maximum(low[:, 0], arrays.residents[arrays.highest_house])
        for manifold in range(2, manifold_count):
            high[:, manifold] = np.minimum(high[:, manifold], high[:, manifold - 1])
            low[:, manifold - 1] = np.maximum(low[:, manifold - 1], low[:, manifold])
        fewest = low[:, :manifold_count].copy()
        most = high[:, :manifold_count].copy()
        low[:, :manifold_count] = np.maximum(fewest, arrays.resident_count - most.sum(axis=1, keepdims=True) + most)
        high[:, :manifold_count] = np.minimum(most, arrays.resident_count - fewest.sum(axis=1, keepdims=True) + fewest)
    if arrays.is_spread:
        low[:, -1] = np.maximum(low[:, -1], low[:, -2])
        high[:, -2] = np.minimum(high[:, -2], high[:, -1])
    else:
        low[:, -1], high[:, -1] = low[:, -2], high[:, -2]
    is_real = (low <= high).all(axis=1)
    return low[is_real], high[is_real]


def _halved(arrays: ProblemArrays, low: Floats, high: Floats, split_columns: NDArray[np.intp]) -> tuple[Floats, Floats]:
    rows = np.arange(len(low))
    is_integer = split_columns < _whole_columns(arrays)
    middle = (low[rows, split_columns] + high[rows, split_columns]) / 2
    upper, lower = low.copy(), high.copy()
    lower[rows, split_columns] = np.where(is_integer, np.floor(middle), middle)
    upper[rows, split_columns] = np.where(is_integer, np.floor(middle) + 1, middle)
    return _tightened(arrays, np.concatenate([low, upper]), np.concatenate([lower, high]))
