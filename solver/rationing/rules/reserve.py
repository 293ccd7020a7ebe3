"""A reservoir is never drawn below its reserve (Eq. 10)."""

import numpy as np

from solver.array_types import Ints
from solver.messages import gettext_noop
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.plan import Plan
from solver.rationing.rules.network_value import NEAR_LIMIT, SupplyLimit


class Reserve(SupplyLimit):
    group, key, is_floor = "reservoirs", "reserve_m3", True
    stated_for_one = gettext_noop("%(names)s must keep a reserve of %(value)s m³.")
    stated_for_many = gettext_noop("The reserves of %(names)s.")
    change = gettext_noop("Lower the reserve of %(names)s to %(value)s m³.")
    supposition = gettext_noop("The reserve of %(name)s limits the supply. Suppose it were %(value)s m³, not %(now)s.")
    trial_order = 4

    def set_ranges(self, arrays: ProblemArrays) -> None:
        arrays.reserve[arrays.reservoirs] = arrays.volumes(self.values())

    def touched(self, plan: Plan, timing_matters: bool) -> Ints:
        reservoirs = plan.arrays.reservoirs
        reserve, lowest = plan.arrays.reserve[reservoirs], plan.stored[reservoirs].min(axis=1)
        return np.flatnonzero((reserve > 0) & (NEAR_LIMIT * lowest <= reserve))
