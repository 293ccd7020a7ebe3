"""Water balances over many candidates at once. The last axis is always the shift.

A `gain` is the running total of what has come into a place less what has left it by pipe.
"""

import numpy as np

from solver.array_types import Bools, Floats
from solver.rationing.formulation.arrays import ProblemArrays

Index = int | slice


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
