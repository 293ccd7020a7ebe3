"""Bounds for the weighted goal: branch and bound over the total volume W.

The unfairness U / W is not linear. Within a range of W it has two linear underestimates, exact at
the range's ends, so a range is split at the solution until the bound meets the best plan.
"""

from dataclasses import dataclass, replace
from math import inf

from pyomo.core import quicksum

from solver.milp import Program, Variable
from solver.monitor import Deadline
from solver.rationing.formulation.bounds import SearchBounds
from solver.rationing.formulation.model import Model
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.formulation.totals_model import Totals, TotalsModel, span
from solver.rationing.formulation.weighted_goal import GoalVariables, WeightedGoal
from solver.rationing.search.incumbent import Incumbent

NO_WATER = 1e-6
NARROWINGS = 4


@dataclass(frozen=True, eq=False)
class Branch:
    bound: float
    bounds: SearchBounds
    total: tuple[float, float]
    unfairness: tuple[float, float] = (0.0, 2.0)
    is_stuck: bool = False  # Nothing more can be learnt about it.


class WeightedProof:
    settled = 0

    def __init__(self, goal: WeightedGoal, best: Incumbent) -> None:
        self.goal, self.best, self.arrays = goal, best, goal.arrays
        most = float(best.bounds.most_used.sum())
        self._branches = [Branch(goal.volume_points * most, best.bounds, (0.0, most))]
        if most > 0:
            # With no water at all the unfairness is 1 by definition, which no limit of U / W gives.
            self._branches.append(Branch(-goal.factors.fairness, best.bounds, (0.0, 0.0)))
        self._closed = -inf  # The highest bound among the branches that are done with.
        self._water_bound = inf

    def start(self, deadline: Deadline) -> Totals | None:
        root = self._branches[0]
        model, solutions = TotalsModel(self.arrays, root.bounds), []
        if self.goal.optimise(model, deadline, lambda program: solutions.append(model.read(program))).infeasible:
            self._branches = []
            return None
        model = TotalsModel(self.arrays, root.bounds)
        program, terms, _ = self._program(model, root, -inf)
        program.maximise([(terms.total, 1)])
        most = program.solve_linear(deadline).bound
        root = replace(root, total=(0.0, min(root.total[1], most + NO_WATER) if most > NO_WATER / 10 else 0.0))
        model = TotalsModel(self.arrays, root.bounds)
        program, terms, unfairness = self._program(model, root, -inf)
        self._branches[0] = replace(root, bound=min(root.bound, program.solve_linear(deadline).bound))
        program.maximise([(terms.total, self.goal.volume_points), (unfairness, -1)])
        self._water_bound = program.solve_linear(deadline).bound
        return max(reversed(solutions), key=lambda totals: self.goal.water_points(totals.used), default=None)

    @property
    def bound(self) -> float:
        return max([self._closed, *(branch.bound for branch in self._branches)])

    @property
    def is_optimal(self) -> bool:
        return self.best.plan is not None and self.bound <= self._worth_having

    @property
    def is_water_settled(self) -> bool:
        """Whether only closures and storage could still improve, to a thousandth."""
        if self.best.plan is None:
            return False
        points = self.goal.water_points(self.best.plan.used)
        return min(self._water_bound - points, self.bound - self._worth_having) <= 1e-3 * abs(points)

    @property
    def _worth_having(self) -> float:
        if self.best.plan is None:
            return -inf
        objective = self.goal.objective(self.best.plan)
        return objective + 0.009 + 0.9e-7 * abs(objective)

    def promising(self, deadline: Deadline) -> SearchBounds:
        """Bounds that hold every plan as good as the best one."""
        if self.best.plan is None:
            return self.best.bounds
        root = Branch(inf, self.best.bounds, (0.0, float(self.best.bounds.most_used.sum())))
        narrowed = self._narrow(root, self.goal.objective(self.best.plan) - 0.01, deadline)
        return self.best.bounds if narrowed is None else narrowed.bounds

    def advance(self, deadline: Deadline) -> None:
        while not deadline.passed:
            branch = max((b for b in self._branches if not b.is_stuck), key=lambda b: b.bound, default=None)
            if branch is None or branch.bound <= self._worth_having:
                return
            children = self._examine(branch, deadline)
            self._branches = [b for b in self._branches if b is not branch] + children

    def _examine(self, branch: Branch, deadline: Deadline) -> list[Branch]:
        cutoff = self._worth_having - 0.003
        self._closed = max(self._closed, cutoff)
        if (narrowed := self._narrow(branch, cutoff, deadline)) is None:
            return []
        branch, is_whole = narrowed, narrowed.bounds.is_tractable
        model = ShiftModel(self.arrays, branch.bounds) if is_whole else TotalsModel(self.arrays, branch.bounds)
        program, terms, unfairness = self._program(model, branch, cutoff)
        outcome = program.solve_whole(deadline, self.goal.gap, guessing=self.best.plan is None)
        if outcome.infeasible:
            return []
        branch = replace(branch, bound=min(branch.bound, outcome.bound))
        if not outcome.solved:
            return [branch] if deadline.passed else [replace(branch, is_stuck=True)]
        if isinstance(model, ShiftModel):
            self.best.polish(model.read(program), deadline.or_at_least(0.2))
        if not outcome.finished or branch.bound <= self._worth_having:
            return [branch]
        total, (least, most) = program.value(terms.total), branch.total
        understated = self.goal.factors.fairness * self.goal.unfairness(program.values(model.used.values()))
        was_refined = self.goal.refine(program, model, terms)
        if understated - program.value(unfairness) <= self.goal.gap or most - least <= NO_WATER:
            return [replace(branch, is_stuck=not was_refined)]
        cut = min(max(total, least + (most - least) / 20), most - (most - least) / 20)
        return [replace(branch, total=(least, cut)), replace(branch, total=(cut, most))]

    def _narrow(self, branch: Branch, cutoff: float, deadline: Deadline) -> Branch | None:
        """Shrink the branch's ranges to what the totals allow above the cutoff."""
        for _ in range(NARROWINGS):
            model = TotalsModel(self.arrays, branch.bounds)
            program, terms, unfairness = self._program(model, branch, cutoff)
            total, points = span(program, terms.total, deadline), span(program, unfairness, deadline)
            bounds = model.narrowed(program, deadline) if model.is_small else branch.bounds
            if total is None or points is None or bounds is None:
                return None
            before, price = branch, max(self.goal.factors.fairness, 1e-9)
            branch = replace(
                branch,
                bounds=bounds,
                total=(max(total[0], branch.total[0]), min(total[1], branch.total[1])),
                unfairness=(max(points[0] / price, branch.unfairness[0]), min(points[1] / price, branch.unfairness[1])),
            )
            if branch.total[1] - branch.total[0] >= 0.9 * (before.total[1] - before.total[0]):
                break
        return branch

    def _program(self, model: Model, branch: Branch, cutoff: float) -> tuple[Program, GoalVariables, Variable]:
        """The goal within a branch. The last value returned is the fairness term, in points."""
        terms, price = self.goal.attach(model), self.goal.factors.fairness
        (least, most), (fairest, unfairest) = branch.total, branch.unfairness
        terms.total.bounds = (min(least, most), most)
        unfairness = model.amount(price * min(fairest, unfairest), price * unfairest)
        if most <= 0:
            model.add(unfairness >= price)
        else:
            for total, ratio in ((most, fairest), (least, unfairest)):
                if total > most / 1000:
                    model.add(unfairness >= price / total * (terms.spread - ratio * (terms.total - total)))
            if isinstance(model, ShiftModel) and least < most / 2:
                model.add(unfairness >= 2 * price * self._claims_unserved(model))
        objective = [*terms.linear, (unfairness, -1.0)]
        if cutoff > -inf:
            model.add(quicksum(weight * variable for variable, weight in objective) >= cutoff)
        program = Program(model.pyomo, self.goal.seed)
        program.maximise(objective)
        return program, terms, unfairness

    def _claims_unserved(self, model: ShiftModel) -> Variable:
        """A zone with no water at all is unfairly treated however small W is."""
        arrays, claims = self.arrays, []
        for zone, claim in enumerate(self.goal.claims.tolist()):
            if arrays.repeatable or not arrays.initial[arrays.first_zone + zone]:
                unserved = model.amount(0, 1)
                turns = quicksum(
                    state for valve in arrays.feeds[arrays.first_zone + zone] for state in model.is_open[valve]
                )
                model.add(unserved >= 1 - turns)
                claims.append(claim * unserved)
        return quicksum(claims)
