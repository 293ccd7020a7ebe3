"""Solve invented small towns with Tandeo and with SCIP, and list where they disagree."""

import argparse
import sys

from benchmarks.invented import mixed
from benchmarks.scip import solve_with_scip
from solver.monitor import Monitor
from solver.rationing.reading import read_problem
from solver.rationing.solve import solve


def disagreement(seed: int) -> str | None:
    problem = read_problem(mixed(seed))
    ours, theirs = solve(problem, Monitor(10)), solve_with_scip(problem, 20, levels=len(problem.network.zones))
    if ours.status not in ("optimal", "infeasible"):
        return (
            f"Tandeo proved nothing in 10 s: {ours.status}, {ours.objective}, bound {ours.bound}; SCIP {theirs.values}"
        )
    if theirs.status not in ("optimal", "infeasible"):
        return None
    if problem.scenario.goal == "fair":
        values = sorted(ours.zones[zone.name].share / zone.priority for zone in problem.network.zones if ours.has_plan)
    else:
        values = [ours.objective] if ours.objective is not None else []
    tolerance = 1e-3 if problem.scenario.goal == "fair" else 0.05
    if ours.status != theirs.status or any(abs(a - b) > tolerance for a, b in zip(values, theirs.values, strict=True)):
        return f"Tandeo {ours.status} {values}, SCIP {theirs.status} {theirs.values}"
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first_seed", type=int)
    parser.add_argument("count", type=int)
    options = parser.parse_args()
    differing = 0
    for seed in range(options.first_seed, options.first_seed + options.count):
        if text := disagreement(seed):
            differing += 1
            print(f"seed {seed}: {text}", flush=True)
    print(f"{options.count - differing} of {options.count} agree")
    sys.exit(bool(differing))


if __name__ == "__main__":
    main()
