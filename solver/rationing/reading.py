"""Read a problem and report every fault at once, including those between values."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from solver.faults import Fault, InputError, Path, fault_at, nearest, schema_faults
from solver.messages import Message, say
from solver.rationing.factors import automatic_factors
from solver.rationing.problem import FORMAT, MAX_CELLS, MAX_PLACES, MAX_SHIFTS, MAX_VALVES, Network, Problem
from solver.schema import Finding

PLACE_KINDS = ("sources", "reservoirs", "zones")
MAX_SUGGESTIONS = 20  # Each one compares a name with all the others.
MAX_TERM = 1e13  # Beyond this a term of the objective cannot be computed to its tolerance.


def read_problem(data: Any) -> Problem:
    """Raises InputError with all that is wrong."""
    _refuse(data, list(_size_findings(_Row(data, (), frozenset()))))
    faults: list[Fault] = []
    problem = None
    try:
        problem = Problem.model_validate(data)
    except ValidationError as error:
        faults = schema_faults(Problem, data, error)
    root = _Row(data, (), frozenset(fault.path for fault in faults))
    network, scenario = root.part("network"), root.part("scenario")
    findings = [*_place_findings(network), *_valve_findings(network), *_scenario_findings(network, scenario)]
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


@dataclass(frozen=True)
class _Row:
    """Raw input with the faulty values hidden, so that the sound ones can still be compared."""

    data: Any
    path: Path
    faulty: frozenset[Path]

    def get(self, key: str, default: Any = None) -> Any:
        if not isinstance(self.data, dict) or self.at(key) in self.faulty:
            return None
        return self.data.get(key, default)

    def at(self, key: str) -> Path:
        return (*self.path, key)

    def part(self, key: str) -> "_Row":
        return _Row(self.get(key), self.at(key), self.faulty)

    def items(self, key: str) -> list[Any]:
        found = self.get(key)
        return list(found) if isinstance(found, list | tuple) else []

    def rows(self, key: str) -> list["_Row"]:
        return [_Row(item, (*self.at(key), i), self.faulty) for i, item in enumerate(self.items(key))]

    def exceeds(self, key: str, limit: float | None) -> bool:
        value = self.get(key)
        return value is not None and limit is not None and value > limit * (1 + 1e-12)


def _size_findings(root: _Row) -> Iterator[Finding]:
    network, scenario = root.part("network"), root.part("scenario")
    places, valves = sum(len(network.items(kind)) for kind in PLACE_KINDS), len(network.items("valves"))
    if places > MAX_PLACES or valves > MAX_VALVES:
        yield (
            network.path,
            say(
                "There are %(places)s places and %(valves)s valves; the limits are %(max_places)s and %(max_valves)s. "
                "Merge zones or split the network.",
                places=places,
                valves=valves,
                max_places=MAX_PLACES,
                max_valves=MAX_VALVES,
            ),
        )
    if len(scenario.items("locks")) > MAX_CELLS:
        yield scenario.at("locks"), say("The limit is %(limit)s entries. Use fewer.", limit=MAX_CELLS)


def _place_findings(network: _Row) -> Iterator[Finding]:
    seen = set()
    for place in (row for kind in PLACE_KINDS for row in network.rows(kind)):
        if (name := place.get("name")) is not None and name in seen:
            yield place.at("name"), say("Another place has this name. Give each place its own.")
        seen.add(name)
    for reservoir in network.rows("reservoirs"):
        for key in ("initial_m3", "reserve_m3"):
            if reservoir.exceeds(key, capacity := reservoir.get("capacity_m3")):
                yield reservoir.at(key), say("This is above the capacity. Use %(limit)s m³ or less.", limit=capacity)
    for zone in network.rows("zones"):
        households, tank = zone.get("households"), zone.get("tank_m3_per_household")
        if households is not None and tank is not None and zone.exceeds("initial_m3", households * tank):
            yield (
                zone.at("initial_m3"),
                say(
                    "This is above the capacity of the household tanks. Use %(limit)s m³ or less.",
                    limit=households * tank,
                ),
            )
        if zone.exceeds("min_litres_per_person_day", demand := zone.get("litres_per_person_day")):
            yield (
                zone.at("min_litres_per_person_day"),
                say("This is above the zone's demand. Use %(limit)s litres or less.", limit=demand),
            )


def _valve_findings(network: _Row) -> Iterator[Finding]:
    kinds = {row.get("name"): kind for kind in PLACE_KINDS for row in network.rows(kind)}
    names = [name for name in kinds if name is not None]
    feeds, seen, unknown = defaultdict(list), set(), 0
    for valve in network.rows("valves"):
        upstream, downstream = valve.get("from"), valve.get("to")
        for key, name in (("from", upstream), ("to", downstream)):
            if name is not None and name not in kinds:
                unknown += 1
                yield valve.at(key), _unknown_place(name, names if unknown <= MAX_SUGGESTIONS else [])
        if upstream is not None and kinds.get(upstream) == "zones":
            yield valve.at("from"), say("A zone only receives water. Feed this valve from a source or a reservoir.")
        if downstream is not None and kinds.get(downstream) == "sources":
            yield valve.at("to"), say("A source only gives water. Lead this valve to a reservoir or a zone.")
        if upstream is not None and upstream == downstream:
            yield valve.at("to"), say("A valve cannot lead back to its own place. Choose another.")
        elif None not in (upstream, downstream) and (upstream, downstream) in seen:
            yield valve.path, say("Another valve joins the same two places. Merge them into one.")
        seen.add((upstream, downstream))
        # A valve with a faulty start has its own fault; what lies behind it is not blamed again.
        feeds[upstream if upstream in kinds else None].append(downstream)
        yield from _rate_findings(valve)

    reached, pending = set(), [None, *(name for name in names if kinds[name] == "sources")]
    # A reservoir with no feed can still hand out what it holds.
    pending += [row.get("name") for row in network.rows("reservoirs") if row.get("initial_m3")]
    while pending:
        if (name := pending.pop()) not in reached:
            reached.add(name)
            pending += feeds[name]
    for zone in network.rows("zones"):
        if zone.get("name") not in reached:
            yield zone.path, say("No water can reach this zone. Add valves that lead to it from a source.")


def _unknown_place(name: str, names: list[str]) -> Message:
    if match := nearest(name, names):
        return say("No place has this name. Did you mean “%(name)s”?", name=match)
    return say("No place has this name. Correct it, or add the place.")


def _rate_findings(valve: _Row) -> Iterator[Finding]:
    if valve.exceeds("min_m3h", maximum := valve.get("max_m3h")):
        yield (
            valve.at("min_m3h"),
            say(
                "The minimum rate is above the maximum. Use %(limit)s m³/h or less, or raise the maximum.",
                limit=maximum,
            ),
        )
    if valve.get("throttle") is False and maximum is None and valve.at("max_m3h") not in valve.faulty:
        yield valve.at("max_m3h"), say("A valve that cannot be throttled flows at its maximum rate. Give that rate.")


def _scenario_findings(network: _Row, scenario: _Row) -> Iterator[Finding]:
    days, per_day = scenario.get("days"), scenario.get("shifts_per_day")
    if days and per_day:
        rows = max(sum(len(network.items(kind)) for kind in PLACE_KINDS), len(network.items("valves")), 1)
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
        is_sound = not any(path[:2] == scenario.at("shift_demand") for path in scenario.faulty)
        if per_day and len(shares) != per_day:
            yield (
                scenario.at("shift_demand"),
                say(
                    "Give one share for each of the %(shifts)s shifts, not %(given)s.",
                    shifts=per_day,
                    given=len(shares),
                ),
            )
        elif is_sound and abs(sum(shares) - 1) > 1e-5:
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


def _lock_findings(network: _Row, scenario: _Row) -> Iterator[Finding]:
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
