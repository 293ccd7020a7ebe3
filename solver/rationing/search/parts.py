"""Bounds from one part of the town at a time. If a part alone has no timetable, neither has the town."""

from math import inf

import numpy as np

from solver.milp import Program
from solver.monitor import Deadline
from solver.rationing.formulation.arrays import FREE
from solver.rationing.formulation.part_model import PartModel
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.search.fair_proof import FairProof
from solver.rationing.search.improve import CITY_VALVES, Improver

FIRST_TRY_S = 0.25


class Parts:
    def __init__(self, proof: FairProof, improver: Improver) -> None:
        self.proof, self.improver, self.best, self.arrays = proof, improver, proof.best, proof.arrays
        self._waiting = [(place, FIRST_TRY_S) for place in self._by_strain()]  # Each with the time for its next try.

    def _by_strain(self) -> list[int]:
        """The reservoirs that are smallest beside their largest turn, after any beside a lock."""
        arrays, bounds, strains = self.arrays, self.best.bounds, {}
        for place in range(arrays.reservoir_count):
            valves = arrays.feeds[place] + arrays.outlets[place]
            room = 1e-9 + arrays.capacity[place] - arrays.reserve[place]
            if valves:
                is_locked = (arrays.fixed_states[valves] != FREE).any()
                strains[place] = (is_locked, -len(valves) * is_locked, bounds.min_volume[valves].max() / room)
        return sorted(strains, key=strains.__getitem__, reverse=True)

    def examine(self, deadline: Deadline) -> bool:
        is_city = self.arrays.valve_count > CITY_VALVES
        if not self._waiting or self.proof.settled or (is_city and self.best.plan):
            return False
        place, seconds = self._waiting.pop(0)
        if not (self._rule_out if is_city else self._bound)(place, deadline.within(seconds)):
            self._waiting.append((place, 3 * seconds))
        return True

    def _rule_out(self, place: int, deadline: Deadline) -> bool:
        model = ShiftModel(self.arrays, self.best.bounds, part=[place])
        outcome = Program(model.pyomo).solve_whole(deadline, gap=1.0)
        if outcome.infeasible:
            self.proof.bound = -inf
        return outcome.finished

    def _bound(self, place: int, deadline: Deadline) -> bool:
        plan, goal = self.best.plan, self.proof.goal
        model = PartModel(self.arrays, self.improver.promising_bounds(deadline), [place])
        program = goal.aim(model, plan, 0)
        outcome = program.solve_whole(deadline, goal.gap, guessing=False)
        if outcome.infeasible and plan is not None:
            return True  # The best plan is a solution, so this is a numerical failure and proves nothing.
        is_tighter = outcome.bound / 100 < self.proof.bound - 1e-4
        self.proof.bound = min(self.proof.bound, outcome.bound / 100)
        if is_tighter and outcome.solved and np.isfinite(outcome.bound):
            self.improver.follow(model.read(program), model.states(program))
        return outcome.finished
