"""Read a rota's problem and report every fault at once, including those between values."""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from pydantic import ValidationError

from solver.faults import Fault, InputError, Path, fault_at, schema_faults
from solver.messages import say
from solver.rota.problem import MAX_CELLS, MAX_CHAIN, WEEK, Problem
from solver.schema import Finding, repeats
from solver.supply.findings import place_count, place_findings, size_findings, unknown_zone, valve_findings
from solver.supply.raw_input import RawInput

DEMAND_SUM_SLACK = 0.002  # Lets 24 fractions be rounded to four places.


def read_problem(data: Any) -> Problem:
    """Raises InputError with all that is wrong."""
    if too_large := list(size_findings(RawInput(data, (), frozenset()).part("network"))):
        raise InputError(fault_at(data, path, remedy) for path, remedy in too_large)
    faults: list[Fault] = []
    problem = None
    try:
        problem = Problem.model_validate(data)
    except ValidationError as error:
        faults = schema_faults(Problem, data, error)
    root = RawInput(data, (), frozenset(fault.path for fault in faults))
    network, scenario = root.part("network"), root.part("scenario")
    findings = [
        *place_findings(network),
        *valve_findings(network, "rota"),
        *_source_findings(network),
        *_chain_findings(network),
        *_off_hours_findings(network, scenario),
        *_cycle_findings(network, scenario),
        *_scenario_findings(network, scenario),
        *_timetable_findings(network, scenario),
    ]
    faults += [fault_at(data, path, remedy) for path, remedy in findings]
    if faults or problem is None:
        raise InputError(faults)
    return problem


def _source_findings(network: RawInput) -> Iterator[Finding]:
    for source in network.rows("sources"):
        if source.get("stock_m3") is not None:
            yield (
                source.at("stock_m3"),
                say(
                    "A rota repeats without end, so it cannot use up a stock. Divide the stock by the days that it "
                    "must last and give that as the daily yield, or make a shift plan."
                ),
            )
        if isinstance(source.get("daily_m3"), list | tuple):
            yield (
                source.at("daily_m3"),
                say(
                    "Every cycle of a rota is the same, so the yield cannot change by day. Give one number, such as "
                    "the lowest, or make a shift plan."
                ),
            )


def _chain_findings(network: RawInput) -> Iterator[Finding]:
    feeders: dict[str, list[str]] = defaultdict(list)
    paths: dict[tuple[str, str], Path] = {}
    for valve in network.rows("valves"):
        upstream, downstream = valve.get("from"), valve.get("to")
        if None not in (upstream, downstream) and upstream != downstream:
            feeders[downstream].append(upstream)
            paths[upstream, downstream] = valve.path
    try:
        order = list(TopologicalSorter(feeders).static_order())
    except CycleError as error:
        loop = error.args[1]
        yield (
            max(paths[ends] for ends in pairwise(loop)),
            say(
                "Water could go round through %(places)s, and a rota cannot say which way it flows. Remove the valve "
                "that stays shut in the drought, or make a shift plan.",
                places=loop[1:],
            ),
        )
        return
    depth: dict[str, int] = {}
    for name in order:
        depth[name] = max((depth[feeder] + 1 for feeder in feeders[name]), default=0)
    if (longest := max(depth.values(), default=0)) > MAX_CHAIN:
        yield (
            network.at("valves"),
            say(
                "Water passes %(count)s valves one after another; the limit is %(limit)s. Merge some places.",
                count=longest,
                limit=MAX_CHAIN,
            ),
        )


def _off_hours_findings(network: RawInput, scenario: RawInput) -> Iterator[Finding]:
    for valve in network.rows("valves"):
        for path, span in valve.sound_items("off_hours"):
            yield from _grid_findings(path, span, scenario)


def _grid_findings(path: Path, hours: list[float], scenario: RawInput) -> Iterator[Finding]:
    step_minutes = scenario.get("step_minutes", 60)
    for index, hour in enumerate(hours):
        if step_minutes and hour * 60 % step_minutes:
            yield (
                (*path, index),
                say(
                    "Times go in steps of %(minutes)s minutes. Round this one, or use a shorter step (15 or 30).",
                    minutes=step_minutes,
                ),
            )


def _cycle_findings(network: RawInput, scenario: RawInput) -> Iterator[Finding]:
    lengths = scenario.sound_items("cycle_days")
    yield from repeats(lengths)
    weekdays = scenario.sound_items("crew_weekdays")
    yield from repeats(weekdays)
    has_days_off = 0 < len(scenario.items("crew_weekdays")) < len(WEEK)
    for path, days in lengths:
        if has_days_off and days % 7:
            yield path, say("A crew with days off needs a cycle of whole weeks. Use 7, 14, 21 or 28 days.")
    total_days = sum(days for _path, days in lengths) or (7 if has_days_off else sum(WEEK))
    steps = int(total_days * 24 * 60 / (scenario.get("step_minutes") or 60))
    rows = max(place_count(network), len(network.items("valves")), 1)
    if steps * rows > MAX_CELLS:
        yield (
            scenario.at("cycle_days"),
            say(
                "The cycles to try come to %(steps)s time steps, and the limit for a network of this size is "
                "%(limit)s. Try fewer or shorter cycles, or use a longer step.",
                steps=steps,
                limit=MAX_CELLS // rows,
            ),
        )


def _scenario_findings(network: RawInput, scenario: RawInput) -> Iterator[Finding]:
    span = scenario.items("crew_hours") if scenario.is_sound("crew_hours") else []
    if span and (span[0] == span[1] or list(span) == [24, 0]):
        yield (
            scenario.at("crew_hours"),
            say("This starts and ends at the same time. Use [0, 24] for all day, or two hours such as [6, 22]."),
        )
    fractions = scenario.items("hourly_demand") if scenario.is_sound("hourly_demand") else []
    if fractions and abs(sum(fractions) - 1) > DEMAND_SUM_SLACK:
        yield (
            scenario.at("hourly_demand"),
            say(
                "The shares add up to %(sum)s%% of the day's demand. Make them add up to 100%%.",
                sum=round(100 * sum(fractions), 4),
            ),
        )
    zones = {name for zone in network.rows("zones") if (name := zone.get("name")) is not None}
    unknown = 0
    for limit in scenario.rows("open_limits"):
        yield from repeats(limit.sound_items("zones"))
        for path, name in limit.sound_items("zones"):
            if name not in zones:
                unknown += 1
                yield path, unknown_zone(name, zones, unknown)


def _timetable_findings(network: RawInput, scenario: RawInput) -> Iterator[Finding]:
    entries, lengths = scenario.rows("timetable"), scenario.items("cycle_days")
    if entries and scenario.is_sound("cycle_days") and len(lengths) != 1:
        yield scenario.at("cycle_days"), say("A timetable has one cycle. Give its length in days, such as [2].")
    cycle_h = 24 * lengths[0] if len(lengths) == 1 and scenario.is_sound("cycle_days") else None
    valves = {(valve.get("from"), valve.get("to")): valve for valve in network.rows("valves")}
    zones = {zone.get("name") for zone in network.rows("zones")}
    listed = []
    for entry in entries:
        ends = entry.get("from"), entry.get("to")
        if None not in ends:
            listed.append((entry.path, ends))
            if ends not in valves:
                yield entry.path, say("No valve joins these two places. Correct the names, or remove this entry.")
            elif entry.get("limit_m3h") is not None and (ends[1] in zones or valves[ends].get("throttle") is False):
                yield (
                    entry.at("limit_m3h"),
                    say(
                        "Only a reservoir's inlet that can be throttled is set to a flow. Remove this, or give the "
                        "valve a maximum rate."
                    ),
                )
        for path, turn in entry.sound_items("turns_h"):
            yield from _grid_findings(path, turn, scenario)
            yield from _turn_findings(path, turn, cycle_h)
    yield from repeats(listed)


def _turn_findings(path: Path, turn: list[float], cycle_h: float | None) -> Iterator[Finding]:
    opens_h, closes_h = turn
    if closes_h <= opens_h:
        yield (
            (*path, 1),
            say("A turn closes after it opens. Count hours from the cycle's start: 22:00 to 06:00 is [22, 30]."),
        )
    elif cycle_h and opens_h >= cycle_h:
        yield (*path, 0), say("The cycle has %(hours)s hours. Open earlier, or use a longer cycle.", hours=cycle_h)
    elif cycle_h and closes_h - opens_h > cycle_h:
        yield (*path, 1), say("The cycle has %(hours)s hours. Shorten the turn, or use a longer cycle.", hours=cycle_h)
