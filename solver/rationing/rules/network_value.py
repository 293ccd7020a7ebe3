"""Rules that are one number of each place or valve: a floor or a ceiling."""

from abc import abstractmethod
from functools import cached_property
from math import ceil, floor, log10
from typing import Any, ClassVar

from solver.array_types import Ints
from solver.messages import Message, say
from solver.rationing.formulation.plan import Plan
from solver.rationing.problem import Problem
from solver.rationing.rules.base import NewValues, Rule, with_values

MOST_STATED = 4  # More than this are told in one sentence.
NEAR_LIMIT = 0.995  # A plan within this fraction of a limit touches it.
EASING = 0.1


class NetworkValueRule(Rule):
    group: ClassVar[str]  # "sources", "reservoirs", "zones" or "valves".
    key: ClassVar[str]
    is_floor: ClassVar[bool] = False  # A floor is eased by lowering it.
    # Templates, with %(names)s and %(value)s.
    stated_for_one: ClassVar[str]
    stated_for_many: ClassVar[str]
    change: ClassVar[str]

    @property
    def parts(self) -> tuple[Any, ...]:
        return getattr(self.problem.network, self.group)

    def value(self, index: int) -> float | None:
        return getattr(self.parts[index], self.key)

    def values(self) -> list[float | None]:
        return [self.value(index) for index in range(len(self.parts))]

    def values_at(self, indices: list[int]) -> list[float]:
        return [value for value in map(self.value, indices) if value is not None]

    def indices(self) -> list[int]:
        return [index for index, value in enumerate(self.values()) if value not in (None, self.lifted_value)]

    def subject(self, index: int) -> str:
        part = self.parts[index]
        return part.label if self.group == "valves" else part.name

    def stated(self, indices: list[int]) -> list[Message]:
        if len(indices) > MOST_STATED:
            return [say(self.stated_for_many, names=self.subjects(indices))]
        return [self.stated_at(index) for index in indices]

    def stated_at(self, index: int) -> Message:
        return say(self.stated_for_one, names=self.subject(index), value=self.value(index) or 0)

    @property
    def lifted_value(self) -> float | None:
        return 0 if self.is_floor else None

    def eased(self, problem: Problem, values: NewValues) -> Problem:
        new_values = {index: self.eased_value(index, value) for index, value in values.items()}
        return with_values(problem, self.group, self.key, new_values)

    def eased_value(self, index: int, wanted: float | None) -> Any:
        """What the file's key becomes."""
        now = self.value(index)
        if now is None or wanted is None:
            return self.lifted_value
        return min(now, wanted) if self.is_floor else max(now, wanted)

    def round_values(self, indices: list[int]) -> list[float]:
        """Numbers of three significant digits."""
        present = self.values_at(indices)
        if self.is_floor:
            return _three_digit_numbers(max(present) / 1000, max(present))[::-1]
        return _three_digit_numbers(max(present[0], 0.01), max(present) + self.ample_m3)

    def advice(self, indices: list[int], value: float | None) -> Message | None:
        return None if value is None else say(self.change, names=self.subjects(indices), value=value)

    @cached_property
    def ample_m3(self) -> float:
        """More water than any plan needs to move or to store."""
        network, days = self.problem.network, self.problem.scenario.days
        demand_m3 = sum(zone.daily_demand_m3 for zone in network.zones)
        forced_m3 = 24 * sum(valve.min_m3h for valve in network.valves)
        reserves_m3 = sum(reservoir.reserve_m3 for reservoir in network.reservoirs)
        arriving = 1 - max(valve.loss for valve in network.valves)
        return ((demand_m3 + forced_m3) * days + reserves_m3) / arriving**2


class SupplyLimit(NetworkValueRule):
    """A value that can hold the supply back, so that a plan says what easing it by a tenth would buy."""

    trial_order: ClassVar[int]  # There is time to try only the first few; the likeliest causes go first.
    supposition: ClassVar[str]  # A template, with %(name)s, %(value)s and %(now)s.

    @abstractmethod
    def touched(self, plan: Plan, timing_matters: bool) -> Ints:
        """The indices at which the plan is at this limit, the weightiest first."""

    def eased_by_a_tenth(self, index: int) -> float:
        factor = 1 - EASING if self.is_floor else 1 + EASING
        return float(f"{(self.value(index) or 0.0) * factor:.4g}")

    def supposing(self, index: int) -> Message:
        return self.filled_in(self.supposition, index)

    def filled_in(self, template: str, index: int) -> Message:
        return say(template, name=self.subject(index), value=self.eased_by_a_tenth(index), now=self.value(index) or 0)


def _three_digit_numbers(above: float, below: float) -> list[float]:
    numbers = []
    for power in range(floor(log10(above)), ceil(log10(below)) + 1):
        numbers += [float(f"{digits}e{power - 2}") for digits in range(100, 1000)]
    return [number for number in numbers if above < number < below]
