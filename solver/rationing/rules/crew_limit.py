"""At most so many valves change their state between two shifts."""

import numpy as np
from pyomo.core import quicksum

from solver.array_types import Bools, Floats, Ints
from solver.messages import Message, say
from solver.rationing.formulation import balance
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.constraint import ShiftConstraint
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.problem import Problem
from solver.rationing.rules.base import NewValues, Rule, with_scenario

BREACH_PRICE = 100  # Of one operation too many, in scaled volume: a mean zone's demand in a shift.


class CrewLimit(Rule, ShiftConstraint):
    @property
    def _most(self) -> int:
        limit = self.problem.scenario.max_operations_per_shift
        return len(self.problem.network.valves) if limit is None else limit

    @property
    def can_bind(self) -> bool:
        return self._most < len(self.problem.network.valves)

    def set_ranges(self, arrays: ProblemArrays) -> None:
        arrays.most_changes = np.minimum(arrays.most_changes, self._most)

    def add_shift_rows(self, model: ShiftModel) -> None:
        model.count_operations()
        bounds, outside_model = model.bounds, np.zeros(model.arrays.shift_count, dtype=int)
        if bounds.base is not None and bounds.held is not None:
            outside_model = self.load(model.arrays, bounds.base.is_open[bounds.held], np.flatnonzero(bounds.held))
        for shift, taken in enumerate(outside_model.tolist()):
            turned = quicksum(by_shift[shift] for by_shift in model.turned.values())
            model.at_most(turned, self._most - taken, price=BREACH_PRICE)

    def load(self, arrays: ProblemArrays, is_open: Bools, valves: Ints) -> Ints:
        return balance.state_changes(arrays, is_open).sum(axis=-2)

    def excess(self, load: Ints) -> Floats:
        return np.maximum(load - self._most, 0.0)

    def indices(self) -> list[int]:
        return [] if self.problem.scenario.max_operations_per_shift is None else [0]

    def stated(self, indices: list[int]) -> list[Message]:
        return [say("The crew can turn at most %(value)s valves between two shifts.", value=self._most)]

    def eased(self, problem: Problem, values: NewValues) -> Problem:
        return with_scenario(problem, max_operations_per_shift=None if values[0] is None else int(values[0]))

    def round_values(self, indices: list[int]) -> list[float]:
        return list(range(self._most + 1, len(self.problem.network.valves) + 1))

    def advice(self, indices: list[int], value: float | None) -> Message | None:
        return None if value is None else say("Allow the crew %(value)s operations per shift.", value=value)
