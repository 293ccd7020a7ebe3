"""A zone never holds more than its households' tanks do (Eq. 12)."""

from typing import Any

import numpy as np

from solver.array_types import Ints
from solver.messages import gettext_noop
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.plan import Plan
from solver.rationing.rules.network_value import NEAR_LIMIT, SupplyLimit


class HouseholdTanks(SupplyLimit):
    group, key = "zones", "tank_m3_per_household"
    stated_for_one = gettext_noop("The household tanks of %(names)s hold only %(value)s m³ each.")
    stated_for_many = gettext_noop("The household tanks of %(names)s.")
    change = gettext_noop("Enlarge the household tanks of %(names)s to %(value)s m³ each.")
    supposition = gettext_noop(
        "The household tanks of %(name)s limit the supply. Suppose each held %(value)s m³, not %(now)s."
    )
    trial_order = 7

    def set_ranges(self, arrays: ProblemArrays) -> None:
        arrays.capacity[arrays.zones] = arrays.volumes(zone.capacity_m3 for zone in self.parts)

    def eased_value(self, index: int, wanted: float | None) -> Any:
        if wanted is None:  # A tank always has a size.
            zone = self.parts[index]
            return zone.tank_m3_per_household + self.ample_m3 / zone.households
        return super().eased_value(index, wanted)

    def touched(self, plan: Plan, timing_matters: bool) -> Ints:
        zones = plan.arrays.zones
        is_filled = plan.stored[zones].max(axis=1) >= NEAR_LIMIT * plan.arrays.capacity[zones]
        return np.flatnonzero(is_filled & timing_matters)
