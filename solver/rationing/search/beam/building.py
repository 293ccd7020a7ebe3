"""Build timetables shift by shift and valve by valve, for many draws of rates at once, keeping the most promising.

Small reservoirs and a small crew, which defeat a local search, prune this one: a draw that cannot work soon has
no timetable left. It is a guide and no more. Its costs are approximate, and what it finds is judged like any plan.
The last axis is always the timetable.
"""

from dataclasses import dataclass

import numpy as np

from solver.array_types import Bools, Floats, Ints
from solver.monitor import Deadline
from solver.rationing.formulation import balance
from solver.rationing.formulation.arrays import FREE
from solver.rationing.formulation.plan import Plan
from solver.rationing.search.beam.rate_draws import Draws

MOST_VALVES = 62  # A shift's states are the bits of one number.
# A reservoir that is out of its range by about all its room costs 1.
LATE_COST, CREW_COST, TURN_COST, CHANGE_COST = 1.0, 0.5, 0.3, 0.005
# These only steer: for being a turn behind an even pace, and for a reservoir below the level that it must end at.
ZONE_PACE_COST, INLET_PACE_COST, ENDING_COST = 0.04, 0.012, 1.0
AHEAD = 0.6  # Being a turn ahead counts as this much behind.
CHANCE = 0.01
VALVE_S, TIMETABLE_S = 2e-4, 4e-7  # On the clock of work, for each shift and valve.


@dataclass(frozen=True)
class Partial:
    """Timetables up to the end of a shift."""

    draw: Ints
    cost: Floats
    states: Ints  # By shift.
    turns: Floats  # By valve.
    level: Floats  # By place. A source's is what is left of the day's yield.
    unmet: Floats  # By place, like the next two. They matter for zones alone.
    dry: Ints  # Shifts since it had water.
    first_dry: Ints  # Shifts before it first had any.


@dataclass(frozen=True)
class Found:
    draw: Ints  # The best come first.
    cost: Floats
    is_open: Bools  # Of the best alone.
    shifts_survived: Ints  # By draw.


class Beam:
    def __init__(self, base: Plan, states: Ints, valves: list[int], rng: np.random.Generator) -> None:
        """`valves` are decided in their order, and include every feed of a zone. Others keep to the base plan."""
        arrays = self.arrays = base.arrays
        self.states, self.valves, self.rng = states[valves], valves, rng
        self.places = places = np.union1d(arrays.upstream[valves], arrays.downstream[valves])
        self.pipes = (places[:, None] == arrays.downstream[valves]) * arrays.arriving[valves]
        self.pipes -= places[:, None] == arrays.upstream[valves]
        self.held = np.diff(base.gain[places], prepend=0) - self.pipes @ base.flows[valves]
        self.leaders = arrays.leaders(arrays.period or arrays.shift_count)[valves]
        self.bits = 1 << np.arange(len(valves))
        self.masks = (self.pipes != 0) @ self.bits  # By place, its valves.
        last_valve = len(valves) - 1 - (self.pipes[:, ::-1] != 0).argmax(axis=1)
        self.decides = [np.flatnonzero(last_valve == index).tolist() for index in range(len(valves))]
        changed = balance.state_changes(arrays, base.is_open)
        self.spare_changes = arrays.most_changes - changed.sum(axis=0) + changed[valves].sum(axis=0)
        self.has_crew_limit = bool((self.spare_changes < len(valves)).any())
        self.zones = (places >= arrays.first_zone) & (places < arrays.first_source)
        self.sources = places >= arrays.first_source
        self.scale = balance.usual_flows(arrays, base.carried)[places]
        reservoirs = places[places < arrays.first_zone]
        flow = self.scale[: len(reservoirs)]
        # Beside a small reservoir's room, even a small breach is far from a plan.
        flow[:] = flow**0.3 * np.maximum((arrays.capacity - arrays.reserve)[reservoirs], 0.02 * flow) ** 0.7
        self.final = arrays.lowest_final[reservoirs, None]
        self.is_to_zone = arrays.downstream[valves] >= arrays.first_zone
        self.part_to_come = self._even_pace(states)

    def _even_pace(self, states: Ints) -> Floats:
        """By valve, the part of its turns that should come after each shift. Few do while a repair cuts it off."""
        arrays, valves = self.arrays, self.valves
        is_supplied = states != 0
        for valve in arrays.valves_downwards:
            if feeds := arrays.feeds[arrays.upstream[valve]]:
                is_supplied[valve] &= is_supplied[feeds].any(axis=0)
        supplied = (is_supplied[valves] + 0.1 * (self.states != 0) + 1e-9).cumsum(axis=1)
        return 1 - supplied / supplied[:, -1:]

    def run(self, draws: Draws, target: Floats, width: int, deadline: Deadline) -> Found | None:
        """`target` is by zone and draw. None if the time runs out."""
        arrays, count = self.arrays, draws.turns.shape[1]
        self.draws, self.target = draws, target
        to_zones = (self.pipes < 0) & self.is_to_zone
        self.in_hand = arrays.margin * (to_zones @ (draws.turns * draws.volume))  # By place, at the end.
        by_place = np.zeros((len(self.places), count))
        initial = np.append(arrays.initial, np.zeros(len(arrays.stock)))[self.places, None]
        turns, dry = np.zeros(draws.turns.shape), by_place.astype(int)
        now = Partial(np.arange(count), np.zeros(count), dry[:0], turns, initial + by_place, by_place, dry, dry)
        survived = np.zeros(count, dtype=int)
        for shift in range(arrays.shift_count):
            deadline.spend(len(self.valves) * (VALVE_S + TIMETABLE_S * width))
            if deadline.passed:
                return None
            day, in_day = divmod(shift, arrays.problem.scenario.shifts_per_day)
            if not in_day:
                now.level[self.sources] = arrays.daily[self.places[self.sources] - arrays.first_source, day, None]
            parent, bits, cost = self._extended(now, shift, width)
            now = self._moved_on(now, shift, parent, bits, cost)
            survived[now.draw] += 1
        cost = now.cost + TURN_COST * np.maximum(draws.turns[:, now.draw] - now.turns, 0)[self.is_to_zone].sum(axis=0)
        order = np.argsort(cost, kind="stable")
        is_open = (now.states[:, order[0]] & self.bits[:, None]) > 0
        return Found(now.draw[order], cost[order], is_open, survived)

    def _extended(self, now: Partial, shift: int, width: int) -> tuple[Ints, Ints, Floats]:
        """The best ways on by one shift: for each, its timetable so far, its states and its cost."""
        volume, outlook, opening = self.draws.volume[:, now.draw], *self._pace(now, shift)
        parent, bits, cost = np.arange(len(now.cost)), np.zeros_like(now.draw), now.cost
        for index, bit in enumerate(self.bits.tolist()):
            state = self.states[index, shift]
            if state == FREE and (leader := self.leaders[index, shift]) < shift:
                bits = bits | (now.states[leader, parent] & bit)
                outlook = outlook + opening[index, bits >> index & 1, parent]
            elif state == FREE:
                outlook = np.append(outlook + opening[index, 0, parent], outlook + opening[index, 1, parent])
                parent, bits, cost = np.append(parent, parent), np.append(bits, bits | bit), np.append(cost, cost)
            elif state:
                bits = bits | bit
            for place in self.decides[index]:
                cost = cost + self._place_cost(now, shift, place, parent, bits, volume)
            crew = self._crew_cost(now, shift, parent, bits, 2 * bit - 1) if self.has_crew_limit and shift else 0
            if len(cost) > 2 * width:
                kept = np.argpartition(cost + crew + outlook, 2 * width)[: 2 * width]
                parent, bits, cost, outlook = parent[kept], bits[kept], cost[kept], outlook[kept]
        if self.has_crew_limit and shift:
            cost = cost + self._crew_cost(now, shift, parent, bits, -1)
        order = np.argsort(cost + outlook)
        # Timetables with the same draw, turns and states have the same future.
        marks = (self.rng.random(len(self.bits)) @ now.turns + now.draw * np.pi)[parent] + np.sqrt(bits)
        if self.arrays.period:  # Unless they have different pasts to repeat.
            marks += (self.rng.random(shift) @ np.sqrt(now.states))[parent]
        kept = order[np.sort(np.unique(marks[order].round(9), return_index=True)[1])[:width]]
        return parent[kept], bits[kept], cost[kept]

    def _pace(self, now: Partial, shift: int) -> tuple[Floats, Floats]:
        """How ill it bodes for the turns still due to leave each valve shut, or to open it. Chance breaks ties."""
        usable, due = (self.states != 0).cumsum(axis=1), self.draws.turns[:, now.draw]
        left = (usable[:, -1:] - usable[:, shift, None])[..., None]
        is_to_zone = self.is_to_zone[:, None, None]
        to_come = (due - now.turns)[:, None] - [[0], [1]]
        behind = to_come - due[:, None] * self.part_to_come[:, shift, None, None]
        behind = np.maximum(behind, -AHEAD * behind)
        costs = np.where(is_to_zone, ZONE_PACE_COST, INLET_PACE_COST) * (1 + 6 / (left + 1)) * behind**2
        costs += TURN_COST * is_to_zone * np.maximum(to_come - left, 0)
        lacking = np.maximum(self.final - now.level[: len(self.final)], 0)
        ending = ENDING_COST / (self.arrays.shift_count - shift) / self.scale[: len(self.final)] @ lacking
        least = costs.min(axis=1, keepdims=True)
        return least.sum(axis=(0, 1)) + ending + CHANCE * self.rng.random(len(now.cost)), costs - least

    def _place_cost(self, now: Partial, shift: int, index: int, parent: Ints, bits: Ints, volume: Floats) -> Floats:
        arrays, place, is_last = self.arrays, self.places[index], shift == self.arrays.shift_count - 1
        level = now.level[index, parent] + self.held[index, shift]
        for valve in np.flatnonzero(self.pipes[index]).tolist():
            level += (self.pipes[index, valve] * volume[valve])[parent] * (bits >> valve & 1)
        if place >= arrays.first_source:
            return np.maximum(-level, 0) * (3 / self.scale[index])
        if place < arrays.first_zone:
            floor = arrays.lowest_final[place] if is_last else arrays.reserve[place]
            if arrays.margin:
                in_hand = self.in_hand[index, now.draw][parent] * (shift + 1) / arrays.shift_count
                floor = np.maximum(floor, arrays.reserve[place] + in_hand)
            return np.maximum(np.maximum(level - arrays.capacity[place], floor - level), 0) / self.scale[index]
        zone = place - arrays.first_zone
        level -= arrays.most_use[zone, shift]
        may_lack = np.maximum(arrays.most_use[zone].sum() - self.target[zone, now.draw] - now.unmet[index], 0)
        outside = np.maximum(np.maximum(level - arrays.capacity[place], -level - may_lack[parent]), 0)
        waited = now.dry[index] + 1 + (now.first_dry[index] if is_last and arrays.repeatable else 0)
        is_due = (waited >= arrays.dry_window[place]) | (now.first_dry[index] + 1 == arrays.first_dry_window[place])
        return outside / self.scale[index] + LATE_COST * (is_due[parent] & (bits & self.masks[index] == 0))

    def _crew_cost(self, now: Partial, shift: int, parent: Ints, bits: Ints, decided: int) -> Floats:
        changes = np.bitwise_count((bits ^ now.states[-1, parent]) & decided)
        cost = CREW_COST * np.maximum(changes - self.spare_changes[shift], 0) + CHANGE_COST * changes * (decided > 0)
        if self.arrays.repeatable and shift == self.arrays.shift_count - 1:
            changes = np.bitwise_count((bits ^ now.states[0, parent]) & decided)
            cost += CREW_COST * np.maximum(changes - self.spare_changes[0], 0)
        return cost

    def _moved_on(self, now: Partial, shift: int, parent: Ints, bits: Ints, cost: Floats) -> Partial:
        arrays, draw, is_open = self.arrays, now.draw[parent], (bits & self.bits[:, None]) > 0
        level = now.level[:, parent] + self.pipes @ (is_open * self.draws.volume[:, draw]) + self.held[:, shift, None]
        unmet = now.unmet[:, parent]
        spare = level[self.zones] - arrays.most_use[self.places[self.zones] - arrays.first_zone, shift, None]
        level[self.zones] = np.maximum(spare, 0)
        unmet[self.zones] += np.maximum(-spare, 0)
        dry = (now.dry[:, parent] + 1) * (bits & self.masks[:, None] == 0)
        first_dry = np.where(dry > shift, dry, now.first_dry[:, parent])
        states = np.vstack([now.states[:, parent], bits])
        return Partial(draw, cost, states, now.turns[:, parent] + is_open, level, unmet, dry, first_dry)
