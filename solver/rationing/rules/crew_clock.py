"""The crew works only in its hours, and turns only so many valves in a clock hour.

The models count the valves that turn between shifts. Timed valves can turn at any moment, so a plan that
has any is accepted only once search/clock_fit.py has found them times that keep these rules.
"""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from solver.array_types import Bools, Floats, Ints
from solver.messages import Message, say
from solver.rationing.formulation import balance, crew_times
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.constraint import ShiftConstraint
from solver.rationing.formulation.model import Linear
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.problem import Problem
from solver.rationing.rules.base import NewValues, Rule, with_scenario
from solver.rationing.rules.crew_limit import BREACH_PRICE


class _ByTheClock(Rule, ShiftConstraint):
    """An edge is a moment at which whole shifts begin or end: each shift's start, then each end before a pause."""

    @property
    @abstractmethod
    def _most(self) -> int: ...

    @abstractmethod
    def _counts_of(self, times_h: Floats) -> Ints:
        """For each edge, which count it adds to, or -1 for none."""

    @cached_property
    def _after_pauses(self) -> Ints:
        scenario = self.problem.scenario
        return np.arange(0, scenario.shifts if crew_times.has_pause(scenario) else 0, scenario.shifts_per_day)

    @cached_property
    def _before_pauses(self) -> Ints:
        return self._after_pauses + self.problem.scenario.shifts_per_day - 1

    @cached_property
    def _counted(self) -> Bools:
        """By edge and count."""
        scenario = self.problem.scenario
        starts_h = np.array([scenario.shift_start_h(shift) for shift in range(scenario.shifts)])
        counts = self._counts_of(np.append(starts_h, starts_h[self._before_pauses] + scenario.hours))
        if not scenario.repeatable:
            counts[0] = -1  # The settings at the start are no operations.
        return counts[:, None] == np.unique(counts[counts >= 0])

    @cached_property
    def _is_turned_on_edges(self) -> Bools:
        """By valve."""
        valves = zip(self.problem.network.valves, self.problem.is_timed(), strict=True)
        return np.array(
            [not valve.remote and (not is_timed or valve.min_m3h == valve.max_m3h) for valve, is_timed in valves]
        )

    @property
    def can_bind(self) -> bool:
        return (
            bool(self.indices())
            and self._is_turned_on_edges.sum() * self._counted.sum(axis=0).max(initial=0) > self._most
        )

    def set_ranges(self, arrays: ProblemArrays) -> None:
        if self.can_bind:
            is_limited = self._counted[: arrays.shift_count].any(axis=1)
            most = self._most + int((~self._is_turned_on_edges).sum())
            arrays.most_changes[is_limited] = np.minimum(arrays.most_changes[is_limited], most)

    def load(self, arrays: ProblemArrays, is_open: Bools, valves: Ints) -> Ints:
        turned = balance.state_changes(arrays, is_open)
        turned[..., self._after_pauses] = is_open[..., self._after_pauses]
        by_edge = np.concatenate([turned, is_open[..., self._before_pauses]], axis=-1)
        return (by_edge & self._is_turned_on_edges[valves][..., None]).sum(axis=-2) @ self._counted.astype(int)

    def excess(self, load: Ints) -> Floats:
        return np.maximum(load - self._most, 0.0)

    def add_shift_rows(self, model: ShiftModel) -> None:
        model.count_operations()
        base, held, taken = model.bounds.base, model.bounds.held, np.zeros(self._counted.shape[1], dtype=int)
        if base is not None and held is not None:
            taken = self.load(model.arrays, base.is_open[held], np.flatnonzero(held))
        by_valve = [self._by_edge(model, valve) for valve in model.turned if self._is_turned_on_edges[valve]]
        for count, edges in enumerate(self._counted.T):
            turned = sum(own[edge] for own in by_valve for edge in np.flatnonzero(edges))
            model.at_most(turned, self._most - int(taken[count]), price=BREACH_PRICE)

    def _by_edge(self, model: ShiftModel, valve: int) -> list[Linear]:
        turned, states = list(model.turned[valve]), model.is_open[valve]
        for shift in self._after_pauses:
            turned[shift] = states[shift]
        return turned + [states[shift] for shift in self._before_pauses]


class CrewHours(_ByTheClock):
    @property
    def _most(self) -> int:
        return 0

    def _counts_of(self, times_h: Floats) -> Ints:
        return np.where(crew_times.is_crew_off(self.problem.scenario, times_h), np.arange(len(times_h)), -1)

    def indices(self) -> list[int]:
        return [] if self.problem.scenario.crew_hours is None else [0]

    def stated(self, indices: list[int]) -> list[Message]:
        first, last = ("{:02}:{:02}".format(*divmod(round(60 * h), 60)) for h in self.problem.scenario.crew_hours or ())
        return [say("Valves can be turned only from %(first)s to %(last)s.", first=first, last=last)]

    def eased(self, problem: Problem, values: NewValues) -> Problem:
        return with_scenario(problem, crew_hours=None)

    def advice(self, indices: list[int], value: float | None) -> Message:
        return say("Let the crew turn valves at any hour.")


class CrewPace(_ByTheClock):
    @property
    def _most(self) -> int:
        return self.problem.scenario.max_operations_per_hour or 0

    def _counts_of(self, times_h: Floats) -> Ints:
        scenario = self.problem.scenario
        return crew_times.clock_hour(scenario, times_h, 24 * scenario.days if scenario.repeatable else np.inf)

    def indices(self) -> list[int]:
        return [] if self.problem.scenario.max_operations_per_hour is None else [0]

    def stated(self, indices: list[int]) -> list[Message]:
        return [say("The crew can turn at most %(value)s valves in an hour.", value=self._most)]

    def eased(self, problem: Problem, values: NewValues) -> Problem:
        return with_scenario(problem, max_operations_per_hour=None if values[0] is None else int(values[0]))

    def round_values(self, indices: list[int]) -> list[float]:
        return list(range(self._most + 1, 2 * len(self.problem.network.valves) + 1))

    def advice(self, indices: list[int], value: float | None) -> Message | None:
        return None if value is None else say("Allow the crew %(value)s operations an hour.", value=value)
