"""No reservoir falls below its reserve even if, for the whole plan, every zone draws that much more."""

import numpy as np

from solver.array_types import Floats, Ints
from solver.messages import Message, say
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.constraint import PlaceConstraint
from solver.rationing.formulation.model import Linear
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.formulation.totals_model import TotalsModel
from solver.rationing.problem import Problem
from solver.rationing.rules.base import NewValues, Rule, with_scenario


class Margin(Rule, PlaceConstraint):
    def set_ranges(self, arrays: ProblemArrays) -> None:
        arrays.margin = self.problem.scenario.margin

    def places(self, arrays: ProblemArrays) -> Ints:
        feeding = [place for place in range(arrays.reservoir_count) if _to_zones(arrays, place)]
        return np.array(feeding if arrays.margin else [], dtype=int)

    def add_place_rows(self, model: ShiftModel, place: int) -> None:
        arrays = model.arrays
        outlets = [model.flows(valve) for valve in _to_zones(arrays, place)]
        drawn: Linear = 0
        for shift, level in enumerate(model.level[place]):
            before, drawn = drawn, model.amount()
            model.add(drawn == before + sum(flows[shift] for flows in outlets))
            model.at_most(arrays.margin * drawn - level, -float(arrays.reserve[place]))

    def add_total_rows(self, model: TotalsModel, place: int) -> None:
        drawn = sum(model.carried[valve] for valve in _to_zones(model.arrays, place))
        model.add(model.final[place] >= float(model.arrays.reserve[place]) + model.arrays.margin * drawn)

    def breach(
        self, arrays: ProblemArrays, place: int | Ints, gain: Floats, shift_volume: Floats, flows: Floats
    ) -> Floats:
        drawn = np.array([flows[_to_zones(arrays, one)].sum(axis=0) for one in np.atleast_1d(place)]).cumsum(axis=-1)
        least = (arrays.reserve - arrays.initial)[place, None] + arrays.margin * (drawn if np.ndim(place) else drawn[0])
        return np.maximum(least - gain, 0)

    def indices(self) -> list[int]:
        return [0] if self.problem.scenario.margin else []

    def stated(self, indices: list[int]) -> list[Message]:
        percent = round(100 * self.problem.scenario.margin, 4)
        return [say("The reservoirs must last even if every zone draws %(percent)s%% more.", percent=percent)]

    def eased(self, problem: Problem, values: NewValues) -> Problem:
        return with_scenario(problem, margin=values[0] or 0)

    def round_values(self, indices: list[int]) -> list[float]:
        """Halves of a per cent."""
        return [half / 200 for half in range(199, 0, -1) if half / 200 < self.problem.scenario.margin]

    @property
    def lifted_value(self) -> float:
        return 0

    def advice(self, indices: list[int], value: float | None) -> Message:
        return say("Lower the margin to %(percent)s%%.", percent=round(100 * (value or 0), 4))


def _to_zones(arrays: ProblemArrays, reservoir: int) -> list[int]:
    return [valve for valve in arrays.outlets[reservoir] if arrays.downstream[valve] >= arrays.first_zone]
