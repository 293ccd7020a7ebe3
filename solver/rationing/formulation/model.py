"""What the shift model and the totals model both offer to goals and rules."""

from math import inf
from typing import Any

from pyomo.core import Binary, ConcreteModel, ConstraintList, VarList

from solver.milp import Variable
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.bounds import SearchBounds

Linear = Any  # A number, a variable or a linear expression.


class Model:
    """What every model of a town offers to a goal."""

    def __init__(self, arrays: ProblemArrays, bounds: SearchBounds, host: "Model | None" = None) -> None:
        """With a `host`, it adds its rows to that model's."""
        self.arrays, self.bounds = arrays, bounds
        self.pyomo: ConcreteModel = host.pyomo if host else ConcreteModel()
        if host is None:
            self.pyomo.amounts, self.pyomo.choices = VarList(), VarList(domain=Binary)
            self.pyomo.rules = ConstraintList()
        self.add = self.pyomo.rules.add
        self.used: dict[int, Variable] = {}  # By zone, over the horizon.
        self.final: dict[int, Variable] = {}  # By store.
        self.closures: Variable = self.amount()
        self.operations: Variable = self.amount()

    def amount(self, lower: float = 0.0, upper: float = inf) -> Variable:
        variable = self.pyomo.amounts.add()
        variable.bounds = (float(lower), float(upper))
        return variable

    def choice(self) -> Variable:
        return self.pyomo.choices.add()

    def forbid(self) -> None:
        """Make the model infeasible; Pyomo refuses a rule with no variable in it."""
        self.add(self.amount(0, 0) >= 1)
