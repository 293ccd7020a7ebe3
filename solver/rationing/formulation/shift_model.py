"""The town shift by shift, as a Pyomo MILP. Rules add their rows to it, and goals their terms.

Equation numbers are those of Fraga et al.; docs/model.md sets each beside its function.
"""

from collections import defaultdict
from collections.abc import Sequence
from math import inf

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import quicksum

from solver.array_types import Bools
from solver.milp import Program, Variable
from solver.rationing.formulation.arrays import FREE, ProblemArrays
from solver.rationing.formulation.bounds import SearchBounds
from solver.rationing.formulation.model import Linear, Model
from solver.rationing.formulation.plan import Plan


class ShiftModel(Model):
    """With `elastic`, the rules may be broken at a price: `breaches` lists by how much.

    With a `part`, it has only those reservoirs and their valves, and so is a relaxation.
    """

    def __init__(
        self,
        arrays: ProblemArrays,
        bounds: SearchBounds,
        elastic: bool = False,
        part: Sequence[int] = (),
        host: Model | None = None,
    ) -> None:
        super().__init__(arrays, bounds, host)
        self.elastic = elastic
        self.breaches: list[tuple[Variable, float]] = []
        self.valves = [v for v in range(arrays.valve_count) if bounds.held is None or not bounds.held[v]]
        if part:
            self.valves = sorted({valve for place in part for valve in arrays.feeds[place] + arrays.outlets[place]})
        ends = sorted({int(end[valve]) for valve in self.valves for end in (arrays.upstream, arrays.downstream)})
        self.places = list(range(arrays.place_count)) if bounds.held is None else ends
        if part:
            self.places = [place for place in ends if {*arrays.feeds[place], *arrays.outlets[place]} <= {*self.valves}]
        self.volume: dict[int, Variable] = {}
        self.is_open: dict[int, list[Linear]] = {}
        self.flow: dict[int, list[Linear]] = {}
        self.turned: dict[int, list[Linear]] = {}
        self.level: dict[int, list[Linear]] = defaultdict(list)  # By store, after each shift.

        with PauseGC():  # Collecting among so many new objects would double the time.
            for valve in self.valves:
                self._valve_flow(valve)
            for place in self.places:
                self._place(place)
        self._closure_cost()
        self._ties()
        self._rules_about_shifts()

    def _rules_about_shifts(self) -> None:
        for rule in self.arrays.shift_rules:
            rule.add_shift_rows(self)

    def _place(self, place: int) -> None:
        arrays, feeds = self.arrays, self.arrays.feeds[place]
        if place < arrays.first_zone:
            self._store_balance(place, [0] * arrays.shift_count)
        elif place < arrays.first_source:
            if len(feeds) == 1 and not self.elastic and FREE not in self.bounds.states[feeds[0]]:
                self._zone_with_known_turns(place, feeds[0])
            elif arrays.problem.scenario.consumption == "free" and not self.elastic:
                self._zone_by_its_total(place)
            else:
                self._store_balance(place, self._zone_use(place - arrays.first_zone))
            self._short_waits(place)
        for rule in arrays.rules_at[place]:
            rule.add_place_rows(self, place)

    def _ties(self) -> None:
        """The balances imply these rows, but not while the states are fractions."""
        for valve, others in [] if self.elastic else self.bounds.ties(self.arrays):
            if {valve, *others} <= self.is_open.keys() and FREE in self.bounds.states[[valve, *others]]:
                for shift, state in enumerate(self.is_open[valve]):
                    self.at_most(state - sum(self.is_open[other][shift] for other in others), 0)

    def _short_waits(self, place: int) -> None:
        arrays, run, feeds = self.arrays, self.bounds.longest_dry_run, self.arrays.feeds[place]
        if run is None or not self.bounds.most_turns[feeds].any() or not {*feeds} <= self.is_open.keys():
            return
        for start in range(arrays.shift_count - (0 if arrays.repeatable else run)):
            shifts = [(start + step) % arrays.shift_count for step in range(run + 1)]
            self.at_most(-sum(self.is_open[valve][shift] for valve in feeds for shift in shifts), -1)

    def _valve_flow(self, valve: int) -> None:
        """Eq. 2-5, 19, 20: one rate, on or off. The product is exact with four McCormick rows."""
        bounds = self.bounds
        low, high = float(bounds.min_volume[valve]), float(bounds.max_volume[valve])
        volume = self.volume[valve] = self.amount(low, high)
        period = bounds.period or self.arrays.shift_count
        shared: dict[int, tuple[Variable, Linear]] = {}
        states, flows = [], []
        for shift, state in enumerate(bounds.states[valve].tolist()):
            if state != FREE:
                is_open = state
                flow = volume if state else 0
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
            self.at_most(quicksum(states), int(bounds.most_turns[valve]))
            self.at_most(-quicksum(states), -int(bounds.fewest_turns[valve]))

    def _store_balance(self, store: int, used: list[Linear]) -> None:
        """Eq. 6-12: what a store holds after each shift, between its reserve and its capacity."""
        arrays = self.arrays
        level: Linear = float(arrays.initial[store])
        for shift, net in enumerate(self.net_inflow(store)):
            lowest = arrays.lowest_final if shift == arrays.shift_count - 1 else arrays.reserve
            before, level = level, self.amount(lowest[store], arrays.capacity[store])
            self.add(level == before + net - used[shift] + self._breach() - self._breach())  # Too low, or too high.
            self.level[store].append(level)
        self.final[store] = level

    def _zone_use(self, zone: int) -> list[Linear]:
        """Eq. 13, 14, with the guaranteed minimum and the limit on each shift's use."""
        arrays = self.arrays
        used = [self.amount(0, most) for most in arrays.most_use[zone].tolist()]
        self.used[zone] = self.amount(arrays.least_used[zone], arrays.demand[zone])
        self.add(self.used[zone] == quicksum(used))
        return used

    def _zone_by_its_total(self, place: int) -> None:
        """A zone that may use everything at once can keep its tanks empty until it has had its total."""
        arrays, zone = self.arrays, place - self.arrays.first_zone
        self.used[zone] = self.amount(arrays.least_used[zone], arrays.demand[zone])
        self.final[place] = self.amount(arrays.lowest_final[place], arrays.capacity[place])
        self.add(self.final[place] == float(arrays.initial[place]) + quicksum(self.net_inflow(place)) - self.used[zone])

    def _zone_with_known_turns(self, place: int, valve: int) -> None:
        """The same rules as the two above with each shift's use eliminated, which shrinks a city's model fourfold."""
        arrays, zone = self.arrays, place - self.arrays.first_zone
        initial, capacity = float(arrays.initial[place]), float(arrays.capacity[place])
        arrived = np.append(0, self.bounds.states[valve].cumsum()) * arrays.arriving[valve]  # Per unit of volume.
        wanted = np.append(0, arrays.most_use[zone].cumsum())
        volume, used = self.volume[valve], self.amount(arrays.least_used[zone], arrays.demand[zone])
        self.used[zone], self.final[place] = used, self.amount(arrays.lowest_final[place], capacity)
        self.add(self.final[place] == initial + float(arrived[-1]) * volume - used)
        # Over any stretch of shifts, what arrives must fit in the tanks or be used meanwhile.
        coming = arrived - arrived[:, None]
        room = capacity + wanted - wanted[:, None]
        room[0] -= initial
        self.at_most(volume, float((room[coming > 0] / coming[coming > 0]).min(initial=inf)))
        # The zone can use no more than it has had before a turn, plus its whole demand from then on.
        self.add(used <= float(wanted[-1]))
        for shift in np.flatnonzero(self.bounds.states[valve]).tolist():
            if (most := initial + float(wanted[-1] - wanted[shift])) < arrays.demand[zone]:
                self.add(used - float(arrived[shift]) * volume <= most)

    def is_wet(self, valve: int) -> list[Linear]:
        """By shift, whether water arrives through the valve. An open valve at rate 0 leaves its zone dry."""
        trickle = self.arrays.trickle / float(self.arrays.arriving[valve])
        if valve not in self.volume:
            return [int(flow >= trickle / 2) for flow in self.flows(valve)]
        if self.bounds.min_volume[valve] >= trickle * (1 - 1e-9):
            return self.is_open[valve]
        # With every state fixed the model has to stay linear, so an open feed must then flow.
        flows = self.choice() if self.bounds.choices else int(self._flowed(valve) and any(self.is_open[valve]))
        self.add(self.volume[valve] >= trickle * flows)
        if isinstance(flows, int):
            return [state * flows for state in self.is_open[valve]]
        wet = [self.amount(0, 1) for _ in self.is_open[valve]]
        for is_wet, is_open in zip(wet, self.is_open[valve], strict=True):
            self.add(is_wet <= is_open)
            self.add(is_wet <= flows)
        return wet

    def _flowed(self, valve: int) -> bool:
        base = self.bounds.base
        return base is None or base.volume[valve] * self.arrays.arriving[valve] >= self.arrays.trickle / 2

    def _closure_cost(self) -> None:
        """The third term of Eq. 1, for the valves in this model."""
        costs = self.arrays.closure_cost.tolist()
        kept = (cost * state for states in self.is_open.values() for cost, state in zip(costs, states, strict=True))
        self.add(self.closures == sum(costs) * len(self.valves) - quicksum(kept))

    def count_operations(self) -> None:
        """Fill `turned` and `operations` with the changes of state between shifts."""
        if self.turned:
            return
        for valve, states in self.is_open.items():
            self.turned[valve] = turned = [0] * len(states)
            known: dict[tuple[int, int], Variable] = {}  # States that repeat share their changes too.
            for shift in range(0 if self.arrays.repeatable else 1, len(states)):
                before, now = states[shift - 1], states[shift]
                if isinstance(before, int) and isinstance(now, int):
                    turned[shift] = abs(now - before)
                elif (id(before), id(now)) in known:
                    turned[shift] = known[id(before), id(now)]
                elif before is not now:
                    turned[shift] = known[id(before), id(now)] = self.amount(0, 1)
                    self.add(turned[shift] >= now - before)
                    self.add(turned[shift] >= before - now)
        self.add(self.operations == quicksum(turn for turned in self.turned.values() for turn in turned))

    def flows(self, valve: int) -> list[Linear]:
        if valve not in self.flow and self.bounds.base is not None:
            return list(self.bounds.base.flows[valve].tolist())
        return self.flow[valve]

    def states(self, valve: int) -> list[Linear]:
        """A valve outside the model has those of the base plan, or else is taken as shut."""
        if valve in self.is_open:
            return self.is_open[valve]
        base = self.bounds.base
        return [0] * self.arrays.shift_count if base is None else list(base.is_open[valve].astype(int).tolist())

    def net_inflow(self, place: int) -> list[Linear]:
        arrays = self.arrays
        pipes = [(float(arrays.arriving[v]), self.flows(v)) for v in arrays.feeds[place]]
        pipes += [(-1.0, self.flows(v)) for v in arrays.outlets[place]]
        return [sum(part * flows[shift] for part, flows in pipes) for shift in range(arrays.shift_count)]

    def _breach(self, price: float = 1.0) -> Linear:
        if not self.elastic:
            return 0
        self.breaches.append((self.amount(), price))
        return self.breaches[-1][0]

    def at_most(self, amount: Linear, limit: float, price: float = 1.0) -> None:
        """Add a row. In an elastic model it may be broken, at this price for each unit."""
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

    def read_states(self, program: Program) -> Bools:
        is_open = self.bounds.states == 1
        for valve, states in self.is_open.items():
            free = self.bounds.states[valve] == FREE
            is_open[valve, free] = program.values(states[shift] for shift in np.flatnonzero(free)) > 0.5
        return is_open

    def read(self, program: Program) -> Plan:
        arrays, bounds, base = self.arrays, self.bounds, self.bounds.base
        is_open = self.read_states(program)
        volume = np.zeros(arrays.valve_count) if base is None else base.volume.copy()
        wanted = np.zeros(arrays.zone_count) if base is None else base.used.copy()
        volume[self.valves] = np.clip(
            program.values(self.volume.values()), bounds.min_volume[self.valves], bounds.max_volume[self.valves]
        )
        volume[volume < 1e-9] = np.maximum(arrays.min_volume[volume < 1e-9], 0)
        wanted[list(self.used)] = program.values(self.used.values())
        return Plan(arrays, is_open, volume, wanted if arrays.problem.scenario.goal == "weighted" else None)
