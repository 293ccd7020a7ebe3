"""A problem as arrays, for the search.

Volumes are in town units: a hundredth of the mean zone's demand in a shift. HiGHS's tolerances are
absolute, so this makes a village and a city equally well behaved. Places are numbered reservoirs
first, then zones, then sources; the first two kinds are the stores.
"""

from dataclasses import dataclass
from functools import cached_property
from math import floor, inf

import numpy as np
from numpy.typing import NDArray

from solver.rationing.problem import Problem

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
FREE = -1  # A state of a valve in a shift, beside 0 (closed) and 1 (open).
DRY_BELOW_M3 = 1e-6


@dataclass(frozen=True, eq=False)
class Town:
    problem: Problem
    unit_m3: float
    # By valve
    upstream: Ints
    downstream: Ints
    arriving: Floats  # The fraction that is not lost.
    low: Floats  # Volume in an open shift.
    high: Floats
    locks: Ints  # By valve and shift.
    # By store
    capacity: Floats
    reserve: Floats
    initial: Floats
    # By zone
    demand: Floats  # Over the horizon.
    appetite: Floats  # By zone and shift: the most that it can use.
    minimum: Floats
    priority: Floats
    dry_window: Ints  # This many shifts in a row must include a wet one; 0 for no rule.
    # By source
    daily: Floats  # By source and day.
    stock: Floats

    @classmethod
    def of(cls, problem: Problem) -> "Town":
        network, scenario = problem.network, problem.scenario
        zones, valves, stores = network.zones, network.valves, network.stores
        demand_m3 = np.array([zone.daily_demand_m3 * scenario.days for zone in zones])
        unit_m3 = float(demand_m3.mean()) / scenario.shifts / 100
        demand = demand_m3 / unit_m3
        number = {place.name: i for i, place in enumerate(stores + network.sources)}
        valve_number = {valve.ends: i for i, valve in enumerate(valves)}
        locks = np.full((len(valves), scenario.shifts), FREE)
        for lock in scenario.locks:
            locks[valve_number[lock.ends], scenario.shift_index(lock)] = lock.open
        profile = np.tile(scenario.demand_profile, scenario.days) / scenario.days

        def volumes(values_m3: list[float | None]) -> Floats:
            return np.array([inf if value is None else value for value in values_m3]) / unit_m3

        def window(limit_h: float | None) -> int:
            if limit_h is None:
                return 0
            shifts = floor((limit_h + 1e-9) / scenario.hours) + 1
            # A repeating plan that never serves a zone leaves it dry for ever.
            return shifts if shifts <= scenario.shifts else scenario.shifts * scenario.repeatable

        return cls(
            problem=problem,
            unit_m3=unit_m3,
            upstream=np.array([number[valve.upstream] for valve in valves]),
            downstream=np.array([number[valve.downstream] for valve in valves]),
            arriving=np.array([1.0 - valve.loss for valve in valves]),
            low=volumes([valve.min_m3h for valve in valves]) * scenario.hours,
            high=volumes([valve.max_m3h for valve in valves]) * scenario.hours,
            locks=locks,
            capacity=volumes([store.capacity_m3 for store in stores]),
            reserve=volumes([store.reserve_m3 for store in stores]),
            initial=volumes([min(store.initial_m3, store.capacity_m3) for store in stores]),
            demand=demand,
            appetite=np.outer(demand, profile if scenario.consumption == "steady" else np.ones(scenario.shifts)),
            minimum=demand * [min(1.0, z.min_litres_per_person_day / z.litres_per_person_day) for z in zones],
            priority=np.array([zone.priority for zone in zones], dtype=float),
            dry_window=np.array([window(scenario.dry_limit_h(zone)) for zone in zones]),
            daily=np.array([source.yields_m3(scenario.days) for source in network.sources]) / unit_m3,
            stock=volumes([source.stock_m3 for source in network.sources]),
        )

    @cached_property
    def shifts(self) -> int:
        return self.problem.scenario.shifts

    @cached_property
    def repeatable(self) -> bool:
        return self.problem.scenario.repeatable

    @cached_property
    def crew(self) -> int | None:
        limit = self.problem.scenario.max_operations_per_shift
        return None if limit is None or limit >= self.valves else limit

    @cached_property
    def valves(self) -> int:
        return len(self.upstream)

    @cached_property
    def zones(self) -> int:
        return len(self.demand)

    @cached_property
    def stores(self) -> int:
        return len(self.capacity)

    @cached_property
    def reservoirs(self) -> int:
        return self.stores - self.zones

    @cached_property
    def places(self) -> int:
        return self.stores + len(self.stock)

    @cached_property
    def feeds(self) -> list[list[int]]:
        return self._valves_by(self.downstream)

    @cached_property
    def outlets(self) -> list[list[int]]:
        return self._valves_by(self.upstream)

    @cached_property
    def order(self) -> list[int]:
        """Valves from the sources outwards."""
        places = list(range(self.stores, self.places))
        seen = set(places)
        for place in places:
            fresh = [int(p) for p in self.downstream[self.outlets[place]] if p not in seen]
            seen.update(fresh)
            places += fresh
        places += [place for place in range(self.stores) if place not in seen]
        return [valve for place in places for valve in self.outlets[place]]

    @cached_property
    def lowest_final(self) -> Floats:
        return np.maximum(self.reserve, self.initial) if self.repeatable else self.reserve

    @cached_property
    def full_claim(self) -> Floats:
        """By zone, the consumption at which its share over its priority is 1."""
        return self.demand * self.priority

    @cached_property
    def rank(self) -> Floats:
        """What closing a valve costs in each shift (C3 of the paper, with a = 1)."""
        days, per_day = self.problem.scenario.days, self.problem.scenario.shifts_per_day
        day, shift = np.divmod(np.arange(self.shifts), per_day)
        return np.array((per_day - 1 - shift) * days + days - day, dtype=float)

    @cached_property
    def trickle(self) -> float:
        """The least arriving volume that the search counts as water: well clear of rounding."""
        return max(1e-4, 3 * DRY_BELOW_M3 / self.unit_m3)

    def _valves_by(self, ends: Ints) -> list[list[int]]:
        valves: list[list[int]] = [[] for _ in range(self.places)]
        for valve, place in enumerate(ends):
            valves[place].append(valve)
        return valves
