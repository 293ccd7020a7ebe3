"""An open valve passes at least its minimum rate (Eq. 4)."""

import numpy as np

from solver.array_types import Ints
from solver.messages import gettext_noop
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.plan import Plan
from solver.rationing.rules.network_value import NEAR_LIMIT, SupplyLimit


class MinimumRate(SupplyLimit):
    group, key, is_floor = "valves", "min_m3h", True
    stated_for_one = gettext_noop("The valve %(names)s passes at least %(value)s m³/h when open.")
    stated_for_many = gettext_noop("The minimum rates of %(names)s.")
    change = gettext_noop("Lower the minimum rate of %(names)s to %(value)s m³/h.")
    supposition = gettext_noop(
        "The valve %(name)s limits the supply. Suppose it could go down to %(value)s m³/h, not %(now)s."
    )
    trial_order = 6

    def set_ranges(self, arrays: ProblemArrays) -> None:
        arrays.min_volume = np.maximum(arrays.min_volume, arrays.volumes(self.values()) * self.problem.scenario.hours)

    def touched(self, plan: Plan, timing_matters: bool) -> Ints:
        least = plan.arrays.min_volume
        return plan.largest_first((least > 0) & (NEAR_LIMIT * plan.volume <= least) & timing_matters)
