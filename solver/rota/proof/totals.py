"""A bound from each cycle's totals: every zone needs whole turns of water, which must come through the pipes,
and all the turns must fit the shared limits, such as the crew's day.
"""

from collections.abc import Callable
from math import inf

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Var

from solver.array_types import Floats
from solver.milp import Program
from solver.monitor import Deadline
from solver.rota.rules import RULES
from solver.rota.turns.menus import Menus
from solver.rota.water.arrays import CycleArrays

PRECISION = 2e-6
EXCHANGE_RATES = np.array([0, 0.1, 0.3, 1, 3, 10, 30, 100, 1000])  # What all the water is worth, in whole limits.
LENIENCY = 1 + 1e-6  # The check of a rota allows this much rounding, so a proof must too.


def _bisect(fits: Callable[[float], bool], high: float) -> tuple[float, float]:
    low = 0.0
    if high < 0 or not fits(low):
        return -inf, -inf
    if fits(high):
        return high, high
    while high - low > PRECISION:
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low, high


class Totals:
    def __init__(self, arrays: CycleArrays) -> None:
        self.arrays = arrays
        self._demand_m3 = arrays.daily_demand_m3 * arrays.days
        self._least_share = np.array(
            [max(rule.least_share(arrays.problem, zone) for rule in RULES) for zone in range(arrays.zone_count)]
        )
        running_steps = (arrays.runs & arrays.given_settings().is_open).sum(axis=1)
        self._pipe_m3 = np.where(running_steps > 0, arrays.most, 0.0) * running_steps
        self._is_tree = all(len(feeds) <= 1 for feeds in arrays.feeds)
        self._program: Program | None = None

    def all_the_water(self, deadline: Deadline) -> float:
        """The smallest share ÷ priority if water could be divided at will, with nothing lost to leaks."""
        highest = float((1 / self.arrays.priority).min())
        return _bisect(lambda value: self.can_supply(self.divisible_needs_m3(value), deadline), highest)[1]

    def bounds(self, menus: Menus, deadline: Deadline) -> tuple[float, float]:
        """A value whose totals fit, and one just above it that no rota exceeds. Both are -inf if there is no rota."""
        most = [menu.value.max() for menu in menus.each if menu.is_complete]
        highest = float(min([*most, (1 / self.arrays.priority).min()]))
        low, high = _bisect(lambda value: self.can_supply(self._needs_m3(menus, value), deadline), highest)
        if low < 0 or self._fits_limits(menus, low):
            return low, high
        return _bisect(lambda value: deadline.passed or self._fits_limits(menus, value), high)

    def _fits_limits(self, menus: Menus, value: float) -> bool:
        """A zone may ease a limit by taking more water, so the two are added up at several rates of exchange."""
        water_m3 = float(self.arrays.source_most_m3.sum()) * LENIENCY + 1e-3
        rates = EXCHANGE_RATES / water_m3 if water_m3 < inf else np.zeros(1)
        capacities = np.array([limit.capacity * limit.usable_rows * LENIENCY + 1e-9 for limit in menus.limits])
        least = np.zeros((len(capacities), len(rates)))
        for menu, taken_m3 in zip(menus.each, menus.taken_m3, strict=True):
            if menu.is_complete:
                rows = menu.value >= value
                parts = menu.usage[:, None, rows] / capacities[:, None, None] + rates[:, None] * taken_m3[rows]
                least += parts.min(axis=2, initial=inf)
            else:
                least += rates * self.divisible_needs_m3(value)[menu.zones].sum()
        return bool((least <= 1 + rates * min(water_m3, 1e300)).all())

    def _needs_m3(self, menus: Menus, value: float) -> Floats:
        needs_m3 = self.divisible_needs_m3(value)
        for menu in menus.each:
            if menu.is_complete:
                needs_m3[menu.zones] = menu.water_m3.min(axis=1, where=menu.value >= value, initial=inf)
        return needs_m3

    def divisible_needs_m3(self, value: float) -> Floats:
        needs_m3: Floats = np.maximum(value * self.arrays.priority, self._least_share) * self._demand_m3
        return needs_m3

    def can_supply(self, needs_m3: Floats, deadline: Deadline) -> bool:
        """False only on proof."""
        if np.isinf(needs_m3).any():
            return False
        needs_m3 = np.maximum(needs_m3 / LENIENCY - 1e-3 / len(needs_m3), 0.0)
        if self._is_tree:
            return self._can_supply_tree(needs_m3)
        if self._program is None:
            self._model = self._build()
            self._program = Program(self._model)
        for zone, need in enumerate((needs_m3 / self._demand_m3.mean()).tolist()):
            self._program.limit(self._model.need[zone], need, need)
        return not self._program.solve_linear(deadline).infeasible

    def _can_supply_tree(self, needs_m3: Floats) -> bool:
        arrays = self.arrays
        asked_m3 = [0.0] * arrays.first_zone + needs_m3.tolist()
        for place in reversed(arrays.downhill):
            if place < arrays.first_reservoir:
                is_enough = asked_m3[place] <= arrays.source_most_m3[place]
            elif arrays.feeds[place]:
                (valve,) = arrays.feeds[place]
                flow_m3 = asked_m3[place] / arrays.kept[valve]
                asked_m3[arrays.upstream[valve]] += flow_m3
                is_enough = flow_m3 <= self._pipe_m3[valve]
            else:
                is_enough = asked_m3[place] == 0
            if not is_enough:
                return False
        return True

    def _build(self) -> ConcreteModel:
        arrays, unit_m3, model = self.arrays, self._demand_m3.mean(), ConcreteModel()
        model.flow = Var(range(arrays.valve_count), bounds=lambda _, valve: (0, self._pipe_m3[valve] / unit_m3))
        model.given = Var(
            range(arrays.first_reservoir), bounds=lambda _, source: (0, arrays.source_most_m3[source] / unit_m3)
        )
        model.need = Var(range(arrays.zone_count), bounds=(0, 0))

        def balance(model: ConcreteModel, place: int) -> object:
            if not arrays.feeds[place] and not arrays.outlets[place]:
                return Constraint.Skip
            gets = sum(float(arrays.kept[valve]) * model.flow[valve] for valve in arrays.feeds[place])
            gives = sum(model.flow[valve] for valve in arrays.outlets[place])
            if place < arrays.first_reservoir:
                gets += model.given[place]
            if place >= arrays.first_zone:
                gives += model.need[place - arrays.first_zone]
            return gets >= gives

        model.balance = Constraint(range(len(arrays.names)), rule=balance)
        return model
