"""Water balances over many candidates at once. The last axis is always the shift.

A `gain` is the running total of what has come into a place less what has left it by pipe.
"""

import numpy as np

from solver.array_types import Bools, Floats, Ints
from solver.rationing.formulation.arrays import DRY_BELOW_M3, ProblemArrays

Index = int | slice
ROUNDING = 1e-7


def net_inflow(arrays: ProblemArrays, flows: Floats) -> Floats:
    net = np.zeros((arrays.place_count, arrays.shift_count))
    np.add.at(net, arrays.downstream, flows * arrays.arriving[:, None])
    np.subtract.at(net, arrays.upstream, flows)
    return net


def reservoir_breach(arrays: ProblemArrays, reservoir: Index, gain: Floats) -> Floats:
    """By shift, how far the level is outside its range."""
    level = arrays.initial[reservoir, None] + gain
    outside = np.maximum(level - arrays.capacity[reservoir, None], arrays.reserve[reservoir, None] - level)
    outside[..., -1] = np.maximum(outside[..., -1], arrays.lowest_final[reservoir] - level[..., -1])
    return np.maximum(outside, 0, out=outside)


def eager_use(arrays: ProblemArrays, zone: Index, gain: Floats) -> Floats:
    """The running total that a zone consumes if it uses all it may as soon as it can."""
    wanted = arrays.most_use[zone].cumsum(axis=-1)
    available = arrays.initial[arrays.zones][zone, None] + gain
    used = wanted + np.minimum(np.minimum.accumulate(available - wanted, axis=-1), 0)
    allowed = arrays.demand[zone, None]
    if arrays.repeatable:  # What the tanks held at the start must be there at the end.
        allowed = np.minimum(allowed, gain[..., -1:])
    return np.minimum(used, allowed, out=used)


def must_use(arrays: ProblemArrays, zone: Index, gain: Floats) -> Floats:
    """The running total that a zone has to consume for its tanks not to overflow."""
    room = arrays.capacity[arrays.zones][zone, None] - arrays.initial[arrays.zones][zone, None]
    return gain - room


def state_changes(arrays: ProblemArrays, is_open: Bools) -> Bools:
    """Whether each valve's state in a shift differs from that in the shift before."""
    turned = np.empty_like(is_open)
    turned[..., 1:] = is_open[..., 1:] != is_open[..., :-1]
    turned[..., 0] = (is_open[..., 0] != is_open[..., -1]) & arrays.repeatable
    return turned


def is_wet(arrays: ProblemArrays, gain: Floats) -> Bools:
    """By shift, whether water reaches a zone."""
    return np.diff(gain, prepend=0) > 1.5 * DRY_BELOW_M3 / arrays.unit_m3


def dry_runs(arrays: ProblemArrays, wet: Bools) -> Ints:
    """For each shift, how many shifts in a row have been dry by its end."""
    count = np.arange(1, arrays.shift_count + 1)
    last_wet = np.maximum.accumulate(wet * count, axis=-1)
    runs: Ints = count - last_wet
    if arrays.repeatable:  # The dry run at the end goes on into the start.
        return np.where(last_wet == 0, runs + runs[..., -1:], runs)
    return runs


def place_breach(
    arrays: ProblemArrays, place: int, gain: Floats, target: Floats, scale: Floats, flows: Floats
) -> Floats:
    """For each candidate, how far the place is from its rules and its target, in shifts of its usual flow."""
    outside: Floats | float = 0.0
    if place < arrays.first_zone:
        outside = reservoir_breach(arrays, place, gain).sum(axis=-1)
    elif place < arrays.first_source:
        zone = place - arrays.first_zone
        used = eager_use(arrays, zone, gain)
        overflow = np.maximum(must_use(arrays, zone, gain) - used, 0).sum(axis=-1)
        outside = overflow + 2 * np.maximum(target[zone] - used[..., -1], 0)
    elif not arrays.rules_at[place]:
        return np.zeros(gain.shape[:-1])
    for rule in arrays.rules_at[place]:
        outside = outside + rule.breach(arrays, place, gain, scale[place], flows).sum(axis=-1)
    return np.asarray(np.maximum(outside / scale[place] - ROUNDING, 0))


def usual_flows(arrays: ProblemArrays, carried: Floats) -> Floats:
    """By place, in a shift."""
    through = np.zeros(arrays.place_count)
    np.maximum.at(through, arrays.upstream, carried)
    np.maximum.at(through, arrays.downstream, carried)
    return np.maximum(through, 1e-3 * through.mean() + 1e-6) / arrays.shift_count
