"""Check a change by replaying it. It shares nothing with the search."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from solver.faults import WrongPlanError
from solver.replan import course
from solver.replan.problem import CYCLES_AFTER, Problem
from solver.replan.result import Result
from solver.supply.intervals import Interval, common, merged, without


def verify(change: Problem, result: Result) -> None:
    if result.has_plan and (faults := list(change_faults(change, result))):
        raise WrongPlanError("; ".join(faults[:5]))


def change_faults(change: Problem, result: Result) -> Iterator[str]:
    if [setting.ends for setting in result.valves] != [valve.ends for valve in change.problem.network.valves]:
        yield "the valves are not the network's"
        return
    yield from _valve_faults(change, result)
    yield from _crew_faults(change, result)
    yield from _zone_faults(change, result)
    yield from _water_faults(change, result)


def _valve_faults(change: Problem, result: Result) -> Iterator[str]:
    network, zones = change.problem.network, {zone.name for zone in change.problem.network.zones}
    for valve, setting in zip(network.valves, result.valves, strict=True):
        turns_h = list(setting.turns_h or ())
        if setting.turns_h is None or common([(change.now_h, change.end_h)], turns_h) != turns_h:
            yield f"{valve.label}: its turns are not written out from the present to the end"
        if common(turns_h, change.closed_h(valve)):
            yield f"{valve.label}: open during its closure"
        if setting.limit_m3h is not None and (valve.downstream in zones or not valve.throttle):
            yield f"{valve.label}: cannot be set to a flow"


def _edges(change: Problem, before: list[Interval], turns_h: list[Interval], usual: list[Interval]) -> set[float]:
    """When a valve is turned, from the present until the rota has resumed."""
    last_cycle = [(opens - change.end_h, closes - change.end_h) for opens, closes in usual]
    resumed = [(opens + change.end_h, closes + change.end_h) for opens, closes in usual]
    whole = merged([*last_cycle, *common([(0, change.now_h)], before), *turns_h, *resumed])
    return {hour for turn in whole for hour in turn if change.now_h <= hour <= change.end_h}


def _crew_faults(change: Problem, result: Result) -> Iterator[str]:
    """What the rota itself asks of the crew may stay."""
    scenario, by_hour, as_promised = change.problem.scenario, Counter[int](), Counter[int]()
    first_h, last_h = scenario.crew_hours
    rows = change.problem.network.valves, change.usual_settings(), change.promised_settings(), result.valves
    for valve, *settings in zip(*rows, strict=True):
        usual, promised, planned = (list(setting.turns_h or ()) for setting in settings)
        if valve.remote:
            continue
        known = _edges(change, promised, common([(change.now_h, change.end_h)], promised), usual)
        free = {hour for own in change.closures if own.ends == valve.ends for hour in (own.from_h, own.until_h)}
        as_promised.update(map(int, known))
        for hour in _edges(change, promised, planned, usual) - free:
            by_hour[int(hour)] += 1
            is_in_hours = (hour - first_h) % 24 <= ((last_h - first_h) % 24 or 24)
            is_workday = int(hour // 24) % 7 + 1 in scenario.crew_weekdays
            if not (is_in_hours and is_workday) and hour != change.now_h and hour not in known:
                yield f"{valve.label}: turned at hour {hour}, when the crew is off"
    if (pace := scenario.max_operations_per_hour) is not None:
        yield from (f"{n} operations in hour {hour}" for hour, n in by_hour.items() if n > max(pace, as_promised[hour]))


def _zone_faults(change: Problem, result: Result) -> Iterator[str]:
    scenario, ahead = change.problem.scenario, [(change.now_h, change.end_h)]
    promised, planned = (course.open_by_zone(change, own) for own in (change.promised_settings(), result.valves))
    closed_h = [(closure.from_h, closure.until_h) for closure in change.closures]
    for zone in change.problem.network.zones:
        for opens_h, closes_h in set(planned[zone.name]) - set(promised[zone.name]):
            if change.now_h < opens_h and closes_h < change.end_h and closes_h - opens_h < scenario.min_turn_hours:
                yield f"{zone.name}: a turn is too short"
        if scenario.dry_limit_h(zone) == 0 and without(
            common(ahead, promised[zone.name]), planned[zone.name] + closed_h
        ):
            yield f"{zone.name}: is never to be cut"
    for limit in scenario.open_limits:
        hours = sorted(
            {hour for own in (promised, planned) for name in limit.zones for turn in own[name] for hour in turn}
        )
        for hour, _later in pairwise(hours):
            was, will = (
                sum(opens <= hour < closes for name in limit.zones for opens, closes in own[name])
                for own in (promised, planned)
            )
            if will > max(was, limit.at_most):
                yield f"too many of {limit.zones} are open at hour {hour}"


def _water_faults(change: Problem, result: Result) -> Iterator[str]:
    town = change.meanwhile()
    passage = course.passage(change, town, result.valves, course.expected_levels_m3(change) | change.levels_m3)
    yield from (f"{name}: short during the change" for name in passage.short_zones)
    for source in town.network.sources:
        if passage.drawn_m3[source.name] > source.yield_m3 * (change.days - change.now_h // 24) * (1 + 1e-6) + 1e-3:
            yield f"{source.name}: overdrawn"
    cycle_days, levels_m3 = change.rota.cycle_days, passage.end_m3
    resumed = course.replay_of(change.problem, change.usual_settings(cycle_days), cycle_days)
    for cycle in range(1, CYCLES_AFTER + 1):
        if resumed.run(levels_m3):
            yield f"a zone is short in cycle {cycle} after the change"
        levels_m3 = course.levels_of(resumed)
    for name, share in passage.shares.items():
        if abs(result.zones[name].share - share) > 1e-4:
            yield f"{name}: the stated share is not {share:.4f}"
    kept = course.kept_part(change, result.valves)
    if abs((result.kept or 0) - kept) > 1e-6 or (result.status == "optimal" and result.changes):
        yield f"the part kept is {kept:.4f}"
    if abs((result.objective or 0) - min(passage.shares.values())) > 1e-4:
        yield "the objective is not the smallest share"
