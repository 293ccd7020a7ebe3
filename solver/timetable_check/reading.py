"""Read a check's problem, with the rules between its values and its pipes."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from solver.faults import Path
from solver.hydraulics.problem import needs_diameters, read_pipe_problem, unknown_ids
from solver.messages import say
from solver.schema import Finding, repeats
from solver.timetable_check.problem import Problem


def read_problem(data: Any) -> Problem:
    problem = read_pipe_problem(Problem, data, _findings)
    return problem.model_copy(update={"required_pressure_m": problem.full_supply_m})


def ids_at(path: Path, ids: str | tuple[str, ...]) -> list[tuple[Path, str]]:
    return [(path, ids)] if isinstance(ids, str) else [((*path, index), name) for index, name in enumerate(ids)]


def _findings(problem: Problem) -> Iterator[Finding]:
    yield from needs_diameters(problem.pipes)
    yield from _id_findings(problem)
    yield from repeats((("zones", i, "name"), zone.name) for i, zone in enumerate(problem.zones))
    at_set_rates = {zone.name for zone in problem.zones if zone.draw_m3h is None}
    fed = {valve.downstream for valve in problem.valves}
    for i, zone in enumerate(problem.zones):
        if zone.name not in fed:
            yield ("zones", i, "name"), say("No valve leads to this zone. Add one, or leave the zone out.")
        if zone.draw_m3h is not None and zone.planned_m3 is None:
            yield ("zones", i, "planned_m3"), say("This is required. Give it a value.")
    for i, valve in enumerate(problem.valves):
        moments = [hour for opening in valve.times_h for hour in opening]
        if any(earlier > later for earlier, later in pairwise([*moments, problem.hours + 1e-6])):
            yield ("valves", i, "times_h"), say("Give the openings in order, within the period.")
        if valve.rate_m3h is None and valve.downstream in at_set_rates:
            yield ("valves", i, "rate_m3h"), say("This is required. Give it a value.")


def _id_findings(problem: Problem) -> Iterator[Finding]:
    links = [found for i, valve in enumerate(problem.valves) for found in ids_at(("valves", i, "link"), valve.link)]
    named: dict[str, list[tuple[Path, str]]] = {
        "link": links + ids_at(("shut",), problem.shut),
        "source": [(("sources", i, "node"), source.node) for i, source in enumerate(problem.sources)],
        "tank": [
            found for i, own in enumerate(problem.reservoirs) for found in ids_at(("reservoirs", i, "tank"), own.tank)
        ],
        "junction": [
            found for i, own in enumerate(problem.zones) for found in ids_at(("zones", i, "junctions"), own.junctions)
        ],
    }
    for kind, ids in named.items():
        yield from unknown_ids(problem.pipes, kind, ids)
        yield from repeats(ids)
