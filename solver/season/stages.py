"""The levels at which each cut must begin, and what those rules would have done in the past."""

from datetime import date
from itertools import groupby

import numpy as np

from solver.array_types import Floats
from solver.season.balance import SLACK, Dam
from solver.season.files import Problem, Replay
from solver.season.inflows import days_of, month_after, months_from


class Curves:
    """A stage begins below the level from which the supply before it would last to the outlook's end.

    They cover one year, and repeat: the outlook's first twelve months, or the twelve that end with a shorter one.
    """

    def __init__(self, problem: Problem, case: str) -> None:
        self.problem, inflows = problem, problem.inflows
        count = max(12, problem.months)
        self.months = months_from(month_after(problem.start, problem.months - count), count)
        days = days_of(self.months)
        spare_m3 = np.array(inflows.daily_m3(inflows.cases[case], days)) - problem.release_m3_day
        needed_m3 = Dam(problem.store, days).needed_m3(spare_m3[:, None] - problem.supplies_m3_day)
        year = days_of(self.months[:12])
        self._by_day = {(day.month, day.day): levels for day, levels in zip(year, needed_m3, strict=False)}

    def on(self, day: date) -> Floats:
        """In the morning: one level for each stage, and last the one below which no stage is enough."""
        return self._by_day.get((day.month, day.day), self._by_day[2, 28])

    def stage_at(self, day: date, level_m3: float) -> int:
        return int((level_m3 + SLACK * self.problem.store.capacity_m3 < self.on(day)).sum())


def replay(problem: Problem, curves: Curves | None) -> Replay | None:
    """From today's level, over the months on record. The stage is set on the 1st. None if there is no record."""
    record, supplies_m3 = problem.inflows.record, problem.supplies_m3_day
    if not record:
        return None
    dam, level_m3 = Dam(problem.store, days_of(list(record))), problem.store.level_m3
    counts, empty = [0] * len(supplies_m3), []
    for month, days in groupby(zip(dam.days, dam.kept, strict=True), lambda pair: pair[0].replace(day=1)):
        stage = min(curves.stage_at(month, level_m3), len(problem.cuts)) if curves else 0
        counts[stage] += 1
        is_empty = False
        for _, kept in days:
            unused_m3 = kept * level_m3 + record[month] - problem.release_m3_day
            is_empty |= unused_m3 - supplies_m3[stage] < dam.floor_m3
            # The town gets only what lies above the reserve.
            drawn_m3 = min(supplies_m3[stage], max(0, unused_m3 - problem.store.reserve_m3))
            level_m3 = min(problem.store.capacity_m3, max(0, unused_m3 - drawn_m3))
        if is_empty:
            empty.append(f"{month:%Y-%m}")
    return Replay(months_by_stage=counts, empty_months=empty)
