"""Simulate a timetable on the pipes, and compare what arrives with what was planned."""

from collections.abc import Iterator

import numpy as np

from solver.hydraulics.engine import Engine, UnsolvedError
from solver.hydraulics.problem import with_file_warnings
from solver.hydraulics.progress import OutOfTimeError, SimulationProgress
from solver.hydraulics.totals import SimulationTotals, uniformity
from solver.messages import Message, say
from solver.monitor import Monitor
from solver.schema import sentences
from solver.timetable_check import wording
from solver.timetable_check.causes import find_causes
from solver.timetable_check.cycles import Cycle, last_cycles
from solver.timetable_check.model import build
from solver.timetable_check.problem import Problem
from solver.timetable_check.result import ENOUGH, NOTABLE_FRACTION, Result, SourceOutcome, TankOutcome

UNPLANNED = 0.05  # The sources give so much more than the plan takes from them.


@with_file_warnings
def solve(problem: Problem, monitor: Monitor) -> Result:
    progress, model = SimulationProgress(monitor, problem.hours), build(problem)
    with Engine(model.inp, model.ballast_m3h) as engine:
        engine.drive_by_pressure(problem.full_supply_m)
        try:
            cycles, count = last_cycles(problem, model, engine, progress)
        except (UnsolvedError, OutOfTimeError) as error:
            return Result(status="unknown", answer=sentences([error.reason]), seconds=progress.seconds)
    result, last = _figures(problem, cycles), cycles[-1]
    result = result.model_copy(update={"passes": not result.has_failed, "cycles": count})
    warnings = [*wording.warnings(problem, result), *_outside_warnings(problem, last.totals), *model.warnings]
    if last.totals.overfilled_m3 > NOTABLE_FRACTION * sum(source.drawn_m3 for source in result.sources) + 0.5:
        warnings.append(
            say("%(volume)s m³ spilled from tanks that were full.", volume=round(last.totals.overfilled_m3))
        )
    if problem.repeats and not last.has_settled:
        warnings.append(
            say("The levels had not settled after %(count)s cycles. The figures are for the last.", count=count)
        )
    return result.model_copy(
        update={
            "answer": sentences(wording.answer(problem, result)),
            "warnings": sentences([*warnings, *last.totals.physical_warnings()]),
            "causes": [] if result.passes else find_causes(problem, result, last, lambda: progress.is_over),
            "seconds": progress.seconds,
        }
    )


def _figures(problem: Problem, cycles: list[Cycle]) -> Result:
    last = cycles[-1]
    zones, junctions, sources = last.junctions.zones(), last.junctions.junctions(), last.stores.sources()
    served = [junction for junction in junctions if junction.share is not None]
    lowest = min(served, key=lambda junction: junction.min_pressure_m or 0, default=None)
    planned_m3 = last.households.planned_m3
    counted_m3 = np.minimum(last.junctions.delivered_m3, planned_m3)
    people_short = [zone.people_short for zone in zones if zone.people_short is not None]
    return Result(
        status="simulated",
        answer=[],
        passes=False,
        people_short=round(sum(people_short), 1) if len(people_short) == len(zones) else None,
        zones=zones,
        junctions=junctions,
        dry_outside=_outside_under(problem, last.totals, NOTABLE_FRACTION),
        tanks=list(_tanks(problem, cycles)),
        valves=last.stores.valves(last.model),
        sources=sources,
        unplanned_m3=_unplanned_m3(problem, sources),
        time_series=last.recorder.time_series,
        uniformity=uniformity(np.array([min(1.0, junction.share or 0) for junction in served])),
        min_pressure_m=lowest.min_pressure_m if lowest else None,
        min_pressure_at=lowest.id if lowest else None,
        supplied_fraction=round(float(counted_m3.sum() / planned_m3.sum()), 6) if planned_m3.any() else None,
    )


def _unplanned_m3(problem: Problem, sources: list[SourceOutcome]) -> float:
    """The plan's own draw is known only if all of it is linked."""
    fed = {valve.downstream for valve in problem.valves}
    if problem.unchecked or any(own.name not in fed for own in problem.reservoirs):
        return 0.0
    planned_m3 = sum(valve.sent_m3 for valve in problem.valves if valve.upstream not in fed)
    excess_m3 = sum(source.drawn_m3 for source in sources) - planned_m3
    has_no_yield = any(source.name is None and source.drawn_m3 > 0.5 for source in sources)
    return round(excess_m3, 2) if has_no_yield and excess_m3 > UNPLANNED * planned_m3 + 0.5 else 0.0


def _tanks(problem: Problem, cycles: list[Cycle]) -> Iterator[TankOutcome]:
    last = cycles[-1]
    for tank, columns in zip(last.stores.tanks(), last.stores.columns, strict=True):
        falls_m3 = [-float(cycle.change_m3[columns].sum()) for cycle in cycles]
        yield (
            tank.model_copy(update={"fall_m3": round(falls_m3[-1], 2)})
            if problem.repeats and min(falls_m3) > 0
            else tank
        )


def _outside(problem: Problem) -> list[str]:
    zoned = {name for zone in problem.zones for name in zone.junctions}
    return [node.id for node in problem.pipes.junctions if node.id not in zoned]


def _outside_under(problem: Problem, totals: SimulationTotals, share: float) -> list[str]:
    """The junctions in no zone that get under this part of their demand."""
    shares = totals.shares
    return [name for name in _outside(problem) if shares[totals.engine.nodes[name]] < share]


def _outside_warnings(problem: Problem, totals: SimulationTotals) -> Iterator[Message | None]:
    outside = [totals.engine.nodes[name] for name in _outside(problem)]
    if (drawn_m3 := float(totals.delivered_m3[outside].sum())) > 0.5:
        yield say(
            "Junctions outside the checked zones drew %(volume)s m³, by the file's own demands.", volume=round(drawn_m3)
        )
    dry = set(_outside_under(problem, totals, NOTABLE_FRACTION))
    if short := [name for name in _outside_under(problem, totals, ENOUGH) if name not in dry]:
        yield say("These junctions are in no zone, and get only part of their demand: %(names)s.", names=short)
    yield totals.below_zero(node.id for node in problem.pipes.junctions if len(problem.pipes.links_at[node.id]) > 1)
