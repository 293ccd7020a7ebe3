"""Rule out most designs before the model is built, by spatial branch and bound.

Houses affect one another only through a few shared values: each manifold's residents and pump head,
and the pressure that all are compared with. Over wide ranges of those the model's relaxation is weak.
Within a small box of them, each house's choices have a nearly known cost, so a box can be bounded with
plain arithmetic. Boxes that cannot beat the best design are dropped; the model gets what is left.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.equalising.arrays import ProblemArrays
from solver.monitor import Deadline

Floats = NDArray[np.float64]
FORBIDDEN = 1e6  # The cost of a choice that is impossible.
SLACK_M = 1e-7
BATCH_CELLS = 150_000  # Boxes times houses times manifolds.
MAX_BOXES = 400_000


@dataclass(frozen=True)
class Region:
    """Columns are each manifold's residents, each pump's head, then the lowest and highest pressure aimed at."""

    low: Floats
    high: Floats
    costs: Floats  # The least, by house, manifold, booster and tube; FORBIDDEN if the choice is ruled out.


def whole_region(arrays: ProblemArrays) -> Region:
    low, high = _root(arrays)
    return Region(low[0], high[0], _choice_costs(arrays, low, high)[0])


class Boxes:
    def __init__(self, arrays: ProblemArrays, around: Floats | None = None, reach_m: Floats | float = 0.0) -> None:
        """Start from one box: all the shared values, or only those within `reach_m` of `around`."""
        self._arrays = arrays
        self._batch_size = max(8, BATCH_CELLS // (arrays.house_count * arrays.manifold_count))
        self._low, self._high = _root(arrays)
        if around is not None:
            is_integer = np.arange(len(around)) < arrays.manifold_count
            reach = np.where(is_integer, np.ceil(reach_m / arrays.fall_m_per_resident), reach_m)
            self._low, self._high = _tightened(
                arrays, np.maximum(self._low, around - reach), np.minimum(self._high, around + reach)
            )
        self._bounds, self._split_columns = _bound_boxes(arrays, self._low, self._high)[:2]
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
        while splits > 0 and not deadline.passed:
            self.prune(best, beam or MAX_BOXES)
            splittable = np.flatnonzero(self._split_columns >= 0)
            if not len(splittable):
                return
            split_count = min(
                len(splittable), max(self._batch_size, len(splittable) // 8), beam or 8 * self._batch_size
            )
            rows = splittable[np.argpartition(self._bounds[splittable], split_count - 1)[:split_count]]
            low, high = _halved(self._arrays, self._low[rows], self._high[rows], self._split_columns[rows])
            parts = [
                _bound_boxes(self._arrays, low[i : i + self._batch_size], high[i : i + self._batch_size])[:2]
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

    def region(self, best: float, most: int | None = None) -> Region:
        """What the boxes, or the `most` promising, span, with only the choices that could beat `best` there."""
        rows = np.argsort(self._bounds, kind="stable")[:most]
        least = np.full((self._arrays.house_count, self._arrays.manifold_count, 2, 2), FORBIDDEN)
        for start in range(0, len(rows), self._batch_size):
            own = rows[start : start + self._batch_size]
            bounds, _, costs, priced = _bound_boxes(self._arrays, self._low[own], self._high[own])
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
        priced = _bound_boxes(self._arrays, self._low[row], self._high[row])[3][0]
        return (self._low[row[0]] + self._high[row[0]]) / 2, priced.min(axis=(2, 3))

    def _keep(self, rows: NDArray[np.intp]) -> None:
        self._low, self._high = self._low[rows], self._high[rows]
        self._bounds = self._bounds[rows]
        self._split_columns = self._split_columns[rows]


def _root(arrays: ProblemArrays) -> tuple[Floats, Floats]:
    manifold_count = arrays.manifold_count
    reach_m = arrays.full_tank_m + arrays.max_head_m
    tops = (reach_m.min(), reach_m.max()) if arrays.is_spread else (reach_m[arrays.highest_house],) * 2
    low = [0.0] * 2 * manifold_count + [arrays.floor_m] * 2
    high = (
        [float(arrays.max_residents)] * manifold_count
        + [arrays.max_head_m] * manifold_count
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
    is_integer = split_columns < arrays.manifold_count
    middle = (low[rows, split_columns] + high[rows, split_columns]) / 2
    upper, lower = low.copy(), high.copy()
    lower[rows, split_columns] = np.where(is_integer, np.floor(middle), middle)
    upper[rows, split_columns] = np.where(is_integer, np.floor(middle) + 1, middle)
    return _tightened(arrays, np.concatenate([low, upper]), np.concatenate([lower, high]))


def _choice_costs(arrays: ProblemArrays, low: Floats, high: Floats) -> Floats:
    """The least that each choice can cost within each box: by box, house, manifold, booster and tube."""
    manifold_count = arrays.manifold_count
    pumped = np.array([0.0, 1.0])
    full_m = arrays.full_tank_m[:, None, None]
    tube_loss_m_per_m = arrays.tube_loss_m_per_m[:, None, None]

    head_columns = slice(manifold_count, 2 * manifold_count)

    def unthrottled_m(residents: Floats, heads: Floats) -> Floats:
        lift_m = heads[:, head_columns, None] * pumped
        fall_m = arrays.fall_m_per_resident * residents[:, :manifold_count, None]
        return full_m + (lift_m - fall_m)[:, None]

    least_m = unthrottled_m(high, low)
    most_m = unthrottled_m(low, high)
    bottom_m = low[:, -2, None, None, None]
    top_m = high[:, -1, None, None, None]
    over_m = np.maximum(least_m - top_m, 0)
    under_m = np.maximum(bottom_m - most_m, 0)
    beyond_tube_m = np.maximum(over_m - tube_loss_m_per_m * arrays.max_tube_m, 0)
    boosting = arrays.booster_cost + arrays.head_cost_per_m[:, None] * low[:, None, head_columns]
    base = boosting[..., None] * pumped + FORBIDDEN * (most_m < arrays.floor_m - SLACK_M)
    # A house that must hit the aim exactly may not be over it with no tube, or under it at all.
    strict = FORBIDDEN * (under_m > SLACK_M) + np.stack(
        [
            FORBIDDEN * (over_m > SLACK_M),
            FORBIDDEN * (beyond_tube_m > SLACK_M) + arrays.tube_cost_per_m * over_m / tube_loss_m_per_m,
        ]
    )
    if arrays.is_spread:
        bare, tubed = strict
    else:
        bare = arrays.unevenness_cost_per_m * (over_m + under_m)
        excess_cost_per_m = np.minimum(arrays.tube_cost_per_m / tube_loss_m_per_m, arrays.unevenness_cost_per_m)
        tubed = excess_cost_per_m * (over_m - beyond_tube_m)
        tubed += arrays.unevenness_cost_per_m * beyond_tube_m + FORBIDDEN * (under_m > SLACK_M)
        bare[:, arrays.highest_house], tubed[:, arrays.highest_house] = strict[:, :, arrays.highest_house]
    costs = np.stack([base + bare, base + tubed + arrays.fittings_cost], axis=-1)
    costs[:, arrays.highest_house, 1:] = FORBIDDEN
    return np.minimum(costs, FORBIDDEN)


def _bound_boxes(arrays: ProblemArrays, low: Floats, high: Floats) -> tuple[Floats, NDArray[np.intp], Floats, Floats]:
    """Each box's bound and the column to halve next (-1 for none), then its choices' costs, plain and with prices.

    The residents that choose a manifold must be as many as the box says. A price on each manifold's
    residents (a Lagrange multiplier) stands for that rule; any prices give a true bound.
    """
    manifold_count = arrays.manifold_count
    residents = arrays.residents
    costs = _choice_costs(arrays, low, high)
    by_booster = np.minimum(costs[..., 0], costs[..., 1])
    by_manifold = np.minimum(by_booster[..., 0], by_booster[..., 1])
    prices = np.zeros((len(low), manifold_count))
    rows = np.arange(len(low))
    max_price = FORBIDDEN / 1e3 / arrays.resident_count
    last_house = arrays.house_count - 1
    # With two manifolds one price is enough. With more, the prices depend on each other, so each is set twice.
    pricing_order = [*range(manifold_count - 1)] if manifold_count <= 2 else [*range(manifold_count)] * 2
    for manifold in pricing_order:
        priced = by_manifold + prices[:, None] * residents[:, None]
        gains = (np.delete(priced, manifold, axis=2).min(axis=2) - by_manifold[:, :, manifold]) / residents
        order = np.argsort(-gains, axis=1)
        drawn = np.cumsum(residents[order], axis=1)
        ranked = np.take_along_axis(gains, order, axis=1)
        filling = (drawn < low[:, [manifold]]).sum(axis=1)
        overfilling = (drawn <= high[:, [manifold]]).sum(axis=1)
        subsidy = np.minimum(0, ranked[rows, np.minimum(filling, last_house)]) * (low[:, manifold] > 0)
        toll = np.maximum(0, ranked[rows, np.minimum(overfilling, last_house)]) * (overfilling <= last_house)
        prices[:, manifold] = (subsidy + toll).clip(-max_price, max_price)
    charges = prices[:, None] * residents[:, None]
    chosen = (by_manifold + charges).argmin(axis=2)
    refunds = np.maximum(prices * low[:, :manifold_count], prices * high[:, :manifold_count])
    bounds = (by_manifold + charges).min(axis=2).sum(axis=1) - refunds.sum(axis=1)
    if arrays.is_spread:
        bounds += arrays.unevenness_cost_per_m * np.maximum(low[:, -1] - high[:, -2], 0)

    # The column to halve is the widest in metres, weighed by how many houses it affects.
    is_on = chosen[..., None] == np.arange(manifold_count)
    boosted = (is_on & (by_booster[..., 1] < by_booster[..., 0])).sum(axis=1)
    everyone = np.full((len(low), 2), [arrays.house_count, arrays.house_count if arrays.is_spread else 0])
    widths_m = (high - low) * np.repeat([arrays.fall_m_per_resident, 1, 1], [manifold_count, manifold_count, 2])
    uncertainty = widths_m * np.sqrt(
        np.hstack([np.full((len(low), manifold_count), 2 * arrays.house_count), 2 * boosted, everyone])
    )
    split_columns = np.where(uncertainty.max(axis=1) > 1e-6, uncertainty.argmax(axis=1), -1)
    return bounds, split_columns, costs, costs + charges[..., None, None]
