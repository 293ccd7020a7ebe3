"""Bounds from one part of the town at a time. If a part alone has no timetable, neither has the town."""

from math import inf

import numpy as np

from solver.milp import Program
from solver.monitor import Deadline
from solver.rationing.formulation.arrays import FREE, ProblemArrays
from solver.rationing.formulation.bounds import SearchBounds
from solver.rationing.formulation.part_model import PartModel, ReservoirAlone
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.search.fair_proof import FairProof
from solver.rationing.search.improve import CITY_VALVES, Improver

FIRST_TRY_S = 0.25


def cannot_be_run(arrays: ProblemArrays, bounds: SearchBounds, reservoir: int, deadline: Deadline) -> bool:
    """True only on proof. If no valve moves more than it holds, the totals have already said what there is to say."""
    valves = arrays.feeds[reservoir] + arrays.outlets[reservoir]
    if not any(valve in valves for valve, _others in bounds.ties(arrays)):
        return False
    return Program(ReservoirAlone(arrays, bounds, reservoir).pyomo).solve_whole(deadline, gap=1.0).infeasible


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
        if is_city:
            self._rule_out(deadline)
        else:
            place, seconds = self._waiting.pop(0)
            if self.best.plan is None and cannot_be_run(self.arrays, self.best.bounds, place, deadline.within(seconds)):
                self.proof.bound = -inf
            elif not self._bound(place, deadline.within(seconds)):
                self._waiting.append((place, 3 * seconds))
        return True

    def _rule_out(self, deadline: Deadline) -> None:
        """Only the reservoirs that the search cannot fit are worth the time."""
        attempt, bounds = self.improver.attempt, self.best.bounds
        suspects = [own for own in self._waiting if attempt is not None and attempt.breach[own[0]]]
        if not suspects:
            return
        place, seconds = min(suspects, key=lambda own: (own[1], len(self.arrays.outlets[own[0]])))
        self._waiting.remove((place, seconds))
        if (
            cannot_be_run(self.arrays, bounds, place, deadline.within(seconds))
            or (
                outcome := Program(ShiftModel(self.arrays, bounds, part=[place]).pyomo).solve_whole(
                    deadline.within(seconds), 1.0
                )
            ).infeasible
        ):
            self.proof.bound, self.proof.ruled_out_at = -inf, place
        elif not outcome.finished:
            self._waiting.append((place, 3 * seconds))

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
