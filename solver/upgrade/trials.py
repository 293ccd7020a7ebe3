"""The search's memory and its allowance: what has been tried, what is best, and how much effort is left."""

from collections.abc import Callable
from time import monotonic

import numpy as np

from solver.hydraulics.engine import Floats, State
from solver.upgrade.choices import Genes
from solver.upgrade.files import LEVELS
from solver.upgrade.judging import COST, SCORE, SHORTFALL, UNUSABLE, VIOLATION, Judge
from solver.upgrade.scoring import unbeaten

REMEMBERED = 500_000
Front = tuple[Genes, Floats]  # Designs and their verdicts.


class Trials:
    def __init__(
        self, judge: Judge, seconds: float, wants_stop: Callable[[], bool], on_progress: Callable[["Trials"], None]
    ) -> None:
        self.judge, self.choices, self.count = judge, judge.choices, 0
        self._most, self._seconds, self._started_at = judge.problem.evaluations, seconds, monotonic()
        self._wants_stop, self._on_progress = wants_stop, on_progress
        self._known: dict[int, tuple[float, ...]] = {}
        nothing = np.zeros((0, len(self.choices.options)), dtype=np.int16), np.zeros((0, 4))
        self._fronts: dict[int, Front] = dict.fromkeys(LEVELS, nothing)  # By the level of the design itself.
        self.nearest: Front = nothing  # The least violation, for when no design keeps the rules.

    @property
    def seconds(self) -> float:
        return monotonic() - self._started_at

    @property
    def used(self) -> float:
        """From 0 to 1. With a number of evaluations the clock plays no part, so that a seed repeats."""
        if self._wants_stop() or self.seconds >= self._seconds:
            return 1.0
        return self.count / self._most if self._most else self.seconds / self._seconds

    def verdicts(self, designs: Genes) -> Floats:
        keys = [hash(row.tobytes()) for row in designs]
        if len(self._known) > REMEMBERED:
            self._known.clear()
        rows = list({key: row for row, key in enumerate(keys) if key not in self._known}.values())
        if rows := rows[: max(0, self._most - self.count) if self._most else None]:
            found = self.judge.verdicts(designs[rows], lambda: self.count > 0 and self.used >= 1)
            self._known.update(zip((keys[row] for row in rows), map(tuple, found.tolist()), strict=False))
            self.count += len(found)
            self._keep(designs[rows[: len(found)]], found)
        self._on_progress(self)
        return np.array([self._known.get(key, (UNUSABLE, -1, UNUSABLE, UNUSABLE)) for key in keys]).reshape(-1, 4)

    def trace(self, genes: Genes) -> tuple[State, Floats]:
        """Raises UnsolvedError."""
        self.count += self.count != self._most
        return self.judge.trace(genes)

    def front(self, level: int) -> Front:
        return _unbeaten([front for own, front in self._fronts.items() if own <= level])

    def cheapest_serving_all(self, level: int) -> Front:
        designs, found = self.front(level)
        rows = np.flatnonzero(found[:, SHORTFALL] == 0)[:1]
        return designs[rows], found[rows]

    def _keep(self, designs: Genes, found: Floats) -> None:
        levels, is_sound = self.choices.level_of(designs), found[:, VIOLATION] == 0
        for level in np.unique(levels[is_sound]).tolist():
            rows = is_sound & (levels == level)
            self._fronts[level] = _unbeaten([self._fronts[level], (designs[rows], found[rows])])
        if len(found) and found[:, VIOLATION].min() < self.nearest[1][:, VIOLATION].min(initial=UNUSABLE):
            rows = np.argsort(found[:, VIOLATION], kind="stable")[:1]
            self.nearest = designs[rows], found[rows]


def _unbeaten(fronts: list[Front]) -> Front:
    designs, found = (np.concatenate(parts) for parts in zip(*fronts, strict=True))
    rows = unbeaten(found[:, COST], found[:, SCORE])
    return designs[rows], found[rows]
