"""The town over the whole horizon at once: a small relaxation that gives bounds and targets."""

from dataclasses import dataclass, replace
from math import ceil, floor

import numpy as np
from pyomo.core import Integers, quicksum

from solver.milp import Program, Variable
from solver.monitor import Deadline
from solver.rationing import balance
from solver.rationing.model import Model
from solver.rationing.scope import Scope
from solver.rationing.town import FREE, Floats, Town


@dataclass(frozen=True)
class Totals:
    carried: Floats  # By valve.
    used: Floats  # By zone.


class TotalsModel(Model):
    """Every plan within the scope is a solution of this model, whatever its timing."""

    def __init__(self, town: Town, scope: Scope) -> None:
        super().__init__(town, scope)
        self.carried: list[Variable] = []
        self.turns: list[Variable] = []
        costs = [self._valve(valve) for valve in range(town.valves)]
        self.add(self.closures == quicksum(costs))
        for place in range(town.places):
            net = quicksum(float(town.arriving[v]) * self.carried[v] for v in town.feeds[place])
            net -= quicksum(self.carried[v] for v in town.outlets[place])
            if place < town.stores:
                self._store(place, net)
            else:
                source = place - town.stores
                self.add(self.amount(0, min(town.stock[source], town.daily[source].sum())) == -net)

    def _valve(self, valve: int) -> Variable:
        """Returns the least that this valve's closures can cost."""
        scope, states = self.scope, self.scope.states[valve]
        fewest, most = int(scope.fewest_turns[valve]), int(scope.most_turns[valve])
        carried = self.amount(min(scope.least_carried[valve], scope.most_carried[valve]), scope.most_carried[valve])
        turns, cost = self.amount(min(fewest, most), most), self.amount()
        self.carried.append(carried)
        self.turns.append(turns)
        if fewest > most:
            self.forbid()
        if scope.low[valve] > 0:
            turns.domain = Integers
            self.add(carried >= float(scope.low[valve]) * turns)
        self.add(carried <= float(scope.high[valve]) * turns)
        if self.town.problem.scenario.goal == "weighted":
            ranks = np.sort(self.town.rank[states == FREE])
            spent, open_count = float(self.town.rank[states == 0].sum()), int((states != 0).sum())
            self.add(cost >= spent)
            step = 1 + len(ranks) * self.town.valves // 2000  # Fewer tangents keep a city's model small.
            for closed in range(0, len(ranks), step):
                if open_count - closed >= fewest:
                    slope, so_far = float(ranks[closed]), spent + float(ranks[:closed].sum())
                    self.add(cost >= so_far + slope * (open_count - closed - turns))
        return cost

    def _store(self, store: int, net: Variable) -> None:
        town = self.town
        self.final[store] = self.amount(town.lowest_final[store], town.capacity[store])
        if (zone := store - town.reservoirs) >= 0:
            self.used[zone] = self.amount(town.minimum[zone], town.demand[zone])
            self.add(self.used[zone] <= float(self.scope.most_used[zone]))
            net = net - self.used[zone]
            if town.dry_window[zone]:
                turns = town.shifts / town.dry_window[zone]
                needed = ceil(turns) if town.repeatable else int(turns)
                self.add(quicksum(self.turns[v] for v in town.feeds[store]) >= needed)
                if self._is_shut_too_long(store, int(town.dry_window[zone])):
                    self.forbid()
        self.add(self.final[store] == float(town.initial[store]) + net)

    def _is_shut_too_long(self, place: int, window: int) -> bool:
        may_be_wet = (self.scope.states[self.town.feeds[place]] != 0).any(axis=0)
        return bool(balance.dry_runs(self.town, may_be_wet.cumsum() * (1 + self.town.trickle)).max() >= window)

    @property
    def is_small(self) -> bool:
        """Narrowing takes four linear programs a valve."""
        return self.town.valves <= 80

    def read(self, program: Program) -> Totals:
        return Totals(np.maximum(program.values(self.carried), 0), program.values(self.used.values()))

    def narrowed(self, program: Program, deadline: Deadline) -> Scope | None:
        """The scope cut down to the program's solutions; None if it has none."""
        scope = self.scope
        least, most = scope.least_carried.copy(), scope.most_carried.copy()
        fewest, most_turns = scope.fewest_turns.copy(), scope.most_turns.copy()
        low, high, states = scope.low.copy(), scope.high.copy(), scope.states.copy()
        for valve in self.town.order:
            carried = span(program, self.carried[valve], deadline)
            turns = span(program, self.turns[valve], deadline)
            if carried is None or turns is None:
                return None
            least[valve], most[valve] = max(least[valve], carried[0]), min(most[valve], carried[1])
            fewest[valve] = ceil(max(fewest[valve], turns[0]))
            most_turns[valve] = floor(min(most_turns[valve], turns[1]))
            cut = replace(scope, least_carried=least, most_carried=most)
            options = _turn_options(cut, valve, int(fewest[valve]), int(most_turns[valve]))
            if not options:
                return None
            fewest[valve], most_turns[valve] = min(options), max(options)
            program.limit(self.turns[valve], min(options), max(options))
            flowing = [volumes for count, volumes in options.items() if count] or [options[0]]
            low[valve], high[valve] = min(v[0] for v in flowing), max(v[1] for v in flowing)
            if fewest[valve] == (states[valve] != 0).sum():
                states[valve, states[valve] == FREE] = 1
        return Scope(states, low, high, least, most, fewest, most_turns, scope.most_used)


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


def roomy_totals(town: Town, scope: Scope, used: Floats, rng: np.random.Generator, deadline: Deadline) -> Totals | None:
    """Totals that come close to this consumption in whole turns and leave the reservoirs room to swing."""
    model, costs = TotalsModel(town, scope), []
    for store in range(town.reservoirs):
        lowest, off = float(town.lowest_final[store]), model.amount()
        aim = lowest + (float(town.capacity[store]) - lowest) * rng.uniform(0, 0.3 if town.repeatable else 0.6)
        model.add(off >= model.final[store] - aim)
        model.add(off >= aim - model.final[store])
        costs.append((off, -1.0))
    for zone, wanted in enumerate(used.tolist()):
        short = model.amount()
        model.add(short >= wanted - model.used[zone])
        costs += [(short, -100.0), (model.used[zone], -0.1), (model.final[town.reservoirs + zone], -0.1)]
    program = Program(model.pyomo)
    program.maximise(costs)
    outcome = program.solve_linear(deadline)
    if outcome.solved and not fits_whole_turns(scope, model.read(program)):
        outcome = program.solve_whole(deadline, 0.002 * float(used.sum()))
    if not outcome.solved:
        return None
    totals = model.read(program)
    return Totals(totals.carried, np.minimum(totals.used, np.maximum(used, town.minimum)))


def fits_whole_turns(scope: Scope, totals: Totals) -> bool:
    """Whether every valve can carry its total in a whole number of shifts."""
    turns = np.maximum(np.ceil(totals.carried / np.maximum(scope.high, 1e-12) - 1e-7), scope.fewest_turns)
    return bool((turns * scope.low <= totals.carried * (1 + 1e-7) + 1e-7).all())


def _turn_options(scope: Scope, valve: int, fewest: int, most: int) -> dict[int, tuple[float, float]]:
    """For each possible number of open shifts, the range of the volume in one of them."""
    low, high = float(scope.low[valve]), float(scope.high[valve])
    least_total, most_total = float(scope.least_carried[valve]), float(scope.most_carried[valve])
    options = {0: (low, high)} if fewest == 0 <= most and least_total <= 1e-7 else {}
    for count in range(max(1, fewest), most + 1):
        lower, upper = max(low, least_total / count), min(high, most_total / count)
        if lower <= upper * (1 + 1e-9):
            options[count] = (min(lower, upper), upper)
    return options
