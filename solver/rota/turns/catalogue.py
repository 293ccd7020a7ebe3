"""Every regular pattern of turns in a cycle.

A shape is a set of opening times, such as "every second day". A stem is a shape that starts at some step, and
a pattern is a stem with a length. Pattern 0 is "always open".
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from math import ceil

import numpy as np

from solver.array_types import Bools, Ints
from solver.rota.rules import RULES
from solver.rota.water.arrays import CycleArrays

MAX_PATTERNS = 250_000
SPREAD_WEEKDAYS = ((0, 3), (0, 2, 4), (0, 1, 3, 5), (0, 1, 2, 3, 4), (0, 1, 2, 3, 4, 5))
ALWAYS_OPEN = 0


@dataclass(frozen=True)
class Shape:
    openings: tuple[int, ...]  # In steps.
    period: int  # Started this much later, it is the same again.
    longest: int  # A longer turn would run into the next.


class Catalogue:
    """Arrays are by pattern, sorted by stem and then by length."""

    def __init__(self, shapes: list[Shape], may_turn: Bools, shortest: int, stride: int, is_complete: bool) -> None:
        self.is_complete, self.step_count = is_complete, len(may_turn)
        steps = np.arange(self.step_count)
        since, columns = [np.zeros(self.step_count, dtype=int)], [np.array([[0], [0], [1], [0]], dtype=np.int32)]
        for number, shape in enumerate(shapes, start=1):
            since.append(((steps[:, None] - shape.openings) % self.step_count).min(axis=1))
            is_allowed = np.asarray(may_turn[(steps[:, None] + shape.openings) % self.step_count].all(axis=1))
            starts = np.flatnonzero(is_allowed[: shape.period] & (steps[: shape.period] % stride == 0))
            lengths = steps[shortest : shape.longest + 1]
            lengths = lengths[lengths % stride == 0]
            start, length = np.nonzero(is_allowed[(starts[:, None] + lengths) % self.step_count])
            found = np.broadcast_arrays(number, starts[start], lengths[length], len(shape.openings))
            columns.append(np.array(found, dtype=np.int32))
        self._since = np.array(since, dtype=np.int16)  # By shape and step: the steps since it last opened.
        self.shape, self.start, self.length, self.turn_count = np.concatenate(columns, axis=1)
        self.stem = self.shape * self.step_count + self.start
        self._periods = [1, *(shape.period for shape in shapes)]
        self._classes: dict[int, tuple[Ints, Ints]] = {}

    def __len__(self) -> int:
        return len(self.length)

    def is_open(self, patterns: Ints) -> Bools:
        """By step and pattern."""
        steps = (np.arange(self.step_count)[:, None] - self.start[patterns]) % self.step_count
        return np.less(self._since[self.shape[patterns], steps], self.length[patterns])

    def classes(self, period: int) -> tuple[Ints, Ints]:
        """Patterns that differ by a shift of `period` steps are one class. Gives one of each, and each one's class."""
        if period not in self._classes:
            keys = (self.shape.astype(np.int64) * period + self.start % period) * self.step_count + self.length
            _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
            self._classes[period] = first, inverse
        return self._classes[period]

    def longer_than(self, pattern: int) -> Ints:
        """The same turns but closing later, and opening earlier: the nearest two of each. Then "always open"."""
        shape, start, length = self.shape[pattern], self.start[pattern], self.length[pattern]
        longer = np.flatnonzero((self.shape == shape) & (self.length > length))
        longer = longer[np.argsort(self.length[longer], kind="stable")]
        closes_then = (self.start[longer] + self.length[longer] - start - length) % self._periods[shape] == 0
        return np.concatenate([longer[self.start[longer] == start][:2], longer[closes_then][:2], [ALWAYS_OPEN]])


def catalogue_for(arrays: CycleArrays, needs_crew: bool, is_brief: bool = False) -> Catalogue:
    """A brief catalogue leaves out the less even choices of weekdays."""
    may_turn = np.ones(arrays.step_count, dtype=bool)
    if needs_crew:
        may_turn = np.logical_and.reduce([rule.may_turn(arrays) for rule in RULES])
    shortest_h = max(rule.shortest_turn_h(arrays.problem) for rule in RULES)
    return _catalogue(arrays.days, may_turn.tobytes(), max(1, ceil(shortest_h / arrays.step_h)), is_brief)


@lru_cache(maxsize=16)
def _catalogue(days: int, may_turn_bytes: bytes, shortest: int, is_brief: bool) -> Catalogue:
    may_turn = np.frombuffer(may_turn_bytes, dtype=bool)
    shapes = _shapes(days, len(may_turn) // days, is_brief)
    count = sum(shape.period * shape.longest for shape in shapes) * may_turn.mean() ** 2
    stride = 1
    while count / stride**2 > MAX_PATTERNS:
        stride *= 2
    return Catalogue(shapes, may_turn, shortest, stride, is_complete=stride == 1 and not (is_brief and days == 7))


def _shapes(days: int, steps_a_day: int, is_brief: bool) -> list[Shape]:
    step_count = days * steps_a_day
    periods = [every * steps_a_day for every in range(days, 0, -1) if days % every == 0] + [steps_a_day // 2]
    shapes = [Shape(tuple(range(0, step_count, period)), period, period - 1) for period in periods]
    if days == 7:
        for weekdays in SPREAD_WEEKDAYS if is_brief else _weekday_sets():
            gap_days = int(np.diff([*weekdays, 7]).min())
            shapes.append(Shape(tuple(day * steps_a_day for day in weekdays), step_count, gap_days * steps_a_day - 1))
    return shapes


def _weekday_sets() -> list[tuple[int, ...]]:
    """Two to six days of a week, without those that only start another such set on a later day."""
    sets = set()
    for count in range(2, 7):
        for chosen in combinations(range(7), count):
            sets.add(min(tuple(sorted((day - first) % 7 for day in chosen)) for first in chosen))
    return sorted(sets)
