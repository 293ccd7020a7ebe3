"""What the search has evaluated, the Pareto front at each level, and how much of its effort is used."""

from collections.abc import Callable
from time import monotonic

import numpy as np

from solver.hydraulics.engine import Floats
from solver.upgrade.files import LEVELS
from solver.upgrade.scoring import non_dominated
from solver.upgrade.search.design_space import Genes
from solver.upgrade.search.evaluation import (
    COST,
    SCORE,
    SHORTFALL,
    UNSOLVED,
    UNUSABLE,
    VIOLATION,
    DesignEvaluator,
    Trace,
)

MAX_CACHED_DESIGNS = 500_000
Front = tuple[Genes, Floats]  # Designs, and a row of metrics for each.


class SearchArchive:
    def __init__(
        self,
        evaluator: DesignEvaluator,
        seconds: float,
        wants_stop: Callable[[], bool],
        on_progress: Callable[["SearchArchive"], None],
    ) -> None:
        self.evaluator = evaluator
        self.space = evaluator.space
        self.evaluation_count = 0
        self._max_evaluations = evaluator.problem.evaluations
        self._time_limit_s = seconds
        self._started_at = monotonic()
        self._wants_stop, self._on_progress = wants_stop, on_progress
        self._cache: dict[int, tuple[float, ...]] = {}
        empty_front = np.zeros((0, len(self.space.options)), dtype=np.int16), np.zeros((0, len(UNSOLVED)))
        self._fronts: dict[int, Front] = dict.fromkeys(LEVELS, empty_front)  # By the level of the design itself.
        self.nearest: Front = empty_front  # The least violation, for when no design keeps the rules.
        self.nearest_serving: Front = empty_front  # The same, of those that give every junction its pressure.
        self._too_fast: Front = empty_front  # The best that break a rule, where a velocity limit may be that rule.

    @property
    def seconds(self) -> float:
        return monotonic() - self._started_at

    @property
    def effort_used(self) -> float:
        """From 0 to 1. With a number of evaluations the clock plays no part, so that a seed repeats."""
        if self._wants_stop() or self.seconds >= self._time_limit_s:
            return 1.0
        if self._max_evaluations:
            return self.evaluation_count / self._max_evaluations
        return self.seconds / self._time_limit_s

    def evaluate(self, designs: Genes) -> Floats:
        """A row of metrics for each design. One that there was no effort left to simulate counts as unusable."""
        keys = [hash(row.tobytes()) for row in designs]
        if len(self._cache) > MAX_CACHED_DESIGNS:
            self._cache.clear()
        rows = list({key: row for row, key in enumerate(keys) if key not in self._cache}.values())
        if self._max_evaluations:
            rows = rows[: max(0, self._max_evaluations - self.evaluation_count)]
        if rows:
            metrics = self.evaluator.evaluate(
                designs[rows], lambda: self.evaluation_count > 0 and self.effort_used >= 1
            )
            self._cache.update(zip((keys[row] for row in rows), map(tuple, metrics.tolist()), strict=False))
            self.evaluation_count += len(metrics)
            self._keep(designs[rows[: len(metrics)]], metrics)
        self._on_progress(self)
        return np.array([self._cache.get(key, UNSOLVED) for key in keys]).reshape(-1, len(UNSOLVED))

    def trace(self, genes: Genes) -> Trace:
        """The evaluator's `trace`, counted as one evaluation. Raises UnsolvedError."""
        if self.evaluation_count != self._max_evaluations:
            self.evaluation_count += 1
        return self.evaluator.trace(genes)

    def front(self, level: int) -> Front:
        return _merged_front([front for own, front in self._fronts.items() if own <= level])

    def cheapest_serving_all(self, level: int) -> Front:
        designs, metrics = self.front(level)
        rows = np.flatnonzero(metrics[:, SHORTFALL] == 0)[:1]
        return designs[rows], metrics[rows]

    def take_one_to_mend(self, level: int) -> Genes | None:
        """Of the designs that break a rule, the one that would add most to the front. It is not offered again."""
        (designs, metrics), kept = self._too_fast, self.front(level)[1]
        to_beat = np.append(-1, kept[:, SCORE])[np.searchsorted(kept[:, COST], metrics[:, COST], side="right")]
        gains = metrics[:, SCORE] - to_beat
        if gains.max(initial=0) <= 0:
            return None
        row = int(gains.argmax())
        self._too_fast = np.delete(designs, row, axis=0), np.delete(metrics, row, axis=0)
        return designs[row].copy()

    def _keep(self, designs: Genes, metrics: Floats) -> None:
        levels = self.space.level_of(designs)
        is_feasible = metrics[:, VIOLATION] == 0
        for level in np.unique(levels[is_feasible]).tolist():
            rows = is_feasible & (levels == level)
            self._fronts[level] = _merged_front([self._fronts[level], (designs[rows], metrics[rows])])
        self.nearest = _nearer(self.nearest, designs, metrics)
        serves_all = metrics[:, SHORTFALL] == 0
        self.nearest_serving = _nearer(self.nearest_serving, designs[serves_all], metrics[serves_all])
        problem = self.space.problem
        if problem.max_velocity_ms:
            rows = ~is_feasible & (metrics[:, VIOLATION] < UNUSABLE) & (serves_all | problem.allow_deficits)
            self._too_fast = _merged_front([self._too_fast, (designs[rows], metrics[rows])])


def _nearer(known: Front, designs: Genes, metrics: Floats) -> Front:
    if metrics[:, VIOLATION].min(initial=UNUSABLE) >= known[1][:, VIOLATION].min(initial=UNUSABLE):
        return known
    rows = np.argsort(metrics[:, VIOLATION], kind="stable")[:1]
    return designs[rows], metrics[rows]


def _merged_front(fronts: list[Front]) -> Front:
    designs, metrics = (np.concatenate(parts) for parts in zip(*fronts, strict=True))
    rows = non_dominated(metrics[:, COST], metrics[:, SCORE])
    return designs[rows], metrics[rows]
