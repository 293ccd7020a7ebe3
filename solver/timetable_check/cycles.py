"""Simulate the timetable once, or again and again until each cycle ends as it began."""

import numpy as np

from solver.hydraulics.engine import Engine, Floats, State
from solver.hydraulics.progress import SimulationProgress
from solver.hydraulics.recording import TimeSeriesRecorder
from solver.hydraulics.totals import SimulationTotals
from solver.timetable_check.households import Households
from solver.timetable_check.model import Model
from solver.timetable_check.moments import Moments
from solver.timetable_check.problem import Problem
from solver.timetable_check.tallies import JunctionTally, StoreTally

MAX_CYCLES = 16
SETTLED = 0.005  # The change in a store, as a part of the water that passes through it.
SETTLING_PART = 0.6  # Of the time limit.


class Cycle:
    """One pass, from the engine's tank levels. Raises UnsolvedError and OutOfTimeError."""

    def __init__(
        self, problem: Problem, model: Model, engine: Engine, progress: SimulationProgress, stored_m3: Floats | None
    ) -> None:
        """`stored_m3` is in the household tanks, if they do not start as planned."""
        self.model = model
        self.households = households = Households(model, engine)
        if stored_m3 is not None:
            households.stored_m3 = stored_m3
        first_stored_m3 = households.stored_m3
        self.totals = SimulationTotals(engine, problem.full_supply_m)
        self.junctions, self.stores = JunctionTally(problem, households, engine), StoreTally(problem, engine)
        self.recorder = TimeSeriesRecorder(engine, problem.pipes, problem.hours, least_step_h=1)
        moments, levels_m, volumes_m3 = Moments(model, engine), [], []

        def solve(hour: float) -> State:
            self._is_open = households.ask_at(hour, model.step_h)
            return moments.solve(hour, households, [valve.is_open(hour) for valve in problem.valves])

        for hour, step_h, state, is_fed in self.totals.simulate_steps(solve):
            progress.check(hour)
            self.junctions.record(step_h, state, is_fed, self._is_open)
            self.recorder.record(hour, step_h, state, is_fed)
            self.stores.record(hour, step_h, state, len(self.recorder.time_series.tank_times_h))
            levels_m.append((state.head_m - engine.elevation_m)[engine.tanks])
            volumes_m3.append(state.stored_m3)
        self.levels_m = np.array(levels_m)  # By moment, then by the engine's tanks.
        change_m3, moved_m3 = volumes_m3[-1] - volumes_m3[0], np.abs(np.diff(volumes_m3, axis=0)).sum(axis=0)
        # What passes through a tank need not move its level, so what its valves send counts too.
        for reservoir, columns in zip(problem.reservoirs, self.stores.columns, strict=True):
            moved_m3[columns] += sum(valve.sent_m3 for valve in problem.valves if valve.upstream == reservoir.name)
        self.change_m3 = np.where(np.abs(change_m3) > SETTLED * moved_m3 + 0.05, change_m3, 0)
        at_home_m3 = households.by_zone(np.abs(households.stored_m3 - first_stored_m3))
        allowed_m3 = 4 * SETTLED * households.by_zone(households.planned_m3) + 0.05
        self.has_settled = not self.change_m3.any() and bool((at_home_m3 <= allowed_m3).all())


def last_cycles(
    problem: Problem, model: Model, engine: Engine, progress: SimulationProgress
) -> tuple[list[Cycle], int]:
    """The last two at most, and how many were simulated."""
    cycles, count = list[Cycle](), 0
    while True:
        stored_m3 = cycles[-1].households.stored_m3 if cycles else None
        cycle = Cycle(problem, model, engine, progress, stored_m3)
        cycles, count = [*cycles[-1:], cycle], count + 1
        is_late = progress.seconds * (count + 1) / count > SETTLING_PART * progress.limit_s
        if not problem.repeats or cycle.has_settled or count == MAX_CYCLES or is_late:
            return cycles, count
        for tank, level_m in zip(engine.tanks, _next_levels_m(problem, engine, cycles), strict=True):
            engine.set_level(tank, float(level_m))


def _next_levels_m(problem: Problem, engine: Engine, cycles: list[Cycle]) -> Floats:
    """A tank that has drifted one way twice is moved on to where that leads, which can save dozens of cycles."""
    last = cycles[-1].levels_m
    if len(cycles) < 2:
        return np.asarray(last[-1])
    drift_m, before_m = last[-1] - last[0], cycles[0].levels_m[-1] - cycles[0].levels_m[0]
    ratio = np.clip(np.divide(drift_m, before_m, out=np.zeros_like(drift_m), where=before_m != 0), 0, 0.999)
    names = list(engine.nodes)
    _start, low_m, high_m = (
        np.array([problem.pipes.tank_levels_m[names[tank]] for tank in engine.tanks]).reshape(-1, 3).T
    )
    # No farther than leaves the next cycle just touching the floor or the brim.
    down_m, up_m = low_m - last.min(axis=0) - 2 * drift_m, high_m - last.max(axis=0) - 2 * drift_m
    ahead_m = np.clip(drift_m * ratio / (1 - ratio), np.minimum(down_m, 0), np.maximum(up_m, 0))
    return np.asarray(last[-1] + ahead_m * (cycles[-1].change_m3 != 0))
