"""A problem as arrays, for the search.

Volumes are in scaled units: a hundredth of the mean zone's demand in a shift. HiGHS's tolerances are
absolute, so this makes a village and a city equally well behaved. Places are numbered reservoirs
first, then zones, then sources; the first two kinds are the stores.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from math import inf

import numpy as np

from solver.array_types import Bools, Floats, Ints
from solver.rationing.formulation.constraint import Constraint, PlaceConstraint, ShiftConstraint
from solver.rationing.problem import Problem

FREE = -1  # A state of a valve in a shift, beside 0 (closed) and 1 (open).
DRY_BELOW_M3 = 1e-6


class ProblemArrays:
    def __init__(self, problem: Problem, rules: Sequence[Constraint]) -> None:
        network, scenario = problem.network, problem.scenario
        self.problem, self.rules = problem, rules

        self.shift_count = scenario.shifts
        self.valve_count = len(network.valves)
        self.zone_count = len(network.zones)
        self.reservoir_count = self.first_zone = len(network.reservoirs)
        self.first_source = len(network.stores)
        self.place_count = self.first_source + len(network.sources)
        # These pick one kind out of an array by place.
        self.reservoirs = slice(0, self.first_zone)
        self.zones = slice(self.first_zone, self.first_source)
        self.stores = slice(0, self.first_source)
        self.sources = slice(self.first_source, self.place_count)

        # By zone
        demand_m3 = np.array([zone.daily_demand_m3 * scenario.days for zone in network.zones])
        self.unit_m3 = float(demand_m3.mean()) / self.shift_count / 100
        self.demand: Floats = demand_m3 / self.unit_m3  # Over the horizon.
        self.priority = np.array([zone.priority for zone in network.zones], dtype=float)
        usable_part = np.ones(self.shift_count)
        if scenario.consumption == "steady":
            usable_part = np.tile(scenario.demand_profile, scenario.days) / scenario.days
        self.most_use = np.outer(self.demand, usable_part)  # By zone and shift.

        # By valve
        place_number = {place.name: number for number, place in enumerate(network.stores + network.sources)}
        self.upstream: Ints = np.array([place_number[valve.upstream] for valve in network.valves])
        self.downstream: Ints = np.array([place_number[valve.downstream] for valve in network.valves])
        self.arriving: Floats = np.array([1.0 - valve.loss for valve in network.valves])  # The fraction not lost.

        self.is_timed: Bools = np.array(problem.is_timed())
        self.is_manual: Bools = np.array([not valve.remote for valve in network.valves])

        self.initial = self.volumes(min(store.initial_m3, store.capacity_m3) for store in network.stores)

        # The ranges start wide open, and each rule narrows its own.
        self.fixed_states = np.full((self.valve_count, self.shift_count), FREE)
        self.min_volume = np.zeros(self.valve_count)  # In an open shift.
        self.max_volume = np.full(self.valve_count, inf)
        self.reserve = np.zeros(len(network.stores))
        self.capacity = np.full(len(network.stores), inf)
        self.least_used = np.zeros(self.zone_count)  # Over the horizon.
        self.daily = np.full((len(network.sources), scenario.days), inf)
        self.stock = np.full(len(network.sources), inf)
        self.repeatable = False  # If so, the last shift leads into the first.
        self.period = 0  # If set, the states that are not fixed repeat after so many shifts.
        self.margin = 0.0
        # These three only guide the beam search. The rules that set them have rows and tests of their own.
        self.dry_window = np.full(self.place_count, self.shift_count + 1)  # So many shifts in a row include a wet one.
        self.first_dry_window = self.dry_window.copy()  # The same, from the plan's start.
        self.most_changes = np.full(self.shift_count, self.valve_count)  # At each shift's start.
        self._leaders: dict[int, Ints] = {}
        for rule in rules:
            rule.set_ranges(self)

    def of(self, problem: Problem) -> "ProblemArrays":
        """The same rules, for another problem."""
        return ProblemArrays(problem, [type(rule)(problem) for rule in self.rules])

    def leaders(self, period: int) -> Ints:
        """By valve and shift, the first shift whose state this one has to repeat. A fixed state follows none."""
        if period not in self._leaders:
            leaders = np.tile(np.arange(self.shift_count), (self.valve_count, 1))
            for first in range(min(period, self.shift_count)):
                is_free = self.fixed_states[:, first::period] == FREE
                leading = first + period * is_free.argmax(axis=1)[:, None]
                leaders[:, first::period] = np.where(is_free, leading, leaders[:, first::period])
            self._leaders[period] = leaders
        return self._leaders[period]

    def repeated(self, is_open: Bools, period: int, valves: list[int] | slice = slice(None)) -> Bools:
        """These valves' states, made to repeat. The last axes are valve and shift."""
        if not period:
            return is_open
        return np.take_along_axis(is_open, np.broadcast_to(self.leaders(period)[valves], is_open.shape), axis=-1)

    def volumes(self, values_m3: Iterable[float | None]) -> Floats:
        """In scaled units; None is no limit."""
        return np.array([inf if value is None else value for value in values_m3]) / self.unit_m3

    @cached_property
    def place_rules(self) -> list[tuple[PlaceConstraint, Ints]]:
        """Each with the places at which it applies."""
        found = [(rule, rule.places(self)) for rule in self.rules if isinstance(rule, PlaceConstraint)]
        return [(rule, places) for rule, places in found if len(places)]

    @cached_property
    def rules_at(self) -> list[list[PlaceConstraint]]:
        """By place."""
        by_place: list[list[PlaceConstraint]] = [[] for _ in range(self.place_count)]
        for rule, places in self.place_rules:
            for place in places:
                by_place[place].append(rule)
        return by_place

    @cached_property
    def shift_rules(self) -> list[ShiftConstraint]:
        return [rule for rule in self.rules if isinstance(rule, ShiftConstraint) and rule.can_bind]

    @cached_property
    def feeds(self) -> list[list[int]]:
        """By place, the valves that lead into it."""
        return self._valves_by(self.downstream)

    @cached_property
    def outlets(self) -> list[list[int]]:
        """By place, the valves that lead out of it."""
        return self._valves_by(self.upstream)

    @cached_property
    def valves_downwards(self) -> list[int]:
        """The valves in order from the sources to the zones."""
        places = list(range(self.first_source, self.place_count))
        seen = set(places)
        for place in places:
            fresh = [int(below) for below in self.downstream[self.outlets[place]] if below not in seen]
            seen.update(fresh)
            places += fresh
        places += [place for place in range(self.first_source) if place not in seen]
        return [valve for place in places for valve in self.outlets[place]]

    @cached_property
    def lowest_final(self) -> Floats:
        """By store, the least that it may hold at the end."""
        return np.maximum(self.reserve, self.initial) if self.repeatable else self.reserve

    @cached_property
    def full_claim(self) -> Floats:
        """By zone, the consumption at which its share over its priority is 1."""
        return self.demand * self.priority

    @cached_property
    def closure_cost(self) -> Floats:
        """What closing a valve costs in each shift (C3 of the paper, with a = 1)."""
        days, per_day = self.problem.scenario.days, self.problem.scenario.shifts_per_day
        day, shift = np.divmod(np.arange(self.shift_count), per_day)
        return np.array((per_day - 1 - shift) * days + days - day, dtype=float)

    @cached_property
    def trickle(self) -> float:
        """The least arriving volume that the search counts as water: well clear of rounding."""
        return max(1e-4, 3 * DRY_BELOW_M3 / self.unit_m3)

    def _valves_by(self, ends: Ints) -> list[list[int]]:
        valves: list[list[int]] = [[] for _ in range(self.place_count)]
        for valve, place in enumerate(ends):
            valves[place].append(valve)
        return valves
