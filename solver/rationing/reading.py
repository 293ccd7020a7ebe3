"""Read a problem and report every fault at once, including those between values."""

from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from solver.faults import Fault, InputError, fault_at, schema_faults
from solver.messages import say
from solver.rationing.factors import automatic_factors
from solver.rationing.problem import FORMAT, MAX_CELLS, MAX_SHIFTS, Problem
from solver.schema import Finding
from solver.supply.findings import place_count, place_findings, size_findings, valve_findings
from solver.supply.network import Network
from solver.supply.raw_input import RawInput

MAX_TERM = 1e13  # Beyond this a term of the objective cannot be computed to its tolerance.


def read_problem(data: Any) -> Problem:
    """Raises InputError with all that is wrong."""
    _refuse(data, list(_size_findings(RawInput(data, (), frozenset()))))
    faults: list[Fault] = []
    problem = None
    try:
        problem = Problem.model_validate(data)
    except ValidationError as error:
        faults = schema_faults(Problem, data, error)
    root = RawInput(data, (), frozenset(fault.path for fault in faults))
    network, scenario = root.part("network"), root.part("scenario")
    findings = [*place_findings(network), *valve_findings(network), *_scenario_findings(network, scenario)]
    faults += [fault_at(data, path, remedy) for path, remedy in findings]
    if faults or problem is None:
        raise InputError(faults)
    _refuse(data, list(_factor_findings(problem)))
    return problem


def read_network(data: Any) -> Network:
    """A network by itself. The paths of its faults start with "network", as in a problem."""
    scenario = {"days": 1, "shifts_per_day": 1, "goal": "fair", "consumption": "steady"}
    return read_problem({"format": FORMAT, "name": "-", "network": data, "scenario": scenario}).network


def _refuse(data: Any, findings: list[Finding]) -> None:
    if findings:
        raise InputError(fault_at(data, path, remedy) for path, remedy in findings)


def _size_findings(root: RawInput) -> Iterator[Finding]:
    network, scenario = root.part("network"), root.part("scenario")
    yield from size_findings(network)
    if len(scenario.items("locks")) > MAX_CELLS:
        yield scenario.at("locks"), say("The limit is %(limit)s entries. Use fewer.", limit=MAX_CELLS)


def _scenario_findings(network: RawInput, scenario: RawInput) -> Iterator[Finding]:
    days, per_day = scenario.get("days"), scenario.get("shifts_per_day")
    if days and per_day:
        rows = max(place_count(network), len(network.items("valves")), 1)
        if days * per_day > (most := min(MAX_SHIFTS, MAX_CELLS // rows)):
            yield (
                scenario.at("days"),
                say(
                    "That makes %(shifts)s shifts, and the limit for a network of this size is %(limit)s. "
                    "Use fewer days or fewer shifts a day.",
                    shifts=int(days * per_day),
                    limit=most,
                ),
            )
    if per_day and scenario.exceeds("shift_hours", 24.001 / per_day):
        yield (
            scenario.at("shift_hours"),
            say("The shifts do not fit in a day. Use %(limit)s hours or less.", limit=2400 // per_day / 100),
        )
    if scenario.get("shift_demand") is not None:
        shares = scenario.items("shift_demand")
        if per_day and len(shares) != per_day:
            yield (
                scenario.at("shift_demand"),
                say(
                    "Give one share for each of the %(shifts)s shifts, not %(given)s.",
                    shifts=per_day,
                    given=len(shares),
                ),
            )
        elif scenario.is_sound("shift_demand") and abs(sum(shares) - 1) > 1e-5:
            yield (
                scenario.at("shift_demand"),
                say(
                    "The shares add up to %(sum)s%% of the day's demand. Make them add up to 100%%.",
                    sum=round(100 * sum(shares), 4),
                ),
            )
    for source in network.rows("sources"):
        yields = source.get("daily_m3")
        if days and isinstance(yields, list | tuple) and len(yields) != days:
            yield (
                source.at("daily_m3"),
                say(
                    "Give one number, or one for each of the %(days)s days, not %(given)s.",
                    days=days,
                    given=len(yields),
                ),
            )
    yield from _lock_findings(network, scenario)
    yield from _promise_findings(network, scenario)
    zones = {zone.get("name") for zone in network.rows("zones")}
    for name in waited if isinstance(waited := scenario.get("waited_hours"), dict) else ():
        if name not in zones:
            yield (*scenario.at("waited_hours"), name), say("No zone has this name. Correct it, or remove it.")


def _promise_findings(network: RawInput, scenario: RawInput) -> Iterator[Finding]:
    valves, promises = (
        {(valve.get("from"), valve.get("to")) for valve in network.rows("valves")},
        scenario.rows("promised"),
    )
    shifts = (scenario.get("days") or MAX_SHIFTS) * (scenario.get("shifts_per_day") or MAX_SHIFTS)
    if promises and scenario.get("goal") == "weighted":
        yield scenario.at("promised"), say("Promises are kept only under the fair goal. Use that, or remove them.")
    for promise in promises:
        if None not in (ends := (promise.get("from"), promise.get("to"))) and ends not in valves:
            yield promise.path, say("No valve joins these two places. Correct the names, or remove this entry.")
        if len(promise.items("open")) > shifts:
            yield promise.at("open"), say("The limit is %(limit)s entries. Use fewer.", limit=shifts)


def _lock_findings(network: RawInput, scenario: RawInput) -> Iterator[Finding]:
    valves = {(row.get("from"), row.get("to")) for row in network.rows("valves")}
    states: dict[tuple[Any, ...], bool] = {}
    for lock in scenario.rows("locks"):
        ends = lock.get("from"), lock.get("to")
        if None not in ends and ends not in valves:
            yield lock.path, say("No valve joins these two places. Correct the names, or remove the lock.")
        for key, limit in (("day", scenario.get("days")), ("shift", scenario.get("shifts_per_day"))):
            if lock.exceeds(key, limit):
                yield lock.at(key), say("This is outside the plan. Use %(limit)s or less.", limit=limit)
        cell, is_open = (*ends, lock.get("day"), lock.get("shift")), lock.get("open")
        if None not in (*cell, is_open) and states.setdefault(cell, is_open) != is_open:
            yield lock.at("open"), say("This valve is locked both open and closed in one shift. Keep one lock.")


def _factor_findings(problem: Problem) -> Iterator[Finding]:
    if problem.scenario.goal != "weighted":
        return
    factors = problem.scenario.factors or automatic_factors(problem)
    network = problem.network
    sizes = {
        "volume": factors.volume * problem.scenario.days * sum(zone.daily_demand_m3 for zone in network.zones),
        "storage": factors.storage * sum(store.capacity_m3**store.relevance for store in network.stores),
    }
    for key, size in sizes.items():
        if size > MAX_TERM:
            yield ("scenario", "factors", key), say("This factor is too large for this network. Use a smaller one.")
