"""The one caller of HiGHS. A Pyomo model is compiled once, then changed and solved many times."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import highspy
import numpy as np
import scipy.sparse  # noqa: F401  Pyomo would otherwise load it in the middle of the first solve.
from numpy.typing import NDArray
from pyomo.core import ConcreteModel, Var
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from solver.array_types import Floats
from solver.monitor import Deadline

Variable = Any  # Pyomo ships no type information.
Terms = Iterable[tuple[Variable, float]]
Status = highspy.HighsModelStatus
HEURISTICS = [f"mip_heuristic_run_{name}" for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")]
INTERIOR_POINT_COLUMNS = 8000  # From about here it beats a cold simplex start.


@dataclass(frozen=True)
class Outcome:
    """`bound` holds for every solution of the program; it is -inf if there is none."""

    bound: float = inf
    objective: float = -inf
    finished: bool = False

    @property
    def solved(self) -> bool:
        return self.objective > -inf

    @property
    def infeasible(self) -> bool:
        return self.bound == -inf


class Program:
    """A linear or mixed-integer program that is maximised. Every variable has to be bounded."""

    def __init__(self, model: ConcreteModel, seed: int = 0) -> None:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=None)
        # The compiler drops variables that are in no constraint, but objectives may need them.
        variables = list(form.columns)
        compiled = set(map(id, variables))
        variables += [v for v in model.component_data_objects(Var) if id(v) not in compiled]
        self._variables = variables  # Keeps the ids below alive.
        self._columns = {id(variable): column for column, variable in enumerate(variables)}
        self._integers = np.flatnonzero([v.is_integer() for v in variables]).astype(np.int32)
        self._is_relaxed = True
        self._is_warm = False
        self._values: Floats = np.zeros(len(variables))

        bounds = np.array([v.bounds for v in variables], dtype=float)
        senses, limits = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=float)
        matrix = form.A.tocsc()
        lp = highspy.HighsLp()
        lp.sense_ = highspy.ObjSense.kMaximize
        lp.num_col_, lp.num_row_ = len(variables), len(limits)
        lp.col_cost_ = np.zeros(len(variables))
        lp.col_lower_ = np.where(np.isnan(bounds[:, 0]), -inf, bounds[:, 0])
        lp.col_upper_ = np.where(np.isnan(bounds[:, 1]), inf, bounds[:, 1])
        lp.row_lower_, lp.row_upper_ = np.where(senses > 0, -inf, limits), np.where(senses < 0, inf, limits)
        lp.a_matrix_.start_ = np.pad(matrix.indptr, (0, len(variables) - matrix.shape[1]), mode="edge")
        lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indices, matrix.data

        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._set(output_flag=False, threads=1, random_seed=seed)
        # The default relative gap is worth more than a closed valve; the default tolerance lets
        # a closed valve leak.
        self._set(mip_rel_gap=0.0, mip_feasibility_tolerance=1e-7)
        if self._highs.passModel(lp) == highspy.HighsStatus.kError:
            raise ValueError("HiGHS refused the model")

    def maximise(self, terms: Terms, constant: float = 0.0) -> None:
        costs = np.zeros(len(self._variables))
        for variable, cost in terms:
            costs[self._columns[id(variable)]] += cost
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self._highs.changeObjectiveOffset(constant)

    def limit(self, variable: Variable, lower: float, upper: float) -> None:
        self._highs.changeColBounds(self._columns[id(variable)], lower, upper)

    def require(self, terms: Terms, lower: float = -inf, upper: float = inf) -> None:
        variables, weights = zip(*terms, strict=True)
        self._highs.addRow(lower, upper, len(weights), self._find(variables), np.array(weights, dtype=float))

    def values(self, variables: Iterable[Variable]) -> Floats:
        return self._values[self._find(variables)]

    def value(self, variable: Variable) -> float:
        return float(self._values[self._columns[id(variable)]])

    def reduced_costs(self, variables: Iterable[Variable]) -> Floats:
        return np.array(self._highs.getSolution().col_dual)[self._find(variables)]

    def solve_linear(self, deadline: Deadline) -> Outcome:
        """Solve with whole numbers relaxed, from the last basis if there is one."""
        if deadline.passed:
            return Outcome()
        self._relax(True)
        is_large = len(self._variables) > INTERIOR_POINT_COLUMNS and not self._is_warm
        # For linear programs HiGHS counts the limit over all runs of this object.
        self._set(solver="ipm" if is_large else "simplex", time_limit=self._highs.getRunTime() + deadline.left_s)
        self._highs.run()
        status = self._highs.getModelStatus()
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            return Outcome(bound=-inf, finished=True)
        if status != Status.kOptimal:
            return Outcome()
        self._is_warm = True
        self._values = np.array(self._highs.getSolution().col_value)
        objective = self._highs.getInfo().objective_function_value
        return Outcome(objective, objective, finished=True)

    def solve_whole(
        self,
        deadline: Deadline,
        gap: float,
        start: Sequence[tuple[Variable, float]] = (),
        guessing: bool = True,
    ) -> Outcome:
        """Solve with whole numbers, to an absolute gap.

        Without `guessing` HiGHS skips its heuristics, which is several times quicker when the aim
        is to prove that nothing beats a known solution.
        """
        if not len(self._integers):
            return self.solve_linear(deadline)
        if deadline.passed:
            return Outcome()
        self._relax(False)
        self._set(solver="choose", time_limit=deadline.left_s, mip_abs_gap=gap)
        self._set(mip_heuristic_effort=0.05 * guessing, **dict.fromkeys(HEURISTICS, guessing))
        if start:
            variables, values = zip(*start, strict=True)
            self._highs.setSolution(len(values), self._find(variables), np.array(values, dtype=float))
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(deadline.passed))
        self._highs.run()
        self._highs.clearCallbacks()  # type: ignore[no-untyped-call]
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            return Outcome(bound=-inf, finished=True)
        if status not in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit):
            return Outcome()
        bound = info.mip_dual_bound if np.isfinite(info.mip_dual_bound) and info.mip_node_count > 0 else inf
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Outcome(bound)
        self._values = np.array(self._highs.getSolution().col_value)
        objective, finished = info.objective_function_value, status == Status.kOptimal
        return Outcome(max(objective, min(bound, objective + gap) if finished else bound), objective, finished)

    def find_any(self, deadline: Deadline, nodes: int) -> tuple[Outcome, int]:
        """Any solution in whole numbers, or a proof that there is none; and the nodes that this took.

        A limit on nodes ends the search at the same point on every machine, which a deadline does not.
        """
        # On programs with many dense columns, presolve and cuts cost several times what they save.
        self._set(presolve="off", mip_pool_soft_limit=10, mip_allow_cut_separation_at_nodes=False, mip_max_nodes=nodes)
        outcome = self.solve_whole(deadline, gap=1.0, guessing=False)
        return outcome, max(0, self._highs.getInfo().mip_node_count)

    def _relax(self, relaxed: bool) -> None:
        if relaxed != self._is_relaxed:
            kinds = np.full(len(self._integers), 0 if relaxed else 1, dtype=np.uint8)
            self._highs.changeColsIntegrality(len(kinds), self._integers, kinds)
            self._is_relaxed = relaxed

    def _find(self, variables: Iterable[Variable]) -> NDArray[np.int32]:
        return np.array([self._columns[id(variable)] for variable in variables], dtype=np.int32)

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refused the option {name}={value}")
