"""A valve passes at most what its pipe or pump carries (Eq. 5)."""

import numpy as np

from solver.array_types import Ints
from solver.messages import gettext_noop
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.plan import Plan
from solver.rationing.rules.network_value import NEAR_LIMIT, SupplyLimit


class MaximumRate(SupplyLimit):
    group, key = "valves", "max_m3h"
    stated_for_one = gettext_noop("The pipe %(names)s carries at most %(value)s m³/h.")
    stated_for_many = gettext_noop("The maximum rates of %(names)s.")
    change = gettext_noop("Raise the maximum rate of %(names)s to %(value)s m³/h.")
    supposition = gettext_noop("The pipe %(name)s limits the supply. Suppose it carried %(value)s m³/h, not %(now)s.")
    trial_order = 3

    def set_ranges(self, arrays: ProblemArrays) -> None:
        arrays.max_volume = np.minimum(arrays.max_volume, arrays.volumes(self.values()) * self.problem.scenario.hours)

    def touched(self, plan: Plan, timing_matters: bool) -> Ints:
        arrays = plan.arrays
        is_at_most = (plan.volume >= NEAR_LIMIT * arrays.max_volume) & (plan.carried > 0)
        # A valve that is sometimes shut could carry more in all by opening longer.
        is_never_shut = plan.is_open.sum(axis=1) == (arrays.fixed_states != 0).sum(axis=1)
        return plan.largest_first(is_at_most & (is_never_shut | timing_matters))
