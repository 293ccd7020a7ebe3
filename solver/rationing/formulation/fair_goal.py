"""The fair goal: raise the worst-off zone, then the next, and so on (leximin).

A zone's level is its share over its priority. Models hold levels in per cent, which keeps
HiGHS's absolute tolerances far below the ones promised in the result.
"""

from collections.abc import Callable
from math import inf

import numpy as np
from pyomo.core import quicksum

from solver.array_types import Floats
from solver.milp import Outcome, Program, Variable
from solver.monitor import Deadline
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.model import Model
from solver.rationing.formulation.plan import Plan
from solver.rationing.formulation.shift_model import ShiftModel

SAME_LEVEL = 5e-6
ROUNDING = 3e-7  # How far a model may let a settled level sink.


class FairGoal:
    gap = 1e-4  # In per cent.

    def __init__(self, arrays: ProblemArrays, seed: int = 0) -> None:
        self.arrays, self.seed = arrays, seed

    def objective(self, plan: Plan) -> float:
        return float(plan.levels.min())

    def compare(self, plan: Plan, other: Plan) -> float:
        """Positive if the first plan is fairer. Ties go by regularity, waits, operations, then fuller reservoirs."""
        if difference := lead(plan.levels, other.levels):
            return difference
        for figure in ("cycle_days", "longest_dry_run", "state_changes"):
            if difference := getattr(other, figure) - getattr(plan, figure):
                return difference
        fuller = float((plan.final - other.final)[self.arrays.reservoirs].sum())
        return fuller if abs(fuller) > 1e-4 * (1 + self.arrays.capacity[self.arrays.reservoirs].sum()) else 0.0

    def optimise(
        self, model: Model, deadline: Deadline, found: Callable[[Program], None], near: Plan | None = None
    ) -> Outcome:
        """Leximin on the model with whole numbers relaxed. `found` may read each better solution."""
        zones = list(model.used)
        water_line, above, below = self._levels(model)
        program = Program(model.pyomo, self.seed)
        program.maximise([(water_line, 1)])
        for shortfall in below:
            program.limit(shortfall, 0, 0)
        ceiling = model.bounds.most_used[zones] / self.arrays.full_claim[zones] * 100
        rising = np.ones(len(zones), dtype=bool)
        first = None
        while rising.any():
            if not (outcome := program.solve_linear(deadline)).solved:
                return outcome if first is None else Outcome(first, first)
            found(program)
            first = outcome.objective / 100 if first is None else first
            line = outcome.objective
            # A zone with a price on its margin cannot rise in any solution that keeps the line.
            prices = np.abs(program.reduced_costs(above)) * rising
            stuck = rising & ((prices > 1e-7) | (prices == prices.max()) | (ceiling <= line + 1e-7))
            for i in np.flatnonzero(stuck):
                self._hold(program, model, zones[i], line / 100 - 1e-10)
                program.limit(below[i], 0, inf)
            rising &= ~stuck
        program.maximise((model.final[store], 1) for store in model.final if store < self.arrays.first_zone)
        if program.solve_linear(deadline).solved:
            found(program)
        assert first is not None
        return Outcome(first, first, finished=True)

    def aim(self, model: Model, best: Plan | None, settled: int, upto: int | None = None) -> Program:
        """A program that keeps the `settled` lowest levels of `best` and raises the sum of the `upto` lowest.

        Once all are settled it seeks fewer operations, then fuller reservoirs.
        """
        zones = list(model.used)
        levels = np.zeros(0) if best is None else np.sort(best.levels[zones])
        upto = min(upto or settled + 1, len(zones))
        self._keep(model, levels, upto)
        if settled < len(zones):
            water_line, _, below = self._levels(model)
            terms = [(water_line, float(upto)), *((shortfall, -1.0) for shortfall in below)]
        else:
            terms = self._tie_break(model)
        program = Program(model.pyomo, self.seed)
        program.maximise(terms)
        if len(levels):
            for zone in zones:
                self._hold(program, model, zone, levels[0] - ROUNDING)
        return program

    def aim_above(self, model: Model, level: float) -> Program:
        """A program whose solutions give every zone this level, and that raises the lowest."""
        program = self.aim(model, None, 0)
        for zone in model.used:
            self._hold(program, model, zone, level)
        return program

    def aim_with(self, model: Model, weight: float, others: list[tuple[Variable, float]]) -> Program:
        """A program that raises the lowest level, in per cent and so weighted, together with other terms."""
        water_line, _, below = self._levels(model)
        program = Program(model.pyomo, self.seed)
        program.maximise([(water_line, weight), *((shortfall, -2 * weight) for shortfall in below), *others])
        return program

    def _levels(self, model: Model) -> tuple[Variable, list[Variable], list[Variable]]:
        water_line = model.amount(0, 100 / self.arrays.priority.min())
        above, below = [model.amount() for _ in model.used], [model.amount() for _ in model.used]
        for zone, margin, shortfall in zip(model.used, above, below, strict=True):
            model.add(self._percent(model, zone) == water_line + margin - shortfall)
        return water_line, above, below

    def _keep(self, model: Model, levels: Floats, count: int) -> None:
        """Below each of these levels the zones together fall no shorter than they do now."""
        for index in np.flatnonzero(np.diff(levels[:count]) > ROUNDING) + 1:
            level, shortfalls = float(levels[index]) - ROUNDING, [model.amount() for _ in model.used]
            for zone, shortfall in zip(model.used, shortfalls, strict=True):
                model.add(shortfall >= 100 * level - self._percent(model, zone))
            model.add(quicksum(shortfalls) <= 100 * float((levels[index] - levels[:index]).sum()))

    def _tie_break(self, model: Model) -> list[tuple[Variable, float]]:
        if isinstance(model, ShiftModel):
            model.count_operations()
        reservoirs = [store for store in model.final if store < self.arrays.first_zone]
        # All the storage together is worth less than one operation.
        worth = 0.9 / (1 + float(self.arrays.capacity[reservoirs].sum()))
        return [(model.operations, -1.0), *((model.final[store], worth) for store in reservoirs)]

    def _hold(self, program: Program, model: Model, zone: int, level: float) -> None:
        arrays = self.arrays
        least = min(max(level * arrays.full_claim[zone], arrays.least_used[zone]), arrays.demand[zone])
        program.limit(model.used[zone], least, arrays.demand[zone])

    def _percent(self, model: Model, zone: int) -> Variable:
        return 100 / float(self.arrays.full_claim[zone]) * model.used[zone]


def lead(levels: Floats, others: Floats) -> float:
    """The first difference between two sorted lists of levels that is more than rounding."""
    differences = np.sort(levels) - np.sort(others)
    telling = differences[np.abs(differences) > SAME_LEVEL]
    return float(telling[0]) if len(telling) else 0.0
