"""Simulate a timetable on the pipes, and compare what arrives with what was planned."""

from collections.abc import Iterator

import numpy as np

from solver.hydraulics.engine import Engine, State, UnsolvedError
from solver.hydraulics.measures import percent_met
from solver.hydraulics.problem import with_file_warnings
from solver.hydraulics.progress import OutOfTimeError, SimulationProgress
from solver.hydraulics.recording import TimeSeriesRecorder
from solver.hydraulics.totals import SimulationTotals, retry_if_unsolved, uniformity
from solver.kinds import Solver
from solver.messages import Message, say
from solver.monitor import Monitor
from solver.schema import sentences
from solver.timetable_check.files import BRIEF_H, JunctionOutcome, Problem, Result, TankOutcome, read_problem
from solver.timetable_check.households import Households
from solver.timetable_check.model import Model, build

NOTABLE_FRACTION = 0.01  # Of a volume.


@with_file_warnings
def solve(problem: Problem, monitor: Monitor) -> Result:
    progress = SimulationProgress(monitor, problem.hours)
    model = build(problem)
    with Engine(model.inp) as engine:
        engine.drive_by_pressure(problem.required_pressure_m)
        try:
            return retry_if_unsolved(engine, lambda: _simulate(problem, model, engine, progress))
        except (UnsolvedError, OutOfTimeError) as error:
            return Result(status="unknown", answer=sentences([error.reason]), seconds=progress.seconds)


class _TankRecorder:
    def __init__(self, problem: Problem, engine: Engine) -> None:
        self._problem = problem
        nodes = [engine.nodes[reservoir.tank] for reservoir in problem.reservoirs]
        self._columns = [engine.tanks.index(node) for node in nodes]
        self._ranges_m3 = [engine.tank_range_m3(node) for node in nodes]
        self._outlets = [[v for v in problem.valves if v.upstream == r.name] for r in problem.reservoirs]
        self._volumes_m3: list[list[float]] = [[] for _ in nodes]
        self._empty: list[list[tuple[float, float]]] = [[] for _ in nodes]

    def record(self, hour: float, step_h: float, state: State, point_count: int) -> None:
        for row, column in enumerate(self._columns):
            volume_m3 = float(state.stored_m3[column]) - self._ranges_m3[row][0]
            self._volumes_m3[row] += [round(volume_m3, 2)] * (point_count - len(self._volumes_m3[row]))
            if volume_m3 < 1e-3 and any(valve.is_open(hour) for valve in self._outlets[row]):
                self._empty[row].append((hour, step_h))

    def outcomes(self) -> list[TankOutcome]:
        return [
            TankOutcome(
                name=reservoir.name,
                tank=reservoir.tank,
                room_m3=round(full - low, 2),
                volumes_m3=volumes,
                empty_h=round(sum(step_h for _, step_h in empty), 2),
                first_empty_h=round(empty[0][0], 2) if empty else None,
            )
            for reservoir, (low, full), volumes, empty in zip(
                self._problem.reservoirs, self._ranges_m3, self._volumes_m3, self._empty, strict=True
            )
        ]


def _simulate(problem: Problem, model: Model, engine: Engine, progress: SimulationProgress) -> Result:
    totals = SimulationTotals(engine, problem.required_pressure_m)
    households = Households(problem, model, engine)
    recorder = TimeSeriesRecorder(engine, (node.id for node in problem.pipes.junctions), problem.hours, least_step_h=1)
    tanks = _TankRecorder(problem, engine)
    for hour, step_h, state, is_fed in totals.simulate_steps(households.set_demands):
        progress.check(hour)
        households.record(step_h, state, is_fed)
        recorder.record(hour, step_h, state, is_fed)
        tanks.record(hour, step_h, state, len(recorder.time_series.tank_times_h))
    zones, junctions = households.zones(), households.junctions()
    served = [junction for junction in junctions if junction.share is not None]
    lowest = min(served, key=lambda junction: junction.min_pressure_m or 0, default=None)
    planned_m3 = sum(zone.planned_m3 for zone in zones)
    result = Result(
        status="simulated",
        answer=[],
        zones=zones,
        junctions=junctions,
        tanks=tanks.outcomes(),
        time_series=recorder.time_series,
        uniformity=uniformity(np.array([min(1.0, junction.share or 0) for junction in served])),
        min_pressure_m=lowest.min_pressure_m if lowest else None,
        min_pressure_at=lowest.id if lowest else None,
        supplied_fraction=sum(min(z.delivered_m3, z.planned_m3) for z in zones) / planned_m3 if planned_m3 else None,
        seconds=progress.seconds,
    )
    warnings = [*_warnings(problem, result, totals), *model.warnings, *totals.physical_warnings()]
    return result.model_copy(update={"answer": sentences(_answer(problem, result)), "warnings": sentences(warnings)})


def _zones_of(junctions: list[JunctionOutcome]) -> list[str]:
    return list(dict.fromkeys(junction.zone for junction in junctions))


def _answer(problem: Problem, result: Result) -> Iterator[Message]:
    if result.supplied_fraction is None:
        yield say("The timetable sends no water to the zones that were checked.")
        return
    yield say("The pipes deliver %(percent)s%% of the planned water.", percent=percent_met(result.supplied_fraction))
    if dry := [junction for junction in result.short if junction.stays_dry]:
        yield say(
            "In %(zones)s, these junctions stay dry while their zone is open: %(names)s.",
            zones=_zones_of(dry),
            names=[junction.id for junction in dry],
        )
    if low := [junction for junction in result.short if not junction.stays_dry]:
        yield say(
            "In %(zones)s, these junctions fall below %(required)s m: %(names)s.",
            zones=_zones_of(low),
            required=problem.required_pressure_m,
            names=[junction.id for junction in low],
        )
    if not result.short:
        yield say(
            "Every junction has %(required)s m or more while its zone is open.", required=problem.required_pressure_m
        )
    if empty := [tank.name for tank in result.tanks if tank.empty_h >= BRIEF_H]:
        yield say("Reservoirs that run empty: %(names)s.", names=empty)


def _warnings(problem: Problem, result: Result, totals: SimulationTotals) -> Iterator[Message | None]:
    if problem.unchecked:
        yield say(
            "These zones were not checked, since they or their valves are not linked to the pipes: %(names)s.",
            names=list(problem.unchecked),
        )
    if leaky := [zone.name for zone in result.zones if zone.while_closed_m3 > NOTABLE_FRACTION * zone.planned_m3 + 0.1]:
        yield say(
            "These zones get water while their valves are closed, so other pipes lead into them: %(names)s.",
            names=leaky,
        )
    sizes = zip(result.tanks, problem.reservoirs, strict=True)
    if unlike := [
        tank.name for tank, planned in sizes if abs(tank.room_m3 - planned.capacity_m3) > 0.05 * planned.capacity_m3
    ]:
        yield say("These reservoirs have another volume in the pipe network than in the plan: %(names)s.", names=unlike)
    zoned = {name for zone in problem.zones for name in zone.junctions}
    outside = [totals.engine.nodes[node.id] for node in problem.pipes.junctions if node.id not in zoned]
    if (drawn_m3 := float(totals.delivered_m3[outside].sum())) > 0.5:
        yield say(
            "Junctions outside the checked zones drew %(volume)s m³, by the file's own demands.", volume=round(drawn_m3)
        )
    yield totals.below_zero(node.id for node in problem.pipes.junctions if len(problem.pipes.links_at[node.id]) > 1)
    if brief := [junction.id for junction in result.junctions if junction.low_h and not junction.is_short]:
        yield say(
            "These junctions lack pressure for under half an hour in all, as when a reservoir starts empty, and that "
            "is left out of the figures: %(names)s.",
            names=brief,
        )


def describe(problem: Problem, result: Result) -> str:
    zones = [f"  {zone.name}: {zone.delivered_m3:,.0f} of {zone.planned_m3:,.0f} m³" for zone in result.zones]
    return "\n".join([problem.name, "", *result.described(), *result.figures(), *zones])


SOLVER = Solver(read_problem, solve, describe)
