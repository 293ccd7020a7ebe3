"""Opening and closing times for valves that cannot be throttled (Eq. 21).

Such a valve passes its shift's volume at full flow in part of the shift. Times within one shift are
fractions of it. The search has proposed times. Where a replay in continuous time takes a reservoir out of its
limits, the openings are moved, and split further if need be.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from solver.array_types import Floats
from solver.monitor import Deadline
from solver.rationing.formulation.crew_times import ALL_THE_SHIFT
from solver.rationing.formulation.plan import Plan
from solver.rationing.result import ClockFault
from solver.supply.intervals import Interval, merged

PIECES = (1, 2, 3, 4, 6, 8, 12, 16)
SWEEPS = 6
MOVE_S = 1e-3  # On the clock of work, for each piece.


@dataclass(frozen=True)
class Timing:
    times_h: dict[int, list[Interval]]  # By valve, for those that cannot be throttled.
    faults: list[ClockFault]


def clock_times(plan: Plan, deadline: Deadline) -> Timing:
    arrays, scenario = plan.arrays, plan.arrays.problem.scenario
    fixed = np.flatnonzero(arrays.is_timed).tolist()
    times_h: dict[int, list[Interval]] = {valve: [] for valve in fixed}
    faults: list[ClockFault] = []
    proven: dict[tuple[int, ...], dict[int, Floats]] = {}
    for index in range(arrays.shift_count if fixed else 0):
        shift, start_h = _ShiftTiming(plan, index, fixed), scenario.shift_start_h(index)
        turned_on = tuple(shift.duty)
        if scenario.crew_hours is None and scenario.max_operations_per_hour is None:  # Moving them could break those.
            shift.stagger(proven.get(turned_on), deadline.part(min(1.0, 4 / (arrays.shift_count - index))))
        if not shift.faults():
            proven[turned_on] = shift.starts
        for valve, starts in shift.starts.items():
            length_h = scenario.hours * shift.duty[valve] / len(starts)
            times_h[valve] += [(at_h, at_h + length_h) for at_h in (start_h + scenario.hours * starts).tolist()]
        faults += shift.faults()
    return Timing({valve: merged(intervals) for valve, intervals in times_h.items()}, faults)


class _ShiftTiming:
    def __init__(self, plan: Plan, index: int, fixed: list[int]) -> None:
        self.arrays, self.index = plan.arrays, index
        arrays = plan.arrays
        self.volume = plan.flows[:, index]
        self.before = arrays.initial + plan.gain[arrays.stores, index - 1] if index else arrays.initial
        self.after = arrays.initial + plan.gain[arrays.stores, index]
        # By valve, the fraction of the shift for which it is open.
        duties = {
            valve: float(self.volume[valve] / arrays.max_volume[valve]) for valve in fixed if self.volume[valve] > 0
        }
        self.duty = {valve: 1.0 if duty > ALL_THE_SHIFT else duty for valve, duty in duties.items()}
        # Where each of its equal pieces begins.
        self.starts = {valve: plan.starts[valve][index] if plan.starts else np.zeros(1) for valve in self.duty}
        self.reservoirs = sorted({place for valve in self.duty for place in self._reservoirs_of(valve)})

    def stagger(self, earlier: dict[int, Floats] | None, deadline: Deadline) -> None:
        """Try every valve's best move; where that is not enough, split all the valves there at once."""
        if not self._troubled():
            return
        # What worked for the same valves before often works again.
        self.starts = dict(earlier or self.starts)
        best, least = dict(self.starts), np.inf
        for pieces, lead in product(PIECES, (0.0, 0.5, 1.0)):
            for valve in {valve for reservoir in self._troubled() for valve in self._timed_at(reservoir)}:
                self.starts[valve] = _spread(self.duty[valve], pieces, np.array([[lead, 1 - lead]]) / pieces)[0]
            for _ in range(SWEEPS):
                valves = sorted({valve for reservoir in self._troubled() for valve in self._timed_at(reservoir)})
                deadline.spend(MOVE_S * pieces * len(valves))
                if not sum(self._move(valve, pieces) for valve in valves if not deadline.passed):
                    break
            if (breach := sum(self._worst(reservoir)[0] for reservoir in self._troubled())) < least - 1e-6:
                best, least = dict(self.starts), breach
            if not least or deadline.passed:
                break
        self.starts = best
        self._rejoin(deadline)

    def faults(self) -> list[ClockFault]:
        arrays, scenario, faults = self.arrays, self.arrays.problem.scenario, []
        for reservoir in self._troubled():
            breach, moment, level = self._worst(reservoir)
            faults.append(
                ClockFault(
                    reservoir=arrays.problem.network.reservoirs[reservoir].name,
                    shift=self.index,
                    at_h=scenario.shift_start_h(self.index) + moment * scenario.hours,
                    overflows=bool(level > arrays.capacity[reservoir]),
                    by_m3=breach * arrays.unit_m3,
                )
            )
        return faults

    def _rejoin(self, deadline: Deadline) -> None:
        """Every piece is two trips for the crew, so undo the splits that turned out needless."""
        for valve in [valve for valve, starts in self.starts.items() if len(starts) > 1]:
            if not deadline.passed:
                self._move(valve, len(self.starts[valve]))

    def _move(self, valve: int, most_pieces: int) -> bool:
        """Give the valve its best timing, in the fewest pieces that do as well."""
        before = least = float(self._cost(valve, self.starts[valve][None])[0])
        for pieces in PIECES[: PIECES.index(most_pieces) + 1]:
            candidates = self._candidates(valve, pieces)
            costs = self._cost(valve, candidates)
            best = int(np.argmin(costs))
            if costs[best] < least - 1e-7 or (costs[best] <= least and pieces < len(self.starts[valve])):
                self.starts[valve], least = candidates[best], float(costs[best])
            if not least:
                break
        return least < before - 1e-7

    def _candidates(self, valve: int, pieces: int) -> Floats:
        duty = self.duty[valve]
        spread = _spread(duty, pieces, _margins(pieces))
        # Starting or ending together with a neighbour is often the only timing that fits.
        neighbours = {other for place in self._reservoirs_of(valve) for other in self._timed_at(place)} - {valve}
        aligned = [
            np.clip(self.starts[other] + shift, 0, 1 - duty / pieces)
            for other in sorted(neighbours)[:12]
            if len(self.starts[other]) == pieces
            for shift in np.array([0, self.duty[other] - duty, self.duty[other], -duty]) / pieces
        ]
        return np.array([*(starts for starts in aligned if (np.diff(starts) >= duty / pieces).all()), *spread])

    def _cost(self, valve: int, candidates: Floats) -> Floats:
        cost = np.zeros(len(candidates))
        for reservoir in self._reservoirs_of(valve):
            outside = self._outside(reservoir, self._replay(reservoir, {valve: candidates})[1])
            cost += outside.max(axis=1) + outside.mean(axis=1)
        return cost

    def _replay(self, reservoir: int, trial: dict[int, Floats]) -> tuple[Floats, Floats]:
        """For each candidate, the moments at which a valve turns and the reservoir's level then."""
        arrays, count = self.arrays, max(map(len, trial.values()), default=1)
        timed = {valve: trial.get(valve, self.starts[valve][None]) for valve in self._timed_at(reservoir)}
        edges = [starts + end * self.duty[v] / starts.shape[1] for v, starts in timed.items() for end in (0, 1)]
        moments = np.hstack([np.broadcast_to(edge, (count, edge.shape[1])) for edge in edges])
        # The level if all flows were even, corrected for each valve that is ahead of that pace or behind it.
        levels = self.before[reservoir] + (self.after[reservoir] - self.before[reservoir]) * moments
        for valve, starts in timed.items():
            length = self.duty[valve] / starts.shape[1]
            done = np.clip(moments[:, :, None] - starts[:, None, :], 0, length).sum(axis=2) / self.duty[valve]
            part = arrays.arriving[valve] if arrays.downstream[valve] == reservoir else -1
            levels += part * self.volume[valve] * (done - moments)
        return moments, levels

    def _outside(self, reservoir: int, levels: Floats) -> Floats:
        arrays, ends = self.arrays, (self.before[reservoir], self.after[reservoir])
        outside = np.maximum(
            levels - max(arrays.capacity[reservoir], *ends), min(arrays.reserve[reservoir], *ends) - levels
        )
        return np.where(outside > 2e-4 / arrays.unit_m3 + 2e-7 * arrays.capacity[reservoir], outside, 0)

    def _worst(self, reservoir: int) -> tuple[float, float, float]:
        moments, levels = self._replay(reservoir, {})
        outside = self._outside(reservoir, levels)[0]
        worst = int(np.argmax(outside))
        return float(outside[worst]), float(moments[0, worst]), float(levels[0, worst])

    def _troubled(self) -> list[int]:
        return [reservoir for reservoir in self.reservoirs if self._worst(reservoir)[0]]

    def _timed_at(self, reservoir: int) -> list[int]:
        return [valve for valve in self.arrays.feeds[reservoir] + self.arrays.outlets[reservoir] if valve in self.duty]

    def _reservoirs_of(self, valve: int) -> list[int]:
        ends = int(self.arrays.upstream[valve]), int(self.arrays.downstream[valve])
        return [place for place in ends if place < self.arrays.first_zone]


@cache
def _margins(pieces: int) -> Floats:
    """Choices of idle time before the first piece and after the last, as parts of all the idle time."""
    if pieces == 1:
        leads = np.append([0.0, 1.0], np.arange(1, 48) / 48)
        return np.column_stack([leads, 1 - leads])
    return np.array(list(product((0, 1, 0.5, 0.25, 0.75), repeat=2))) / pieces


def _spread(duty: float, pieces: int, margins: Floats) -> Floats:
    """Evenly spaced starts, for each pair of margins."""
    first, last = (1 - duty) * margins[:, 0], 1 - duty / pieces - (1 - duty) * margins[:, 1]
    return np.linspace(first, last, pieces, axis=1)
