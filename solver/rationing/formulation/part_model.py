"""A few reservoirs shift by shift, and the rest of the town by its totals: a relaxation that sees some timing."""

from collections.abc import Sequence

import numpy as np
from pyomo.core import quicksum

from solver.array_types import Ints
from solver.milp import Program
from solver.rationing.formulation.arrays import FREE, ProblemArrays
from solver.rationing.formulation.bounds import SearchBounds
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.formulation.totals_model import TotalsModel


class PartModel(TotalsModel):
    def __init__(self, arrays: ProblemArrays, bounds: SearchBounds, part: Sequence[int]) -> None:
        super().__init__(arrays, bounds)
        self.timed = ShiftModel(arrays, bounds, part=part, host=self)
        for valve in self.timed.valves:
            self.add(self.carried[valve] == quicksum(self.timed.flow[valve]))
            self.add(self.turns[valve] == quicksum(self.timed.is_open[valve]))
        for zone, used in self.timed.used.items():
            self.add(self.used[zone] == used)

    def states(self, program: Program) -> Ints:
        """Those of the part's valves; the others are FREE."""
        states = np.full_like(self.bounds.states, FREE)
        states[self.timed.valves] = self.timed.read_states(program)[self.timed.valves]
        return states
