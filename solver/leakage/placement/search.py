"""Placement by simulation, for networks with loops, leaks or changing demand. It proves nothing."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from solver.hydraulics.engine import Floats, UnsolvedError
from solver.leakage import building
from solver.leakage.files import MAX_DEVICES, Device, Placement
from solver.leakage.placement import tree
from solver.leakage.placement.evaluation import Evaluation, PlacementEvaluator, at_settings, fully_supplied
from solver.leakage.placement.exact import ExactPlacer
from solver.leakage.placement.tuning import tuned
from solver.leakage.placement.zones import ZoneFinder
from solver.leakage.verify import Case, Simulation
from solver.monitor import Deadline

QUICK, THOROUGH = 2, 6  # How many places are simulated for each new device.
LEAST_GAIN = {"prv": 0.002, "booster": 0.02}  # Of the loss. A pump costs more to buy and to run.
BEYOND_BUDGET = 8  # How many more devices are tried, to say what holding the band would take.


@dataclass(frozen=True)
class Candidate:
    groups: tuple[tuple[Device, ...], ...]  # The devices that feed one zone. The file's own valves come first.
    evaluation: Evaluation

    @property
    def devices(self) -> list[Device]:
        """The new ones."""
        return [device for device in self.with_old_valves if device.kind != "old_valve"]

    @property
    def with_old_valves(self) -> list[Device]:
        return [device for group in self.groups for device in group]

    @property
    def old_groups(self) -> tuple[tuple[Device, ...], ...]:
        return tuple(group for group in self.groups if group[0].kind == "old_valve")

    @property
    def merit(self) -> tuple[float, float]:
        """Lower is better: the band first, then the loss, with each device having to earn its place."""
        penalty_factor = 1 + sum(LEAST_GAIN[device.kind] for device in self.devices)
        return round(self.evaluation.violation, 3), self.evaluation.loss_percent * penalty_factor


def _old_groups(case: Case, today: Evaluation) -> list[tuple[Device, ...]]:
    """Valves into one zone have to be turned together. One that never acts starts where it would begin to."""
    pipes, groups = case.problem.pipes, defaultdict[str, list[Device]](list)
    highest_m = dict(zip((node.id for node in pipes.junctions), today.highest_m.tolist(), strict=True))
    for valve in building.old_valves(case.problem):
        zone = min(pipes.reach([valve.into], lambda link: link.is_pipe and not link.is_closed, past_stores=False))
        acting_m = highest_m.get(valve.into, valve.setting_m)
        groups[zone].append(
            valve.model_copy(update={"setting_m": acting_m}) if 1 < acting_m < valve.setting_m - 0.1 else valve
        )
    return list(map(tuple, groups.values()))


class PlacementSearch:
    def __init__(self, case: Case, deadline: Deadline, breadth: int) -> None:
        """Raises UnsolvedError."""
        self._case = case
        self._deadline = deadline
        self._breadth = breadth
        self._peak_margins_m: tuple[Floats, Floats] | None = None
        evaluator = PlacementEvaluator(case, [])
        with evaluator.engine:
            self.best = {0: Candidate((), evaluator.evaluate())}  # By the number of devices.
        self._fully_supplied = self.best[0].evaluation
        with suppress(UnsolvedError):
            self._fully_supplied = fully_supplied(case)
        if case.problem.pipes.pattern_step_h < 1 and case.problem.pipes.study_period_h:
            self._set_peak_margins(Simulation(case, []), self.best[0].evaluation)
            self.best[0] = self._tuned((), rounds=0)
        if old_groups := _old_groups(case, self.best[0].evaluation):
            with suppress(UnsolvedError):
                self.best[0] = self._tuned(old_groups, rounds=8)

    def run(self, budget: int, report: Callable[[int], None]) -> None:
        self._add_devices(budget, report)
        if self._breadth > QUICK:
            incumbent = self._incumbent(budget)
            self._remove_devices(budget)
            if self._incumbent(budget) is not incumbent:
                self._swap_groups(budget, report)

    def _add_devices(self, budget: int, report: Callable[[int], None]) -> None:
        last = min(MAX_DEVICES, budget + BEYOND_BUDGET)
        for count in range(last + 1):
            if count == budget + 1:
                self._swap_groups(budget, report)
            is_held = any(
                not candidate.evaluation.violation for own, candidate in self.best.items() if own <= max(count, budget)
            )
            if self._deadline.passed or (count > budget and is_held):
                return
            if count and building.is_branched(self._case.problem):
                self._try_exact_placement(count)
            if count in self.best:
                self._try_groups(self.best[count].groups, rounds=6, moving_count=None)
                report(count)
                self._extend(self.best[count], (budget if is_held else last) - count, self._breadth)

    def _remove_devices(self, budget: int) -> None:
        """Take devices one by one out of the paper's walk, and out of a placement that holds the band with too many."""
        problem = self._case.problem
        walk = tree.walk(self._case, self._fully_supplied)
        allowed = set(problem.candidates or problem.pipes.links)
        walk = [d for d in walk if d.pipe in allowed and (d.kind == "prv" or problem.allow_boosters)]
        over_budget = [candidate for count, candidate in self.best.items() if count > budget]
        starts = [candidate.devices for candidate in over_budget if not candidate.evaluation.violation][:1]
        if 0 < len(walk) <= budget + BEYOND_BUDGET:
            starts.append(walk)
        for devices in starts:
            candidate = self._try_devices(devices)
            while (
                candidate and not candidate.evaluation.violation and len(devices := candidate.devices) > max(budget, 1)
            ):
                fewer = (self._try_devices([d for d in devices if d is not out]) for out in devices)
                candidate = min(filter(None, fewer), key=lambda own: own.merit, default=None)

    def _try_devices(self, devices: Sequence[Device]) -> Candidate | None:
        if self._deadline.passed:
            return None
        return self._try_groups(
            [*self.best[0].old_groups, *((device,) for device in devices)], rounds=6, moving_count=None
        )

    def _swap_groups(self, budget: int, report: Callable[[int], None]) -> None:
        """An early choice may be a poor one once others are made, so each is taken out and chosen again."""
        while self._breadth > QUICK and not self._deadline.passed:
            incumbent = self._incumbent(budget)
            for index in range(len(incumbent.old_groups), len(incumbent.groups) + 1):
                with suppress(UnsolvedError):
                    rest = self._tuned(incumbent.groups[:index] + incumbent.groups[index + 1 :], rounds=3)
                    self._extend(rest, budget - len(rest.devices), 2 * self._breadth)
            self._try_groups(self._incumbent(budget).groups, rounds=6, moving_count=None)
            report(budget)
            if self._incumbent(budget).merit >= (incumbent.merit[0], incumbent.merit[1] * 0.999):
                return

    def _incumbent(self, budget: int) -> Candidate:
        return min(
            (candidate for count, candidate in self.best.items() if count <= budget),
            key=lambda candidate: candidate.merit,
        )

    def confirmed(self, count: int) -> Placement | None:
        """Devices change what the hourly means hide, so the settings are tuned again until the two agree."""
        candidate, found = self.best[count], []
        with suppress(UnsolvedError):
            for _ in range(4):
                simulation = Simulation(self._case, candidate.with_old_valves)
                found.append(simulation.placement())
                spare_m = float((simulation.lowest_m - self._case.floors_m()).min())
                is_settled = found[-1].holds and spare_m + candidate.evaluation.under_m.max() < 0.05
                if is_settled or candidate.evaluation.violation or not candidate.groups:
                    break
                self._set_peak_margins(simulation, candidate.evaluation)
                candidate = self._tuned(
                    candidate.groups,
                    rounds=3,
                    deadline=self._deadline.or_at_least(min(5, self._case.time_limit.left_s / 8)),
                )
        return min(found, key=lambda placement: (not placement.holds, placement.lost_m3_day), default=None)

    def _set_peak_margins(self, simulation: Simulation, evaluation: Evaluation) -> None:
        beyond = evaluation.lowest_m - simulation.lowest_m, simulation.highest_m - evaluation.highest_m
        under_m, over_m = (np.nan_to_num(values, posinf=0, neginf=0).clip(-50, 50) + 0.002 for values in beyond)
        self._peak_margins_m = under_m, over_m

    def _extend(self, candidate: Candidate, spare_count: int, breadth: int) -> None:
        if spare_count <= 0 or self._deadline.passed:
            return
        finder = ZoneFinder(self._case, candidate.devices, candidate.evaluation, self._fully_supplied.peak_m3h)
        for group in finder.groups(spare_count, breadth):
            if self._deadline.passed:
                return
            # A booster pays by what the other devices can then give up.
            self._try_groups(
                (*candidate.groups, group), rounds=3, moving_count=None if group[0].kind == "booster" else 1
            )

    def _try_exact_placement(self, count: int) -> None:
        """The exact placement for today's flows, and for those of the best placement so far."""
        case, known = self._case, self._incumbent(MAX_DEVICES)
        starts = [self.best[0], known] if known.devices else [self.best[0]]
        for candidate in starts:
            with suppress(UnsolvedError):
                evaluation = candidate.evaluation if candidate.devices else self._fully_supplied
                branches = tree.branches(case, evaluation)
                shifts_m = np.zeros(len(evaluation.lowest_m))
                measured = Simulation(case, candidate.devices).devices if candidate.devices else []
                heads_m = {device.pipe: device.head_m * (1 if device.kind == "booster" else -1) for device in measured}
                for branch in branches:
                    above_m = 0 if branch.parent is None else shifts_m[branch.parent]
                    shifts_m[branch.junction] = above_m + heads_m.get(branch.pipe or "", 0)
                weights = evaluation.loss_gradient + evaluation.loss_gradient.mean() / 10 + 1e-12
                placer = ExactPlacer(case, branches, evaluation.lowest_m - shifts_m, weights)
                if devices := placer.best(count, self._deadline.part(0.2))[1]:
                    self._try_devices(devices)

    def _try_groups(
        self, groups: Sequence[tuple[Device, ...]], rounds: int, moving_count: int | None
    ) -> Candidate | None:
        if building.undoes_a_valve(self._case.problem, [device for group in groups for device in group]):
            return None
        try:
            candidate = self._tuned(groups, rounds, moving_count)
        except UnsolvedError:
            return None
        if all(candidate.merit < other.merit for count, other in self.best.items() if count <= len(candidate.devices)):
            self.best[len(candidate.devices)] = candidate
        return candidate

    def _tuned(
        self,
        groups: Sequence[tuple[Device, ...]],
        rounds: int,
        moving_count: int | None = None,
        deadline: Deadline | None = None,
    ) -> Candidate:
        """Tune the settings of the last `moving_count` groups, each as one; with None, of all, then of each device."""
        devices = [device for group in groups for device in group]
        deadline = deadline or self._deadline
        owners = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        group_moves = (owners == np.arange(len(groups))[:, None]).astype(float)
        if moving_count:
            group_moves = group_moves[-moving_count:]
        settings = [device.setting_m for device in devices]
        evaluator = PlacementEvaluator(self._case, devices, self._peak_margins_m)
        with evaluator.engine:
            settings, evaluation = tuned(evaluator, settings, group_moves, deadline, rounds if devices else 0)
            if moving_count is None and len(devices) > len(groups):
                settings, evaluation = tuned(evaluator, settings, np.eye(len(devices)), deadline, rounds // 2)
        tuned_devices = iter(at_settings(devices, settings))
        return Candidate(tuple(tuple(next(tuned_devices) for _ in group) for group in groups), evaluation)
