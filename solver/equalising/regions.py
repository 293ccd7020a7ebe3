"""Rule out most designs before the model is built.

Houses affect one another only through a few shared values: each manifold's residents and pump head,
and the pressure that all are compared with. Over wide ranges of those the model's relaxation is weak.
Within a small box of them, each house's choices have a nearly known cost, so a box can be bounded with
plain arithmetic. Boxes that cannot beat the best design are dropped; the model gets what is left.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.equalising.village import Village
from solver.monitor import Deadline

Floats = NDArray[np.float64]
NEVER = 1e6  # The cost of a choice that is impossible.
SLACK_M = 1e-7
AT_A_TIME = 150_000  # Boxes times houses times manifolds.
MOST_BOXES = 400_000


@dataclass(frozen=True)
class Region:
    """Columns are each manifold's residents, each pump's head, then the lowest and highest pressure aimed at."""

    low: Floats
    high: Floats
    costs: Floats  # The least, by house, manifold, booster and tube; NEVER if the choice is ruled out.


def whole_region(village: Village) -> Region:
    low, high = _root(village)
    return Region(low[0], high[0], _choice_costs(village, low, high)[0])


class Boxes:
    def __init__(self, village: Village, around: Floats | None = None, reach_m: Floats | float = 0.0) -> None:
        """Over everything, or only within reach of some shared values."""
        self._village, self._batch = village, max(8, AT_A_TIME // (village.count * village.manifolds))
        self._low, self._high = _root(village)
        if around is not None:
            is_whole = np.arange(len(around)) < village.manifolds
            reach = np.where(is_whole, np.ceil(reach_m / village.fall_m), reach_m)
            self._low, self._high = _tightened(
                village, np.maximum(self._low, around - reach), np.minimum(self._high, around + reach)
            )
        self._bounds, self._cuts = _assess(village, self._low, self._high)[:2]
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
            self.prune(best, beam or MOST_BOXES)
            open_ = np.flatnonzero(self._cuts >= 0)
            if not len(open_):
                return
            count = min(len(open_), max(self._batch, len(open_) // 8), beam or 8 * self._batch)
            rows = open_[np.argpartition(self._bounds[open_], count - 1)[:count]]
            low, high = _halved(self._village, self._low[rows], self._high[rows], self._cuts[rows])
            parts = [
                _assess(self._village, low[i : i + self._batch], high[i : i + self._batch])[:2]
                for i in range(0, len(low), self._batch)
            ]
            self._keep(np.setdiff1d(np.arange(len(self)), rows, assume_unique=True))
            self._low, self._high = np.concatenate([self._low, low]), np.concatenate([self._high, high])
            self._bounds = np.concatenate([self._bounds, *(bounds for bounds, _ in parts)])
            self._cuts = np.concatenate([self._cuts, *(cuts for _, cuts in parts)])
            splits -= count
        self.prune(best, beam or MOST_BOXES)

    def prune(self, best: float, most: int = MOST_BOXES) -> None:
        self._keep(np.flatnonzero(self._bounds < min(best, NEVER / 2)))
        if len(self) > most:
            order = np.argpartition(self._bounds, most)
            self._dropped = min(self._dropped, float(self._bounds[order[most]]))
            self._keep(order[:most])

    def region(self, best: float, most: int | None = None) -> Region:
        """What the boxes, or the `most` promising, span, with only the choices that could beat `best` there."""
        rows = np.argsort(self._bounds, kind="stable")[:most]
        least = np.full((self._village.count, self._village.manifolds, 2, 2), NEVER)
        for start in range(0, len(rows), self._batch):
            own = rows[start : start + self._batch]
            bounds, _, costs, priced = _assess(self._village, self._low[own], self._high[own])
            regret = priced - priced.min(axis=(2, 3, 4), keepdims=True)
            least = np.minimum(
                least, np.where(regret + bounds.reshape(-1, 1, 1, 1, 1) < best, costs, NEVER).min(axis=0)
            )
        return Region(self._low[rows].min(axis=0), self._high[rows].max(axis=0), least)

    def just_above(self, most: int) -> float:
        """A cost that leaves open only the closest choices in the most promising boxes."""
        village = self._village
        return (
            float(np.sort(self._bounds)[:most][-1])
            + 20 * (village.fittings + village.connection + village.uneven_metre) / village.count
        )

    def leader(self) -> tuple[Floats, Floats]:
        """The middle of the most promising box, and each house's priced cost on each manifold there."""
        row = [int(self._bounds.argmin())]
        priced = _assess(self._village, self._low[row], self._high[row])[3][0]
        return (self._low[row[0]] + self._high[row[0]]) / 2, priced.min(axis=(2, 3))

    def _keep(self, rows: NDArray[np.intp]) -> None:
        self._low, self._high = self._low[rows], self._high[rows]
        self._bounds, self._cuts = self._bounds[rows], self._cuts[rows]


def _root(village: Village) -> tuple[Floats, Floats]:
    count, reach_m = village.manifolds, village.full_m + village.most_head_m
    tops = (reach_m.min(), reach_m.max()) if village.is_spread else (reach_m[village.highest],) * 2
    low = [0.0] * 2 * count + [village.floor_m] * 2
    high = (
        [float(village.most_load)] * count + [village.most_head_m] * count + [max(village.floor_m, top) for top in tops]
    )
    return _tightened(village, np.array([low]), np.array([high]))


def _tightened(village: Village, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Residents add up. The highest house is on the first manifold, and the others are in order of size."""
    count = village.manifolds
    for _ in range(2):
        low[:, 0] = np.maximum(low[:, 0], village.residents[village.highest])
        for manifold in range(2, count):
            high[:, manifold] = np.minimum(high[:, manifold], high[:, manifold - 1])
            low[:, manifold - 1] = np.maximum(low[:, manifold - 1], low[:, manifold])
        fewest, most = low[:, :count].copy(), high[:, :count].copy()
        low[:, :count] = np.maximum(fewest, village.people - most.sum(axis=1, keepdims=True) + most)
        high[:, :count] = np.minimum(most, village.people - fewest.sum(axis=1, keepdims=True) + fewest)
    if village.is_spread:
        low[:, -1], high[:, -2] = np.maximum(low[:, -1], low[:, -2]), np.minimum(high[:, -2], high[:, -1])
    else:
        low[:, -1], high[:, -1] = low[:, -2], high[:, -2]
    is_real = (low <= high).all(axis=1)
    return low[is_real], high[is_real]


def _halved(village: Village, low: Floats, high: Floats, cuts: NDArray[np.intp]) -> tuple[Floats, Floats]:
    rows, is_whole = np.arange(len(low)), cuts < village.manifolds
    middle = (low[rows, cuts] + high[rows, cuts]) / 2
    upper, lower = low.copy(), high.copy()
    lower[rows, cuts], upper[rows, cuts] = (
        np.where(is_whole, np.floor(middle), middle),
        np.where(is_whole, np.floor(middle) + 1, middle),
    )
    return _tightened(village, np.concatenate([low, upper]), np.concatenate([lower, high]))


def _choice_costs(village: Village, low: Floats, high: Floats) -> Floats:
    """The least that each choice can cost within each box: by box, house, manifold, booster and tube."""
    count, pumped = village.manifolds, np.array([0.0, 1.0])
    full_m, throttle = village.full_m[:, None, None], village.throttle[:, None, None]

    def unthrottled_m(residents: Floats, heads: Floats) -> Floats:
        return (
            full_m + (heads[:, count : 2 * count, None] * pumped - village.fall_m * residents[:, :count, None])[:, None]
        )

    least_m, most_m = unthrottled_m(high, low), unthrottled_m(low, high)
    bottom_m, top_m = low[:, -2, None, None, None], high[:, -1, None, None, None]
    over_m, under_m = np.maximum(least_m - top_m, 0), np.maximum(bottom_m - most_m, 0)
    beyond_tube_m = np.maximum(over_m - throttle * village.most_tube_m, 0)
    base = (village.connection + village.head_metre[:, None] * low[:, None, count : 2 * count])[..., None] * pumped
    base = base + NEVER * (most_m < village.floor_m - SLACK_M)
    # A house that must hit the aim exactly may not be over it with no tube, or under it at all.
    strict = NEVER * (under_m > SLACK_M) + np.stack(
        [NEVER * (over_m > SLACK_M), NEVER * (beyond_tube_m > SLACK_M) + village.tube_metre * over_m / throttle]
    )
    if village.is_spread:
        bare, tubed = strict
    else:
        bare = village.uneven_metre * (over_m + under_m)
        tubed = np.minimum(village.tube_metre / throttle, village.uneven_metre) * (over_m - beyond_tube_m)
        tubed += village.uneven_metre * beyond_tube_m + NEVER * (under_m > SLACK_M)
        bare[:, village.highest], tubed[:, village.highest] = strict[:, :, village.highest]
    costs = np.stack([base + bare, base + tubed + village.fittings], axis=-1)
    costs[:, village.highest, 1:] = NEVER
    return np.minimum(costs, NEVER)


def _assess(village: Village, low: Floats, high: Floats) -> tuple[Floats, NDArray[np.intp], Floats, Floats]:
    """Each box's bound and the column to halve next (-1 for none), then its choices' costs, plain and with prices.

    The residents that choose a manifold must be as many as the box says. A price on each manifold's
    residents stands for that rule; any prices give a true bound.
    """
    count, residents, costs = village.manifolds, village.residents, _choice_costs(village, low, high)
    by_booster = np.minimum(costs[..., 0], costs[..., 1])
    by_manifold, prices = np.minimum(by_booster[..., 0], by_booster[..., 1]), np.zeros((len(low), count))
    rows = np.arange(len(low))
    for manifold in [*range(count - 1)] if count <= 2 else [*range(count)] * 2:
        priced = by_manifold + prices[:, None] * residents[:, None]
        gains = (np.delete(priced, manifold, axis=2).min(axis=2) - by_manifold[:, :, manifold]) / residents
        order = np.argsort(-gains, axis=1)
        drawn, ranked = np.cumsum(residents[order], axis=1), np.take_along_axis(gains, order, axis=1)
        filling, overfilling = (drawn < low[:, [manifold]]).sum(axis=1), (drawn <= high[:, [manifold]]).sum(axis=1)
        subsidy = np.minimum(0, ranked[rows, np.minimum(filling, village.count - 1)]) * (low[:, manifold] > 0)
        toll = np.maximum(0, ranked[rows, np.minimum(overfilling, village.count - 1)]) * (overfilling < village.count)
        prices[:, manifold] = (subsidy + toll).clip(-NEVER / 1e3 / village.people, NEVER / 1e3 / village.people)
    charges = prices[:, None] * residents[:, None]
    chosen = (by_manifold + charges).argmin(axis=2)
    bounds = (by_manifold + charges).min(axis=2).sum(axis=1) - np.maximum(
        prices * low[:, :count], prices * high[:, :count]
    ).sum(axis=1)
    if village.is_spread:
        bounds += village.uneven_metre * np.maximum(low[:, -1] - high[:, -2], 0)

    is_on = chosen[..., None] == np.arange(count)
    boosted = (is_on & (by_booster[..., 1] < by_booster[..., 0])).sum(axis=1)
    everyone = np.full((len(low), 2), village.count) * [1, village.is_spread]
    widths_m = (high - low) * np.repeat([village.fall_m, 1, 1], [count, count, 2])
    doubt = widths_m * np.sqrt(np.hstack([np.full((len(low), count), 2 * village.count), 2 * boosted, everyone]))
    return bounds, np.where(doubt.max(axis=1) > 1e-6, doubt.argmax(axis=1), -1), costs, costs + charges[..., None, None]
