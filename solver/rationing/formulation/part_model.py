"""Relaxations that see the timing of only a part of the town."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from pyomo.core import quicksum

from solver.array_types import Ints
from solver.milp import Program
from solver.rationing.formulation.arrays import FREE, ProblemArrays
from solver.rationing.formulation.bounds import SearchBounds
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.formulation.totals_model import TotalsModel


class PartModel(TotalsModel):
    """A few reservoirs shift by shift, and the rest by its totals."""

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


class ReservoirAlone(ShiftModel):
    """Whether a reservoir can pass on its valves' fewest turns at all, whenever they come.

    With no rule that looks at the clock, the shifts in which nothing moves can be put last. That spares a proof
    from trying each place for them.
    """

    def __init__(self, arrays: ProblemArrays, bounds: SearchBounds, reservoir: int) -> None:
        self.reservoir = reservoir
        super().__init__(arrays, replace(bounds, states=np.full_like(bounds.states, FREE), period=0), part=[reservoir])

    def _place(self, place: int) -> None:
        if place == self.reservoir:
            super()._place(place)

    def _rules_about_shifts(self) -> None:
        for before, now in pairwise(zip(*self.is_open.values(), strict=True)):
            for state in now:
                self.add(state <= quicksum(before))


class StatesAlone(ShiftModel):
    """Whether the crew could give each valve its number of turns at all, with no water to balance."""

    def _place(self, place: int) -> None:
        pass
