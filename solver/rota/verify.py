"""Check a rota against its problem by plain arithmetic, sharing nothing with the search."""

from collections.abc import Iterator
from itertools import groupby
from math import inf

from solver.faults import WrongPlanError
from solver.rota.problem import Problem
from solver.rota.replay import Pipe, Replay, steps_during
from solver.rota.result import Result, Rota

Wet = dict[str, list[bool]]  # By zone and step.


def verify(problem: Problem, result: Rota) -> None:
    rotas = [result, *result.alternatives] if isinstance(result, Result) else [result]
    if faults := [fault for rota in rotas if rota.has_rota for fault in rota_faults(problem, rota)]:
        raise WrongPlanError("; ".join(faults[:10]))


def rota_faults(problem: Problem, rota: Rota) -> Iterator[str]:
    if misshapen := list(_shape_faults(problem, rota)):
        yield from misshapen
        return
    replay = Replay(problem, rota)
    wet = {}
    for zone in problem.network.zones:
        wet[zone.name] = list(map(any, zip(*(pipe.is_flowing for pipe in replay.places[zone.name].feeds), strict=True)))
    yield from _valve_faults(problem, rota, replay)
    replay.run(rota.start_m3)
    yield from _figure_faults(problem, rota, replay, wet)
    broken = [*_crew_faults(problem, replay), *_zone_faults(problem, rota, wet), *_water_faults(problem, rota, replay)]
    if rota.status != "fails":
        yield from broken
        yield from _room_faults(rota, replay)
    elif not (broken and problem.is_in_force):
        yield "said to fail, but it is not a timetable in force that breaks a rule"


def _shape_faults(problem: Problem, rota: Rota) -> Iterator[str]:
    network, step_h = problem.network, problem.scenario.step_h
    if rota.cycle_days not in problem.scenario.lengths_days:
        yield f"a cycle of {rota.cycle_days} days is not allowed"
    if [valve.ends for valve in rota.valves] != [valve.ends for valve in network.valves]:
        yield "the valves are not those of the network"
    if list(rota.zones) != [zone.name for zone in network.zones]:
        yield "the zones are not those of the network"
    if set(rota.start_m3) != {store.name for store in network.stores}:
        yield "the start is not given for every store"
    for valve in rota.valves:
        if any(hour % step_h for turn in valve.turns_h or () for hour in turn):
            yield f"{valve.ends}: a time is off the grid"


def _valve_faults(problem: Problem, rota: Rota, replay: Replay) -> Iterator[str]:
    scenario, cycle_h = problem.scenario, replay.step_count * replay.step_h
    given = {valve.ends: valve for valve in scenario.timetable}
    zones = {zone.name for zone in problem.network.zones}
    first_h, last_h = scenario.crew_hours
    for valve, setting, pipe in zip(problem.network.valves, rota.valves, replay.pipes, strict=True):
        if setting.limit_m3h is not None and (valve.downstream in zones or not valve.throttle or setting.limit_m3h < 0):
            yield f"{valve.label}: cannot be set to this flow"
        if kept := given.get(valve.ends):
            turns_h = [(0, cycle_h)] if kept.turns_h is None else kept.turns_h
            if pipe.is_open != steps_during(turns_h, cycle_h, replay.step_h, replay.step_count):
                yield f"{valve.label}: its given turns are not kept"
            if setting.limit_m3h != kept.limit_m3h:
                yield f"{valve.label}: its given limit is not kept"
            continue
        yield from (f"{valve.label}: {fault}" for fault in _turn_faults(pipe, replay.step_h, scenario.min_turn_hours))
        for hour in [] if valve.remote else _operations_h(pipe, replay.step_h):
            is_working_hour = (hour - first_h) % 24 <= ((last_h - first_h) % 24 or 24)
            if not is_working_hour or hour // 24 % 7 + 1 not in scenario.crew_weekdays:
                yield f"{valve.label}: turned at hour {hour}, when the crew is off"


def _operations_h(pipe: Pipe, step_h: float) -> list[float]:
    return [step * step_h for step, is_open in enumerate(pipe.is_open) if is_open != pipe.is_open[step - 1]]


def _turn_faults(pipe: Pipe, step_h: float, shortest_h: float) -> Iterator[str]:
    times_h, cycle_h = _operations_h(pipe, step_h), len(pipe.is_open) * step_h
    if not times_h:
        return
    if pipe.is_open[-1]:  # The first operation closes the last turn of the cycle before.
        times_h = [*times_h[1:], times_h[0] + cycle_h]
    opens_h = times_h[::2]
    lengths_h = {closes - opens for opens, closes in zip(opens_h, times_h[1::2], strict=True)}
    gaps_h = {later - opens for opens, later in zip(opens_h, [*opens_h[1:], opens_h[0] + cycle_h], strict=True)}
    is_on_whole_days = all(gap % 24 == 0 for gap in gaps_h) and (len(gaps_h) == 1 or cycle_h == 7 * 24)
    if len(lengths_h) > 1 or not (is_on_whole_days or gaps_h == {12}):
        yield "its turns are not regular"
    if min(lengths_h) < shortest_h:
        yield "a turn is too short"


def _crew_operations_h(problem: Problem, replay: Replay) -> list[float]:
    manual = [pipe for valve, pipe in zip(problem.network.valves, replay.pipes, strict=True) if not valve.remote]
    return sorted(hour for pipe in manual for hour in _operations_h(pipe, replay.step_h))


def _crew_faults(problem: Problem, replay: Replay) -> Iterator[str]:
    if (pace := problem.scenario.max_operations_per_hour) is not None:
        for hour, operations in groupby(_crew_operations_h(problem, replay), key=int):
            if len(list(operations)) > pace:
                yield f"too many operations in hour {hour}"


def _longest_wait_h(wet: list[bool], step_h: float) -> float | None:
    if not any(wet):
        return None
    return step_h * max((len(list(run)) for is_wet, run in groupby(wet + wet) if not is_wet), default=0)


def _zone_faults(problem: Problem, rota: Rota, wet: Wet) -> Iterator[str]:
    scenario, zones = problem.scenario, problem.network.zones
    groups: Wet = {}
    for zone in zones:
        wait_h, limit_h = _longest_wait_h(wet[zone.name], scenario.step_h), scenario.dry_limit_h(zone)
        if wait_h is None:
            yield f"{zone.name}: has no turn"
        elif limit_h is not None and wait_h > limit_h:
            yield f"{zone.name}: waits {wait_h} h"
        if zone.group is not None and groups.setdefault(zone.group, wet[zone.name]) != wet[zone.name]:
            yield f"{zone.name}: out of step with its group"
        if rota.zones[zone.name].litres_per_person_day < zone.min_litres_per_person_day - 0.01:
            yield f"{zone.name}: below its guaranteed minimum"
    people = [zone.people for zone in zones]
    if scenario.max_dry_fraction < 1:
        for step, states in enumerate(zip(*wet.values(), strict=True)):
            dry = sum(count for count, is_wet in zip(people, states, strict=True) if not is_wet)
            if dry / sum(people) > scenario.max_dry_fraction + 1e-9:
                yield f"too many people are cut off in step {step}"
    for limit in scenario.open_limits:
        if max(map(sum, zip(*(wet[name] for name in limit.zones), strict=True))) > limit.at_most:
            yield f"too many of {limit.zones} are open together"


def _rounding_m3(size_m3: float) -> float:
    return 1e-3 + 1e-6 * size_m3


def _water_faults(problem: Problem, rota: Rota, replay: Replay) -> Iterator[str]:
    """After the steady cycle has been run."""
    for store in problem.network.stores:
        place, start_m3, rounding_m3 = (
            replay.places[store.name],
            rota.start_m3[store.name],
            _rounding_m3(store.capacity_m3),
        )
        if not store.reserve_m3 - rounding_m3 <= start_m3 <= store.capacity_m3 + rounding_m3:
            yield f"{store.name}: starts out of range"
        if abs(place.level_m3 - start_m3) > rounding_m3 / 4:
            yield f"{store.name}: does not end the cycle as it began"
        if place.short_steps:
            yield f"{store.name}: open without its full flow"
    for source in replay.sources:
        if source.total_m3 > source.yield_m3 + _rounding_m3(source.yield_m3):
            yield f"{source.name}: overdrawn"
    if problem.scenario.margin and replay.run(rota.start_m3, draw_factor=1 + problem.scenario.margin):
        yield "a zone is short within the margin"


def _room_faults(rota: Rota, replay: Replay) -> Iterator[str]:
    if room := rota.room:
        if room.faster_draw and replay.run(rota.start_m3, draw_factor=1 + room.faster_draw):
            yield "a zone is short within the stated room for a faster draw"
        if room.less_yield and replay.run(rota.start_m3, yield_factor=max(1 - room.less_yield, 1e-12)):
            yield "a zone is short within the stated room for less yield"


def _figure_faults(problem: Problem, rota: Rota, replay: Replay, wet: Wet) -> Iterator[str]:
    days, step_h = rota.cycle_days or 1, replay.step_h
    figures: list[tuple[str, float | None, float | None]] = []  # A name, the stated value and the true one.
    objective = inf
    for zone in problem.network.zones:
        place, stated = replay.places[zone.name], rota.zones[zone.name]
        share = place.total_m3 / (zone.daily_demand_m3 * days)
        objective = min(objective, share / zone.priority)
        at_night = [is_wet for step, is_wet in enumerate(wet[zone.name]) if not 6 <= step * step_h % 24 < 22]
        figures += [
            (f"{zone.name}: share", stated.share, share),
            (f"{zone.name}: litres", stated.litres_per_person_day, share * zone.litres_per_person_day),
            (f"{zone.name}: hours open", stated.open_h, sum(wet[zone.name]) * step_h),
            (f"{zone.name}: hours at night", stated.night_h, sum(at_night) * step_h),
            (f"{zone.name}: hours short", stated.short_h, place.short_steps * step_h),
            (f"{zone.name}: longest wait", stated.longest_wait_h, _longest_wait_h(wet[zone.name], step_h)),
        ]
    for reservoir in problem.network.reservoirs:
        figures.append(
            (f"{reservoir.name}: lowest", rota.lowest_m3.get(reservoir.name), replay.places[reservoir.name].lowest_m3)
        )
    unused_m3 = [max(0.0, source.yield_m3 - source.total_m3) for source in replay.sources if source.yield_m3 < inf]
    figures += [
        ("unused water", rota.unused_m3_day, sum(unused_m3) / days if unused_m3 else None),
        ("objective", rota.objective, objective),
        ("operations", rota.operations, len(_crew_operations_h(problem, replay))),
    ]
    for name, stated_value, true_value in figures:
        if stated_value is None or true_value is None:
            is_true = stated_value is true_value
        else:
            is_true = abs(stated_value - true_value) <= 5e-5 + 1e-6 * abs(true_value)
        if not is_true:
            yield f"{name} is stated as {stated_value}, but is {true_value}"
    if rota.bound is not None and not rota.bound >= objective - 1e-6:
        yield "the bound is below the objective"
    if rota.status == "optimal" and (rota.bound is None or rota.bound > objective + 1.01e-4):
        yield "called optimal below its bound"
