"""Simulate a network, and say who is short."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solver.hydraulics import findings
from solver.hydraulics.engine import Engine, UnsolvedError
from solver.hydraulics.measures import TimeSeries, percent_met
from solver.hydraulics.problem import with_file_warnings
from solver.hydraulics.progress import OutOfTimeError, SimulationProgress
from solver.hydraulics.recording import TimeSeriesRecorder
from solver.hydraulics.totals import SimulationTotals, retry_if_unsolved
from solver.kinds import Solver
from solver.messages import Message, say
from solver.monitor import Monitor
from solver.schema import sentences
from solver.simulation.files import USUAL_MAX_HOURS, Problem, Result, ShortJunction, read_problem


@with_file_warnings
def solve(problem: Problem, monitor: Monitor) -> Result:
    pipes = problem.pipes
    required_m = problem.full_supply_m
    hours = min(pipes.duration_h, USUAL_MAX_HOURS) if problem.hours is None else problem.hours
    progress = SimulationProgress(monitor, hours)
    asked: dict[str, Any] = {"required_pressure_m": required_m, "hours": hours}
    with Engine(pipes.inp) as engine:
        engine.drive_by_pressure(required_m)
        engine.set_period(hours)

        def simulate() -> tuple[SimulationTotals, TimeSeries]:
            totals = SimulationTotals(engine, required_m)
            recorder = TimeSeriesRecorder(engine, pipes, hours, engine.step_h)
            for moment in totals.simulate_steps():
                progress.check(moment[0])
                recorder.record(*moment)
            return totals, recorder.time_series

        try:
            totals, time_series = retry_if_unsolved(engine, simulate)
        except (UnsolvedError, OutOfTimeError) as error:
            return Result(status="unknown", answer=sentences([error.reason]), seconds=progress.seconds, **asked)
        short = _short_junctions(totals)
        return Result(
            status="simulated",
            answer=sentences(_answer(totals, len(short))),
            warnings=sentences([*_cut_off_warnings(totals), *totals.physical_warnings()]),
            leaked_m3=round(float(totals.leaked_m3.sum()), 3),
            short=short,
            time_series=time_series,
            seconds=progress.seconds,
            **asked,
            **dict(totals.service),
        )


def _short_junctions(totals: SimulationTotals) -> list[ShortJunction]:
    shares = totals.shares
    found = [
        ShortJunction(
            id=name,
            share=round(float(shares[node]), 4),
            min_pressure_m=round(float(lowest), 2) if np.isfinite(lowest := totals.lowest_m[node]) else None,
            low_h=round(float(totals.low_h[node]), 2),
            cut_off_h=round(float(totals.cut_off_h[node]), 2),
        )
        for name, node in totals.engine.nodes.items()
        if totals.low_h[node] > 0
    ]
    return sorted(found, key=lambda junction: (junction.share, junction.min_pressure_m or 0))


def _answer(totals: SimulationTotals, short: int) -> Iterator[Message]:
    service = totals.service
    if service.supplied_fraction is None:
        yield say("No junction has any demand, so only pressures are shown.")
        return
    if short:
        yield say(
            "%(percent)s%% of demand is met. Junctions that fall below %(required)s m: %(short)s of %(all)s.",
            percent=percent_met(service.supplied_fraction),
            required=totals.required_m,
            short=short,
            all=int(totals.is_customer.sum()),
        )
    else:
        yield say(
            "All demand is met, and no junction with demand falls below %(required)s m.", required=totals.required_m
        )
    lowest = {"pressure": round(service.min_pressure_m or 0, 1), "junction": service.min_pressure_at or ""}
    if not totals.cut_off_h[totals.engine.nodes[service.min_pressure_at or ""]] or (service.min_pressure_m or 0) < 0:
        yield say("The lowest pressure is %(pressure)s m, at junction %(junction)s.", **lowest)  # type: ignore[arg-type]


def _cut_off_warnings(totals: SimulationTotals) -> Iterator[Message | None]:
    engine = totals.engine
    always = [name for name, node in engine.nodes.items() if totals.cut_off_h[node] >= totals.hours - 1e-6]
    if always:
        yield findings.cut_off(always)
    is_interrupted = totals.is_customer & (totals.cut_off_h > 0) & (totals.cut_off_h < totals.hours - 1e-6)
    if at_times := [name for name, node in engine.nodes.items() if is_interrupted[node]]:
        yield say(
            "A closed link or an empty tank cuts these junctions off for part of the time: %(names)s.", names=at_times
        )
    yield totals.below_zero(node.id for node in engine.pipes.junctions)


def describe(problem: Problem, result: Result) -> str:
    lines = [problem.name, "", *result.described()]
    if result.time_series:
        lines += result.figures()
    lines += [f"  {j.id}: {j.share:.0%} of demand, low for {j.low_h:g} h" for j in result.short[:50]]
    return "\n".join(lines)


SOLVER = Solver(read_problem, solve, describe)
