"""One method on one problem, in a process of its own so that its peak memory is its own.

Reads the problem from standard input. Times start once the libraries are loaded.
"""

import json
import resource
import sys
from collections.abc import Callable
from time import monotonic
from typing import Any

Outcome = dict[str, Any]


def _tandeo(file_format: str = "tandeo.rationing/1") -> Callable[[Any, float], Outcome]:
    from solver.kinds import solver_for
    from solver.monitor import Monitor

    solve, seed = solver_for(file_format).solve, int(sys.argv[3])
    return lambda problem, limit_s: solve(problem, Monitor(limit_s, seed)).document()


def _hourly_milp() -> Callable[[Any, float], Outcome]:
    from benchmarks.rota_milp import solve_hour_by_hour

    return solve_hour_by_hour


def _plain_milp() -> Callable[[Any, float], Outcome]:
    """A binary for every valve and shift, handed to HiGHS once. It has no proof for the nonlinear goal."""
    from solver.monitor import Deadline
    from solver.rationing.formulation.bounds import SearchBounds
    from solver.rationing.formulation.shift_model import ShiftModel
    from solver.rationing.rules import arrays_of
    from solver.rationing.search.incumbent import goal_of

    def run(problem: Any, limit_s: float) -> Outcome:
        deadline, arrays = Deadline.after(limit_s), arrays_of(problem)
        goal, model = goal_of(arrays), ShiftModel(arrays, SearchBounds.whole(arrays))
        program = goal.aim(model, None, 0)
        outcome = program.solve_whole(deadline, goal.gap)
        if not outcome.solved:
            return {"status": "unknown"}
        return {
            "status": "optimal" if outcome.finished else "feasible",
            "objective": goal.objective(model.read(program)),
        }

    return run


def _scip() -> Callable[[Any, float], Outcome]:
    from benchmarks.scip import solve_with_scip

    def run(problem: Any, limit_s: float) -> Outcome:
        verdict = solve_with_scip(problem, limit_s)
        return {
            "status": verdict.status,
            "objective": next(iter(verdict.values), None),
            "seconds_to_best": verdict.seconds_to_best,
        }

    return run


METHODS = {"Tandeo": _tandeo, "plain MILP": _plain_milp, "SCIP": _scip}
ROTA_METHODS = {"rota": lambda: _tandeo("tandeo.rota/1"), "hourly MILP": _hourly_milp}


def main() -> None:
    from solver.kinds import format_of, solver_for

    methods: dict[str, Callable[[], Callable[[Any, float], Outcome]]] = {**METHODS, **ROTA_METHODS}
    run, document = methods[sys.argv[1]](), json.load(sys.stdin)
    read = solver_for(format_of(document)).read
    started = monotonic()
    outcome = run(read(document), float(sys.argv[2]))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print("\n" + json.dumps(outcome | {"seconds": monotonic() - started, "peak_mb": peak_mb}))


if __name__ == "__main__":
    main()
