"""A plan for a few days that ends as it began is a far smaller problem, and repeated it is a first plan."""

from collections.abc import Callable

import numpy as np

from solver.monitor import Deadline
from solver.rationing.formulation.arrays import FREE, ProblemArrays
from solver.rationing.formulation.plan import Plan
from solver.rationing.problem import Problem
from solver.rationing.search.incumbent import Incumbent


def one_cycle_of(problem: Problem, days: int) -> Problem:
    """Without what does not repeat. It only proposes plans, so it need not be exact."""
    scenario, part = problem.scenario, days / problem.scenario.days
    sources = tuple(
        source.model_copy(
            update={
                "daily_m3": min(source.daily_m3) if isinstance(source.daily_m3, tuple) else source.daily_m3,
                "stock_m3": source.stock_m3 and source.stock_m3 * part,
            }
        )
        for source in problem.network.sources
    )
    rules = {"days": days, "repeatable": True, "locks": (), "repeat_days": None, "waited_hours": {}, "goal": "fair"}
    network = problem.network.model_copy(update={"sources": sources})
    return problem.model_copy(update={"network": network, "scenario": scenario.model_copy(update=rules)})


class ShortCycles:
    def __init__(self, best: Incumbent, plan_for: Callable[[ProblemArrays, Deadline], Plan | None]) -> None:
        self.best, self.plan_for, arrays = best, plan_for, best.arrays
        scenario = arrays.problem.scenario
        self._lengths = [
            days
            for days in (1, 2, 3)
            if 2 * days <= scenario.days
            and not arrays.period % (days * scenario.shifts_per_day)
            and not (arrays.repeatable and scenario.days % days)
        ]

    def try_next(self, deadline: Deadline) -> bool:
        arrays = self.best.arrays
        if self.best.plan is not None:
            return False
        if self._lengths and (
            cycle := self.plan_for(arrays.of(one_cycle_of(arrays.problem, self._lengths.pop(0))), deadline)
        ):
            is_open = np.tile(cycle.is_open, arrays.shift_count)[:, : arrays.shift_count]
            is_open = np.where(arrays.fixed_states == FREE, is_open, arrays.fixed_states == 1)
            self.best.polish(Plan(arrays, is_open, cycle.volume), deadline.or_at_least(0.2))
        return bool(self._lengths)
