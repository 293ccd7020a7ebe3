"""The best plan so far, and the linear program that gives a timetable its best rates."""

from collections.abc import Callable
from time import monotonic

from solver.monitor import Deadline
from solver.rationing.fair import Fair
from solver.rationing.model import ShiftModel
from solver.rationing.plan import Plan
from solver.rationing.scope import Scope
from solver.rationing.town import Town
from solver.rationing.weighted import Weighted

Goal = Fair | Weighted


def goal_of(town: Town, seed: int = 0) -> Goal:
    return Fair(town, seed) if town.problem.scenario.goal == "fair" else Weighted(town, seed)


class Incumbent:
    def __init__(self, goal: Goal, changed: Callable[[], None] = lambda: None) -> None:
        self.goal, self.town, self.scope = goal, goal.town, Scope.whole(goal.town)
        self.plan: Plan | None = None
        self.improved_at = monotonic()
        self._changed = changed
        self._building_s = (
            3e-5 * self.scope.states.size
        )  # Building cannot be interrupted; a guess until it has been timed.

    def offer(self, plan: Plan) -> bool:
        """Keep the plan if it holds and is no worse. Says whether it is better."""
        if not plan.holds:
            return False
        lead = 1.0 if self.plan is None else self.goal.compare(plan, self.plan)
        if lead > 0:
            self.plan, self.improved_at = plan, monotonic()
            self._changed()
        return lead > 0

    def polish(self, plan: Plan, deadline: Deadline) -> Plan | None:
        """Offer this timetable at its best rates, and return it if there are any that hold."""
        self.offer(plan)
        if deadline.left_s <= self._building_s:
            return plan if plan.holds else None
        started, model = monotonic(), ShiftModel(self.town, self.scope.around(plan))
        self._building_s = 2 * (monotonic() - started)  # Compiling takes as long again.
        candidates = [plan]
        self.goal.optimise(model, deadline, lambda program: candidates.append(model.read(program)), near=plan)
        best = None
        for candidate in reversed(candidates):
            if candidate.holds and (best is None or self.goal.compare(candidate, best) > 0):
                best = candidate
        if best is not None:
            self.offer(best)
        return best
