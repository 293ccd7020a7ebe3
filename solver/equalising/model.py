"""The paper's mixed-integer model, with every limit as tight as a region allows."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from solver.equalising.arrays import ProblemArrays
from solver.equalising.bounds import FORBIDDEN, heads_m
from solver.equalising.files import Connection
from solver.equalising.regions import Region
from solver.milp import Outcome, Program
from solver.monitor import Deadline

SCALE = 1000  # Objectives of a few hundredths would drown in the solver's tolerances.
GAP = 1e-7
BUILDING_SHARE = 0.4
# For breaking ties, where one tube or booster counts 1.
MOVE_PENALTY = 0.1
LIFT_PENALTY = 0.09  # At most, so that all the pumping weighs less than moving one house.
TUBE_PENALTY_PER_M = 1e-4
Choice = tuple[int, int, int, int]  # A house, its manifold, and whether it has a booster and a tube.
Layout = tuple[list[Connection], list[float]]  # And each pump's head.


class OutOfTimeError(Exception):
    """The model could not be built in time to be solved."""


class Model:
    def __init__(self, arrays: ProblemArrays, region: Region, deadline: Deadline) -> None:
        # Compiling and presolving cannot be cut short, and together take about as long again as building.
        building = deadline.part(BUILDING_SHARE)
        self._arrays = arrays
        self._region = region
        manifold_count = arrays.manifold_count
        self._choices: dict[int, list[Choice]] = defaultdict(list)
        for house, manifold, pumped, tubed in np.argwhere(region.costs < FORBIDDEN).tolist():
            self._choices[house].append((house, manifold, pumped, tubed))
        self._model = model = pyo.ConcreteModel()
        houses = range(arrays.house_count)
        model.chosen = pyo.Var([choice for own in self._choices.values() for choice in own], within=pyo.Binary)
        model.shared = pyo.Var(
            range(2 * manifold_count + 2), bounds=lambda _, column: (region.low[column], region.high[column])
        )
        model.tube = pyo.Var(houses, bounds=(0, arrays.max_tube_m))
        model.products = pyo.VarList()
        model.rules = pyo.ConstraintList()
        self._residents = [model.shared[manifold] for manifold in range(manifold_count)]
        self._heads = [model.shared[manifold_count + manifold] for manifold in range(manifold_count)]
        self._bottom = model.shared[2 * manifold_count]
        self._top = model.shared[2 * manifold_count + 1]
        pumps_cost = self._add_pumps() if arrays.has_catalogue else 0
        for manifold, residents in enumerate(self._residents):
            residents.domain = pyo.Integers
            model.rules.add(residents == sum(arrays.residents[i] * self._chooses(i, manifold=manifold) for i in houses))
        terms = []
        for house in houses:
            if building.passed:
                raise OutOfTimeError
            terms.append(self._add_house(house))
        costs, unevenness_terms, lifts = zip(*terms, strict=True)
        unevenness = sum(unevenness_terms)
        if arrays.is_spread:
            unevenness += arrays.unevenness_cost_per_m * (self._top - self._bottom)
        model.objective_value = pyo.Var(bounds=(0, None))
        model.rules.add(model.objective_value == SCALE * (sum(costs) + pumps_cost + unevenness))
        model.lift = pyo.Var(bounds=(0, None))
        model.rules.add(model.lift == sum(lifts) / arrays.resident_count / max(arrays.max_head_m, 1))
        self._program = Program(model)

    def solve(self, best: float, deadline: Deadline) -> tuple[float, Layout | None]:
        """A bound for the region, or `best` if it holds nothing better, and the best layout found."""
        self._program.limit(self._model.objective_value, 0, SCALE * (best - GAP))
        self._program.maximise([(self._model.objective_value, -1)])
        outcome = self._program.solve_whole(deadline, SCALE * GAP)
        return min(best, max(0.0, -outcome.bound / SCALE)), self._layout(outcome)

    def break_ties(self, objective: float, today: list[int | None], deadline: Deadline) -> Layout | None:
        """Among designs that are as good: the fewest works, then the fewest houses moved, then the least pumping."""
        self._program.limit(self._model.objective_value, 0, SCALE * (objective + GAP / 100))
        rewards = []
        for (house, manifold, pumped, tubed), chosen in self._model.chosen.items():
            penalty: float = pumped + tubed
            if today[house] not in (None, manifold + 1):
                penalty += MOVE_PENALTY
            rewards.append((chosen, -penalty))
        if self._arrays.has_catalogue:
            costs = self._arrays.pump_prices / (self._arrays.pump_prices.max() or 1)
            rewards += [(buys, -1 - costs[place]) for (_, place), buys in self._model.buys.items() if place]
        rewards.append((self._model.lift, -LIFT_PENALTY))
        rewards += [(tube, -TUBE_PENALTY_PER_M) for tube in self._model.tube.values()]
        self._program.maximise(rewards)
        return self._layout(self._program.solve_whole(deadline, 1e-5))

    def _add_pumps(self) -> Any:
        """Each manifold takes one place in the catalogue, which sets its head and limits its flow. Gives their cost."""
        arrays, model, region = self._arrays, self._model, self._region
        count = arrays.manifold_count
        places = [range(int(region.low[count + j]), int(region.high[count + j]) + 1) for j in range(count)]
        model.buys = pyo.Var([(j, place) for j in range(count) for place in places[j]], within=pyo.Binary)
        for j, head in enumerate(self._heads):
            head.bounds = heads_m(arrays, region.low)[j], heads_m(arrays, region.high)[j]
            model.rules.add(sum(model.buys[j, place] for place in places[j]) == 1)
            model.rules.add(head == sum(arrays.pump_heads_m[place] * model.buys[j, place] for place in places[j]))
            boosted = [
                arrays.residents[house] * chosen
                for (house, manifold, pumped, _), chosen in model.chosen.items()
                if pumped and manifold == j
            ]
            if boosted:
                capacity = sum(arrays.pump_residents[place] * model.buys[j, place] for place in places[j])
                model.rules.add(sum(boosted) <= capacity)
        return sum(arrays.pump_costs[place] * buys for (_, place), buys in model.buys.items())

    def _add_house(self, house: int) -> tuple[Any, Any, Any]:
        """Its weighted cost of works and pumping, its weighted unevenness, and its residents times their head."""
        arrays = self._arrays
        region = self._region
        model = self._model
        rules = self._model.rules
        own = self._choices[house]
        manifold_count = arrays.manifold_count
        tube = model.tube[house]
        rules.add(self._chooses(house) == 1)
        load = sum(self._value_if_chosen(self._residents[j], house, manifold=j) for j in range(manifold_count))
        head = sum(self._value_if_chosen(self._heads[j], house, manifold=j, pumped=1) for j in range(manifold_count))
        pressure = (
            arrays.full_tank_m[house]
            - arrays.fall_m_per_resident * load
            + head
            - arrays.tube_loss_m_per_m[house] * tube
            - arrays.fittings_loss_m[house] * self._chooses(house, tubed=1)
        )
        if arrays.min_tube_m:
            rules.add(tube >= arrays.min_tube_m * self._chooses(house, tubed=1))
        # No house gains from being throttled below the aim, which caps its tube far more tightly than its length does.
        rules.add(tube <= sum(length_m * model.chosen[choice] for choice, length_m in self._longest_tubes_m(house)))
        cost = (
            arrays.fittings_cost * self._chooses(house, tubed=1)
            + arrays.tube_cost_per_m * tube
            + arrays.booster_cost * self._chooses(house, pumped=1)
        )
        cost += arrays.head_cost_per_m[house] * head
        uneven: Any = 0
        if arrays.is_spread:
            rules.add(pressure >= self._bottom)
            rules.add(pressure <= self._top)
        elif house == arrays.highest_house:
            rules.add(pressure == self._bottom)
        else:
            distance = model.products.add()
            distance.setlb(0)
            rules.add(pressure >= arrays.floor_m)
            rules.add(distance >= pressure - self._bottom)
            rules.add(distance >= self._bottom - pressure)
            uneven = arrays.unevenness_cost_per_m * distance
        if len(own) > 1 and any(region.costs[choice] for choice in own):
            rules.add(
                SCALE * (cost + uneven) >= sum(SCALE * region.costs[choice] * model.chosen[choice] for choice in own)
            )
        return cost, uneven, arrays.residents[house] * head

    def _longest_tubes_m(self, house: int) -> Iterator[tuple[Choice, float]]:
        arrays = self._arrays
        low = self._region.low
        high = self._region.high
        for choice in self._matching(house, tubed=1):
            _, manifold, pumped, _ = choice
            spare_m = (
                arrays.full_tank_m[house]
                - arrays.fall_m_per_resident * low[manifold]
                + pumped * heads_m(arrays, high)[manifold]
                - arrays.fittings_loss_m[house]
                - low[-1]
            )
            yield choice, min(arrays.max_tube_m, max(arrays.min_tube_m, spare_m / arrays.tube_loss_m_per_m[house]))

    def _matching(
        self, house: int, manifold: int | None = None, pumped: int | None = None, tubed: int | None = None
    ) -> list[Choice]:
        wanted = house, manifold, pumped, tubed
        return [c for c in self._choices[house] if all(w in (None, value) for w, value in zip(wanted, c, strict=True))]

    def _chooses(self, house: int, **wanted: int) -> Any:
        return sum(self._model.chosen[choice] for choice in self._matching(house, **wanted))

    def _value_if_chosen(self, value: Any, house: int, **wanted: int) -> Any:
        """The value if the house makes such a choice, and else 0. It is exact for whole choices."""
        matching = len(self._matching(house, **wanted))
        switch = self._chooses(house, **wanted)
        if matching in (0, len(self._choices[house])):
            return value if matching else 0
        (low, high) = value.bounds
        product = self._model.products.add()
        rules = self._model.rules
        if low == high:
            product.fix(0)
            return low * switch
        product.bounds = 0, high
        rules.add(product <= high * switch)
        rules.add(product >= low * switch)
        rules.add(product <= value - low * (1 - switch))
        rules.add(product >= value - high * (1 - switch))
        return product

    def _layout(self, outcome: Outcome) -> Layout | None:
        if not outcome.solved:
            return None
        arrays = self._arrays
        program = self._program
        connections = []
        for house, described in enumerate(arrays.problem.houses):
            _, manifold, pumped, tubed = max(
                self._choices[house], key=lambda choice: program.value(self._model.chosen[choice])
            )
            tube_m = min(max(program.value(self._model.tube[house]), arrays.min_tube_m), arrays.max_tube_m)
            is_rounding = not arrays.min_tube_m and tube_m * arrays.tube_loss_m_per_m[house] <= 1e-7
            if not tubed or is_rounding:
                tube_m = 0.0
            connections.append(
                Connection(name=described.name, manifold=manifold + 1, tube_m=tube_m, pumped=bool(pumped))
            )
        if arrays.has_catalogue:
            bought = [place for (_, place), buys in self._model.buys.items() if program.value(buys) > 0.5]
            return connections, arrays.pump_heads_m[bought].tolist()
        return connections, program.values(self._heads).clip(0, arrays.max_head_m).tolist()
