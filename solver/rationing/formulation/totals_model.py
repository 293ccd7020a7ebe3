"""The town over the whole horizon at once: a small relaxation that gives bounds and targets."""

from dataclasses import dataclass, replace
from math import ceil, floor

import numpy as np
from pyomo.core import Integers, quicksum

from solver.array_types import Floats, Ints
from solver.milp import Program, Variable
from solver.monitor import Deadline
from solver.rationing.formulation.arrays import FREE, ProblemArrays
from solver.rationing.formulation.bounds import SearchBounds, highest_draws, pass_needs_on
from solver.rationing.formulation.model import Model


@dataclass(frozen=True)
class Totals:
    carried: Floats  # By valve.
    used: Floats  # By zone.


class TotalsModel(Model):
    """Every plan within the bounds is a solution of this model, whatever its timing."""

    def __init__(self, arrays: ProblemArrays, bounds: SearchBounds) -> None:
        super().__init__(arrays, bounds)
        self.carried: list[Variable] = []
        self.turns: list[Variable] = []
        costs = [self._valve(valve) for valve in range(arrays.valve_count)]
        self.add(self.closures == quicksum(costs))
        for valve, others in bounds.ties(arrays):
            self.add(self.turns[valve] <= quicksum(self.turns[other] for other in others))
        for place in range(arrays.place_count):
            net = quicksum(float(arrays.arriving[v]) * self.carried[v] for v in arrays.feeds[place])
            net -= quicksum(self.carried[v] for v in arrays.outlets[place])
            if place < arrays.first_source:
                self._store(place, net)
            else:
                source = place - arrays.first_source
                self.add(self.amount(0, min(arrays.stock[source], arrays.daily[source].sum())) == -net)
                for rule in arrays.rules_at[place]:
                    rule.add_total_rows(self, place)

    def _valve(self, valve: int) -> Variable:
        """Returns the least that this valve's closures can cost."""
        bounds, states = self.bounds, self.bounds.states[valve]
        fewest, most = int(bounds.fewest_turns[valve]), int(bounds.most_turns[valve])
        carried = self.amount(min(bounds.least_carried[valve], bounds.most_carried[valve]), bounds.most_carried[valve])
        turns, cost = self.amount(min(fewest, most), most), self.amount()
        self.carried.append(carried)
        self.turns.append(turns)
        if fewest > most:
            self.forbid()
        if bounds.min_volume[valve] > 0:
            turns.domain = Integers
            self.add(carried >= float(bounds.min_volume[valve]) * turns)
        self.add(carried <= float(bounds.max_volume[valve]) * turns)
        if self.arrays.problem.scenario.goal == "weighted":
            self._least_closure_cost(states, turns, fewest, cost)
        return cost

    def _least_closure_cost(self, states: Ints, turns: Variable, fewest_turns: int, cost: Variable) -> None:
        """At best the cheapest shifts are the closed ones. That is convex in the turns, so tangents bound it."""
        free_costs = np.sort(self.arrays.closure_cost[states == FREE])
        fixed_cost = float(self.arrays.closure_cost[states == 0].sum())
        most_turns = int((states != 0).sum())
        self.add(cost >= fixed_cost)
        step = 1 + len(free_costs) * self.arrays.valve_count // 2000  # Fewer tangents keep a city's model small.
        for closed in range(0, len(free_costs), step):
            if most_turns - closed >= fewest_turns:
                cost_so_far = fixed_cost + float(free_costs[:closed].sum())
                self.add(cost >= cost_so_far + float(free_costs[closed]) * (most_turns - closed - turns))

    def _store(self, store: int, net: Variable) -> None:
        arrays = self.arrays
        self.final[store] = self.amount(arrays.lowest_final[store], arrays.capacity[store])
        if (zone := store - arrays.first_zone) >= 0:
            self.used[zone] = self.amount(arrays.least_used[zone], arrays.demand[zone])
            self.add(self.used[zone] <= float(self.bounds.most_used[zone]))
            net = net - self.used[zone]
        for rule in arrays.rules_at[store]:
            rule.add_total_rows(self, store)
        self.add(self.final[store] == float(arrays.initial[store]) + net)

    @property
    def is_small(self) -> bool:
        """Narrowing takes four linear programs a valve."""
        return self.arrays.valve_count <= 80

    def read(self, program: Program) -> Totals:
        return Totals(np.maximum(program.values(self.carried), 0), program.values(self.used.values()))

    def narrowed(self, program: Program, deadline: Deadline) -> SearchBounds | None:
        """The bounds cut down to the program's solutions; None if it has none."""
        bounds = self.bounds
        least, most = bounds.least_carried.copy(), bounds.most_carried.copy()
        fewest, most_turns = bounds.fewest_turns.copy(), bounds.most_turns.copy()
        low, high, states = bounds.min_volume.copy(), bounds.max_volume.copy(), bounds.states.copy()
        for valve in self.arrays.valves_downwards:
            carried = span(program, self.carried[valve], deadline)
            turns = span(program, self.turns[valve], deadline)
            if carried is None or turns is None:
                return None
            least[valve], most[valve] = max(least[valve], carried[0]), min(most[valve], carried[1])
            fewest[valve] = ceil(max(fewest[valve], turns[0]))
            most_turns[valve] = floor(min(most_turns[valve], turns[1]))
            cut = replace(bounds, least_carried=least, most_carried=most)
            options = _turn_options(cut, valve, int(fewest[valve]), int(most_turns[valve]))
            if self.arrays.upstream[valve] >= self.arrays.first_source:
                highest = highest_draws(self.arrays, valve, states[valve]) * (1 + 1e-7)
                options = {n: own for n, own in options.items() if n < len(highest) and own[0] <= highest[n]}
            if not options:
                return None
            fewest[valve], most_turns[valve] = min(options), max(options)
            program.limit(self.turns[valve], min(options), max(options))
            flowing = [volumes for count, volumes in options.items() if count] or [options[0]]
            low[valve], high[valve] = min(v[0] for v in flowing), max(v[1] for v in flowing)
            if fewest[valve] == (states[valve] != 0).sum():
                states[valve, states[valve] == FREE] = 1
        pass_needs_on(self.arrays, low, fewest)
        high = np.maximum(high, low)
        return SearchBounds(states, low, high, least, most, fewest, most_turns, bounds.most_used, bounds.period)


def span(program: Program, variable: Variable, deadline: Deadline) -> tuple[float, float] | None:
    """A range that holds the variable in every solution, with room for rounding; None if there is none."""
    ends = []
    for sign in (-1, 1):
        program.maximise([(variable, sign)])
        outcome = program.solve_linear(deadline)
        if outcome.infeasible:
            return None
        ends.append(sign * (outcome.bound + 1e-5 + 1e-8 * abs(outcome.bound)))
    return ends[0], ends[1]


def roomy_totals(
    arrays: ProblemArrays, bounds: SearchBounds, used: Floats, rng: np.random.Generator, deadline: Deadline
) -> Totals | None:
    """Totals that come close to this consumption in whole turns and leave the reservoirs room to swing."""
    model, costs = TotalsModel(arrays, bounds), []
    for store in range(arrays.reservoir_count):
        lowest, off = float(arrays.lowest_final[store]), model.amount()
        aim = lowest + (float(arrays.capacity[store]) - lowest) * rng.uniform(0, 0.3 if arrays.repeatable else 0.6)
        model.add(off >= model.final[store] - aim)
        model.add(off >= aim - model.final[store])
        costs.append((off, -1.0))
    for zone, wanted in enumerate(used.tolist()):
        short = model.amount()
        model.add(short >= wanted - model.used[zone])
        costs += [(short, -100.0), (model.used[zone], -0.1), (model.final[arrays.first_zone + zone], -0.1)]
    program = Program(model.pyomo)
    program.maximise(costs)
    outcome = program.solve_linear(deadline)
    if outcome.solved and not fits_whole_turns(bounds, model.read(program)):
        outcome = program.solve_whole(deadline, 0.002 * float(used.sum()))
    if not outcome.solved:
        return None
    totals = model.read(program)
    return Totals(totals.carried, np.minimum(totals.used, np.maximum(used, arrays.least_used)))


def fits_whole_turns(bounds: SearchBounds, totals: Totals) -> bool:
    """Whether every valve can carry its total in a whole number of shifts."""
    turns = np.maximum(np.ceil(totals.carried / np.maximum(bounds.max_volume, 1e-12) - 1e-7), bounds.fewest_turns)
    return bool((turns * bounds.min_volume <= totals.carried * (1 + 1e-7) + 1e-7).all())


def _turn_options(bounds: SearchBounds, valve: int, fewest: int, most: int) -> dict[int, tuple[float, float]]:
    """For each possible number of open shifts, the range of the volume in one of them."""
    low, high = float(bounds.min_volume[valve]), float(bounds.max_volume[valve])
    least_total, most_total = float(bounds.least_carried[valve]), float(bounds.most_carried[valve])
    options = {}
    if fewest == 0 <= most and least_total <= 1e-7:
        options[0] = (low, high)
    for count in range(max(1, fewest), most + 1):
        lower, upper = max(low, least_total / count), min(high, most_total / count)
        if lower <= upper * (1 + 1e-9):
            options[count] = (min(lower, upper), upper)
    return options
