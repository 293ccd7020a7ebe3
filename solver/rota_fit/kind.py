"""Fitting a rota to its pipes, as a kind of problem."""

from solver.kinds import Solver
from solver.rota_fit.problem import Problem
from solver.rota_fit.reading import read_problem
from solver.rota_fit.result import Result
from solver.rota_fit.solve import solve


def describe(fit: Problem, result: Result) -> str:
    lines = [fit.name, "", *result.described()]
    for number, own in enumerate(result.rounds, 1):
        mark = " (best)" if number == result.best + 1 else ""
        lines.append(
            f"Round {number}{mark}: {own.people_short:,.0f} people short, "
            f"{own.least_litres:g} to a mean of {own.mean_litres:g} litres per person, {own.cycle_days}-day cycle"
        )
        lines += [f"  {rule.text}" for rule in own.rules]
    return "\n".join([*lines, *(cause.text for cause in (result.check.causes if result.check else ()))])


SOLVER = Solver(read_problem, solve, describe)
