"""The best plan so far, and the linear program that gives a timetable its best rates."""

from collections.abc import Callable
from time import monotonic

from solver.monitor import Deadline
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.bounds import SearchBounds
from solver.rationing.formulation.fair_goal import FairGoal
from solver.rationing.formulation.plan import Plan
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.formulation.weighted_goal import WeightedGoal

Goal = FairGoal | WeightedGoal


def goal_of(arrays: ProblemArrays, seed: int = 0) -> Goal:
    return FairGoal(arrays, seed) if arrays.problem.scenario.goal == "fair" else WeightedGoal(arrays, seed)


class Incumbent:
    def __init__(self, goal: Goal, changed: Callable[[], None] = lambda: None) -> None:
        self.goal, self.arrays, self.bounds = goal, goal.arrays, SearchBounds.whole(goal.arrays)
        self.plan: Plan | None = None
        self.improved_at = monotonic()
        self._changed = changed
        self._building_s = 3e-5 * self.bounds.states.size  # Building a model cannot be interrupted.
        self.admit: Callable[[Plan], Plan | None] = lambda plan: plan  # A last test, which may add to the plan.

    def offer(self, plan: Plan) -> bool:
        """Keep the plan if it holds and is better, and say whether it was kept."""
        if not plan.holds:
            return False
        lead = 1.0 if self.plan is None else self.goal.compare(plan, self.plan)
        if lead <= 0 or (admitted := self.admit(plan)) is None:
            return False
        self.plan, self.improved_at = admitted, monotonic()
        self._changed()
        return True

    def polish(self, plan: Plan, deadline: Deadline) -> Plan | None:
        """Offer this timetable at its best rates, and return it if there are any that hold."""
        self.offer(plan)
        if deadline.left_s <= self._building_s:
            return plan if plan.holds else None
        model = ShiftModel(self.arrays, self.bounds.around(plan))
        candidates = [plan]
        self.goal.optimise(model, deadline, lambda program: candidates.append(model.read(program)), near=plan)
        best = None
        for candidate in reversed(candidates):
            if candidate.holds and (best is None or self.goal.compare(candidate, best) > 0):
                best = candidate
        if best is not None:
            self.offer(best)
        return best
