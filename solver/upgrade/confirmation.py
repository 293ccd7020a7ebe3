"""Simulate the search's best designs afresh, the most needed first, for as long as the time limit allows."""

import numpy as np

from solver.hydraulics.engine import UnsolvedError
from solver.monitor import Deadline
from solver.upgrade import verify
from solver.upgrade.files import Bill, Design, Problem
from solver.upgrade.scoring import most_equal_first, non_dominated, thinned
from solver.upgrade.search.archive import Front, SearchArchive
from solver.upgrade.search.design_space import DesignSpace, Genes
from solver.upgrade.search.evaluation import COST, RESILIENCE, SCORE, SHORTFALL, UNIFORMITY
from solver.upgrade.timing import OutOfTimeError

MAX_STAND_INS = 20  # For a design that the answer needs, if it fails its check.
MAX_TRADE_OFF_DESIGNS = 30
SCORE_NOISE = 1e-6  # The engine's accuracy. No money should be spent on a smaller gain.


class Confirmation:
    def __init__(
        self, space: DesignSpace, today: verify.DesignTotals | None, allowed: verify.Allowances, deadline: Deadline
    ) -> None:
        self._space, self._problem, self._today, self._deadline = space, space.problem, today, deadline
        self.allowed = allowed
        self.was_cut_short = False
        self._checked = dict[bytes, Design | None]()

    def simulate(self, bill: Bill) -> verify.DesignTotals:
        """Raises UnsolvedError."""
        if self._today and bill.builds_nothing:
            return self._today
        if self._deadline.passed:
            raise OutOfTimeError
        return verify.simulate(self._problem, bill, self._deadline)

    def designs(self, archive: SearchArchive, trade_off: Front | None, shown_count: int) -> list[Design]:
        """Those that keep every rule, the cheapest first."""
        problem = self._problem
        self._check(self._space.cheapest)  # The search's coarser day can find fault even with today's network.
        fronts = [archive.front(level) for level in reversed(problem.levels)]
        for designs, metrics in fronts:
            if problem.budget:
                for genes in designs[metrics[:, COST] <= problem.budget + 0.005][::-1][:MAX_STAND_INS]:
                    if self._check(genes):
                        break
            for genes in designs[metrics[:, SHORTFALL] == 0][:MAX_STAND_INS]:
                if (design := self._check(genes)) and design.serves_all:
                    break
        # A rough front comes first, in case the time runs out.
        for count in (2, 4, shown_count // 8, shown_count // 2, shown_count):
            for designs, metrics in fronts:
                self._check_spread(designs, metrics[:, COST], metrics[:, SCORE], count)
            if trade_off:
                designs, metrics = trade_off
                count = min(count, MAX_TRADE_OFF_DESIGNS)
                self._check_spread(designs, -metrics[:, UNIFORMITY], metrics[:, RESILIENCE], count)
        return sorted(filter(None, self._checked.values()), key=lambda design: design.cost)

    def _check_spread(self, designs: Genes, losses: np.ndarray, gains: np.ndarray, count: int) -> None:
        if self._deadline.passed:
            self.was_cut_short |= any(genes.tobytes() not in self._checked for genes in designs)
            return
        for row in reversed(thinned(losses, gains, count)):
            self._check(designs[row])

    def _check(self, genes: Genes) -> Design | None:
        if (key := genes.tobytes()) not in self._checked:
            self._checked[key], bill = None, self._space.bill(genes)
            try:
                totals = self.simulate(bill)
            except UnsolvedError as error:
                self.was_cut_short |= isinstance(error, OutOfTimeError)
                return None
            design = verify.design_of(self._problem, bill, totals)
            if verify.keeps_the_rules(self._problem, design, totals, self.allowed):
                self._checked[key] = design
        return self._checked[key]


def with_levels(problem: Problem, designs: list[Design]) -> list[Design]:
    """Each design, marked with the levels at which no other beats it."""
    best_at: list[list[int]] = [[] for _ in designs]
    for level in problem.levels:
        rows_in = [row for row, design in enumerate(designs) if design.level <= level]
        costs, scores = [designs[row].cost for row in rows_in], [designs[row].score for row in rows_in]
        for place in non_dominated(costs, scores, SCORE_NOISE):
            best_at[rows_in[place]].append(level)
    return [design.model_copy(update={"best_at": levels}) for design, levels in zip(designs, best_at, strict=True)]


def trade_off_within(problem: Problem, designs: list[Design], budget: float) -> list[Design]:
    own = [design for design in designs if design.cost <= budget and design.resilience_by(problem.index) is not None]
    rows = most_equal_first([d.uniformity or 0 for d in own], [d.resilience_by(problem.index) or 0 for d in own])
    return [own[row] for row in rows]
