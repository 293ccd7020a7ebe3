"""When the crew works, and how many valves it can reach in an hour."""

from collections.abc import Iterator, Mapping, Sequence
from math import ceil

import numpy as np

from solver.array_types import Bools, Floats
from solver.messages import Message, say
from solver.rota.problem import Problem
from solver.rota.rules.base import Change, Clause, Rule, SharedLimit
from solver.rota.water.arrays import CycleArrays, turned
from solver.rota.wording import clock

HOURS, WEEKDAYS, PACE = (("scenario", key) for key in ("crew_hours", "crew_weekdays", "max_operations_per_hour"))


class CrewHours(Rule):
    def may_turn(self, arrays: CycleArrays) -> Bools:
        span = arrays.problem.scenario.crew_hours
        at_knocking_off: Bools = arrays.hours % 24 == span[1] % 24
        return arrays.daily([span]) | at_knocking_off

    def clauses(self, problem: Problem) -> Iterator[Clause]:
        start_h, end_h = problem.scenario.crew_hours
        if (start_h, end_h) != (0, 24):
            yield Clause(
                say("The crew turns valves only from %(start)s to %(end)s.", start=clock(start_h), end=clock(end_h)),
                {HOURS: None},
            )

    def easings(self, problem: Problem, clauses: Sequence[Clause]) -> Iterator[Change]:
        for earlier_h, later_h in ((0, 1), (1, 1), (2, 2), (4, 4)):
            if change := longer_day(problem, earlier_h, later_h):
                yield change
        yield Change({HOURS: None}, say("Have a crew on call at all hours."))


def longer_day(problem: Problem, earlier_h: int, later_h: int) -> Change | None:
    """None if that would be the whole day."""
    start_h, end_h = problem.scenario.crew_hours
    if ((end_h - start_h) % 24 or 24) + earlier_h + later_h >= 24:
        return None
    start_h, end_h = (start_h - earlier_h) % 24, (end_h + later_h) % 24 or 24
    return Change(
        {HOURS: [start_h, end_h]},
        say("Let the crew work from %(start)s to %(end)s.", start=clock(start_h), end=clock(end_h)),
    )


class CrewWeekdays(Rule):
    def may_turn(self, arrays: CycleArrays) -> Bools:
        return np.isin(arrays.hours // 24 % 7 + 1, arrays.problem.scenario.crew_weekdays)

    def clauses(self, problem: Problem) -> Iterator[Clause]:
        if problem.scenario.has_days_off:
            count = len(problem.scenario.crew_weekdays)
            yield Clause(say("The crew works on %(count)s of the week's seven days.", count=count), {WEEKDAYS: None})

    def easings(self, problem: Problem, clauses: Sequence[Clause]) -> Iterator[Change]:
        yield Change({WEEKDAYS: None}, say("Have a crew on every day of the week."))


class CrewPace(Rule):
    def shared_limits(self, arrays: CycleArrays) -> list[SharedLimit]:
        pace = arrays.problem.scenario.max_operations_per_hour
        return [] if pace is None else [OperationsInAnHour(arrays, pace)]

    def clauses(self, problem: Problem) -> Iterator[Clause]:
        if (pace := problem.scenario.max_operations_per_hour) is not None:
            yield Clause(_pace_statement(pace), {PACE: None})

    def easings(self, problem: Problem, clauses: Sequence[Clause]) -> Iterator[Change]:
        pace = problem.scenario.max_operations_per_hour or 0
        for faster in sorted(
            {max(pace + 1, ceil(1.1 * pace)), max(pace + 2, ceil(1.5 * pace)), 2 * pace + 2, 4 * pace + 4}
        ):
            yield Change({PACE: faster}, say("Raise the valves turned in an hour to %(count)s.", count=faster))


def _pace_statement(pace: int) -> Message:
    return say("The most valves that the crew turns in an hour is %(count)s.", count=pace)


class OperationsInAnHour(SharedLimit):
    def __init__(self, arrays: CycleArrays, pace: int) -> None:
        self.statement = _pace_statement(pace)
        self.capacity, self.row_count, self._is_manual = pace, 24 * arrays.days, arrays.is_manual
        may_turn = CrewHours().may_turn(arrays) & CrewWeekdays().may_turn(arrays)
        for given in arrays.given_open.values():
            may_turn |= turned(given)
        self.usable_rows = int(may_turn.reshape(self.row_count, -1).any(axis=1).sum())

    def usage(self, is_open: Mapping[int, Bools], wet: Mapping[int, Bools]) -> Floats | None:
        by_step = [turned(steps) for valve, steps in is_open.items() if self._is_manual[valve]]
        if not by_step:
            return None
        operations: Floats = np.sum(by_step, axis=0, dtype=np.float32)
        by_hour: Floats = operations.reshape(self.row_count, -1, operations.shape[1]).sum(axis=1)
        return by_hour
