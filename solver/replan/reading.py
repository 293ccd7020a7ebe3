"""Read a change's problem and report every fault at once."""

from collections.abc import Iterator
from typing import Any

from solver.faults import InputError, Path
from solver.messages import say
from solver.replan.problem import CYCLES_AFTER, Problem, Promise
from solver.rota.problem import MAX_CELLS
from solver.rota.reading import read_problem as read_rota
from solver.schema import Finding, read_checked, repeats


def read_problem(data: Any) -> Problem:
    """Raises InputError with all that is wrong."""

    def findings(change: Problem) -> Iterator[Finding]:
        try:
            read_rota(data["problem"])
        except InputError as error:
            yield from ((("problem", *fault.path), fault.remedy) for fault in error.faults)
        yield from _period_findings(change)
        yield from _place_findings(change)
        yield from _valve_findings(change, ("rota", "valves"), change.rota.valves, 24 * change.rota.cycle_days)
        yield from _valve_findings(change, ("promised",), change.promised, change.end_h)
        yield from _closure_findings(change)

    return read_checked(Problem, data, findings)


def _off_the_grid(change: Problem, path: Path, hour: float) -> Iterator[Finding]:
    if hour * 60 % (minutes := change.problem.scenario.step_minutes):
        yield path, say("The rota's times go in steps of %(minutes)s minutes. Round this one.", minutes=minutes)


def _period_findings(change: Problem) -> Iterator[Finding]:
    cycle_days, network = change.rota.cycle_days, change.problem.network
    if change.days % cycle_days:
        yield ("days",), say("The rota resumes after whole cycles. Use a multiple of %(days)s.", days=cycle_days)
    if change.now_h >= change.end_h:
        yield ("now_h",), say("The change ends at hour %(hour)s. Use an earlier hour, or more days.", hour=change.end_h)
    yield from _off_the_grid(change, ("now_h",), change.now_h)
    steps = (change.days + CYCLES_AFTER * cycle_days) * 24 / change.problem.scenario.step_h
    if steps * max(len(network.valves), len(network.stores)) > MAX_CELLS:
        yield ("days",), say("That is too long a change for a network of this size. Use fewer days.")


def _place_findings(change: Problem) -> Iterator[Finding]:
    network = change.problem.network
    capacities_m3 = {store.name: store.capacity_m3 for store in network.stores}
    for path, volumes_m3 in ((("levels_m3",), change.levels_m3), (("rota", "start_m3"), change.rota.start_m3)):
        for name, volume_m3 in volumes_m3.items():
            if name not in capacities_m3:
                yield (*path, name), say("No reservoir or zone has this name. Correct it, or remove it.")
            elif volume_m3 > capacities_m3[name] * (1 + 1e-6) + 1e-3:
                yield (
                    (*path, name),
                    say("It holds at most %(volume)s m³. Correct the level.", volume=capacities_m3[name]),
                )
    if missing := [name for name in capacities_m3 if name not in change.rota.start_m3]:
        yield (
            ("rota", "start_m3"),
            say("Give the starting volume of %(names)s, as in the rota's result.", names=missing),
        )
    for name in sorted(change.daily_m3.keys() - {source.name for source in network.sources}):
        yield ("daily_m3", name), say("No source has this name. Correct it, or remove it.")


def _unknown_valve(known: set[tuple[str, str]], path: Path, ends: tuple[str, str]) -> Iterator[Finding]:
    if ends not in known:
        yield path, say("No valve joins these two places. Correct the names, or remove this entry.")


def _valve_findings(change: Problem, path: Path, valves: tuple[Promise, ...], cycle_h: float) -> Iterator[Finding]:
    network = change.problem.network
    zones, known = {zone.name for zone in network.zones}, {valve.ends for valve in network.valves}
    fully_open = {valve.ends for valve in network.valves if valve.downstream in zones or not valve.throttle}
    yield from repeats(((*path, index), valve.ends) for index, valve in enumerate(valves))
    for index, valve in enumerate(valves):
        yield from _unknown_valve(known, (*path, index), valve.ends)
        if valve.limit_m3h is not None and valve.ends in fully_open:
            yield (
                (*path, index, "limit_m3h"),
                say(
                    "Only a reservoir's inlet that can be throttled is set to a flow. Remove this, or give the "
                    "valve a maximum rate."
                ),
            )
        for number, (opens_h, closes_h) in enumerate(valve.turns_h or ()):
            here = (*path, index, "turns_h", number)
            if not (opens_h < closes_h <= opens_h + cycle_h and opens_h < cycle_h):
                yield here, say("A turn opens within %(hours)s hours, and then closes. Correct it.", hours=cycle_h)
            yield from _off_the_grid(change, (*here, 0), opens_h)
            yield from _off_the_grid(change, (*here, 1), closes_h)


def _closure_findings(change: Problem) -> Iterator[Finding]:
    known = {valve.ends for valve in change.problem.network.valves}
    for index, closure in enumerate(change.closures):
        path = ("closures", index)
        yield from _unknown_valve(known, path, closure.ends)
        if closure.until_h <= closure.from_h:
            yield (*path, "until_h"), say("A closure ends after it begins. Correct one of its hours.")
        elif closure.until_h > change.end_h:
            yield (*path, "until_h"), say("The rota resumes at hour %(hour)s. Allow more days.", hour=change.end_h)
        yield from _off_the_grid(change, (*path, "from_h"), closure.from_h)
        yield from _off_the_grid(change, (*path, "until_h"), closure.until_h)
