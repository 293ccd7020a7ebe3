"""After an upset: the plan that keeps most of the shifts that residents were promised, and shares out the loss."""

import numpy as np

from solver.array_types import Bools
from solver.monitor import Deadline
from solver.rationing.formulation.arrays import FREE
from solver.rationing.formulation.bounds import SearchBounds
from solver.rationing.formulation.fair_goal import FairGoal
from solver.rationing.formulation.plan import Plan
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.search.incumbent import Incumbent

FAIRNESS = 0.5  # Losing this part of the promised shifts is as bad as leaving the worst-off zone with nothing.
OTHER_CHANGE = 0.1  # Any other state that differs, against a promised shift of the mean zone.
FREED = 60  # States in a step that improves a plan.


class Keeping:
    def __init__(self, best: Incumbent, goal: FairGoal, best_level: float) -> None:
        """`best_level` is what the totals allow the worst-off zone."""
        arrays = self.arrays = best.arrays
        self.best, self.goal, self.per_level = best, goal, FAIRNESS / max(best_level, 1e-6)
        self.rng, network = np.random.default_rng(goal.seed), arrays.problem.network
        self.states = np.full_like(arrays.fixed_states, FREE)
        index = {valve.ends: number for number, valve in enumerate(network.valves)}
        for promise in arrays.problem.scenario.promised:
            self.states[index[promise.ends], : len(promise.open)] = promise.open
        people = np.array([0] * arrays.first_zone + [zone.people for zone in network.zones])[arrays.downstream, None]
        owed = people * (self.states == 1)
        others = (
            OTHER_CHANGE / max(int(np.count_nonzero(owed)), 1) * np.where(self.states == FREE, 0, 2 * self.states - 1)
        )
        self.worths = np.where(owed > 0, owed / max(owed.sum(), 1e-9), others)  # Of each valve being open in a shift.
        self.plan: Plan | None = None

    def worth(self, plan: Plan) -> float:
        """An open valve that passes nothing keeps no promise."""
        has_water = plan.flows > self.arrays.trickle / 2
        return float((self.worths * has_water).sum() + self.per_level * plan.levels.min())

    def from_the_promise(self, deadline: Deadline) -> None:
        """Ever more of the first shifts are set free, with those around the locks, until there is a plan."""
        shifts, is_locked = np.arange(self.arrays.shift_count), (self.arrays.fixed_states != FREE).any(axis=0)
        last_lock = int(shifts[is_locked].max(initial=-1))
        is_inlet = (self.arrays.downstream < self.arrays.first_zone)[:, None]
        for reach in (None, 0, 2, 5, len(shifts)):
            is_free = (
                np.zeros_like(is_inlet)
                if reach is None
                else (shifts <= last_lock + reach + 1) | (is_inlet & bool(reach))
            )
            self._solve(self.best.bounds.with_states(np.where(is_free, FREE, self.states)), deadline.part(0.4))
            if self.plan is not None or deadline.passed:
                return

    def improve(self, deadline: Deadline) -> None:
        idle, arrays = 0, self.arrays
        while (plan := self.plan) is not None and idle < 12 and not deadline.passed:
            valves = self.rng.permutation(arrays.valve_count)[: self.rng.integers(3, 16)]
            length = min(arrays.shift_count, max(2, FREED // len(valves)))
            first = self.rng.integers(arrays.shift_count - length + 1)
            is_free: Bools = np.zeros_like(plan.is_open)
            is_free[valves, first : first + length] = True
            self._solve(self.best.bounds.around(plan, is_free), deadline.within(0.6))
            idle = (idle + 1) * (self.plan is plan)

    def consider(self, plan: Plan, deadline: Deadline) -> None:
        scratch = Incumbent(self.goal)
        scratch.admit = self.best.admit
        scratch.polish(plan, deadline.or_at_least(0.3))
        if scratch.plan and (self.plan is None or self.worth(scratch.plan) > self.worth(self.plan) + 1e-6):
            self.plan = scratch.plan

    def _solve(self, bounds: SearchBounds, deadline: Deadline) -> None:
        model = ShiftModel(self.arrays, bounds)
        terms = [
            (state, float(self.worths[valve, shift]) * 100)
            for valve, states in model.is_open.items()
            for shift, state in enumerate(states)
            if not isinstance(state, int)
        ]
        program = self.goal.aim_with(model, self.per_level, terms)
        start = model.start_from(bounds.base) if bounds.base else ()
        if program.solve_whole(deadline, 0.05, start, guessing=not start).solved:
            self.consider(model.read(program), deadline)
