"""What the command line and the workers need from the rota."""

from solver.kinds import Solver
from solver.rota.describe import describe
from solver.rota.reading import read_problem
from solver.rota.solve import solve

SOLVER = Solver(read_problem, solve, describe)
