"""Quick tries of a changed problem. Each answers true only when it is sure."""

from solver.milp import Program
from solver.monitor import Deadline
from solver.rationing.formulation.bounds import SearchBounds
from solver.rationing.formulation.model import Model
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.formulation.totals_model import TotalsModel
from solver.rationing.problem import Problem
from solver.rationing.rules import arrays_of
from solver.rationing.search.search import FEW_CHOICES, Search

TRIAL_SECONDS = 1.0


def is_impossible(problem: Problem, deadline: Deadline, by_shift: bool) -> bool:
    """By the totals over the whole plan, or with `by_shift` by the full model as well."""
    arrays = arrays_of(problem)
    bounds = SearchBounds.whole(arrays)

    def fails(model: Model) -> bool:
        return Program(model.pyomo).solve_whole(deadline.within(TRIAL_SECONDS), 0).infeasible

    if fails(TotalsModel(arrays, bounds)):
        return True
    return by_shift and bounds.is_tractable and fails(ShiftModel(arrays, bounds))


def has_plan(problem: Problem, deadline: Deadline, patience: float = 1) -> bool:
    if deadline.passed:
        return False
    search = Search(arrays_of(problem))
    best, trial = search.best, deadline.within(max(patience * TRIAL_SECONDS, 4 * search.step_s))
    if best.bounds.choices > FEW_CHOICES:
        search.run(trial.or_when(lambda: best.plan is not None))
        return best.plan is not None
    model = ShiftModel(best.arrays, best.bounds)
    program = Program(model.pyomo)
    return program.solve_whole(trial, 0).solved and model.read(program).holds
