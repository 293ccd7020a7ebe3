"""Bounds for the fair goal, proven level by level from the worst-off zone up."""

from dataclasses import replace
from math import inf

import numpy as np

from solver.array_types import Bools
from solver.milp import Program
from solver.monitor import Deadline
from solver.rationing.formulation.bounds import SearchBounds
from solver.rationing.formulation.fair_goal import SAME_LEVEL, FairGoal
from solver.rationing.formulation.model import Model
from solver.rationing.formulation.part_model import StatesAlone
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.formulation.totals_model import Totals, TotalsModel
from solver.rationing.search.incumbent import Incumbent

TOLERANCE = 9e-5  # Inside the 1e-4 that `optimal` promises.
SPLIT_VALVES = 5
LEAST_STRIDE = 0.002


class FairProof:
    def __init__(self, goal: FairGoal, best: Incumbent) -> None:
        self.goal, self.best, self.arrays = goal, best, goal.arrays
        self._ceilings = np.sort(best.bounds.most_used / self.arrays.full_claim)  # Each zone by itself.
        self.bound = float(self._ceilings[0])
        self.has_fewest_state_changes = False
        self.ruled_out_at: int | None = None  # A reservoir of a city that by itself leaves it no plan.
        self._relaxed = np.zeros(0)  # No plan's sorted levels come before these.
        self._proven = 0
        self._stride = 0.015  # How far under the bound to aim next, as a part of it.
        self._gave_up = False

    def start(self, deadline: Deadline) -> Totals | None:
        model, solutions = TotalsModel(self.arrays, self.best.bounds), []
        outcome = self.goal.optimise(model, deadline, lambda program: solutions.append(model.read(program)))
        self.bound = min(self.bound, outcome.bound)
        if outcome.finished and outcome.solved:
            self._relaxed = np.sort(solutions[-1].used / self.arrays.full_claim)
        return solutions[-1] if solutions else None

    @property
    def settled(self) -> int:
        """How many of the best plan's lowest levels are proven."""
        if self.best.plan is None:
            return 0
        levels = np.sort(self.best.plan.levels)
        known = self._proven
        known = max(known, _leading(np.abs(self._relaxed - levels[: len(self._relaxed)]) <= 2 * SAME_LEVEL))
        if self.bound - levels[0] <= 2 * SAME_LEVEL:
            known = max(known, 1)
        is_at_own_ceiling = self._ceilings - levels <= 2 * SAME_LEVEL
        return known + _leading(is_at_own_ceiling[known:])

    @property
    def is_optimal(self) -> bool:
        return self.settled == self.arrays.zone_count

    @property
    def is_water_settled(self) -> bool:
        return self.is_optimal

    def promising(self, deadline: Deadline) -> SearchBounds:
        """Bounds that hold every plan as fair as the best one."""
        model = TotalsModel(self.arrays, self.best.bounds)
        if not model.is_small:
            return self.best.bounds
        return model.narrowed(self.goal.aim(model, self.best.plan, self.settled), deadline) or self.best.bounds

    def advance(self, deadline: Deadline) -> None:
        while not (self.is_optimal or self._gave_up or self.bound == -inf) and self._next_levels(deadline):
            pass

    def lower_the_bound(self, deadline: Deadline) -> bool:
        """Try to rule out a level just under the bound. So high an aim leaves the rates little range."""
        plan = self.best.plan
        if self.settled or self._gave_up or not (plan is not None and self.bound > 1.02 * plan.levels.min()):
            return plan is None
        level = max(self.bound * (1 - self._stride), float(plan.levels.min()))
        if self.rules_out(level, self.best.bounds, deadline):
            self.bound = level
        else:
            self._stride /= 2
        return self._stride > LEAST_STRIDE

    def rules_out(self, level: float, bounds: SearchBounds, deadline: Deadline) -> bool:
        """By the totals alone, splitting on the largest valves' numbers of turns, which all but fix their rates."""
        totals = TotalsModel(self.arrays, bounds)
        if (narrowed := totals.narrowed(self.goal.aim_above(totals, level), deadline)) is None:
            return True
        fewest, most = narrowed.fewest_turns, narrowed.most_turns
        if deadline.passed:
            return False
        if (most - fewest).sum() < (bounds.most_turns - bounds.fewest_turns).sum():
            return self.rules_out(level, narrowed, deadline)
        largest = np.argsort(-narrowed.least_carried, kind="stable")[:SPLIT_VALVES]
        if (valve := next((valve for valve in largest if fewest[valve] < most[valve]), None)) is None:
            return False
        is_valve, middle = np.arange(len(most)) == valve, (fewest[valve] + most[valve]) // 2
        halves = (
            replace(narrowed, fewest_turns=np.where(is_valve, middle + 1, fewest)),
            replace(narrowed, most_turns=np.where(is_valve, middle, most)),
        )
        return all(self.rules_out(level, half, deadline) for half in halves)

    def break_ties(self, deadline: Deadline) -> None:
        bounds, plan = self.promising(deadline), self.best.plan
        if plan is not None and bounds.is_tractable:
            model = ShiftModel(self.arrays, bounds)
            program = self.goal.aim(model, plan, self.arrays.zone_count)
            outcome = program.solve_whole(deadline, 0.01, model.start_from(plan))
            if outcome.solved:
                self.best.polish(model.read(program), deadline.or_at_least(0.2))
            assert self.best.plan is not None
            self.has_fewest_state_changes = outcome.solved and self.best.plan.state_changes <= np.ceil(
                -outcome.bound - 1e-6
            )

    def _next_levels(self, deadline: Deadline) -> bool:
        """Prove or raise the next level; once a level is proven, all the zones tied at it together."""
        settled, plan = self.settled, self.best.plan
        upto = settled + 1
        if plan is not None and settled:
            levels = np.sort(plan.levels)
            upto = max(upto, int((levels <= levels[settled - 1] + SAME_LEVEL).sum()))
        if self._attempt(TotalsModel(self.arrays, self.best.bounds), settled, upto, deadline.part(0.5)):
            return True
        bounds = self.promising(deadline)
        if not bounds.is_tractable:
            return False
        if plan is None and self.arrays.shift_rules:
            states = Program(StatesAlone(self.arrays, bounds).pyomo)
            if states.solve_whole(deadline.part(0.3), gap=1.0).infeasible:
                self.bound = -inf
                return True
        return self._attempt(ShiftModel(self.arrays, bounds), settled, upto, deadline)

    def _attempt(self, model: Model, settled: int, upto: int, deadline: Deadline) -> bool:
        before = self.best.plan
        program = self.goal.aim(model, before, settled, upto)
        if not isinstance(model, ShiftModel):
            outcome = program.solve_whole(deadline, self.goal.gap)
        else:
            outcome = program.solve_whole(
                deadline, self.goal.gap, model.start_from(before) if before else (), guessing=before is None
            )
            if outcome.solved:
                self.best.polish(model.read(program), deadline.or_at_least(0.2))
        plan = self.best.plan
        if outcome.infeasible and plan is not None:
            # The best plan is a solution, so this is a numerical failure and proves nothing.
            self._gave_up = isinstance(model, ShiftModel)
            return False
        if not settled:
            self.bound = min(self.bound, outcome.bound / 100)
        if plan is None:
            return outcome.infeasible
        if upto > settled + 1 and plan is not before:
            return outcome.finished  # The tie has split, so its parts are proven afresh.
        allowed = TOLERANCE if outcome.finished and isinstance(model, ShiftModel) else 2 * SAME_LEVEL
        if outcome.bound / 100 - np.sort(plan.levels)[:upto].sum() <= allowed:
            self._proven = upto
            return True
        self._gave_up = outcome.finished and isinstance(model, ShiftModel) and plan is before
        return False


def _leading(flags: Bools) -> int:
    """How many are true before the first that is not."""
    return int(flags.cumprod().sum())
