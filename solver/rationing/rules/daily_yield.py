"""A source gives at most its yield on each day."""

from typing import Any

import numpy as np
from pyomo.core import quicksum

from solver.array_types import Floats, Ints
from solver.messages import Message, gettext_noop, say
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.constraint import PlaceConstraint
from solver.rationing.formulation.plan import Plan
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.rules.network_value import NEAR_LIMIT, SupplyLimit


class DailyYield(SupplyLimit, PlaceConstraint):
    group, key = "sources", "daily_m3"
    stated_for_one = gettext_noop("%(names)s yields only %(value)s m³ a day.")
    stated_for_many = gettext_noop("The daily yields of %(names)s.")
    change = gettext_noop("Raise the yield of %(names)s to %(value)s m³ a day.")
    supposition = gettext_noop(
        "The yield of %(name)s limits the supply. Suppose it gave %(value)s m³ a day, not %(now)s."
    )
    trial_order = 1

    def _varies(self, index: int) -> bool:
        return isinstance(self.parts[index].daily_m3, tuple)

    def value(self, index: int) -> float | None:
        """Of a yield that varies, the lowest."""
        daily_m3 = self.parts[index].daily_m3
        return min(daily_m3) if self._varies(index) else daily_m3

    def set_ranges(self, arrays: ProblemArrays) -> None:
        arrays.daily = np.array([arrays.volumes(source.yields_m3(self.problem.scenario.days)) for source in self.parts])

    def places(self, arrays: ProblemArrays) -> Ints:
        return arrays.first_source + np.array(self.indices(), dtype=int)

    def add_place_rows(self, model: ShiftModel, place: int) -> None:
        drawn, per_day = [-net for net in model.net_inflow(place)], self.problem.scenario.shifts_per_day
        for day, limit in enumerate(model.arrays.daily[place - model.arrays.first_source].tolist()):
            model.at_most(quicksum(drawn[day * per_day : (day + 1) * per_day]), limit)

    def breach(
        self, arrays: ProblemArrays, place: int | Ints, gain: Floats, shift_volume: Floats, flows: Floats
    ) -> Floats:
        return np.maximum(self._drawn_by_day(gain) - arrays.daily[place - arrays.first_source], 0)

    def _drawn_by_day(self, gain: Floats) -> Floats:
        per_day = self.problem.scenario.shifts_per_day
        drawn = -gain[..., per_day - 1 :: per_day]
        drawn[..., 1:] = drawn[..., 1:] - drawn[..., :-1]
        return drawn

    def stated_at(self, index: int) -> Message:
        if self._varies(index):
            lowest_m3 = self.value(index) or 0
            return say(
                "%(names)s yields only %(value)s m³ on its lowest day.", names=self.subject(index), value=lowest_m3
            )
        return super().stated_at(index)

    def eased_value(self, index: int, wanted: float | None) -> Any:
        if wanted is not None and self._varies(index):
            return tuple(max(day_m3, wanted) for day_m3 in self.parts[index].daily_m3)
        return super().eased_value(index, wanted)

    def touched(self, plan: Plan, timing_matters: bool) -> Ints:
        drawn = self._drawn_by_day(plan.gain[plan.arrays.sources])
        return np.flatnonzero((drawn >= NEAR_LIMIT * plan.arrays.daily).any(axis=1))

    def supposing(self, index: int) -> Message:
        if not self._varies(index):
            return super().supposing(index)
        template = gettext_noop(
            "The yield of %(name)s limits the supply. Suppose it never fell below %(value)s m³ a day, not %(now)s."
        )
        return self.filled_in(template, index)
