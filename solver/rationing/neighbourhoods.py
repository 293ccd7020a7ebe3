"""Parts of a plan that are small enough for HiGHS to plan afresh while the rest stays."""

import numpy as np

from solver.rationing.plan import Plan
from solver.rationing.scope import Scope
from solver.rationing.town import FREE, Bools, Floats, Town

WHOLE_TOWN_CELLS = 1500  # Up to this many valves times shifts, every rate may change in each step.


def neighbourhood(scope: Scope, plan: Plan, need: Floats, size: int, rng: np.random.Generator) -> Scope:
    """About `size` valve states set free, near a place drawn in proportion to `need`."""
    town = plan.town
    centre = int(rng.choice(town.places, p=need / need.sum()))
    choosable = (scope.states == FREE).any(axis=1)
    ordered = [valve for valve in _valves_near(town, centre, rng, size) if choosable[valve]]
    fewest = max(1, round(size / town.shifts))
    count = min(len(ordered), round(fewest * (max(size / 3, fewest) / fewest) ** rng.random()))
    valves, length = ordered[:count], min(town.shifts, max(2, size // max(count, 1)))
    free = np.zeros_like(plan.is_open)
    free[np.ix_(valves, _some_shifts(town, length, rng))] = True
    if town.valves * town.shifts <= WHOLE_TOWN_CELLS:
        return scope.around(plan, free)
    return scope.around(plan, free, held=~_with_supply(town, ordered[: max(count, 12)]))


def near_minimum_rates(scope: Scope, town: Town) -> Scope:
    """Only a minimum rate forces a valve shut, so free those valves and the ones that they feed."""
    forced = town.low > 0
    free = forced | np.isin(town.upstream, town.downstream[forced])
    return scope.with_states(np.where(free[:, None], FREE, np.ones_like(scope.states)))


def _valves_near(town: Town, centre: int, rng: np.random.Generator, most: int) -> list[int]:
    chosen: dict[int, None] = {}
    edge = town.feeds[centre] + town.outlets[centre]
    while edge and len(chosen) < most:
        valve = edge.pop(int(rng.integers(len(edge))))
        if valve not in chosen:
            chosen[valve] = None
            for place in (town.upstream[valve], town.downstream[valve]):
                beside = town.feeds[place] + rng.permutation(town.outlets[place]).tolist()[:8]
                edge += [other for other in beside if other not in chosen]
    return list(chosen)


def _some_shifts(town: Town, length: int, rng: np.random.Generator) -> list[int]:
    """One stretch of shifts, or two, so that water can be moved between distant days."""
    lengths = (
        [length] if length < 4 or length == town.shifts or rng.random() < 0.6 else [length // 2, length - length // 2]
    )
    starts = rng.integers(town.shifts, size=len(lengths))
    return [(start + step) % town.shifts for start, steps in zip(starts, lengths, strict=True) for step in range(steps)]


def _with_supply(town: Town, valves: list[int]) -> Bools:
    """These valves and all that lead to them, whose rates have to follow."""
    chosen, pending = np.zeros(town.valves, dtype=bool), list(valves)
    while pending:
        if not chosen[valve := pending.pop()]:
            chosen[valve] = True
            pending += town.feeds[town.upstream[valve]]
    return chosen
