"""Read the problem of fitting a rota, with the rules between its rota, its links and its pipes."""

from collections.abc import Iterator
from typing import Any

from solver.faults import InputError
from solver.hydraulics.problem import needs_diameters, read_pipe_problem, unknown_ids
from solver.messages import say
from solver.rota.reading import read_problem as read_rota
from solver.rota_fit.problem import Problem
from solver.schema import Finding, repeats
from solver.timetable_check.reading import ids_at


def read_problem(data: Any) -> Problem:
    """Raises InputError."""

    def findings(fit: Problem) -> Iterator[Finding]:
        yield from needs_diameters(fit.pipes)
        yield from _link_findings(fit)
        for key, document in (("problem", data["problem"]), ("rota", fit.first_document())):
            try:
                read_rota(document)
            except InputError as error:
                for fault in error.faults:
                    yield (key, *fault.path) if key == "problem" else (key, "valves", *fault.path[2:]), fault.remedy
                return

    return read_pipe_problem(Problem, data, findings)


def _link_findings(fit: Problem) -> Iterator[Finding]:
    links, network = fit.links, fit.problem.network
    for group, kind in (("sources", "source"), ("reservoirs", "tank"), ("zones", "junction")):
        names, linked = {place.name for place in getattr(network, group)}, getattr(links, group)
        for name in linked.keys() - names:
            yield ("links", group, name), say("No place has this name. Correct it, or add the place.")
        ids = [found for name, own in linked.items() for found in ids_at(("links", group, name), own)]
        yield from unknown_ids(fit.pipes, kind, ids)
        yield from repeats(ids)
    ends = {valve.ends for valve in network.valves}
    for index, valve in enumerate(links.valves):
        if valve.ends not in ends:
            yield (
                ("links", "valves", index),
                say("No valve joins these two places. Correct the names, or remove this entry."),
            )
        yield from unknown_ids(fit.pipes, "link", ids_at(("links", "valves", index, "links"), valve.links))
    yield from unknown_ids(fit.pipes, "link", ids_at(("links", "shut"), links.shut))
    if not any(valve.downstream in links.zones for valve in links.valves):
        yield ("links", "zones"), say("Link at least one zone, and a valve that leads to it.")
