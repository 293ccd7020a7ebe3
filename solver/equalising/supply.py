"""Whether every house can be supplied at all: with the pumps at their highest head, and no tubes."""

import numpy as np
import pyomo.environ as pyo

from solver.equalising.files import Connection, Shortage
from solver.equalising.model import Layout
from solver.equalising.village import Village
from solver.milp import Program
from solver.monitor import Deadline

SHORT_M = 1e-6


def best_supply(village: Village, deadline: Deadline) -> tuple[Layout, list[Shortage], bool]:
    """The layout that leaves the least lacking, who lacks what in it, and whether some lack is proven."""
    spare_m = np.minimum(village.full_m + village.most_head_m - village.floor_m, village.most_fall_m)
    manifolds = min(
        (_filled(village, spare_m, share) for share in (np.inf, 1.0)), key=lambda m: _lacks_m(village, spare_m, m).sum()
    )
    is_proven = bool((spare_m < village.fall_m * village.residents - SHORT_M).any())
    if _lacks_m(village, spare_m, manifolds).max() > SHORT_M:
        found, is_short = _least_lacking(village, spare_m, deadline)
        is_proven |= is_short
        if found is not None and _lacks_m(village, spare_m, found).sum() < _lacks_m(village, spare_m, manifolds).sum():
            manifolds = found
    houses, falls_m = village.problem.houses, village.fall_m * np.bincount(manifolds, village.residents)[manifolds]
    needs_m = np.maximum(village.floor_m + falls_m - village.full_m, 0)
    connections = [
        Connection(name=house.name, manifold=int(manifold) + 1, pumped=bool(need_m > 0))
        for house, manifold, need_m in zip(houses, manifolds, needs_m, strict=True)
    ]
    heads_m = [
        min(village.most_head_m, float(needs_m[manifolds == j].max(initial=0))) for j in range(village.manifolds)
    ]
    lacks = zip(houses, _lacks_m(village, spare_m, manifolds).tolist(), strict=True)
    short = [Shortage(name=house.name, lacks_m=round(lack_m, 4)) for house, lack_m in lacks if lack_m > SHORT_M]
    return (connections, heads_m), sorted(short, key=lambda house: -house.lacks_m), is_proven


def _lacks_m(village: Village, spare_m: np.ndarray, manifolds: np.ndarray) -> np.ndarray:
    return np.maximum(village.fall_m * np.bincount(manifolds, village.residents)[manifolds] - spare_m, 0)


def _filled(village: Village, spare_m: np.ndarray, share: float) -> np.ndarray:
    """The neediest first. A manifold takes houses while its neediest can bear it, up to `share` of an even load."""
    manifolds, loads = np.zeros(village.count, dtype=int), np.zeros(village.manifolds)
    limits = np.full(village.manifolds, share * village.people / village.manifolds)
    for house in np.argsort(spare_m, kind="stable"):
        room = np.minimum(limits, spare_m[house] / village.fall_m) - loads - village.residents[house]
        manifolds[house] = chosen = int((room >= 0).argmax() if room.max() >= 0 else loads.argmin())
        loads[chosen] += village.residents[house]
        limits[chosen] = min(limits[chosen], spare_m[house] / village.fall_m)
    return manifolds


def _least_lacking(village: Village, spare_m: np.ndarray, deadline: Deadline) -> tuple[np.ndarray | None, bool]:
    model, houses, manifolds = pyo.ConcreteModel(), range(village.count), range(village.manifolds)
    whole_m = village.fall_m * village.people
    model.on = pyo.Var(houses, manifolds, within=pyo.Binary)
    model.fall = pyo.Var(manifolds, bounds=(0, whole_m + 1))
    model.lack = pyo.Var(houses, bounds=(0, None))
    model.rules = pyo.ConstraintList()
    for j in manifolds:
        model.rules.add(model.fall[j] == sum(village.fall_m * village.residents[i] * model.on[i, j] for i in houses))
    for i in houses:
        model.rules.add(sum(model.on[i, j] for j in manifolds) == 1)
        for j in manifolds if spare_m[i] < whole_m else ():
            model.rules.add(
                model.lack[i] >= model.fall[j] - spare_m[i] - (whole_m - max(0, spare_m[i])) * (1 - model.on[i, j])
            )
    program = Program(model)
    program.limit(model.on[int(spare_m.argmin()), 0], 1, 1)
    program.maximise((lack, -1) for lack in model.lack.values())
    outcome = program.solve_whole(deadline, SHORT_M / 10)
    found = program.values(model.on.values()).reshape(village.count, -1).argmax(axis=1) if outcome.solved else None
    return found, outcome.bound < -SHORT_M
