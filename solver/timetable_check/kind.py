"""The timetable check as a kind of problem."""

from solver.kinds import Solver
from solver.timetable_check.problem import Problem
from solver.timetable_check.reading import read_problem
from solver.timetable_check.result import Result
from solver.timetable_check.solve import solve


def describe(problem: Problem, result: Result) -> str:
    zones = [f"  {zone.name}: {zone.delivered_m3:,.0f} of {zone.planned_m3:,.0f} m³" for zone in result.zones]
    sources = [f"  From {source.name or source.node}: {source.drawn_m3:,.0f} m³" for source in result.sources]
    causes = [cause.text for cause in result.causes]
    return "\n".join([problem.name, "", *result.described(), *causes, *result.figures(), *zones, *sources])


SOLVER = Solver(read_problem, solve, describe)
