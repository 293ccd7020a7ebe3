"""What the command line and the workers need from a change of rota."""

from solver.kinds import Solver
from solver.replan.describe import describe
from solver.replan.reading import read_problem
from solver.replan.solve import solve

SOLVER = Solver(read_problem, solve, describe)
