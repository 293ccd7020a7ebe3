"""A season's outlook as a kind of problem."""

from time import perf_counter

from solver.faults import WrongPlanError
from solver.kinds import Solver
from solver.monitor import Monitor
from solver.schema import sentences
from solver.season import verify, wording
from solver.season.files import Problem, Result, read_problem
from solver.season.outlook import Outlook


def solve(problem: Problem, monitor: Monitor | None = None) -> Result:
    began = perf_counter()
    result = Outlook(problem).result()
    if faults := list(verify.faults(problem, result)):
        raise WrongPlanError("; ".join(faults))
    answer, warnings = (sentences(words(problem, result)) for words in (wording.answer, wording.warnings))
    return result.model_copy(update={"answer": answer, "warnings": warnings, "seconds": perf_counter() - began})


def describe(problem: Problem, result: Result) -> str:
    rows = [
        f"{name:<14}{case.runs_out or 'never'!s:<12}{int(case.safe_m3_day):>14,}" for name, case in result.cases.items()
    ]
    return "\n".join([problem.name, "", *result.described(), "", f"{'Case':<14}{'Runs out':<12}Safe m³ a day", *rows])


SOLVER = Solver(read_problem, solve, describe)
