"""A reservoir never holds more than its capacity (Eq. 11)."""

from typing import Any

import numpy as np

from solver.array_types import Ints
from solver.messages import gettext_noop
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.plan import Plan
from solver.rationing.rules.network_value import NEAR_LIMIT, SupplyLimit


class Capacity(SupplyLimit):
    group, key = "reservoirs", "capacity_m3"
    stated_for_one = gettext_noop("%(names)s holds at most %(value)s m³.")
    stated_for_many = gettext_noop("The capacities of %(names)s.")
    change = gettext_noop("Enlarge %(names)s to %(value)s m³.")
    supposition = gettext_noop("The size of %(name)s limits the supply. Suppose it held %(value)s m³, not %(now)s.")
    trial_order = 5

    def set_ranges(self, arrays: ProblemArrays) -> None:
        arrays.capacity[arrays.reservoirs] = arrays.volumes(self.values())

    def eased_value(self, index: int, wanted: float | None) -> Any:
        if wanted is None:  # A reservoir always has a size.
            return self.parts[index].capacity_m3 + self.ample_m3
        return super().eased_value(index, wanted)

    def touched(self, plan: Plan, timing_matters: bool) -> Ints:
        reservoirs = plan.arrays.reservoirs
        is_filled = plan.stored[reservoirs].max(axis=1) >= NEAR_LIMIT * plan.arrays.capacity[reservoirs]
        return np.flatnonzero(is_filled & timing_matters)
