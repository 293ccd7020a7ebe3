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
NESTED_HEURISTICS = [f"mip_heuristic_run_{name}" for name in ("rins", "rens", "root_reduced_cost")]
INTERIOR_POINT_COLUMNS = 8000  # From about here it beats a cold simplex start.
# Seconds on a deadline's clock of work, for each row and column. They were fitted to the benchmarks' real times.
BUILDING_S, CALL_S, ITERATION_S, INTERIOR_ITERATION_S = 4.5e-5, 1.5e-6, 3e-9, 1e-6
PRESOLVE_S, ROOT_ROUND_S, NODE_S, CHECK_S = 1.5e-5, 1.1e-5, 1.7e-6, 2.2e-6
ROOT_ROUNDS = 30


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


class _Meter:
    """HiGHS asks whether to stop at the same points of every run, so those count its work."""

    def __init__(self, deadline: Deadline, size: float) -> None:
        self.deadline, self.size, self.checks, self.nodes = deadline, size, 0, 0

    def __call__(self, event: Any) -> None:
        nodes = max(self.nodes, event.data_out.mip_node_count)
        check_s = ROOT_ROUND_S if self.checks < ROOT_ROUNDS else CHECK_S
        self.deadline.spend(self.size * (check_s + NODE_S * (nodes - self.nodes)))
        self.checks, self.nodes = self.checks + 1, nodes
        event.interrupt(self.deadline.passed)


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

        self._size = len(variables) + len(limits)
        self._unpaid_s = 0.005 + BUILDING_S * self._size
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
        if self._is_too_late(deadline):
            return Outcome()
        self._relax(True)
        is_large = len(self._variables) > INTERIOR_POINT_COLUMNS and not self._is_warm
        # For linear programs HiGHS counts the limit over all runs of this object.
        self._set(solver="ipm" if is_large else "simplex", time_limit=self._highs.getRunTime() + deadline.real_left_s)
        self._highs.run()
        steps, inner_steps = (max(0, count) for count in self._iterations())
        deadline.spend(
            2e-4 + 1.4e-5 * steps + self._size * (CALL_S + ITERATION_S * steps + INTERIOR_ITERATION_S * inner_steps)
        )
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
        if self._is_too_late(deadline):
            return Outcome()
        self._relax(False)
        self._set(solver="choose", time_limit=deadline.real_left_s, mip_abs_gap=gap)
        # These heuristics solve programs of their own, for seconds on end, where the meter cannot see them.
        self._set(**dict.fromkeys(NESTED_HEURISTICS, guessing and deadline.work is None))
        self._set(mip_heuristic_effort=0.05 * guessing, mip_heuristic_run_feasibility_jump=guessing)
        if not guessing:  # A proof on a small model spends longer on a large pool of cuts than it saves.
            self._set(mip_pool_soft_limit=10)
        if start:
            variables, values = zip(*start, strict=True)
            self._highs.setSolution(len(values), self._find(variables), np.array(values, dtype=float))
        deadline.spend(PRESOLVE_S * self._size)
        self._highs.cbMipInterrupt.subscribe(_Meter(deadline, self._size * (1.3 if guessing else 1)))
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
        self._set(presolve="off", mip_allow_cut_separation_at_nodes=False, mip_max_nodes=nodes)
        outcome = self.solve_whole(deadline, gap=1.0, guessing=False)
        return outcome, max(0, self._highs.getInfo().mip_node_count)

    def _is_too_late(self, deadline: Deadline) -> bool:
        deadline.spend(self._unpaid_s)
        self._unpaid_s = 0.0
        return deadline.passed

    def _iterations(self) -> tuple[int, int]:
        info = self._highs.getInfo()
        return info.simplex_iteration_count, info.ipm_iteration_count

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
