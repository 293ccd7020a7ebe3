"""Water balances over many candidates at once. The last axis is always the shift.

A `gain` is the running total of what has come into a place less what has left it by pipe.
"""

import numpy as np

from solver.rationing.town import DRY_BELOW_M3, Bools, Floats, Ints, Town

Index = int | slice


def net_inflow(town: Town, flows: Floats) -> Floats:
    net = np.zeros((town.places, town.shifts))
    np.add.at(net, town.downstream, flows * town.arriving[:, None])
    np.subtract.at(net, town.upstream, flows)
    return net


def reservoir_breach(town: Town, reservoir: Index, gain: Floats) -> Floats:
    level = town.initial[reservoir, None] + gain
    outside = np.maximum(level - town.capacity[reservoir, None], town.reserve[reservoir, None] - level)
    outside[..., -1] = np.maximum(outside[..., -1], town.lowest_final[reservoir] - level[..., -1])
    return np.maximum(outside, 0, out=outside)


def source_breach(town: Town, source: int, gain: Floats) -> Floats:
    """By day, the excess over the yield; the last day also carries the excess over the stock."""
    per_day = town.problem.scenario.shifts_per_day
    drawn = -gain[..., per_day - 1 :: per_day]
    drawn[..., 1:] = drawn[..., 1:] - drawn[..., :-1]
    excess: Floats = np.maximum(drawn - town.daily[source], 0)
    excess[..., -1] += np.maximum(-gain[..., -1] - town.stock[source], 0)
    return excess


def eager_use(town: Town, zone: Index, gain: Floats) -> Floats:
    """The running total that a zone consumes if it uses all it may as soon as it can."""
    wanted = town.appetite[zone].cumsum(axis=-1)
    available = town.initial[town.reservoirs :][zone, None] + gain
    used = wanted + np.minimum(np.minimum.accumulate(available - wanted, axis=-1), 0)
    allowed = np.minimum(town.demand[zone, None], gain[..., -1:]) if town.repeatable else town.demand[zone, None]
    return np.minimum(used, allowed, out=used)


def must_use(town: Town, zone: Index, gain: Floats) -> Floats:
    """The running total that a zone has to consume for its tanks not to overflow."""
    room = town.capacity[town.reservoirs :][zone, None] - town.initial[town.reservoirs :][zone, None]
    return gain - room


def dry_runs(town: Town, gain: Floats) -> Ints:
    """For each shift, how many shifts in a row have been dry by its end."""
    is_wet = gain > 1.5 * DRY_BELOW_M3 / town.unit_m3
    is_wet[..., 1:] = gain[..., 1:] - gain[..., :-1] > 1.5 * DRY_BELOW_M3 / town.unit_m3
    count = np.arange(1, town.shifts + 1)
    last_wet = np.maximum.accumulate(is_wet * count, axis=-1)
    runs: Ints = count - last_wet
    return runs + (last_wet == 0) * runs[..., -1:] if town.repeatable else runs


def operations(town: Town, is_open: Bools) -> Bools:
    """Whether each valve is turned at the start of each shift."""
    turned = np.empty_like(is_open)
    turned[..., 1:] = is_open[..., 1:] != is_open[..., :-1]
    turned[..., 0] = (is_open[..., 0] != is_open[..., -1]) & town.repeatable
    return turned
