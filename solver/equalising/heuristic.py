"""A good design straight from a box, for villages so large that the model is slow to find any."""

import numpy as np
from numpy.typing import NDArray

from solver.array_types import Floats
from solver.equalising.arrays import ProblemArrays
from solver.equalising.bounds import FORBIDDEN, SLACK_M, heads_m
from solver.equalising.files import Connection
from solver.equalising.model import Layout
from solver.monitor import Deadline

SAMPLE_COUNT, ROUND_COUNT = 24, 50


def heuristic_layout(
    arrays: ProblemArrays, shared: Floats, priced: Floats, rng: np.random.Generator, deadline: Deadline
) -> Layout:
    """Assign the houses greedily, then search at random for heads and aims. The layout may break the rules.

    `shared` holds a region's columns, and `priced` each house's cost on each manifold.
    """
    manifold_count = arrays.manifold_count
    manifolds = _assigned(arrays, shared[:manifold_count], priced)
    gravity_m = arrays.full_tank_m - arrays.fall_m_per_resident * np.bincount(manifolds, arrays.residents)[manifolds]
    aims = np.concatenate([heads_m(arrays, shared), shared[-2:]])
    lowest_m = [0] * manifold_count + [arrays.floor_m] * 2
    highest_m = [arrays.max_head_m] * manifold_count + [np.inf] * 2
    shape = SAMPLE_COUNT, len(aims)
    for reach_m in np.geomspace(4, 0.002, ROUND_COUNT):
        if deadline.passed:
            break
        steps = rng.normal(0, reach_m, shape) * (rng.random(shape) < 0.5)
        # Heads and aims often need to move together.
        steps += rng.normal(0, reach_m, (SAMPLE_COUNT, 1)) * (rng.random((SAMPLE_COUNT, 1)) < 0.3)
        samples = np.vstack([aims, aims + steps]).clip(lowest_m, highest_m)
        if arrays.has_catalogue:  # The next head on sale may be farther than any step, so some are drawn afresh.
            drawn_m = rng.choice(arrays.pump_heads_m, (SAMPLE_COUNT, manifold_count))
            samples[1:, :manifold_count] = np.where(rng.random(drawn_m.shape) < 0.1, drawn_m, aims[:manifold_count])
        aims = samples[_fit_tubes_and_boosters(arrays, manifolds, gravity_m, samples)[0].argmin()]
    _, pumped, tubes_m = _fit_tubes_and_boosters(arrays, manifolds, gravity_m, aims[None])
    rows = zip(arrays.problem.houses, manifolds.tolist(), pumped[0].tolist(), tubes_m[0].tolist(), strict=True)
    connections = [
        Connection(name=house.name, manifold=manifold + 1, pumped=is_pumped, tube_m=tube_m)
        for house, manifold, is_pumped, tube_m in rows
    ]
    return connections, aims[:manifold_count].tolist()


def _assigned(arrays: ProblemArrays, loads: Floats, priced: Floats) -> NDArray[np.intp]:
    """Each house's manifold. The houses with most to lose choose first, while there is room."""
    room = loads.copy()
    manifolds = np.zeros(arrays.house_count, dtype=np.intp)
    for house in np.argsort((priced.min(axis=1) - priced.mean(axis=1)) / arrays.residents, kind="stable"):
        fits = room >= arrays.residents[house] / 2
        manifolds[house] = np.where(fits, priced[house], np.inf).argmin() if fits.any() else room.argmax()
        room[manifolds[house]] -= arrays.residents[house]
    return manifolds


def _fit_tubes_and_boosters(
    arrays: ProblemArrays, manifolds: NDArray[np.intp], gravity_m: Floats, aims: Floats
) -> tuple[Floats, NDArray[np.bool_], Floats]:
    """For each row of heads and aims: the objective, and each house's booster and tube."""
    lifts_m = aims[:, manifolds]
    bottom_m = aims[:, [-2]]
    top_m = aims[:, [-1 if arrays.is_spread else -2]]

    def fitted(pumped: NDArray[np.bool_], tubed: bool) -> tuple[Floats, Floats, Floats]:
        open_m = gravity_m + pumped * lifts_m
        lengths_m = (open_m - top_m - arrays.fittings_loss_m) / arrays.tube_loss_m_per_m
        lengths_m = lengths_m.clip(arrays.min_tube_m, arrays.max_tube_m)
        throttled_m = open_m - arrays.fittings_loss_m - arrays.tube_loss_m_per_m * lengths_m
        has_tube = (open_m > top_m) & (throttled_m >= arrays.floor_m - SLACK_M) & (tubed and arrays.allows_tubes)
        tubes_m = has_tube * lengths_m
        pressures_m = np.where(has_tube, throttled_m, open_m)
        costs = (
            pumped * (arrays.booster_cost + arrays.head_cost_per_m * lifts_m)
            + (tubes_m > 0) * arrays.fittings_cost
            + arrays.tube_cost_per_m * tubes_m
        )
        return costs + FORBIDDEN * np.maximum(arrays.floor_m - pressures_m, 0), tubes_m, pressures_m

    pumped = (gravity_m < bottom_m) & (lifts_m > 0)
    costs, tubes_m, pressures_m = fitted(pumped, tubed=True)
    if arrays.is_spread:
        spread_cost = arrays.unevenness_cost_per_m * np.ptp(pressures_m, axis=1)
        return costs.sum(axis=1) + spread_cost + _pumps_cost(arrays, manifolds, aims, pumped), pumped, tubes_m
    top_m = np.maximum(pressures_m[:, [arrays.highest_house]], arrays.floor_m)
    costs += arrays.unevenness_cost_per_m * np.abs(pressures_m - top_m)
    for is_pumped in (False, True):
        for tubed in (False, True):
            own, lengths_m, own_m = fitted(np.full(pumped.shape, is_pumped), tubed)
            own += arrays.unevenness_cost_per_m * np.abs(own_m - top_m)
            wins = (own < costs) & (np.arange(arrays.house_count) != arrays.highest_house)
            costs = np.where(wins, own, costs)
            pumped = np.where(wins, is_pumped, pumped)
            tubes_m = np.where(wins, lengths_m, tubes_m)
    return costs.sum(axis=1) + _pumps_cost(arrays, manifolds, aims, pumped), pumped, tubes_m


def _pumps_cost(arrays: ProblemArrays, manifolds: NDArray[np.intp], aims: Floats, pumped: NDArray[np.bool_]) -> Floats:
    """For each row of heads and aims: the cheapest pumps on sale that have those heads and can carry the flow."""
    if not arrays.has_catalogue:
        return np.zeros(len(aims))
    boosted = (pumped * arrays.residents) @ (manifolds[:, None] == np.arange(arrays.manifold_count))
    has_head = aims[:, : arrays.manifold_count, None] == arrays.pump_heads_m
    overload = np.maximum(boosted[..., None] - arrays.pump_residents, 0)
    costs = np.where(has_head, arrays.pump_costs + FORBIDDEN * overload, np.inf).min(axis=2)
    total: Floats = (costs * (boosted > 0)).sum(axis=1)
    return total
