"""The town shift by shift, as a Pyomo MILP. Goals add their own terms to it.

Equation numbers are those of Fraga et al.; docs/model.md sets each beside its function.
"""

from math import inf
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Binary, ConcreteModel, ConstraintList, VarList, quicksum

from solver.milp import Program, Variable
from solver.rationing import balance
from solver.rationing.plan import Plan
from solver.rationing.scope import Scope
from solver.rationing.town import FREE, Town

Linear = Any  # A number, a variable or a linear expression.


class Model:
    """What every model of a town offers to a goal."""

    def __init__(self, town: Town, scope: Scope) -> None:
        self.town, self.scope = town, scope
        self.pyomo = ConcreteModel()
        self.pyomo.amounts, self.pyomo.choices = VarList(), VarList(domain=Binary)
        self.pyomo.rules = ConstraintList()
        self.add = self.pyomo.rules.add
        self.used: dict[int, Variable] = {}  # By zone, over the horizon.
        self.final: dict[int, Variable] = {}  # By store.
        self.closures: Variable = self.amount()
        self.operations: Variable = self.amount()

    def amount(self, lower: float = 0.0, upper: float = inf) -> Variable:
        variable = self.pyomo.amounts.add()
        variable.bounds = (float(lower), float(upper))
        return variable

    def choice(self) -> Variable:
        return self.pyomo.choices.add()

    def forbid(self) -> None:
        """Make the model infeasible; Pyomo refuses a rule with no variable in it."""
        self.add(self.amount(0, 0) >= 1)


class ShiftModel(Model):
    """With `elastic`, the rules may be broken at a price: `breaches` lists by how much."""

    def __init__(self, town: Town, scope: Scope, elastic: bool = False) -> None:
        super().__init__(town, scope)
        self.elastic = elastic
        self.breaches: list[tuple[Variable, float]] = []
        self.valves = [v for v in range(town.valves) if scope.held is None or not scope.held[v]]
        ends = {int(end[valve]) for valve in self.valves for end in (town.upstream, town.downstream)}
        self.places = list(range(town.places)) if scope.held is None else sorted(ends)
        self.volume: dict[int, Variable] = {}
        self.is_open: dict[int, list[Linear]] = {}
        self.flow: dict[int, list[Linear]] = {}
        self.turned: dict[int, list[Linear]] = {}

        with PauseGC():  # Collecting among so many new objects would double the time.
            for valve in self.valves:
                self._valve_flow(valve)
            for place in self.places:
                self._place(place)
        self._closure_cost()
        if town.crew is not None:
            self._crew_limit(town.crew)

    def _place(self, place: int) -> None:
        town, feeds = self.town, self.town.feeds[place]
        if place >= town.stores:
            return self._source_yield(place)
        if place < town.reservoirs:
            return self._store_balance(place, [0] * town.shifts)
        if len(feeds) == 1 and not self.elastic and FREE not in self.scope.states[feeds[0]]:
            self._zone_with_known_turns(place, feeds[0])
        else:
            self._store_balance(place, self._zone_use(place - town.reservoirs))
        return self._longest_dry_run(place)

    def _valve_flow(self, valve: int) -> None:
        """Eq. 2-5, 19, 20: one rate, on or off. The product is exact with four McCormick rows."""
        scope = self.scope
        low, high = float(scope.low[valve]), float(scope.high[valve])
        volume = self.volume[valve] = self.amount(low, high)
        period = scope.period or self.town.shifts
        shared: dict[int, tuple[Variable, Linear]] = {}
        states, flows = [], []
        for shift, state in enumerate(scope.states[valve].tolist()):
            if state != FREE:
                is_open, flow = state, volume if state else 0
            elif shift % period in shared:
                is_open, flow = shared[shift % period]
            else:
                is_open = self.choice()
                if high - low <= 1e-9 * high:
                    flow = low * is_open
                else:
                    flow = self.amount(0, high)
                    self.add(flow <= high * is_open)
                    self.add(flow <= volume - low * (1 - is_open))
                    self.add(flow >= volume - high * (1 - is_open))
                    if low > 0:
                        self.add(flow >= low * is_open)
                shared[shift % period] = is_open, flow
            states.append(is_open)
            flows.append(flow)
        self.is_open[valve], self.flow[valve] = states, flows
        if shared and not self.elastic:
            self._at_most(quicksum(states), int(scope.most_turns[valve]))
            self._at_most(-quicksum(states), -int(scope.fewest_turns[valve]))

    def _source_yield(self, place: int) -> None:
        town, source = self.town, place - self.town.stores
        drawn = [-net for net in self._net_inflow(place)]
        per_day = town.problem.scenario.shifts_per_day
        for day, limit in enumerate(town.daily[source].tolist()):
            self._at_most(quicksum(drawn[day * per_day : (day + 1) * per_day]), limit)
        self._at_most(quicksum(drawn), float(town.stock[source]))

    def _store_balance(self, store: int, used: list[Linear]) -> None:
        """Eq. 6-12: what a store holds after each shift, between its reserve and its capacity."""
        town = self.town
        level: Linear = float(town.initial[store])
        for shift, net in enumerate(self._net_inflow(store)):
            lowest = town.lowest_final if shift == town.shifts - 1 else town.reserve
            before, level = level, self.amount(lowest[store], town.capacity[store])
            self.add(level == before + net - used[shift] + self._breach() - self._breach())
        self.final[store] = level

    def _zone_use(self, zone: int) -> list[Linear]:
        """Eq. 13, 14, with the guaranteed minimum and the limit on each shift's use."""
        town = self.town
        used = [self.amount(0, most) for most in town.appetite[zone].tolist()]
        self.used[zone] = self.amount(town.minimum[zone], town.demand[zone])
        self.add(self.used[zone] == quicksum(used))
        return used

    def _zone_with_known_turns(self, place: int, valve: int) -> None:
        """The same rules as the two above with each shift's use eliminated, which shrinks a city's model fourfold."""
        town, zone = self.town, place - self.town.reservoirs
        initial, capacity = float(town.initial[place]), float(town.capacity[place])
        arrived = np.append(0, self.scope.states[valve].cumsum()) * town.arriving[valve]  # Per unit of volume.
        wanted = np.append(0, town.appetite[zone].cumsum())
        volume, used = self.volume[valve], self.amount(town.minimum[zone], town.demand[zone])
        self.used[zone], self.final[place] = used, self.amount(town.lowest_final[place], capacity)
        self.add(self.final[place] == initial + float(arrived[-1]) * volume - used)
        # Over any stretch of shifts, what arrives must fit in the tanks or be used meanwhile.
        coming, room = arrived - arrived[:, None], capacity + wanted - wanted[:, None]
        room[0] -= initial
        self._at_most(volume, float((room[coming > 0] / coming[coming > 0]).min(initial=inf)))
        # The zone can use no more than it has had before a turn, plus its whole demand from then on.
        self.add(used <= float(wanted[-1]))
        for shift in np.flatnonzero(self.scope.states[valve]).tolist():
            if (most := initial + float(wanted[-1] - wanted[shift])) < town.demand[zone]:
                self.add(used - float(arrived[shift]) * volume <= most)

    def _longest_dry_run(self, place: int) -> None:
        town = self.town
        window = int(town.dry_window[place - town.reservoirs])
        if not window:
            return
        feeds = [self._is_wet(valve) for valve in town.feeds[place]]
        starts = town.shifts if town.repeatable and window < town.shifts else town.shifts - window + 1
        for start in range(starts):
            wet = [feed[(start + step) % town.shifts] for feed in feeds for step in range(window)]
            if not any(isinstance(state, int) and state for state in wet):
                self._at_most(-quicksum(wet), -1, price=float(town.demand[place - town.reservoirs]) / town.shifts)

    def _is_wet(self, valve: int) -> list[Linear]:
        """An open valve at rate 0 leaves its zone dry."""
        trickle = self.town.trickle / float(self.town.arriving[valve])
        if valve not in self.volume:
            return [int(flow >= trickle / 2) for flow in self._flows(valve)]
        if self.scope.low[valve] >= trickle * (1 - 1e-9):
            return self.is_open[valve]
        # With every state fixed the model has to stay linear, so an open feed must then flow.
        flows = self.choice() if self.scope.choices else int(self._flowed(valve) and any(self.is_open[valve]))
        self.add(self.volume[valve] >= trickle * flows)
        if isinstance(flows, int):
            return [state * flows for state in self.is_open[valve]]
        wet = [self.amount(0, 1) for _ in self.is_open[valve]]
        for is_wet, is_open in zip(wet, self.is_open[valve], strict=True):
            self.add(is_wet <= is_open)
            self.add(is_wet <= flows)
        return wet

    def _flowed(self, valve: int) -> bool:
        base = self.scope.base
        return base is None or base.volume[valve] * self.town.arriving[valve] >= self.town.trickle / 2

    def _closure_cost(self) -> None:
        """The third term of Eq. 1, for the valves in this model."""
        ranks = self.town.rank.tolist()
        kept = (rank * state for states in self.is_open.values() for rank, state in zip(ranks, states, strict=True))
        self.add(self.closures == sum(ranks) * len(self.valves) - quicksum(kept))

    def _crew_limit(self, crew: int) -> None:
        self.count_operations()
        scope, others = self.scope, np.zeros(self.town.shifts)
        if scope.base is not None and scope.held is not None:
            others = balance.operations(self.town, scope.base.is_open[scope.held]).sum(axis=0)
        for shift, done in enumerate(others.tolist()):
            self._at_most(quicksum(turned[shift] for turned in self.turned.values()), crew - done, price=100)

    def count_operations(self) -> None:
        if self.turned:
            return
        for valve, states in self.is_open.items():
            self.turned[valve] = turned = [0] * len(states)
            for shift in range(0 if self.town.repeatable else 1, len(states)):
                before, now = states[shift - 1], states[shift]
                if isinstance(before, int) and isinstance(now, int):
                    turned[shift] = abs(now - before)
                elif before is not now:
                    turned[shift] = self.amount(0, 1)
                    self.add(turned[shift] >= now - before)
                    self.add(turned[shift] >= before - now)
        self.add(self.operations == quicksum(turn for turned in self.turned.values() for turn in turned))

    def _flows(self, valve: int) -> list[Linear]:
        if valve not in self.flow and self.scope.base is not None:
            return list(self.scope.base.flows[valve].tolist())
        return self.flow[valve]

    def _net_inflow(self, place: int) -> list[Linear]:
        town = self.town
        pipes = [(float(town.arriving[v]), self._flows(v)) for v in town.feeds[place]]
        pipes += [(-1.0, self._flows(v)) for v in town.outlets[place]]
        return [sum(part * flows[shift] for part, flows in pipes) for shift in range(town.shifts)]

    def _breach(self, price: float = 1.0) -> Linear:
        if not self.elastic:
            return 0
        self.breaches.append((self.amount(), price))
        return self.breaches[-1][0]

    def _at_most(self, amount: Linear, limit: float, price: float = 1.0) -> None:
        if limit == inf:
            return
        amount = amount - self._breach(price)
        if not isinstance(amount, int | float):
            self.add(amount <= limit)
        elif amount > limit + 1e-6 * (1 + abs(limit)):
            self.forbid()

    def start_from(self, plan: Plan) -> list[tuple[Variable, float]]:
        """The plan's valve states as a start for HiGHS, which works out the rest."""
        states = {
            id(state): (state, float(plan.is_open[valve, shift]))
            for valve, row in self.is_open.items()
            for shift, state in enumerate(row)
            if not isinstance(state, int)
        }
        return list(states.values())

    def read(self, program: Program) -> Plan:
        town, scope, base = self.town, self.scope, self.scope.base
        is_open = scope.states == 1
        volume = np.zeros(town.valves) if base is None else base.volume.copy()
        wanted = np.zeros(town.zones) if base is None else base.used.copy()
        for valve, states in self.is_open.items():
            free = scope.states[valve] == FREE
            is_open[valve, free] = program.values(states[shift] for shift in np.flatnonzero(free)) > 0.5
        volume[self.valves] = np.clip(
            program.values(self.volume.values()), scope.low[self.valves], scope.high[self.valves]
        )
        volume[volume < 1e-9] = np.maximum(town.low[volume < 1e-9], 0)
        wanted[list(self.used)] = program.values(self.used.values())
        return Plan(town, is_open, volume, wanted if town.problem.scenario.goal == "weighted" else None)
