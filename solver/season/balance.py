"""The dam's daily balance: forwards for what it will hold, and backwards for what it must hold.

A day's gain is its inflow less the supply and the release. Arrays have a row for each day, and may have a
column for each of several cases.
"""

from calendar import monthrange
from collections.abc import Sequence
from datetime import date

import numpy as np

from solver.array_types import Floats
from solver.season.files import Store

HALVINGS = 35
SLACK = 1e-11  # Of the capacity: a day that ends exactly on the reserve must not fail by rounding.


class Dam:
    def __init__(self, store: Store, days: Sequence[date]) -> None:
        self.store, self.days = store, days
        self.floor_m3 = store.reserve_m3 - SLACK * store.capacity_m3
        monthly_mm, area_m2 = store.evaporation_mm_month or [0] * 12, store.area_m2 or 0
        # The area shrinks with the volume, so evaporation takes a share of the morning's water.
        self.kept = [
            1 - area_m2 * monthly_mm[day.month - 1] / 1000 / monthrange(day.year, day.month)[1] / store.capacity_m3
            for day in days
        ]

    def levels_m3(self, first_m3: float, gains_m3: Floats) -> Floats:
        """At the end of each day. It goes on below the reserve, where it means nothing."""
        levels, level = np.empty_like(gains_m3), np.asarray(first_m3)
        for day, kept in enumerate(self.kept):
            levels[day] = level = np.minimum(self.store.capacity_m3, kept * level + gains_m3[day])
        return levels

    def runs_out(self, levels_m3: Floats) -> date | None:
        below = np.flatnonzero(levels_m3 < self.floor_m3)
        return self.days[below[0]] if below.size else None

    def needed_m3(self, gains_m3: Floats) -> Floats:
        """The least on each morning that lasts to the last day. Infinite where a full dam is too little."""
        needed, level = np.empty_like(gains_m3), np.asarray(0.0)
        for day in reversed(range(len(self.days))):
            level = (np.maximum(level, self.store.reserve_m3) - gains_m3[day]) / self.kept[day]
            needed[day] = level = np.where(level > self.store.capacity_m3 * (1 + SLACK), np.inf, level)
        return np.maximum(needed, 0)

    def safe_m3_day(self, gains_m3: Floats, is_drawn: Floats) -> Floats:
        """For each column, the most that can be taken as well on every day on which `is_drawn` is 1."""
        low = np.zeros(gains_m3.shape[1])
        high = (self.store.capacity_m3 + np.maximum(gains_m3, 0).sum(axis=0)) / is_drawn.sum(axis=0)
        for _ in range(HALVINGS):
            tried = (low + high) / 2
            lasts = self.levels_m3(self.store.level_m3, gains_m3 - tried * is_drawn).min(axis=0) >= self.floor_m3
            low, high = np.where(lasts, tried, low), np.where(lasts, high, tried)
        return low
