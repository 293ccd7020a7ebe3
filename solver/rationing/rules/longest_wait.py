"""A zone is never without water for longer than its limit, counted in whole shifts."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from math import ceil, floor

import numpy as np
from pyomo.core import quicksum

from solver.array_types import Floats, Ints
from solver.messages import Message, gettext_noop, say
from solver.rationing.formulation import balance
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.constraint import PlaceConstraint
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.formulation.totals_model import TotalsModel
from solver.rationing.problem import Problem
from solver.rationing.rules.base import NewValues, with_scenario, with_values
from solver.rationing.rules.network_value import NetworkValueRule
from solver.supply.service import Service

NO_WINDOW = 10**6  # More shifts than any plan has.


class LongestWait(NetworkValueRule, PlaceConstraint):
    """The scenario has the same key, for every zone that has none of its own."""

    group, key = "zones", "max_dry_hours"
    stated_for_one = gettext_noop("%(names)s may wait at most %(value)s hours for water.")
    stated_for_many = gettext_noop("The longest waits allowed in %(names)s.")
    change = gettext_noop("Let %(names)s wait up to %(value)s hours.")

    def value(self, index: int) -> float | None:
        return self.problem.scenario.dry_limit_h(self.parts[index])

    @cached_property
    def _window(self) -> Ints:
        """By store, how many shifts in a row must include a wet one."""
        return self._by_store(self._window_for(limit_h) for limit_h in self.values())

    @cached_property
    def _first_window(self) -> Ints:
        """The same from the plan's start, for a zone that has been waiting. One that is overdue is served at once."""
        scenario, windows = self.problem.scenario, []
        for zone, limit_h in zip(self.parts, self.values(), strict=True):
            waited_h = scenario.waited_hours.get(zone.name, 0)
            left_h = max(0, limit_h - waited_h) if waited_h and limit_h is not None else NO_WINDOW * scenario.hours
            windows.append(min(floor((left_h + 1e-9) / scenario.hours) + 1, NO_WINDOW))
        return self._by_store(windows)

    def _by_store(self, windows: Iterable[int]) -> Ints:
        return np.array([NO_WINDOW] * len(self.problem.network.reservoirs) + list(windows))

    def _window_for(self, limit_h: float | None) -> int:
        scenario = self.problem.scenario
        if limit_h is None:
            return NO_WINDOW
        shifts = floor((limit_h + 1e-9) / scenario.hours) + 1
        if shifts <= scenario.shifts:
            return shifts
        if scenario.repeatable:
            return scenario.shifts  # A repeating plan that never serves a zone leaves it dry for ever.
        return NO_WINDOW  # The plan is over before the wait is.

    def _fewest_turns(self, arrays: ProblemArrays, place: int) -> int:
        turns = arrays.shift_count / self._window[place]
        is_due = self._first_window[place] <= arrays.shift_count
        return max(ceil(turns) if arrays.repeatable and turns >= 1 else floor(turns), int(is_due))

    def set_ranges(self, arrays: ProblemArrays) -> None:
        """A zone that is never cut, behind a valve that cannot be throttled, takes all that it needs or can get."""
        arrays.dry_window[arrays.stores], arrays.first_dry_window[arrays.stores] = self._window, self._first_window
        for number, valve in enumerate(self.problem.network.valves):
            if not valve.throttle and not arrays.is_timed[number]:
                needed = arrays.demand[arrays.downstream[number] - arrays.first_zone] / arrays.arriving[number]
                most = arrays.volumes([valve.max_m3h])[0] * self.problem.scenario.hours
                arrays.min_volume[number] = min(needed / arrays.shift_count, most)

    def places(self, arrays: ProblemArrays) -> Ints:
        return np.flatnonzero(np.minimum(self._window, self._first_window) <= arrays.shift_count)

    def tighten(self, arrays: ProblemArrays, min_volume: Floats, fewest_turns: Ints) -> None:
        """A zone's only feed has to open that often, and really flow."""
        for place in self.places(arrays).tolist():
            if len(arrays.feeds[place]) == 1:
                [feed] = arrays.feeds[place]
                min_volume[feed] = max(min_volume[feed], arrays.trickle / arrays.arriving[feed])
                fewest_turns[feed] = max(int(fewest_turns[feed]), self._fewest_turns(arrays, place))

    def add_place_rows(self, model: ShiftModel, place: int) -> None:
        arrays, window = model.arrays, int(self._window[place])
        shift_count = arrays.shift_count
        shift_demand = float(arrays.demand[place - arrays.first_zone]) / shift_count
        feeds = [model.is_wet(valve) for valve in arrays.feeds[place]]
        wraps_round = arrays.repeatable and window < shift_count
        windows = [(start, window) for start in range(shift_count if wraps_round else shift_count - window + 1)]
        if self._first_window[place] <= shift_count:
            windows.append((0, int(self._first_window[place])))
        for start, length in windows:
            wet = [feed[(start + step) % shift_count] for feed in feeds for step in range(length)]
            is_sure = any(isinstance(state, int) and state for state in wet)
            if not is_sure:
                model.at_most(-quicksum(wet), -1, price=shift_demand)

    def add_total_rows(self, model: TotalsModel, place: int) -> None:
        arrays, feeds = model.arrays, model.arrays.feeds[place]
        model.add(quicksum(model.turns[valve] for valve in feeds) >= self._fewest_turns(arrays, place))
        may_be_wet = (model.bounds.states[feeds] != 0).any(axis=0)
        if (
            balance.dry_runs(arrays, may_be_wet).max() >= self._window[place]
            or not may_be_wet[: self._first_window[place]].any()
        ):
            model.forbid()

    def breach(
        self, arrays: ProblemArrays, place: int | Ints, gain: Floats, shift_volume: Floats, flows: Floats
    ) -> Floats:
        is_wet = balance.is_wet(arrays, gain)
        is_late = balance.dry_runs(arrays, is_wet) >= self._window[place, None]
        if self.problem.scenario.waited_hours:
            is_late |= (is_wet.cumsum(axis=-1) == 0) & (
                np.arange(1, arrays.shift_count + 1) >= self._first_window[place, None]
            )
        return np.where(is_late, shift_volume, 0.0)

    def stated_at(self, index: int) -> Message:
        if waited_h := self.problem.scenario.waited_hours.get(self.subject(index)):
            text = gettext_noop(
                "%(names)s may wait at most %(value)s hours for water, and has already waited %(waited)s."
            )
            return say(text, names=self.subject(index), value=self.value(index) or 0, waited=round(waited_h, 1))
        return super().stated_at(index)

    def eased(self, problem: Problem, values: NewValues) -> Problem:
        """Each zone takes the scenario's limit as its own, so that one of them can be let off."""
        problem = with_values(problem, self.group, self.key, dict(enumerate(self.values())))
        return super().eased(with_scenario(problem, max_dry_hours=None), values)

    def changes_to_try(self, in_conflict: list[int]) -> list[list[int]]:
        return [in_conflict]

    def wider_change(self, in_conflict: list[int]) -> list[int]:
        return self.indices()

    def round_values(self, indices: list[int]) -> list[float]:
        """Whole shifts."""
        scenario, shortest_h = self.problem.scenario, min(self.values_at(indices))
        waited_h = max(scenario.waited_hours.values(), default=0)
        waits_h = (
            ceil(round(100 * shifts * scenario.hours, 6)) / 100
            for shifts in range(1, scenario.shifts + ceil(min(waited_h, 2000) / scenario.hours))
        )
        return [wait_h for wait_h in waits_h if wait_h > shortest_h]

    def advice(self, indices: list[int], value: float | None) -> Message | None:
        if value is None:
            return say("Remove the limit on waiting for %(names)s.", names=self.subjects(indices))
        return super().advice(indices, value)

    def cautions(self, services: Mapping[str, Service]) -> list[Message]:
        late = {}
        for zone, limit_h in zip(self.parts, self.values(), strict=True):
            wait_h = services[zone.name].longest_wait_h
            waited_h = self.problem.scenario.waited_hours.get(zone.name, 0)
            if limit_h is not None and wait_h > max(limit_h, waited_h) + 0.01:
                late[zone.name] = wait_h
        if not late:
            return []
        return [
            say(
                "By the clock, the wait in %(zones)s is longer than allowed, up to %(hours)s hours, because the limit "
                "counts whole shifts. Set a shorter limit to be sure of it.",
                zones=list(late),
                hours=round(max(late.values()), 1),
            )
        ]
