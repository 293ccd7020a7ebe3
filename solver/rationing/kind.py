"""Rationing's entry in the table of study kinds."""

from solver.kinds import Solver
from solver.rationing.describe import describe
from solver.rationing.reading import read_problem
from solver.rationing.solve import solve

SOLVER = Solver(read_problem, solve, describe)
