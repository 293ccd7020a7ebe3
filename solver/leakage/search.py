"""Placement by simulation, for networks with loops, leaks or changing demand. It proves nothing."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from solver.hydraulics.engine import Floats, UnsolvedError
from solver.leakage import building, tree
from solver.leakage.bench import Bench, Reading, at_settings, fully_supplied
from solver.leakage.exact import ExactPlacer
from solver.leakage.files import MAX_DEVICES, Device, Placement
from solver.leakage.tuning import tuned
from solver.leakage.verify import Case, Simulation
from solver.leakage.zones import Zones
from solver.monitor import Deadline

QUICK, THOROUGH = 2, 6  # How many places are simulated for each new device.
LEAST_GAIN = {"prv": 0.002, "booster": 0.02}  # Of the loss. A pump costs more to buy and to run.
BEYOND_BUDGET = 8  # How many more devices are tried, to say what holding the band would take.


@dataclass(frozen=True)
class Draft:
    groups: tuple[tuple[Device, ...], ...]  # The devices that feed one zone.
    reading: Reading

    @property
    def devices(self) -> list[Device]:
        return [device for group in self.groups for device in group]

    @property
    def merit(self) -> tuple[float, float]:
        """Lower is better: the band first, then the loss, with each device having to earn its place."""
        handicap = 1 + sum(LEAST_GAIN[device.kind] for device in self.devices)
        return round(self.reading.violation, 3), self.reading.loss_percent * handicap


class Search:
    def __init__(self, case: Case, deadline: Deadline, breadth: int) -> None:
        """Raises UnsolvedError."""
        self._case, self._deadline, self._breadth = case, deadline, breadth
        self._hidden_m: tuple[Floats, Floats] | None = None
        bench = Bench(case, [])
        with bench.engine:
            self.best = {0: Draft((), bench.read())}  # By the number of devices.
        self._full = self.best[0].reading
        with suppress(UnsolvedError):
            self._full = fully_supplied(case)
        if case.problem.pipes.pattern_step_h < 1 and case.problem.pipes.day_h:
            self._note_hidden(Simulation(case, []), self.best[0].reading)
            self.best[0] = self._tuned((), rounds=0)

    def run(self, budget: int, report: Callable[[int], None]) -> None:
        self._build_up(budget, report)
        if self._breadth > QUICK:
            leader = self._leader(budget)
            self._pare_down(budget)
            if self._leader(budget) is not leader:
                self._reconsider(budget, report)

    def _build_up(self, budget: int, report: Callable[[int], None]) -> None:
        last = min(MAX_DEVICES, budget + BEYOND_BUDGET)
        for count in range(last + 1):
            if count == budget + 1:
                self._reconsider(budget, report)
            is_held = any(not draft.reading.violation for own, draft in self.best.items() if own <= max(count, budget))
            if self._deadline.passed or (count > budget and is_held):
                return
            if count and building.is_branched(self._case.problem):
                self._from_the_tree(count)
            if count in self.best:
                self._offer(self.best[count].groups, rounds=6, moving=None)
                report(count)
                self._extend(self.best[count], (budget if is_held else last) - count, self._breadth)

    def _pare_down(self, budget: int) -> None:
        """From the other side: take devices out of the paper's walk, and out of what holds the band with too many."""
        problem, walk = self._case.problem, tree.walk(self._case, self._full)
        allowed = set(problem.candidates or problem.pipes.links)
        walk = [d for d in walk if d.pipe in allowed and (d.kind == "prv" or problem.allow_boosters)]
        starts = [draft.devices for count, draft in self.best.items() if count > budget and not draft.reading.violation]
        for devices in [*starts[:1], *[walk] * (0 < len(walk) <= budget + BEYOND_BUDGET)]:
            draft = self._offer_singly(devices)
            while draft and not draft.reading.violation and len(devices := draft.devices) > max(budget, 1):
                fewer = (self._offer_singly([d for d in devices if d is not out]) for out in devices)
                draft = min(filter(None, fewer), key=lambda own: own.merit, default=None)

    def _offer_singly(self, devices: Sequence[Device]) -> Draft | None:
        return None if self._deadline.passed else self._offer([(device,) for device in devices], 6, moving=None)

    def _reconsider(self, budget: int, report: Callable[[int], None]) -> None:
        """An early choice may be a poor one once others are made, so each is taken out and chosen again."""
        while self._breadth > QUICK and not self._deadline.passed:
            leader = self._leader(budget)
            for index in range(len(leader.groups) + 1):
                with suppress(UnsolvedError):
                    rest = self._tuned(leader.groups[:index] + leader.groups[index + 1 :], rounds=3)
                    self._extend(rest, budget - len(rest.devices), 2 * self._breadth)
            self._offer(self._leader(budget).groups, rounds=6, moving=None)
            report(budget)
            if self._leader(budget).merit >= (leader.merit[0], leader.merit[1] * 0.999):
                return

    def _leader(self, budget: int) -> Draft:
        return min((draft for count, draft in self.best.items() if count <= budget), key=lambda draft: draft.merit)

    def confirmed(self, count: int) -> Placement | None:
        """Devices change what the hourly means hide, so the settings are tuned again until the two agree."""
        draft, found = self.best[count], []
        with suppress(UnsolvedError):
            for _ in range(4):
                simulation = Simulation(self._case, draft.devices)
                found.append(simulation.placement())
                spare_m = float((simulation.lowest_m - self._case.floors_m()).min())
                is_settled = found[-1].holds and spare_m + draft.reading.under_m.max() < 0.05
                if is_settled or draft.reading.violation or not count:
                    break
                self._note_hidden(simulation, draft.reading)
                draft = self._tuned(draft.groups, rounds=3, deadline=self._deadline.or_at_least(5))
        return min(found, key=lambda placement: (not placement.holds, placement.loss_percent), default=None)

    def _note_hidden(self, simulation: Simulation, reading: Reading) -> None:
        beyond = reading.lowest_m - simulation.lowest_m, simulation.highest_m - reading.highest_m
        under_m, over_m = (np.nan_to_num(values, posinf=0, neginf=0).clip(-50, 50) + 0.002 for values in beyond)
        self._hidden_m = under_m, over_m

    def _extend(self, draft: Draft, room: int, breadth: int) -> None:
        if room <= 0 or self._deadline.passed:
            return
        for group in Zones(self._case, draft.devices, draft.reading, self._full.peak_m3h).groups(room, breadth):
            if self._deadline.passed:
                return
            # A booster pays by what the other devices can then give up.
            self._offer((*draft.groups, group), rounds=3, moving=None if group[0].kind == "booster" else 1)

    def _from_the_tree(self, count: int) -> None:
        """The exact placement for today's flows, and for those of the best placement so far."""
        case, known = self._case, self._leader(MAX_DEVICES)
        for draft in (self.best[0], *([known] if known.devices else [])):
            with suppress(UnsolvedError):
                reading = draft.reading if draft.devices else self._full
                branches, shifts_m = tree.branches(case, reading), np.zeros(len(reading.lowest_m))
                measured = Simulation(case, draft.devices).devices if draft.devices else []
                heads_m = {device.pipe: device.head_m * (1 if device.kind == "booster" else -1) for device in measured}
                for branch in branches:
                    above_m = 0 if branch.parent is None else shifts_m[branch.parent]
                    shifts_m[branch.junction] = above_m + heads_m.get(branch.pipe or "", 0)
                weights = reading.worth + reading.worth.mean() / 10 + 1e-12
                placer = ExactPlacer(case, branches, reading.lowest_m - shifts_m, weights)
                if devices := placer.best(count, self._deadline.part(0.2))[1]:
                    self._offer_singly(devices)

    def _offer(self, groups: Sequence[tuple[Device, ...]], rounds: int, moving: int | None) -> Draft | None:
        try:
            draft = self._tuned(groups, rounds, moving)
        except UnsolvedError:
            return None
        if all(draft.merit < other.merit for count, other in self.best.items() if count <= len(draft.devices)):
            self.best[len(draft.devices)] = draft
        return draft

    def _tuned(
        self,
        groups: Sequence[tuple[Device, ...]],
        rounds: int,
        moving: int | None = None,
        deadline: Deadline | None = None,
    ) -> Draft:
        """Only the last `moving` groups turn, each as one; with None all do, and then each device alone."""
        devices, deadline = [device for group in groups for device in group], deadline or self._deadline
        owners = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        together = (owners == np.arange(len(groups))[:, None]).astype(float)
        settings = [device.setting_m for device in devices]
        bench = Bench(self._case, devices, self._hidden_m)
        with bench.engine:
            settings, reading = tuned(
                bench, settings, together[-(moving or len(groups)) :], deadline, rounds * bool(devices)
            )
            if moving is None and len(devices) > len(groups):
                settings, reading = tuned(bench, settings, np.eye(len(devices)), deadline, rounds // 2)
        turned = iter(at_settings(devices, settings))
        return Draft(tuple(tuple(next(turned) for _ in group) for group in groups), reading)
