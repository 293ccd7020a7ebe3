"""What the command line and the workers need from rationing."""

from solver.kinds import Solver
from solver.rationing.describe import describe
from solver.rationing.reading import read_problem
from solver.rationing.solve import solve

SOLVER = Solver(read_problem, solve, describe)
