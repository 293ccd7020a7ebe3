"""A zone is never without water for longer than its limit, counted in whole shifts."""

from collections.abc import Mapping
from functools import cached_property
from math import ceil, floor

import numpy as np
from pyomo.core import quicksum

from solver.array_types import Bools, Floats, Ints
from solver.messages import Message, gettext_noop, say
from solver.rationing.formulation.arrays import DRY_BELOW_M3, ProblemArrays
from solver.rationing.formulation.constraint import PlaceConstraint
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.formulation.totals_model import TotalsModel
from solver.rationing.problem import Problem
from solver.rationing.rules.base import NewValues, with_scenario, with_values
from solver.rationing.rules.network_value import NetworkValueRule
from solver.supply.service import Service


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
        """By store, how many shifts in a row must include a wet one; 0 where there is no limit."""
        return np.array([0] * len(self.problem.network.reservoirs) + [self._window_for(h) for h in self.values()])

    def _window_for(self, limit_h: float | None) -> int:
        scenario = self.problem.scenario
        if limit_h is None:
            return 0
        shifts = floor((limit_h + 1e-9) / scenario.hours) + 1
        if shifts <= scenario.shifts:
            return shifts
        if scenario.repeatable:
            return scenario.shifts  # A repeating plan that never serves a zone leaves it dry for ever.
        return 0  # The plan is over before the wait is.

    def _fewest_turns(self, arrays: ProblemArrays, place: int) -> int:
        turns = arrays.shift_count / self._window[place]
        return ceil(turns) if arrays.repeatable else floor(turns)

    def places(self, arrays: ProblemArrays) -> Ints:
        return np.flatnonzero(self._window)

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
        for start in range(shift_count if wraps_round else shift_count - window + 1):
            wet = [feed[(start + step) % shift_count] for feed in feeds for step in range(window)]
            is_sure = any(isinstance(state, int) and state for state in wet)
            if not is_sure:
                model.at_most(-quicksum(wet), -1, price=shift_demand)

    def add_total_rows(self, model: TotalsModel, place: int) -> None:
        arrays, feeds = model.arrays, model.arrays.feeds[place]
        model.add(quicksum(model.turns[valve] for valve in feeds) >= self._fewest_turns(arrays, place))
        may_be_wet = (model.bounds.states[feeds] != 0).any(axis=0)
        if _dry_runs(arrays, may_be_wet).max() >= self._window[place]:
            model.forbid()

    def breach(self, arrays: ProblemArrays, place: int | Ints, gain: Floats, shift_volume: Floats) -> Floats:
        least = 1.5 * DRY_BELOW_M3 / arrays.unit_m3
        is_wet = gain > least
        is_wet[..., 1:] = gain[..., 1:] - gain[..., :-1] > least
        return np.where(_dry_runs(arrays, is_wet) >= self._window[place, None], shift_volume, 0.0)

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
        waits_h = (ceil(round(100 * shifts * scenario.hours, 6)) / 100 for shifts in range(1, scenario.shifts))
        return [wait_h for wait_h in waits_h if wait_h > shortest_h]

    def advice(self, indices: list[int], value: float | None) -> Message | None:
        if value is None:
            return say("Remove the limit on waiting for %(names)s.", names=self.subjects(indices))
        return super().advice(indices, value)

    def cautions(self, services: Mapping[str, Service]) -> list[Message]:
        late = {}
        for zone, limit_h in zip(self.parts, self.values(), strict=True):
            wait_h = services[zone.name].longest_wait_h
            if limit_h is not None and wait_h > limit_h + 0.01:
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


def _dry_runs(arrays: ProblemArrays, is_wet: Bools) -> Ints:
    """For each shift, how many shifts in a row have been dry by its end."""
    count = np.arange(1, arrays.shift_count + 1)
    last_wet = np.maximum.accumulate(is_wet * count, axis=-1)
    runs: Ints = count - last_wet
    if arrays.repeatable:  # The dry run at the end goes on into the start.
        return np.where(last_wet == 0, runs + runs[..., -1:], runs)
    return runs
