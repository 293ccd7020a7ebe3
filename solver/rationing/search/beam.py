"""With every rate fixed, choose the states of a few valves shift by shift, keeping the most promising timetables.

Small reservoirs and a small crew, which defeat a local search, prune this one. It is a guide and no more: its
costs are approximate, and what it finds is judged like any other plan.
"""

from dataclasses import replace

import numpy as np

from solver.array_types import Bools, Floats
from solver.monitor import Deadline
from solver.rationing.formulation import balance
from solver.rationing.formulation.arrays import FREE
from solver.rationing.formulation.plan import Plan

MOST_GROUPS = 9
PACE_PRICE = 0.03  # For being a turn ahead of an even pace or behind it, against a shift's flow out of bounds.
NO_FLOW = 1e-7
CHANGE_PRICE = 0.002
PLACE_S, CELL_S = 9e-5, 4e-9  # On the clock of work.


class Beam:
    def __init__(self, plan: Plan, groups: list[list[int]], target: Floats, rng: np.random.Generator) -> None:
        """The valves of a group move together. Those in none keep the plan's states."""
        self.plan, self.arrays, self.target, self.rng = plan, plan.arrays, target, rng
        arrays = self.arrays
        self.valves = [valve for group in groups for valve in group]
        of_group = [index for index, group in enumerate(groups) for _ in group]
        self.choices: Bools = (np.arange(2 ** len(groups))[:, None] >> np.array(of_group) & 1) == 1
        self.places = sorted({int(end[valve]) for valve in self.valves for end in (arrays.upstream, arrays.downstream)})
        pipes = (arrays.downstream[self.valves, None] == self.places) * arrays.arriving[self.valves, None]
        pipes -= arrays.upstream[self.valves, None] == self.places
        self.inflow = (self.choices * plan.volume[self.valves]) @ pipes  # By choice and place.
        self.others = np.diff(plan.gain[self.places], prepend=0) - pipes.T @ plan.flows[self.valves]
        self.distinct = [np.unique(column, return_inverse=True) for column in self.inflow.T]
        self.scale = np.maximum(np.abs(self.inflow).max(axis=0), 1e-6)
        for index, place in enumerate(self.places):
            if place < arrays.first_zone:  # Beside a small reservoir's room, even a small breach is far from a plan.
                self.scale[index] = np.clip(
                    arrays.capacity[place] - arrays.reserve[place], 0.1 * self.scale[index], self.scale[index]
                )
        self.changes = (self.choices[:, None] != self.choices).sum(axis=2)
        changed = balance.state_changes(arrays, plan.is_open)
        self.spare_changes = arrays.most_changes - changed.sum(axis=0) + changed[self.valves].sum(axis=0)
        self.wanted = arrays.most_use.cumsum(axis=1)

    def run(self, width: int, deadline: Deadline) -> tuple[Plan, float]:
        """The best timetable, and how far it is from keeping the rules and the target."""
        arrays, count, fixed = self.arrays, len(self.choices), self.arrays.fixed_states[self.valves]
        gain, costs, paths = np.zeros((1, len(self.places))), np.zeros(1), np.zeros((1, 0), dtype=int)
        windows = arrays.dry_window[self.places]
        # A repeating plan ends with no longer a wait than it is taken to begin with.
        first_dry = self.rng.integers(np.minimum(windows, arrays.shift_count)) * arrays.repeatable
        dry, marks = first_dry[None], self.rng.random(len(self.places))
        for shift in range(arrays.shift_count):
            is_last = shift == arrays.shift_count - 1
            step = costs[:, None] + 1e3 * ((fixed[:, shift] != FREE) & (fixed[:, shift] != self.choices)).any(axis=1)
            if shift:
                step += self._changing(shift)[paths[:, -1]]
                step += self._changing(0)[paths[:, 0]] if is_last and arrays.repeatable else 0
            promise = np.zeros_like(step)
            for index, (values, which) in enumerate(self.distinct):
                arriving = values + self.others[index, shift]
                breach, pace = self._place(index, shift, gain[:, index, None] + arriving)
                if windows[index] <= arrays.shift_count:
                    longest = first_dry[index] if is_last and arrays.repeatable else windows[index] - 1
                    breach = breach + ((arriving < NO_FLOW) & (dry[:, index, None] >= longest))
                step += breach[:, which]
                promise += pace[:, which]
            promise = (promise * (not is_last) + step).ravel()
            taken = np.argpartition(promise, min(3 * width, promise.size - 1))[: 3 * width]
            parents, chosen = np.divmod(taken[np.argsort(promise[taken], kind="stable")], count)
            arriving = self.inflow[chosen] + self.others[:, shift]
            _, unlike = np.unique(
                ((gain[parents] + arriving) @ marks).round(5) + 1e4 * np.pi * chosen, return_index=True
            )
            kept = np.sort(unlike)[:width]
            parents, chosen, arriving = parents[kept], chosen[kept], arriving[kept]
            gain, costs, dry = (
                gain[parents] + arriving,
                step[parents, chosen],
                (dry[parents] + 1) * (arriving < NO_FLOW),
            )
            paths = np.column_stack([paths[parents], chosen])
            if (shift + 1) % arrays.problem.scenario.shifts_per_day == 0:
                gain[:, np.array(self.places) >= arrays.first_source] = 0  # A source's yield is by the day.
        deadline.spend(arrays.shift_count * (len(self.places) + 4) * (PLACE_S + CELL_S * width * count))
        is_open, best = self.plan.is_open.copy(), paths[0]
        is_open[self.valves] = self.choices[best].T
        return replace(self.plan, is_open=is_open), float(
            costs[0] - CHANGE_PRICE * self.changes[best[1:], best[:-1]].sum()
        )

    def _changing(self, shift: int) -> Floats:
        return np.maximum(self.changes - self.spare_changes[shift], 0) * 0.5 + CHANGE_PRICE * self.changes * bool(shift)

    def _place(self, index: int, shift: int, gain: Floats) -> tuple[Floats, Floats]:
        """How far each gain breaks the place's rules now, and how ill it bodes for the end."""
        arrays, place, scale = self.arrays, self.places[index], self.scale[index]
        done, left = (shift + 1) / arrays.shift_count, arrays.shift_count - 1 - shift
        if place >= arrays.first_source:
            day = shift // arrays.problem.scenario.shifts_per_day
            return np.maximum(-gain - arrays.daily[place - arrays.first_source, day], 0) / scale, np.zeros_like(gain)
        level, capacity = arrays.initial[place] + gain, arrays.capacity[place]
        if place < arrays.first_zone:
            floor = arrays.reserve[place] if left else arrays.lowest_final[place]
            lacking = np.maximum(arrays.lowest_final[place] - level, 0) / scale
            return np.maximum(np.maximum(level - capacity, floor - level), 0) / scale, lacking * 0.3 / (left + 1)
        zone = place - arrays.first_zone
        needed = self.target[zone] - arrays.initial[place] * (not arrays.repeatable)
        overflow = np.maximum(level - self.wanted[zone, shift] - capacity, 0) / scale
        behind = (needed * done - gain) / scale
        if not left:
            return overflow + np.maximum(behind, 0), behind
        return overflow, PACE_PRICE * np.where(behind > 0, 1 + 4 / left, 0.3) * behind**2 + np.maximum(
            behind - left * (1 - needed / scale / arrays.shift_count), 0
        )
