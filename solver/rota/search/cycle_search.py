"""The search for one cycle length: its best rota so far, its bound, and the raising of the smallest share."""

from collections.abc import Callable
from math import inf

import numpy as np

from solver.array_types import Bools, Floats
from solver.monitor import Deadline
from solver.rota.proof.totals import Totals
from solver.rota.search.packing import Chosen, Packing
from solver.rota.turns.menus import Menus
from solver.rota.turns.options import Options
from solver.rota.water.arrays import CycleArrays
from solver.rota.water.judge import Judge

WORK_OF_A_MENU = 1000
WORK_OF_A_STEP = 8000  # Of the simulator.
WORTH_RAISING = 5e-5  # Less than this cannot be told from the bound.


class CycleSearch:
    def __init__(
        self, arrays: CycleArrays, seed: int, deadline: Deadline, on_better: Callable[[], None] = lambda: None
    ) -> None:
        """Raises OutOfTimeError."""
        self.arrays, self.deadline, self._on_better = arrays, deadline, on_better
        self.menus, self.totals, self.judge = Menus(arrays, deadline), Totals(arrays), Judge(arrays)
        self._reachable, self.bound = self.totals.bounds(self.menus, deadline)
        self.packing = Packing(self.menus, seed, deadline)
        self.best: Chosen | None = None
        self.values: Floats = np.full(len(self.menus.each), -inf)  # Of the best, by menu.
        # The least work in which every valve can be tried a few times.
        self.round_work = sum(len(path) for path in self.packing.paths) * 25_000

    @property
    def objective(self) -> float:
        return float(self.values.min())

    @property
    def longest_wait_h(self) -> float:
        chosen = zip(self.menus.each, self.best or (), strict=False)
        return max(float(menu.wait_h[menu.rows(option.ids)[0]]) for menu, option in chosen)

    @property
    def is_impossible(self) -> bool:
        return self.bound == -inf

    @property
    def is_settled(self) -> bool:
        return self.is_impossible or self.objective >= self.bound - WORTH_RAISING

    def targets(self) -> Floats:
        """The values above the objective that a rota could have, in rising order."""
        values = np.unique(np.concatenate([menu.value for menu in self.menus.each]))
        return values[(values > max(self.objective + WORTH_RAISING, -1)) & (values <= self.bound)]

    def next_value(self) -> float:
        """No rota has a value between the objective and this."""
        if self.best is None:
            return 0.0
        if not all(menu.is_complete for menu in self.menus.each):
            return self.objective + WORTH_RAISING
        return float(self.targets().min(initial=inf))

    def rule_out(self, target: float) -> None:
        """Take note of a proof that no rota reaches the target."""
        if target <= 0:
            self.bound = -inf
        elif all(menu.is_complete for menu in self.menus.each):
            values = np.concatenate([menu.value for menu in self.menus.each])
            self.bound = float(values.max(where=(values < target) & (values <= self.bound), initial=-inf))
        else:
            self.bound = min(self.bound, target)

    def start(self, work: int) -> None:
        """Try the bound itself, or else find any rota, and then halve the gap between the two."""
        each = max(work // 8, 2 * self.round_work)
        if self.is_impossible or self._reach_the_bound(each):
            return
        if self._reach(0.7 * self._reachable, each, afresh=True) or self.find_any(each) or self.find_any(each):
            self._halve_the_gap(self.objective, each, work)

    def find_any(self, work: int) -> bool:
        return self._reach(0.0, work, afresh=True)

    def beat(self, value: float, work: int) -> None:
        """Look only for rotas that are better than this."""
        each = max(work // 4, 2 * self.round_work)
        if self.bound > value and not self._reach_the_bound(each):
            self._halve_the_gap(value, each, work - each)

    def _reach_the_bound(self, work: int) -> bool:
        targets = self.targets()
        return len(targets) > 0 and self._reach(float(targets[-1]), work, afresh=True)

    def _halve_the_gap(self, floor: float, each: int, work: int) -> None:
        targets, until = self.targets()[:-1], self.packing.work + work
        while self.packing.work < until and not self.deadline.passed:
            floor = max(floor, self.objective)
            if not len(targets := targets[targets > floor + WORTH_RAISING]):
                return
            target = float(targets[np.searchsorted(targets, (targets[0] + targets[-1]) / 2)])
            if not self._reach(target, each):
                targets = targets[targets < target]

    def deepen(self, work: int) -> None:
        """Step up from the best rota. After a failure, start afresh: the next rota may look quite different."""
        until, failures = self.packing.work + work, 0
        while not self.is_settled and self.packing.work < until and not self.deadline.passed:
            if not len(targets := self.targets()):
                return
            each = min(max(work // 5, 2 * self.round_work), until - self.packing.work)
            if self._reach(float(targets[0]), each, afresh=self.best is None or failures % 2 == 1):
                failures = 0
            elif self.menus.affordable(self.menus.reaching([targets[0]] * len(self.values))) is None:
                return
            else:
                failures += 1

    def _reach(self, target: float, work: int, afresh: bool = False) -> bool:
        return self.fit(self.menus.reaching([target] * len(self.values)), work, afresh)

    def fit(self, rows: list[Bools], work: int, afresh: bool = False) -> bool:
        """Look for a rota among these rows of each menu. If there is one, it becomes the best."""
        if not self.want(rows):
            return False
        if afresh or self.best is None:
            self.packing.build()
        else:
            self.packing.load(self.best)
        if not self.packing.repair(work):
            return False
        return self.keep() or self._fit_without_sharing(work)

    def _fit_without_sharing(self, work: int) -> bool:
        """The pumps did not share their source as was hoped, so none may ask for more than is there."""
        for pool in self.packing.inlets:
            pool.may_share = False
        is_found = self.packing.repair(work) and self.keep()
        for pool in self.packing.inlets:
            pool.may_share = True
        return is_found

    def want(self, rows: list[Bools]) -> bool:
        self.packing.count_work(WORK_OF_A_MENU * len(rows))
        affordable = self.menus.affordable(rows)
        for pool, wanted in zip(self.packing.turns, affordable or (), strict=False):
            pool.wanted = wanted
        return affordable is not None

    def offer(self, turns: list[Options | None], work: int) -> bool:
        """Start from turns that were found another way. Where there are none, the best rota's stand in."""
        turns = [option or (self.best[index] if self.best else None) for index, option in enumerate(turns)]
        values = [self._value(index, option) for index, option in enumerate(turns) if option]
        target = max(min(values, default=0.0), self.objective + WORTH_RAISING)
        if not self.want(self.menus.reaching([target] * len(turns))):
            return False
        self.packing.load([*turns, *(pool.first for pool in self.packing.inlets)])
        for index, option in enumerate(turns):
            if option is None:
                self.packing.move(index, is_forced=True)
        return (self.packing.repair_inlets(work // 4) or self.packing.repair(work)) and self.keep()

    def _value(self, index: int, option: Options) -> float:
        menu = self.menus.each[index]
        return float(menu.value[menu.rows(option.ids)[0]])

    def keep(self) -> bool:
        """Make the packing's rota the best, unless the simulator finds that it does not hold."""
        balance, chosen = self.packing.balance, self.packing.chosen
        if balance.is_hopeful:
            cycles_before = self.judge.simulator.cycles_run
            holds = self.judge.holds([balance.settings()], self.start_m3())[1][0]
            steps = (self.judge.simulator.cycles_run - cycles_before) * self.arrays.step_count
            self.packing.count_work(steps * (WORK_OF_A_STEP + 10 * len(self.arrays.names)))
            if not holds:
                return False
        self.restore(chosen)
        self._on_better()
        return True

    def restore(self, chosen: Chosen) -> None:
        self.best = chosen
        self.values = np.array([self._value(index, chosen[index]) for index in range(len(self.values))])

    def start_m3(self) -> Floats:
        """By place, for the rota that the packing holds."""
        start_m3 = self.arrays.capacity_m3.copy()
        for place, below_full in self.packing.balance.now.at_start.items():
            start_m3[place] -= min(below_full[0], self.arrays.usable_m3[place])
        for option in self.packing.chosen:
            for zone, volume_m3 in option.start_m3.items():
                start_m3[self.arrays.first_zone + zone] = volume_m3[0]
        return start_m3
