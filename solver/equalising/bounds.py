"""The least that a design can cost within a box of shared values. `regions.Region` describes a box's columns."""

import numpy as np
from numpy.typing import NDArray

from solver.array_types import Floats
from solver.equalising.arrays import ProblemArrays

FORBIDDEN = 1e6  # The cost of a choice that is impossible.
SLACK_M = 1e-7
PUMP_DOUBT_M = 5.0  # Not knowing which pump is bought counts as so much doubt about every house's pressure.


def heads_m(arrays: ProblemArrays, shared: Floats) -> Floats:
    """Each manifold's head, for rows of shared values."""
    pumps = shared[..., arrays.manifold_count : 2 * arrays.manifold_count]
    return arrays.pump_heads_m[pumps.astype(np.intp)] if arrays.has_catalogue else pumps


def choice_costs(arrays: ProblemArrays, low: Floats, high: Floats) -> Floats:
    """The least that each choice can cost within each box: by box, house, manifold, booster and tube."""
    manifold_count = arrays.manifold_count
    pumped = np.array([0.0, 1.0])
    full_m = arrays.full_tank_m[:, None, None]
    tube_loss_m_per_m = arrays.tube_loss_m_per_m[:, None, None]

    def unthrottled_m(residents: Floats, heads: Floats) -> Floats:
        lift_m = heads_m(arrays, heads)[..., None] * pumped
        fall_m = arrays.fall_m_per_resident * residents[:, :manifold_count, None]
        return full_m + (lift_m - fall_m)[:, None]

    least_m = unthrottled_m(high, low)
    most_m = unthrottled_m(low, high)
    bottom_m = low[:, -2, None, None, None]
    top_m = high[:, -1, None, None, None]
    over_m = np.maximum(least_m - top_m, 0)
    under_m = np.maximum(bottom_m - most_m, 0)
    # A tube loses at least what its fittings and its shortest length do, which may take a house under the aim.
    shortest_loss_m = arrays.fittings_loss_m[:, None, None] + tube_loss_m_per_m * arrays.min_tube_m
    over_shortest_m = np.maximum(over_m - shortest_loss_m, 0)
    under_shortest_m = np.maximum(bottom_m - most_m + shortest_loss_m, 0)
    over_longest_m = np.maximum(over_shortest_m - tube_loss_m_per_m * (arrays.max_tube_m - arrays.min_tube_m), 0)
    boosting = arrays.booster_cost + arrays.head_cost_per_m[:, None] * heads_m(arrays, low)[:, None]
    base = boosting[..., None] * pumped + FORBIDDEN * (most_m < arrays.floor_m - SLACK_M)
    # A house that must hit the aim exactly may be neither over it nor under it.
    strict_bare = FORBIDDEN * (np.maximum(over_m, under_m) > SLACK_M)
    strict_tubed = FORBIDDEN * (np.maximum(over_longest_m, under_shortest_m) > SLACK_M)
    strict_tubed += arrays.tube_cost_per_m * over_shortest_m / tube_loss_m_per_m
    if arrays.is_spread:
        bare, tubed = strict_bare, strict_tubed
    else:
        bare = arrays.unevenness_cost_per_m * (over_m + under_m)
        excess_cost_per_m = np.minimum(arrays.tube_cost_per_m / tube_loss_m_per_m, arrays.unevenness_cost_per_m)
        tubed = excess_cost_per_m * (over_shortest_m - over_longest_m)
        tubed += arrays.unevenness_cost_per_m * (over_longest_m + under_shortest_m)
        tubed += FORBIDDEN * ((under_m > SLACK_M) | (most_m - shortest_loss_m < arrays.floor_m - SLACK_M))
        bare[:, arrays.highest_house] = strict_bare[:, arrays.highest_house]
        tubed[:, arrays.highest_house] = strict_tubed[:, arrays.highest_house]
    shortest_cost = arrays.fittings_cost + arrays.tube_cost_per_m * arrays.min_tube_m
    costs = np.stack([base + bare, base + tubed + (shortest_cost if arrays.allows_tubes else FORBIDDEN)], axis=-1)
    if arrays.has_catalogue:
        is_too_large = arrays.residents[:, None] > _pumps_at_best(arrays, low, high)[1][:, None]
        costs[..., 1, :] += FORBIDDEN * is_too_large[..., None]
    costs[:, arrays.highest_house, 1:] = FORBIDDEN
    return np.minimum(costs, FORBIDDEN)


def bound_boxes(arrays: ProblemArrays, low: Floats, high: Floats) -> tuple[Floats, NDArray[np.intp], Floats, Floats]:
    """Each box's bound and the column to halve next (-1 for none), then its choices' costs, plain and with prices.

    The residents that choose a manifold must be as many as the box says. A price on each manifold's
    residents (a Lagrange multiplier) stands for that rule; any prices give a true bound.
    """
    manifold_count = arrays.manifold_count
    residents = arrays.residents
    costs = choice_costs(arrays, low, high)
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
    refunds = np.maximum(prices * low[:, :manifold_count], prices * high[:, :manifold_count])
    priced_costs = costs + charges[..., None, None]
    if arrays.has_catalogue:
        pump_costs, capacities = _pumps_at_best(arrays, low, high)
        tolls = _pump_tolls(arrays, by_booster + charges[..., None], capacities).clip(0, max_price)
        toll_charges = tolls[:, None] * residents[:, None]
        priced_costs[..., 1, :] += toll_charges[..., None]
        by_manifold = np.minimum(by_booster[..., 0], by_booster[..., 1] + toll_charges)
        refunds += tolls * capacities - pump_costs
    chosen = (by_manifold + charges).argmin(axis=2)
    bounds = (by_manifold + charges).min(axis=2).sum(axis=1) - refunds.sum(axis=1)
    if arrays.is_spread:
        bounds += arrays.unevenness_cost_per_m * np.maximum(low[:, -1] - high[:, -2], 0)

    # The column to halve is the widest in metres, weighed by how many houses it affects.
    is_on = chosen[..., None] == np.arange(manifold_count)
    boosted = (is_on & (by_booster[..., 1] < by_booster[..., 0])).sum(axis=1)
    everyone = np.full((len(low), 2), [arrays.house_count, arrays.house_count if arrays.is_spread else 0])
    widths_m = (high - low) * np.repeat([arrays.fall_m_per_resident, 1, 1], [manifold_count, manifold_count, 2])
    if arrays.has_catalogue:
        pumps = slice(manifold_count, 2 * manifold_count)
        widths_m[:, pumps] = heads_m(arrays, high) - heads_m(arrays, low) + PUMP_DOUBT_M * (high > low)[:, pumps]
        boosted = np.full(boosted.shape, arrays.house_count)
    uncertainty = widths_m * np.sqrt(
        np.hstack([np.full((len(low), manifold_count), 2 * arrays.house_count), 2 * boosted, everyone])
    )
    split_columns = np.where(uncertainty.max(axis=1) > 1e-6, uncertainty.argmax(axis=1), -1)
    return bounds, split_columns, costs, priced_costs


def _pumps_at_best(arrays: ProblemArrays, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """By box and manifold: the least cost of the pumps that it may buy, and the most residents that one serves."""
    columns = slice(arrays.manifold_count, 2 * arrays.manifold_count)
    places = np.arange(len(arrays.pump_costs))
    is_open = (low[:, columns, None] <= places) & (places <= high[:, columns, None])
    return np.where(is_open, arrays.pump_costs, np.inf).min(axis=2), (is_open * arrays.pump_residents).max(axis=2)


def _pump_tolls(arrays: ProblemArrays, by_booster: Floats, capacities: Floats) -> Floats:
    """By box and manifold, a price on each boosted resident that stands for the pump's greatest flow.

    One price is set for all pumps together, or houses would just flee from one full pump to the next.
    """
    residents = arrays.residents

    def toll(gains: Floats, room: Floats) -> Floats:
        tolls = np.zeros(len(room))
        rows = np.flatnonzero((gains > 0) @ residents > room)
        rates = gains[rows] / residents
        order = np.argsort(-rates, axis=1)
        first_left_out = (np.cumsum(residents[order], axis=1) > room[rows, None]).argmax(axis=1)
        tolls[rows] = np.take_along_axis(rates, order, axis=1)[np.arange(len(rows)), first_left_out]
        return tolls

    by_gravity, boosted = by_booster[..., 0].min(axis=2), by_booster[..., 1]
    shared = toll(by_gravity - boosted.min(axis=2), capacities.sum(axis=1))
    tolls = np.repeat(shared[:, None], arrays.manifold_count, axis=1)
    for manifold in range(arrays.manifold_count):
        elsewhere = np.delete(boosted + tolls[:, None] * residents[:, None], manifold, axis=2)
        otherwise = np.minimum(by_gravity, elsewhere.min(axis=2, initial=np.inf))
        tolls[:, manifold] = toll(otherwise - boosted[..., manifold], capacities[:, manifold])
    return tolls
