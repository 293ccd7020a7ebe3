"""Fit one option of every pool together, so that no place and no shared limit is overdrawn.

One pool at a time takes its best option. When none helps, the rows that are still overdrawn count for more from
then on, which pushes the search out of a dead end (Morris's breakout method).
"""

from collections.abc import Sequence

import numpy as np

from solver.array_types import Bools, Floats
from solver.monitor import Deadline
from solver.rota.search.balance import Balance, Flows
from solver.rota.search.pools import InletPool, TurnPool
from solver.rota.turns.menus import Menus
from solver.rota.turns.options import Options

Chosen = list[Options]  # By pool.
Row = tuple[bool, int]  # Whether it is a shared limit, and its number or the place's.

TOLERANCE = 1e-6  # Of a typical zone's draw in a step.
BATCH_CELLS = 4500
KEPT_CELLS = 6_000_000
GROWTH = 3.0
FADING = 0.995
PATIENCE = 2  # Moves that do not help, before the weights grow.
MOST_WEIGHT = 1e4
# Work is counted in cells of an array. With these, a million is about 20 ms on an office computer.
WORK_OF_A_PLACE = 3000
WORK_OF_A_MOVE = 4000


class Packing:
    def __init__(self, menus: Menus, seed: int, deadline: Deadline) -> None:
        arrays = menus.arrays
        self.balance, self.limits, self.deadline = Balance(arrays), menus.limits, deadline
        self.rng = np.random.default_rng([seed, arrays.days])
        rows = self.balance.row_count
        size = int(np.clip(min(BATCH_CELLS // rows, KEPT_CELLS // (rows * arrays.zone_count)), 24, 160))
        count = int(np.clip(KEPT_CELLS // (3 * size * rows * arrays.zone_count), 1, 6))
        self.turns = [TurnPool(menu, size, count, self.rng) for menu in menus.each]
        self.inlets = [
            InletPool(self.balance, valve, self.limits, self.rng)
            for place in arrays.reservoirs
            for valve in arrays.feeds[place]
        ]
        self.pools: list[TurnPool | InletPool] = [*self.turns, *self.inlets]
        self.paths = [self.balance.path(pool.valves) for pool in self.pools]
        self._pools_at: dict[int, list[int]] = {place: [] for place in range(len(arrays.names))}
        for index, (pool, path) in enumerate(zip(self.pools, self.paths, strict=True)):
            if isinstance(pool, TurnPool) or pool.has_choice:
                for place in path:
                    self._pools_at[place].append(index)
        self._step_m3 = float(np.median(np.minimum(arrays.draw, 5 * arrays.daily_demand_m3 / arrays.steps_a_day)))
        self._work = 0
        self._chosen: dict[int, Options] = {}
        self._used: list[Floats] = []
        self._overdrawn: dict[Row, Floats] = {}
        self._weights: dict[Row, Floats] = {}

    @property
    def work(self) -> int:
        return self._work

    def count_work(self, work: int) -> None:
        self._work += work

    @property
    def chosen(self) -> Chosen:
        return [self._chosen[index] for index in range(len(self.pools))]

    @property
    def fits(self) -> bool:
        return not self._overdrawn

    def load(self, chosen: Sequence[Options | None]) -> None:
        self._chosen = {index: option for index, option in enumerate(chosen) if option is not None}
        self.balance.load(self._chosen.values())
        self._used = [np.zeros((limit.row_count, 1)) for limit in self.limits]
        for option in self._chosen.values():
            for number, usage in option.usage.items():
                self._used[number] += usage
        self._overdrawn, self._weights = {}, {}
        self._note(list(self.balance.now.excess), range(len(self.limits)))
        self._work += WORK_OF_A_PLACE * len(self.balance.now.outflow)

    def build(self) -> None:
        """Place the zones one by one, the thirstiest first, each where it leaves the most room."""
        self.load([None] * len(self.turns) + [pool.first for pool in self.inlets])
        thirst = [pool.menu.water_m3[:, pool.wanted].sum(axis=0).min() for pool in self.turns]
        for index in np.argsort(-np.array(thirst) * self.rng.uniform(0.8, 1.2, len(thirst))).tolist():
            if self.deadline.passed:
                return
            self.move(index, is_forced=True)

    def repair(self, work: int) -> bool:
        """Whether every pool came to have an option that it accepts, and they fit."""
        if len(self._chosen) < len(self.pools):
            return False
        until = self._work + work
        for index in self.rng.permutation(len(self.pools)).tolist():
            if not self.pools[index].accepts(self._chosen[index]):
                if self.deadline.passed:
                    return False
                self.move(index, is_forced=True)
        failures = 0
        while self._overdrawn and self._work < until and not self.deadline.passed:
            rows = list(self._overdrawn)
            row = rows[self.rng.integers(len(rows))]
            suspects = self._suspects(row)
            if not suspects:
                return False
            failures = 0 if self.move(suspects[self.rng.integers(len(suspects))]) else failures + 1
            if failures >= PATIENCE:
                self._raise_weights()
                failures = 0
        return self.fits

    def repair_inlets(self, work: int) -> bool:
        """Whether the zones' turns can be made to fit as they are."""
        until = self._work + work
        if not all(pool.accepts(self._chosen[index]) for index, pool in enumerate(self.turns)):
            return False
        for _ in range(20 * len(self.inlets)):
            if self.fits or self._work > until:
                break
            if not self.move(len(self.turns) + int(self.rng.integers(len(self.inlets)))):
                self._raise_weights()
        return self.fits

    def _suspects(self, row: Row) -> list[int]:
        is_shared, number = row
        if not is_shared:
            return self._pools_at[number]
        overdrawn = np.flatnonzero(self._overdrawn[row])
        at = overdrawn[self.rng.integers(len(overdrawn))]
        return [
            index for index, option in self._chosen.items() if number in option.usage and option.usage[number][at, 0]
        ]

    def move(self, index: int, is_forced: bool = False) -> bool:
        """Take the pool's best option unless that is worse than the present one. Says whether it is better."""
        options = self.batch_of(index, is_first=is_forced)
        flows, cost = self.trial(index, options)
        preference = 1e-5 * self.rng.random(len(options)) + 1e-4 * options.operations
        if is_forced:
            preference += 1e-2 * np.minimum(self.balance.strain(flows), 10)
        column = int(np.argmin(np.where(cost > TOLERANCE, cost + 1, 0) + preference))
        before = self._cost_now(index, options) if not is_forced else np.inf
        if cost[column] <= before + 1e-9:
            self.adopt(index, options, flows, column)
        return bool(cost[column] < before - 1e-6)

    def option_of(self, index: int) -> Options:
        return self._chosen[index]

    def batch_of(self, index: int, is_first: bool = False) -> Options:
        pool = self.pools[index]
        options = pool.batch(is_first)
        self._work, pool.uncounted_work = self._work + pool.uncounted_work, 0
        return options

    def fitting(self, index: int, options: Options) -> tuple[Flows, Bools]:
        """By option, whether the pool could take it with nothing else changed."""
        flows, cost = self.trial(index, options)
        return flows, cost <= TOLERANCE

    def trial(self, index: int, options: Options) -> tuple[Flows, Floats]:
        """By option, the weighted sum of all that would be overdrawn along the pool's path."""
        flows = self.balance.trial(options, self.paths[index])
        cost = np.zeros(len(options))
        for place, excess in flows.excess.items():
            cost += self._weighted((False, place), excess)
        for number, usage in options.usage.items():
            cost += self._weighted((True, number), self._beyond_limit(index, number, usage))
        self._work += WORK_OF_A_MOVE + len(flows.excess) * (WORK_OF_A_PLACE + len(options) * self.balance.row_count)
        return flows, cost

    def _beyond_limit(self, index: int, number: int, usage: Floats) -> Floats:
        """By row and option, how far a shared limit would be passed if the pool used this instead."""
        others = self._used[number] - (self._chosen[index].usage[number] if index in self._chosen else 0.0)
        beyond: Floats = np.maximum(usage + (others - self.limits[number].capacity), 0.0)
        return beyond

    def _weighted(self, row: Row, excess: Floats) -> Floats:
        scale = self.limits[row[1]].scale if row[0] else self._step_m3
        weights = self._weights.get(row)
        total: Floats = excess.sum(axis=0) if weights is None else weights @ excess
        return total / scale

    def _cost_now(self, index: int, options: Options) -> float:
        rows = [(False, place) for place in self.paths[index]] + [(True, number) for number in options.usage]
        return sum(float(self._weighted(row, self._overdrawn[row])) for row in rows if row in self._overdrawn)

    def adopt(self, index: int, options: Options, flows: Flows, column: int) -> None:
        option, before = options.only(column), self._chosen.get(index)
        for number, usage in option.usage.items():
            self._used[number] += usage - (before.usage[number] if before else 0.0)
        self._chosen[index] = option
        self.balance.adopt(option, flows, column)
        self._note(list(flows.excess), list(option.usage))

    def _note(self, places: Sequence[int], limits: Sequence[int]) -> None:
        for place in places:
            self._note_row((False, place), self.balance.now.excess[place][:, 0], TOLERANCE * self._step_m3)
        for number in limits:
            self._note_row(
                (True, number), np.maximum(self._used[number][:, 0] - self.limits[number].capacity, 0.0), 1e-10
            )

    def _note_row(self, row: Row, excess: Floats, tolerance: float) -> None:
        if excess.max() > tolerance:
            self._overdrawn[row] = np.where(excess > tolerance, excess, 0.0)
        else:
            self._overdrawn.pop(row, None)

    def _raise_weights(self) -> None:
        for row, excess in self._overdrawn.items():
            weights = self._weights.setdefault(row, np.ones(len(excess)))
            weights[excess > 0] *= GROWTH
        # Old troubles fade, or they would outweigh the present ones for ever.
        for weights in self._weights.values():
            weights **= FADING
            np.minimum(weights, MOST_WEIGHT, out=weights)
