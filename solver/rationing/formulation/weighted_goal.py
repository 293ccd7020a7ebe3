"""The weighted goal of Fraga et al. (Eq. 1, 15-18), and linear forms of it."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np
from pyomo.core import quicksum

from solver.array_types import Floats
from solver.milp import Outcome, Program, Variable
from solver.monitor import Deadline
from solver.rationing.factors import automatic_factors
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.model import Model
from solver.rationing.formulation.plan import Plan

TANGENT_ERROR = 1e-3  # Points of objective, over all stores.
TANGENTS_KEPT = 30
LINEARISATIONS = 40


@dataclass(frozen=True)
class GoalVariables:
    total: Variable  # W, the volume consumed.
    spread: Variable  # U = Σ |claim × W − W_z|; the unfairness is U / W.
    linear: list[tuple[Variable, float]]  # The objective without its fairness term.
    idle: dict[int, Variable]  # By store, (idle / capacity) ^ relevance.


class WeightedGoal:
    gap = 0.002

    def __init__(self, arrays: ProblemArrays, seed: int = 0) -> None:
        self.arrays, self.seed = arrays, seed
        self.factors = factors = arrays.problem.scenario.factors or automatic_factors(arrays.problem)
        self.volume_points = factors.volume * arrays.unit_m3
        self.claims = arrays.full_claim / arrays.full_claim.sum()
        self.relevance = np.array([store.relevance for store in arrays.problem.network.stores], dtype=float)
        self.empty_cost = factors.storage * (arrays.capacity * arrays.unit_m3) ** self.relevance
        self._tangents = [[0.0, 0.25, 0.5, 0.75, 1.0] if r > 1 else [1.0] for r in self.relevance]

    def unfairness(self, used: Floats) -> float:
        total = used.sum()
        return float(np.abs(self.claims - (used / total if total > 0 else 0)).sum())

    def water_points(self, used: Floats) -> float:
        return self.volume_points * float(used.sum()) - self.factors.fairness * self.unfairness(used)

    def objective(self, plan: Plan) -> float:
        terms = self.terms(plan)
        return terms["volume"] - terms["fairness"] - terms["valves"] - terms["storage"]

    def terms(self, plan: Plan) -> dict[str, float]:
        """The four terms of Eq. 1, each with its factor."""
        idle = self._idle_fraction(slice(None), plan.final) ** self.relevance
        return {
            "volume": self.volume_points * float(plan.used.sum()),
            "fairness": self.factors.fairness * self.unfairness(plan.used),
            "valves": self.factors.valves * plan.closures,
            "storage": float(self.empty_cost @ idle),
        }

    def compare(self, plan: Plan, other: Plan) -> float:
        difference = self.objective(plan) - self.objective(other)
        return difference if abs(difference) > 1e-5 else 0.0

    def optimise(
        self, model: Model, deadline: Deadline, found: Callable[[Program], None], near: Plan | None = None
    ) -> Outcome:
        """Climb with whole numbers relaxed, linearising U / W at each solution. `found` may read it."""
        terms = self.attach(model)
        program = Program(model.pyomo, self.seed)
        point = self._point(near)
        visited = [point]
        for _ in range(LINEARISATIONS):
            self._linearise(program, terms, *point)
            if not (outcome := program.solve_linear(deadline)).solved:
                return outcome
            found(program)
            total, spread = program.value(terms.total), program.value(terms.spread)
            was_refined = self.refine(program, model, terms)
            was_fair = point[1] < 1e-9 and spread <= 1e-9 * total and total <= point[0]
            point = (total, spread / total) if total > 1e-6 else (point[0] / 2, 2.0)
            is_known = was_fair or any(np.allclose(point, seen, rtol=1e-7, atol=1e-9) for seen in visited)
            if is_known and not was_refined:
                break
            visited.append(point)
        return Outcome(finished=True)

    def aim(self, model: Model, best: Plan | None, settled: int = 0) -> Program:
        """A program whose objective is exact at `best` and close to it nearby."""
        terms = self.attach(model)
        program = Program(model.pyomo, self.seed)
        self._linearise(program, terms, *self._point(best))
        return program

    def attach(self, model: Model) -> GoalVariables:
        """Eq. 15-18. Zones outside the model keep what they have in the bounds' base plan."""
        base = model.bounds.base
        used = [0.0] * self.arrays.zone_count if base is None else base.used.tolist()
        used = [model.used.get(zone, fixed) for zone, fixed in enumerate(used)]
        total, spread = model.amount(), model.amount()
        model.add(total == quicksum(used))
        # The zones above their claim exceed it by as much as the others fall short.
        shortfalls = [model.amount() for _ in used]
        for claim, zone_used, shortfall in zip(self.claims.tolist(), used, shortfalls, strict=True):
            model.add(shortfall >= claim * total - zone_used)
        model.add(spread == 2 * quicksum(shortfalls))

        idle = {store: model.amount(0, 1) for store in model.final if self.empty_cost[store] > 0}
        for store, cost in idle.items():
            for point in self._tangents[store]:
                slope, height = self._tangent(store, point)
                model.add(cost + slope * model.final[store] >= height)
        linear = [(total, self.volume_points), (model.closures, -self.factors.valves)]
        linear += [(cost, -float(self.empty_cost[store])) for store, cost in idle.items()]
        return GoalVariables(total, spread, linear, idle)

    def refine(self, program: Program, model: Model, terms: GoalVariables) -> bool:
        """Add a tangent wherever the solution understates Eq. 18. Later models get them too."""
        stores = list(terms.idle)
        points = self._idle_fraction(stores, program.values(model.final[store] for store in stores))
        errors = self.empty_cost[stores] * (points ** self.relevance[stores] - program.values(terms.idle.values()))
        if errors.sum() <= TANGENT_ERROR:
            return False
        for store, point, error in zip(stores, points.tolist(), errors, strict=True):
            if error > TANGENT_ERROR / len(stores):
                known = self._tangents[store]
                self._tangents[store] = [*known[:5], *known[5:][-TANGENTS_KEPT:], point]
                slope, height = self._tangent(store, point)
                program.require([(terms.idle[store], 1), (model.final[store], slope)], height, inf)
        return True

    def _tangent(self, store: int, point: float) -> tuple[float, float]:
        """cost + slope × final ≥ height, touching where the idle fraction is `point`."""
        relevance = float(self.relevance[store])
        rise = relevance * point ** (relevance - 1)
        return rise / float(self.arrays.capacity[store]), point**relevance + rise * (1 - point)

    def _idle_fraction(self, stores: slice | list[int], final: Floats) -> Floats:
        return np.clip(1 - final / np.maximum(self.arrays.capacity[stores], 1e-12), 0, 1)

    def _point(self, plan: Plan | None) -> tuple[float, float]:
        if plan is None or not plan.used.any():
            return float(self.arrays.demand.sum()), 0.0
        return float(plan.used.sum()), self.unfairness(plan.used)

    def _linearise(self, program: Program, terms: GoalVariables, total: float, unfairness: float) -> None:
        price = self.factors.fairness / total
        program.maximise([*terms.linear, (terms.spread, -price), (terms.total, price * unfairness)])
