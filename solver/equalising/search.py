"""Find the best design for one set of weights, and prove it if there is time."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from itertools import permutations

import numpy as np

from solver.equalising import verify
from solver.equalising.arrays import ProblemArrays
from solver.equalising.bounds import FORBIDDEN
from solver.equalising.files import Connection, Design, Problem, Solved, Weights
from solver.equalising.heuristic import heuristic_layout
from solver.equalising.model import GAP, Layout, Model, OutOfTimeError
from solver.equalising.regions import Boxes, Region, whole_region
from solver.equalising.supply import best_supply
from solver.monitor import Deadline

BOX_HOUSES_A_SECOND = 400_000  # Gathering the region is of use only if it ends in time.
OPTIMALITY_GAP = 1e-6  # In the objective.


class Search:
    def __init__(
        self, problem: Problem, weights: Weights, starts: list[Design], on_better: Callable[[Design], None]
    ) -> None:
        """Each of the starts must keep the rules."""
        self._problem = problem
        self._arrays = ProblemArrays(problem, weights)
        self._on_better = on_better
        self._best = min((verify.reweighed(problem, weights, d) for d in starts), key=lambda design: design.objective)
        self._bound, self._rng = 0.0, np.random.default_rng(0)

    def run(self, deadline: Deadline) -> Solved:
        self._on_better(self._best)
        searching = deadline.part(0.95)
        # A manifold may stay unused, and with fewer the search sees much farther.
        if self._problem.manifolds > 2 and not searching.passed:
            fewer = self._problem.model_copy(update={"manifolds": self._problem.manifolds - 1})
            start, short, _ = best_supply(ProblemArrays(fewer, self._arrays.weights), searching.part(0.05))
            if not short:
                first = verify.assess(fewer, self._arrays.weights, *start)
                found = Search(fewer, self._arrays.weights, [first], lambda _: None).improve(
                    searching.part(0.3).within(8)
                )
                self._accept_if_better((found.houses, [*found.pump_head_m, 0.0]), self._best.objective)
        self.improve(searching)
        self._break_ties(deadline.within(2))
        best = self._best
        return Solved(
            **dict(best),
            weights=self._arrays.weights,
            is_optimal=self._is_proven,
            bound=min(self._bound, best.objective),
        )

    def improve(self, deadline: Deadline) -> Design:
        if deadline.passed:
            return self._best
        for beam in (20, 200):
            self._dive(Boxes(self._arrays), beam, deadline.part(0.3))
        boxes = Boxes(self._arrays)
        splits = 2000
        seconds = 0.3
        while not self._is_proven and not deadline.passed:
            boxes.refine(splits, self._best.objective - GAP, deadline.part(0.6))
            if len(boxes):
                self._solve_region(boxes.region(self._best.objective, deadline, most=20), deadline.within(seconds))
                self._search_neighbourhood(deadline.within(2 * seconds))
            boxes.prune(self._best.objective - GAP)
            self._bound = max(self._bound, min(boxes.bound, self._best.objective))
            if not len(boxes):
                break
            is_in_reach = (
                boxes.is_complete and len(boxes) * self._arrays.house_count < BOX_HOUSES_A_SECOND * deadline.left_s
            )
            if is_in_reach and not self._is_proven and (region := boxes.region(self._best.objective, deadline)):
                # With few choices left open the model nearly always finishes, so it is given longer.
                is_narrow = (region.costs < FORBIDDEN).sum() < 2.5 * self._arrays.house_count
                allowed_s = 8 * seconds if is_narrow else seconds
                self._bound = max(self._bound, self._solve_region(region, deadline.within(allowed_s)))
            splits, seconds = 3 * splits, 1.6 * seconds
        return self._best

    @property
    def _is_proven(self) -> bool:
        total_weight = sum(value for _, value in self._arrays.weights)  # Tiny weights need a gap as tiny.
        return self._best.objective - self._bound <= OPTIMALITY_GAP * min(1.0, 10 * total_weight)

    def _dive(self, boxes: Boxes, beam: int, deadline: Deadline) -> None:
        if self._is_proven or deadline.passed:
            return
        boxes.refine(beam * 10 * (2 * self._arrays.manifold_count + 1), self._best.objective, deadline.part(0.7), beam)
        if len(boxes):
            self._accept_if_better(
                heuristic_layout(self._arrays, *boxes.best_box(), self._rng, deadline), self._best.objective - 2 * GAP
            )
            boxes.prune(self._best.objective)
        if len(boxes):
            most = max(3, beam // 20)
            self._solve_region(
                boxes.region(min(self._best.objective, boxes.cutoff_for(most)), deadline, most),
                deadline.within(1 + beam / 500),
            )

    def _search_neighbourhood(self, deadline: Deadline) -> None:
        """Search small boxes round the best design's shared values, until several in a row bring nothing better."""
        arrays, misses = self._arrays, 0
        while misses < 2 * arrays.manifold_count and not deadline.passed and not self._is_proven:
            best = self._best
            loads = np.bincount([house.manifold - 1 for house in best.houses], arrays.residents, arrays.manifold_count)
            first = best.houses[arrays.highest_house].manifold - 1
            pressures = [house.pressure_m for house in best.houses]
            order = sorted(range(arrays.manifold_count), key=lambda manifold: (manifold != first, -loads[manifold]))
            aims = [min(pressures), max(pressures)] if arrays.is_spread else [pressures[arrays.highest_house]] * 2
            around = np.array([*loads[order], *np.array(self._pump_columns())[order], *aims])
            self._dive(Boxes(arrays, around, 10 ** self._rng.uniform(-1.5, 1, len(around))), 30, deadline)
            misses = 0 if self._best.objective < best.objective - OPTIMALITY_GAP else misses + 1

    def _pump_columns(self) -> list[float]:
        """The best design's pumps, as a region describes them."""
        arrays, best = self._arrays, self._best
        if not arrays.has_catalogue:
            return best.pump_head_m
        boosted = arrays.residents * [house.pumped for house in best.houses]
        loads = np.bincount([house.manifold - 1 for house in best.houses], boosted, arrays.manifold_count)
        return [arrays.pump_place(head_m, load) for head_m, load in zip(best.pump_head_m, loads, strict=True)]

    def _solve_region(self, region: Region | None, deadline: Deadline) -> float:
        """Solve the model within a region, and keep a better design if it finds one. Gives the region's bound."""
        if region is None or deadline.left_s < self._arrays.house_count / 2000:  # Building the model takes that long.
            return 0.0
        has_a_choice = (region.costs < FORBIDDEN).any(axis=(1, 2, 3))
        if not has_a_choice.all():  # The region holds no design, and Pyomo refuses a rule without variables.
            return 0.0
        try:
            bound, layout = Model(self._arrays, region, deadline).solve(self._best.objective, deadline)
        except OutOfTimeError:
            return 0.0
        if layout and not self._accept_if_better(layout, self._best.objective):
            return 0.0  # The model and the check disagree, so its bound is not believed either.
        return bound

    def _accept_if_better(self, layout: Layout, limit: float) -> bool:
        design = verify.assess(self._problem, self._arrays.weights, *layout)
        if is_good := verify.keeps_the_rules(self._problem, design) and design.objective <= limit + GAP:
            self._best = design
            self._on_better(design)
        return is_good

    def _break_ties(self, deadline: Deadline) -> None:
        """A weight of 0 makes needless works free. And manifolds are alike, so number them to move fewest houses."""
        problem = self._problem
        today = [house.manifold for house in self._problem.houses]
        if not all(value for _, value in self._arrays.weights) and not deadline.passed:
            order = _renumbering(problem, self._best.houses)
            known = [order.index(manifold) + 1 if manifold in order else None for manifold in today]
            with suppress(OutOfTimeError):
                model = Model(self._arrays, whole_region(self._arrays), deadline)
                if layout := model.break_ties(self._best.objective, known, deadline):
                    self._accept_if_better(layout, self._best.objective)
        order = _renumbering(problem, self._best.houses)
        if list(order) == sorted(order):
            return
        best = self._best
        houses = [house.model_copy(update={"manifold": order[house.manifold - 1]}) for house in best.houses]
        heads_m = [best.pump_head_m[order.index(manifold + 1)] for manifold in range(problem.manifolds)]
        self._best = verify.assess(problem, self._arrays.weights, houses, heads_m)


def _renumbering(problem: Problem, houses: list[Connection]) -> tuple[int, ...]:
    """The new number of each manifold, chosen to leave most houses on the manifold that they have today."""
    pairs = Counter((new.manifold - 1, old.manifold) for new, old in zip(houses, problem.houses, strict=True))
    return max(
        permutations(range(1, problem.manifolds + 1)), key=lambda order: sum(pairs[pair] for pair in enumerate(order))
    )
