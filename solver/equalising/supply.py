"""Whether every house can be supplied at all: with the pumps at their highest head, and no tubes."""

import numpy as np
import pyomo.environ as pyo

from solver.equalising.arrays import ProblemArrays
from solver.equalising.files import Connection, Shortage
from solver.equalising.model import Layout
from solver.milp import Program
from solver.monitor import Deadline

SHORT_M = 1e-6


def best_supply(arrays: ProblemArrays, deadline: Deadline) -> tuple[Layout, list[Shortage], bool]:
    """The layout that leaves the least lacking, who lacks what in it, and whether some lack is proven."""
    spare_m = np.minimum(arrays.full_tank_m + arrays.max_head_m - arrays.floor_m, arrays.max_fall_m)
    manifolds = min(
        (_greedy_manifolds(arrays, spare_m, share) for share in (np.inf, 1.0)),
        key=lambda m: _lacks_m(arrays, spare_m, m).sum(),
    )
    is_proven = bool((spare_m < arrays.fall_m_per_resident * arrays.residents - SHORT_M).any())
    if _lacks_m(arrays, spare_m, manifolds).max() > SHORT_M:
        found, is_short = _least_lacking(arrays, spare_m, deadline)
        is_proven |= is_short
        if found is not None and _lacks_m(arrays, spare_m, found).sum() < _lacks_m(arrays, spare_m, manifolds).sum():
            manifolds = found
    houses = arrays.problem.houses
    falls_m = arrays.fall_m_per_resident * np.bincount(manifolds, arrays.residents)[manifolds]
    needs_m = np.maximum(arrays.floor_m + falls_m - arrays.full_tank_m, 0)
    connections = [
        Connection(name=house.name, manifold=int(manifold) + 1, pumped=bool(need_m > 0))
        for house, manifold, need_m in zip(houses, manifolds, needs_m, strict=True)
    ]
    heads_m = [
        min(arrays.max_head_m, float(needs_m[manifolds == j].max(initial=0))) for j in range(arrays.manifold_count)
    ]
    lacks = zip(houses, _lacks_m(arrays, spare_m, manifolds).tolist(), strict=True)
    short = [Shortage(name=house.name, lacks_m=round(lack_m, 4)) for house, lack_m in lacks if lack_m > SHORT_M]
    return (connections, heads_m), sorted(short, key=lambda house: -house.lacks_m), is_proven


def _lacks_m(arrays: ProblemArrays, spare_m: np.ndarray, manifolds: np.ndarray) -> np.ndarray:
    return np.maximum(arrays.fall_m_per_resident * np.bincount(manifolds, arrays.residents)[manifolds] - spare_m, 0)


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
    program = Program(model)
    program.limit(model.on[int(spare_m.argmin()), 0], 1, 1)
    program.maximise((lack, -1) for lack in model.lack.values())
    outcome = program.solve_whole(deadline, SHORT_M / 10)
    found = program.values(model.on.values()).reshape(arrays.house_count, -1).argmax(axis=1) if outcome.solved else None
    return found, outcome.bound < -SHORT_M
