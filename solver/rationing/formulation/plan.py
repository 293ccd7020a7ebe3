"""A candidate timetable and all that follows from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.array_types import Bools, Floats, Ints
from solver.rationing.formulation import balance
from solver.rationing.formulation.arrays import FREE, ProblemArrays

ALL = slice(None)
LONGEST_CYCLE_DAYS = 7


@dataclass(frozen=True, eq=False)
class Plan:
    arrays: ProblemArrays
    is_open: Bools  # By valve and shift.
    volume: Floats  # By valve, in each open shift.
    wanted: Floats | None = None  # By zone, the consumption aimed at; all it can get if None.
    # Once it is set to the clock: by timed valve and shift, where in the shift each of its equal pieces begins.
    starts: dict[int, list[Floats]] | None = None

    @cached_property
    def flows(self) -> Floats:
        return self.is_open * self.volume[:, None]

    @cached_property
    def carried(self) -> Floats:
        """By valve, over the horizon."""
        return np.asarray(self.flows.sum(axis=1))

    @cached_property
    def gain(self) -> Floats:
        """By place and shift, the running total of what has come in less what has left by pipe."""
        return balance.net_inflow(self.arrays, self.flows).cumsum(axis=1)

    @cached_property
    def _zone_gain(self) -> Floats:
        return self.gain[self.arrays.first_zone : self.arrays.first_source]

    @cached_property
    def _eager(self) -> Floats:
        return balance.eager_use(self.arrays, ALL, self._zone_gain)

    @cached_property
    def used(self) -> Floats:
        """By zone, over the horizon."""
        most = np.maximum(self._eager[:, -1], 0)
        if self.wanted is None:
            return most
        least = np.maximum(balance.must_use(self.arrays, ALL, self._zone_gain)[:, -1], self.arrays.least_used)
        used = np.minimum(np.maximum(self.wanted, least), most)
        # Rounding dust would count as a perfectly fair or wholly unfair supply.
        return used if used.sum() > 1e-6 else np.zeros_like(used)

    @cached_property
    def consumption(self) -> Floats:
        """By zone and shift, spread as evenly as the tanks allow."""
        arrays, total = self.arrays, self.used[:, None]
        wanted = arrays.most_use.cumsum(axis=1)
        needed = np.maximum(balance.must_use(arrays, ALL, self._zone_gain), 0)
        needed[:, -1:] = total
        latest = wanted + np.maximum.accumulate((needed - wanted)[:, ::-1], axis=1)[:, ::-1]
        running = np.minimum(np.maximum(total * wanted / wanted[:, -1:], latest), np.minimum(self._eager, total))
        return np.maximum(np.diff(running, prepend=0), 0)

    @cached_property
    def final(self) -> Floats:
        """By store, the volume at the end."""
        final = self.arrays.initial + self.gain[: self.arrays.first_source, -1]
        final[self.arrays.first_zone :] -= self.used
        return final

    @cached_property
    def levels(self) -> Floats:
        """By zone, its share over its priority."""
        return self.used / self.arrays.full_claim

    @cached_property
    def stored(self) -> Floats:
        """By store and shift, the volume at the shift's end."""
        stored = self.arrays.initial[:, None] + self.gain[self.arrays.stores]
        stored[self.arrays.zones] -= self.consumption.cumsum(axis=1)
        return stored

    @cached_property
    def state_changes(self) -> int:
        """Between shifts. By the clock there may be more operations than these."""
        return int(balance.state_changes(self.arrays, self.is_open).sum())

    def repeats_after(self, shifts: int) -> bool:
        return bool((self.arrays.repeated(self.is_open, shifts) == self.is_open).all())

    @cached_property
    def cycle_days(self) -> int:
        """After how many days its states repeat, if a cycle of up to a week is seen twice; else all its days."""
        scenario = self.arrays.problem.scenario
        lengths = range(1, min(scenario.days // 2, LONGEST_CYCLE_DAYS) + 1)
        return next((days for days in lengths if self.repeats_after(days * scenario.shifts_per_day)), scenario.days)

    @cached_property
    def longest_dry_run(self) -> int:
        """In shifts, over the zones that get any water."""
        is_wet = balance.is_wet(self.arrays, self._zone_gain)
        return int(balance.dry_runs(self.arrays, is_wet[is_wet.any(axis=1)]).max(initial=0))

    def largest_first(self, is_chosen: Bools) -> Ints:
        """The chosen valves, by what they carry."""
        valves = np.flatnonzero(is_chosen)
        return valves[np.argsort(-self.carried[valves])]

    @cached_property
    def closures(self) -> float:
        return float((~self.is_open * self.arrays.closure_cost).sum())

    @cached_property
    def breach(self) -> Floats:
        """By place, how far the plan breaks its rules, beyond what rounding explains."""
        arrays, reservoirs = self.arrays, self.arrays.reservoirs
        breach = np.zeros(arrays.place_count)
        breach[reservoirs] = balance.reservoir_breach(arrays, reservoirs, self.gain[reservoirs]).max(axis=1)
        overflow = (balance.must_use(arrays, ALL, self._zone_gain) - self._eager).max(axis=1)
        # Room to spare must not make up for a broken rule below.
        breach[arrays.zones] = np.maximum(overflow, arrays.least_used - self.used).clip(0)
        shift_volume = np.ones(arrays.place_count)
        shift_volume[arrays.zones] += arrays.demand / arrays.shift_count
        for rule, places in arrays.place_rules:
            breach[places] += rule.breach(
                arrays, places, self.gain[places], shift_volume[places, None], self.flows
            ).max(axis=1)
        return np.where(breach > self._rounding(), breach, 0)

    @cached_property
    def holds(self) -> bool:
        arrays = self.arrays
        in_range = (self.volume >= arrays.min_volume * (1 - 1e-7)) & (self.volume <= arrays.max_volume * (1 + 1e-7))
        return bool(
            not self.breach.any()
            and (in_range | ~self.is_open.any(axis=1)).all()
            and ((arrays.fixed_states == FREE) | (arrays.fixed_states == self.is_open)).all()
            and self.repeats_after(arrays.period)
            and not any(
                rule.excess(rule.load(arrays, self.is_open, np.arange(arrays.valve_count))).any()
                for rule in arrays.shift_rules
            )
        )

    def _rounding(self) -> Floats:
        """By place, the breach that HiGHS's tolerances explain. It grows with the volumes involved."""
        arrays = self.arrays
        size = np.concatenate([arrays.capacity, np.minimum(arrays.daily.min(axis=1), arrays.stock)])
        size[arrays.zones] = np.where(arrays.least_used > 0, arrays.least_used, arrays.demand / arrays.shift_count)
        size[arrays.reservoirs] += self.gain[arrays.reservoirs].max(axis=1).clip(0)
        return min(1e-4, 5e-4 / arrays.unit_m3) + 2e-7 * np.where(np.isfinite(size), size, 0)
