"""Whether every house can be supplied at all: with the pumps that help most, and no tubes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from solver.equalising.arrays import ProblemArrays
from solver.equalising.files import Connection, Shortage
from solver.equalising.model import Layout
from solver.milp import Program
from solver.monitor import Deadline

SHORT_M = 1e-6
BUILDING_S_PER_CHOICE = 5e-4  # Building and presolving the model cannot be cut short.


@dataclass(frozen=True)
class _Supply:
    manifolds: np.ndarray
    pumped: np.ndarray
    heads_m: list[float]
    lacks_m: np.ndarray


def best_supply(arrays: ProblemArrays, deadline: Deadline) -> tuple[Layout, list[Shortage], bool]:
    """The layout that leaves the least lacking, who lacks what in it, and whether some lack is proven."""
    spare_m = np.minimum(arrays.full_tank_m + arrays.max_head_m - arrays.floor_m, arrays.max_fall_m)
    # With a share of 0 the houses are dealt out in turn, which spreads the needy over the pumps.
    shares = (np.inf, 1.0, 0.0) if arrays.has_catalogue else (np.inf, 1.0)
    tried = [_with_pumps(arrays, _greedy_manifolds(arrays, spare_m, share)) for share in shares]
    is_proven = bool((spare_m < arrays.fall_m_per_resident * arrays.residents - SHORT_M).any())
    if all(supply.lacks_m.max() > SHORT_M for supply in tried):
        found, is_short = _least_lacking(arrays, spare_m, deadline)
        is_proven |= is_short
        if found is not None:
            tried.append(_with_pumps(arrays, found))
    best = min(tried, key=lambda supply: supply.lacks_m.sum())
    houses = arrays.problem.houses
    lacks = zip(houses, best.lacks_m.tolist(), strict=True)
    short = [Shortage(name=house.name, lacks_m=round(lack_m, 4)) for house, lack_m in lacks if lack_m > SHORT_M]
    return _layout(arrays, best), sorted(short, key=lambda house: -house.lacks_m), is_proven


def least_works(arrays: ProblemArrays, manifolds: list[int]) -> Layout:
    """The boosters and pumps that houses need on these manifolds, which count from 0."""
    return _layout(arrays, _with_pumps(arrays, np.array(manifolds)))


def _layout(arrays: ProblemArrays, supply: _Supply) -> Layout:
    connections = [
        Connection(name=house.name, manifold=int(manifold) + 1, pumped=bool(pumped))
        for house, manifold, pumped in zip(arrays.problem.houses, supply.manifolds, supply.pumped, strict=True)
    ]
    return connections, supply.heads_m


def _with_pumps(arrays: ProblemArrays, manifolds: np.ndarray) -> _Supply:
    falls_m = arrays.fall_m_per_resident * np.bincount(manifolds, arrays.residents)[manifolds]
    needs_m = np.maximum(arrays.floor_m + falls_m - arrays.full_tank_m, 0)
    pumped = np.zeros(arrays.house_count, dtype=bool)
    heads_m = []
    for manifold in range(arrays.manifold_count):
        needy = np.flatnonzero((manifolds == manifold) & (needs_m > SHORT_M))
        if arrays.has_catalogue:
            head_m, needy = _most_helpful_pump(arrays, needy, needs_m)
        else:
            head_m = min(arrays.max_head_m, float(needs_m[needy].max(initial=0)))
        pumped[needy] = True
        heads_m.append(head_m)
    lacks_m = np.maximum(needs_m - pumped * np.array(heads_m)[manifolds], falls_m - arrays.max_fall_m)
    return _Supply(manifolds, pumped, heads_m, np.maximum(lacks_m, 0))


def _most_helpful_pump(arrays: ProblemArrays, needy: np.ndarray, needs_m: np.ndarray) -> tuple[float, np.ndarray]:
    """The head of the pump on sale that leaves these houses lacking least, and those that it has the flow for."""
    needy = needy[np.argsort(-needs_m[needy] / arrays.residents[needy], kind="stable")]
    is_served = np.cumsum(arrays.residents[needy]) <= arrays.pump_residents[:, None]
    lacks_m = np.maximum(needs_m[needy] - is_served * arrays.pump_heads_m[:, None] - SHORT_M, 0).sum(axis=1)
    place = np.lexsort((arrays.pump_prices, lacks_m))[0]
    return float(arrays.pump_heads_m[place]), needy[is_served[place]]


def _greedy_manifolds(arrays: ProblemArrays, spare_m: np.ndarray, share: float) -> np.ndarray:
    """The neediest first. A manifold takes houses while its neediest can bear it, up to `share` of an even load."""
    manifolds = np.zeros(arrays.house_count, dtype=int)
    loads = np.zeros(arrays.manifold_count)
    limits = np.full(arrays.manifold_count, share * arrays.resident_count / arrays.manifold_count)
    for house in np.argsort(spare_m, kind="stable"):
        room = np.minimum(limits, spare_m[house] / arrays.fall_m_per_resident) - loads - arrays.residents[house]
        manifolds[house] = chosen = int((room >= 0).argmax() if room.max() >= 0 else loads.argmin())
        loads[chosen] += arrays.residents[house]
        limits[chosen] = min(limits[chosen], spare_m[house] / arrays.fall_m_per_resident)
    return manifolds


def _least_lacking(arrays: ProblemArrays, spare_m: np.ndarray, deadline: Deadline) -> tuple[np.ndarray | None, bool]:
    if deadline.left_s < BUILDING_S_PER_CHOICE * arrays.house_count * arrays.manifold_count:
        return None, False
    model = pyo.ConcreteModel()
    houses = range(arrays.house_count)
    manifolds = range(arrays.manifold_count)
    full_fall_m = arrays.fall_m_per_resident * arrays.resident_count
    model.on = pyo.Var(houses, manifolds, within=pyo.Binary)
    model.fall = pyo.Var(manifolds, bounds=(0, full_fall_m + 1))
    model.lack = pyo.Var(houses, bounds=(0, None))
    model.rules = pyo.ConstraintList()
    for j in manifolds:
        model.rules.add(
            model.fall[j] == sum(arrays.fall_m_per_resident * arrays.residents[i] * model.on[i, j] for i in houses)
        )
    for i in houses:
        model.rules.add(sum(model.on[i, j] for j in manifolds) == 1)
        if spare_m[i] >= full_fall_m:  # It is supplied even with every house on its manifold.
            continue
        for j in manifolds:
            model.rules.add(
                model.lack[i] >= model.fall[j] - spare_m[i] - (full_fall_m - max(0, spare_m[i])) * (1 - model.on[i, j])
            )
    if arrays.has_catalogue:
        _limit_to_pumps_on_sale(arrays, model)
    program = Program(model)
    program.limit(model.on[int(spare_m.argmin()), 0], 1, 1)
    program.maximise((lack, -1) for lack in model.lack.values())
    outcome = program.solve_whole(deadline, SHORT_M / 10)
    found = program.values(model.on.values()).reshape(arrays.house_count, -1).argmax(axis=1) if outcome.solved else None
    return found, outcome.bound < -SHORT_M


def _limit_to_pumps_on_sale(arrays: ProblemArrays, model: Any) -> None:
    """A house gets only the head of its manifold's pump, and only if that pump has the flow for it."""
    manifolds = range(arrays.manifold_count)
    places = range(len(arrays.pump_heads_m))
    full_fall_m = arrays.fall_m_per_resident * arrays.resident_count
    by_gravity_m = arrays.full_tank_m - arrays.floor_m
    needy = np.flatnonzero(by_gravity_m < full_fall_m).tolist()
    if not needy:
        return
    model.buys = pyo.Var(manifolds, places, within=pyo.Binary)
    model.boosted = pyo.Var(needy, manifolds, within=pyo.Binary)
    model.head = pyo.Var(manifolds, bounds=(0, arrays.max_head_m))
    model.lift = pyo.Var(needy, manifolds, bounds=(0, arrays.max_head_m))
    rules = model.rules
    for j in manifolds:
        rules.add(sum(model.buys[j, place] for place in places) == 1)
        rules.add(model.head[j] == sum(arrays.pump_heads_m[place] * model.buys[j, place] for place in places))
        capacity = sum(arrays.pump_residents[place] * model.buys[j, place] for place in places)
        rules.add(sum(arrays.residents[i] * model.boosted[i, j] for i in needy) <= capacity)
    for i in needy:
        lift = sum(model.lift[i, j] for j in manifolds)
        for j in manifolds:
            rules.add(model.boosted[i, j] <= model.on[i, j])
            rules.add(model.lift[i, j] <= model.head[j])
            rules.add(model.lift[i, j] <= arrays.max_head_m * model.boosted[i, j])
            rules.add(model.lack[i] >= model.fall[j] - by_gravity_m[i] - lift - full_fall_m * (1 - model.on[i, j]))
