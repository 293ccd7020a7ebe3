"""Place the devices for one case, exactly where that is possible. Every placement is simulated again."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from solver.hydraulics.engine import UnsolvedError
from solver.leakage.files import Placement
from solver.leakage.placement import tree
from solver.leakage.placement.evaluation import fully_supplied
from solver.leakage.placement.exact import ExactPlacer
from solver.leakage.placement.search import QUICK, THOROUGH, PlacementSearch
from solver.leakage.verify import Case, checked
from solver.monitor import Deadline

MAX_BASELINE_DEVICES = 200
AGREEMENT_M = 0.01
Report = Callable[[int], None]  # With the number of devices reached.


@dataclass
class PlacementResults:
    budget: int
    by_count: dict[int, Placement | None] = field(default_factory=dict)  # With at most so many devices.
    is_proven: bool = False  # That `best` is optimal, or that there is none.
    is_fewest_proven: bool = False  # That `fewest` is the fewest, or that no number will do.
    timed_out: bool = False

    @property
    def held(self) -> list[Placement]:
        return [placement for placement in self.by_count.values() if placement and placement.holds]

    @property
    def best(self) -> Placement | None:
        return self.within(self.budget)

    @property
    def fewest(self) -> Placement | None:
        return min(self.held, key=lambda placement: len(placement.devices), default=None)

    def within(self, count: int) -> Placement | None:
        fitting = [placement for placement in self.held if len(placement.devices) <= count]
        return min(
            fitting,
            key=lambda placement: (
                float(f"{placement.lost_m3_day:.6g}"),
                len(placement.devices),
                len(placement.retuned),
            ),
            default=None,
        )


def place(case: Case, deadline: Deadline, report: Report | None = None) -> PlacementResults:
    """With `report` it is thorough, and also finds the loss for every smaller number of devices."""
    placed = PlacementResults(case.problem.max_devices)
    with suppress(UnsolvedError):
        if case.is_exact:
            _exactly(case, deadline, placed, report)
        else:
            _by_search(case, deadline, placed, report)
    return placed


def baseline_placement(case: Case) -> Placement | None:
    with suppress(UnsolvedError):
        if len(devices := tree.walk(case, fully_supplied(case))) <= MAX_BASELINE_DEVICES:
            return checked(case, devices)
    return None


def _exactly(case: Case, deadline: Deadline, placed: PlacementResults, report: Report | None) -> None:
    no_device, budget = fully_supplied(case), placed.budget
    placer = ExactPlacer(case, tree.branches(case, no_device), no_device.lowest_m, np.ones(len(no_device.lowest_m)))

    def solve(count: int, share: float) -> bool:
        """Whether the outcome is proven, and EPANET agrees with it."""
        outcome, devices = placer.best(count, deadline.part(share))
        placement = placed.by_count[count] = checked(case, devices) if outcome.solved else None
        if report:
            report(count)
        if placement is None:
            return outcome.infeasible
        mean_m = float(np.mean(list(placement.pressures_m.values())))
        return (
            outcome.finished
            and placement.holds
            and abs(no_device.lowest_m.mean() - outcome.objective - mean_m) < AGREEMENT_M
        )

    placed.is_proven = solve(budget, 0.7)
    if placed.best is None:
        needed, placed.is_fewest_proven = placer.fewest(deadline.part(0.7))
        if needed is not None:
            solve(needed, 1)
            placed.is_fewest_proven &= placed.fewest is not None
        placed.timed_out = needed is None and not placed.is_fewest_proven
    elif report:
        for count in [*range(budget - 1, -1, -1), budget + 1, budget + 2]:
            solve(count, 0.15)


def _by_search(case: Case, deadline: Deadline, placed: PlacementResults, report: Report | None) -> None:
    searching = deadline.part(0.85)
    search = PlacementSearch(case, searching, THOROUGH if report else QUICK)
    search.run(placed.budget, report or (lambda count: None))
    placed.timed_out = searching.passed
    for count in sorted(search.best, key=lambda count: (count > placed.budget, search.best[count].merit)):
        # With no time left, only the best is confirmed, and what the old valves do alone.
        if not placed.held or (report and count <= placed.budget and not (count and deadline.passed)):
            is_worth_it = not search.best[count].evaluation.violation or not placed.by_count
            placed.by_count[count] = search.confirmed(count) if is_worth_it else None
    for count in sorted(search.best):
        if (
            placed.fewest
            and placed.budget < count < len(placed.fewest.devices)
            and not search.best[count].evaluation.violation
        ):
            placed.by_count[count] = search.confirmed(count)
