"""A source gives at most its stock over the whole plan."""

import numpy as np
from pyomo.core import quicksum

from solver.array_types import Floats, Ints
from solver.messages import gettext_noop
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.constraint import PlaceConstraint
from solver.rationing.formulation.plan import Plan
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.rules.network_value import NEAR_LIMIT, SupplyLimit


class Stock(SupplyLimit, PlaceConstraint):
    group, key = "sources", "stock_m3"
    stated_for_one = gettext_noop("%(names)s has only %(value)s m³ for the whole plan.")
    stated_for_many = gettext_noop("The stocks of %(names)s.")
    change = gettext_noop("Raise the stock of %(names)s to %(value)s m³.")
    supposition = gettext_noop("The stock of %(name)s limits the supply. Suppose it held %(value)s m³, not %(now)s.")
    trial_order = 2

    def set_ranges(self, arrays: ProblemArrays) -> None:
        arrays.stock = arrays.volumes(self.values())

    def places(self, arrays: ProblemArrays) -> Ints:
        return arrays.first_source + np.array(self.indices(), dtype=int)

    def add_place_rows(self, model: ShiftModel, place: int) -> None:
        drawn = quicksum(-net for net in model.net_inflow(place))
        model.at_most(drawn, float(model.arrays.stock[place - model.arrays.first_source]))

    def breach(
        self, arrays: ProblemArrays, place: int | Ints, gain: Floats, shift_volume: Floats, flows: Floats
    ) -> Floats:
        drawn = -gain[..., -1:]
        return np.maximum(drawn - arrays.stock[place - arrays.first_source, None], 0)

    def touched(self, plan: Plan, timing_matters: bool) -> Ints:
        drawn = -plan.gain[plan.arrays.sources, -1]
        return np.flatnonzero(drawn >= NEAR_LIMIT * plan.arrays.stock)
