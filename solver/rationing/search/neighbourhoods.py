"""Parts of a plan that are small enough for HiGHS to plan afresh while the rest stays."""

import numpy as np

from solver.array_types import Bools, Floats
from solver.rationing.formulation.arrays import FREE, ProblemArrays
from solver.rationing.formulation.bounds import SearchBounds
from solver.rationing.formulation.plan import Plan

WHOLE_TOWN_CELLS = 1500  # Up to this many valves times shifts, every rate may change in each step.


def neighbourhood(bounds: SearchBounds, plan: Plan, need: Floats, size: int, rng: np.random.Generator) -> SearchBounds:
    """About `size` valve states set free, near a place drawn in proportion to `need`."""
    arrays = plan.arrays
    centre = int(rng.choice(arrays.place_count, p=need / need.sum()))
    choosable = (bounds.states == FREE).any(axis=1)
    ordered = [valve for valve in valves_near(arrays, centre, rng, size) if choosable[valve]]
    fewest = max(1, round(size / arrays.shift_count))
    most = max(size / 3, fewest)
    # From a few valves over many shifts to many valves over a few, evenly on a logarithmic scale.
    count = min(len(ordered), round(fewest * (most / fewest) ** rng.random()))
    valves, length = ordered[:count], min(arrays.shift_count, max(2, size // max(count, 1)))
    free = np.zeros_like(plan.is_open)
    free[np.ix_(valves, _some_shifts(arrays, length, rng))] = True
    if arrays.valve_count * arrays.shift_count <= WHOLE_TOWN_CELLS:
        return bounds.around(plan, free)
    return bounds.around(plan, free, held=~with_supply(arrays, ordered[: max(count, 12)]))


def near_minimum_rates(bounds: SearchBounds, arrays: ProblemArrays) -> SearchBounds:
    """Only a minimum rate forces a valve shut, so free those valves and the ones that they feed."""
    forced = arrays.min_volume > 0
    free = forced | np.isin(arrays.upstream, arrays.downstream[forced])
    return bounds.with_states(np.where(free[:, None], FREE, np.ones_like(bounds.states)))


def valves_near(arrays: ProblemArrays, centre: int, rng: np.random.Generator, most: int) -> list[int]:
    chosen: dict[int, None] = {}
    edge = arrays.feeds[centre] + arrays.outlets[centre]
    while edge and len(chosen) < most:
        valve = edge.pop(int(rng.integers(len(edge))))
        if valve not in chosen:
            chosen[valve] = None
            for place in (arrays.upstream[valve], arrays.downstream[valve]):
                beside = arrays.feeds[place] + rng.permutation(arrays.outlets[place]).tolist()[:8]
                edge += [other for other in beside if other not in chosen]
    return list(chosen)


def _some_shifts(arrays: ProblemArrays, length: int, rng: np.random.Generator) -> list[int]:
    """One stretch of shifts, or two, so that water can be moved between distant days."""
    is_one_stretch = length < 4 or length == arrays.shift_count or rng.random() < 0.6
    lengths = [length] if is_one_stretch else [length // 2, length - length // 2]
    starts = rng.integers(arrays.shift_count, size=len(lengths))
    return [
        (start + step) % arrays.shift_count
        for start, steps in zip(starts, lengths, strict=True)
        for step in range(steps)
    ]


def with_supply(arrays: ProblemArrays, valves: list[int]) -> Bools:
    """These valves and all that lead to either of their ends, whose rates have to follow."""
    chosen, pending = np.zeros(arrays.valve_count, dtype=bool), list(valves)
    while pending:
        if not chosen[valve := pending.pop()]:
            chosen[valve] = True
            pending += arrays.feeds[arrays.upstream[valve]] + arrays.feeds[arrays.downstream[valve]]
    return chosen
