"""A source gives at most so much in an hour. A timed valve counts at its full flow in each shift in which it opens."""

import numpy as np

from solver.array_types import Floats, Ints
from solver.messages import gettext_noop
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.constraint import PlaceConstraint
from solver.rationing.formulation.plan import Plan
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.formulation.totals_model import TotalsModel
from solver.rationing.rules.network_value import NEAR_LIMIT, SupplyLimit


class SourceRate(SupplyLimit, PlaceConstraint):
    group, key = "sources", "max_m3h"
    stated_for_one = gettext_noop("%(names)s gives at most %(value)s m³/h.")
    stated_for_many = gettext_noop("The hourly limits of %(names)s.")
    change = gettext_noop("Let %(names)s give up to %(value)s m³/h.")
    supposition = gettext_noop(
        "The hourly limit of %(name)s limits the supply. Suppose it were %(value)s m³/h, not %(now)s."
    )
    trial_order = 2

    def _most(self, arrays: ProblemArrays) -> Floats:
        """By source, in a shift."""
        return arrays.volumes(self.values()) * self.problem.scenario.hours

    def set_ranges(self, arrays: ProblemArrays) -> None:
        most = self._most(arrays)
        for valve in np.flatnonzero((arrays.upstream >= arrays.first_source) & ~arrays.is_timed).tolist():
            arrays.max_volume[valve] = min(arrays.max_volume[valve], most[arrays.upstream[valve] - arrays.first_source])

    def places(self, arrays: ProblemArrays) -> Ints:
        return arrays.first_source + np.array(self.indices(), dtype=int)

    def add_place_rows(self, model: ShiftModel, place: int) -> None:
        arrays = model.arrays
        draws = [
            [float(arrays.max_volume[v]) * state for state in model.states(v)] if arrays.is_timed[v] else model.flows(v)
            for v in arrays.outlets[place]
        ]
        for in_shift in zip(*draws, strict=True):
            model.at_most(sum(in_shift), float(self._most(arrays)[place - arrays.first_source]))

    def add_total_rows(self, model: TotalsModel, place: int) -> None:
        arrays, outlets = model.arrays, model.arrays.outlets[place]
        most = float(self._most(arrays)[place - arrays.first_source])
        for valve in outlets:
            if arrays.is_timed[valve] and arrays.max_volume[valve] > most * (1 + 1e-9):
                model.add(model.turns[valve] <= 0)
        if outlets:
            model.add(sum(model.carried[valve] for valve in outlets) <= most * arrays.shift_count)

    def breach(
        self, arrays: ProblemArrays, place: int | Ints, gain: Floats, shift_volume: Floats, flows: Floats
    ) -> Floats:
        drawn = -np.diff(gain, prepend=0)
        for index, source in enumerate(np.atleast_1d(place).tolist()):
            for valve in (valve for valve in arrays.outlets[source] if arrays.is_timed[valve]):
                unused = np.where(flows[valve] > 0, arrays.max_volume[valve] - flows[valve], 0)
                drawn[index if np.ndim(place) else ...] += unused
        return np.maximum(drawn - self._most(arrays)[place - arrays.first_source, None], 0)

    def touched(self, plan: Plan, timing_matters: bool) -> Ints:
        drawn = -np.diff(plan.gain[plan.arrays.sources], prepend=0)
        return np.flatnonzero(drawn.max(axis=1) >= NEAR_LIMIT * self._most(plan.arrays))
