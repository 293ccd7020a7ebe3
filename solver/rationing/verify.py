"""Check a result against its problem by plain arithmetic, sharing nothing with the search."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from math import inf, isfinite

from solver.rationing.problem import Problem
from solver.rationing.result import Result

Series = dict[str, list[float]]


class WrongPlanError(Exception):
    """The solver made a plan that does not hold. It must never reach a user."""


def verify(problem: Problem, result: Result) -> None:
    if result.has_plan and (faults := list(plan_faults(problem, result))):
        raise WrongPlanError("; ".join(faults[:10]))


def plan_faults(problem: Problem, result: Result) -> Iterator[str]:
    if misshapen := list(_shape_faults(problem, result)):
        yield from misshapen
        return
    shifts, hours = problem.scenario.shifts, problem.scenario.hours
    inflow: Series = defaultdict(lambda: [0.0] * shifts)
    outflow: Series = defaultdict(
        lambda: [0.0] * shifts, {name: list(used) for name, used in result.consumed_m3.items()}
    )
    for valve, setting in zip(problem.network.valves, result.valves, strict=True):
        for shift, is_open in enumerate(setting.open):
            outflow[valve.upstream][shift] += setting.rate_m3h * hours * is_open
            inflow[valve.downstream][shift] += setting.rate_m3h * hours * is_open * (1 - valve.loss)
    yield from _valve_faults(problem, result)
    yield from _source_faults(problem, outflow)
    yield from _zone_faults(problem, result, inflow)
    yield from _store_faults(problem, result, inflow, outflow)
    yield from _clock_faults(problem, result)
    yield from _claim_faults(problem, result)


def _rounding(size: float) -> float:
    return 1e-3 + 1e-6 * abs(size)


def _exceeds(amount: float, limit: float) -> bool:
    return not amount <= limit + _rounding(limit)  # Written so that NaN fails.


def _shape_faults(problem: Problem, result: Result) -> Iterator[str]:
    network, shifts = problem.network, problem.scenario.shifts
    if [setting.ends for setting in result.valves] != [valve.ends for valve in network.valves]:
        yield "the valves are not those of the problem"
    if any(len(setting.open) != shifts or not {*setting.open} <= {0, 1} for setting in result.valves):
        yield "a valve does not have one state for each shift"
    for places, series in ((network.stores, result.volumes_m3), (network.zones, result.consumed_m3)):
        if any(len(series.get(place.name, ())) != shifts for place in places):
            yield "a place does not have one volume for each shift"


def _valve_faults(problem: Problem, result: Result) -> Iterator[str]:
    scenario, states = problem.scenario, {setting.ends: setting.open for setting in result.valves}
    for valve, setting in zip(problem.network.valves, result.valves, strict=True):
        highest = inf if valve.max_m3h is None else valve.max_m3h
        if any(setting.open) and (_exceeds(setting.rate_m3h, highest) or _exceeds(-setting.rate_m3h, -valve.min_m3h)):
            yield f"{valve.label}: the rate is out of range"
    for lock in scenario.locks:
        if states[lock.ends][scenario.shift_index(lock)] != lock.open:
            yield f"{lock.label}: a lock is not kept"
    if scenario.max_operations_per_shift is not None:
        for shift in range(0 if scenario.repeatable else 1, scenario.shifts):
            if sum(row[shift] != row[shift - 1] for row in states.values()) > scenario.max_operations_per_shift:
                yield f"shift {shift + 1}: too many operations"


def _source_faults(problem: Problem, outflow: Series) -> Iterator[str]:
    per_day = problem.scenario.shifts_per_day
    for source in problem.network.sources:
        drawn = outflow[source.name]
        for day, limit in enumerate(source.yields_m3(problem.scenario.days)):
            if _exceeds(sum(drawn[day * per_day : (day + 1) * per_day]), limit):
                yield f"{source.name}: overdrawn on day {day + 1}"
        if source.stock_m3 is not None and _exceeds(sum(drawn), source.stock_m3):
            yield f"{source.name}: the stock is overdrawn"


def _zone_faults(problem: Problem, result: Result, inflow: Series) -> Iterator[str]:
    scenario = problem.scenario
    for zone in problem.network.zones:
        used, need = result.consumed_m3[zone.name], zone.daily_demand_m3
        if min(used) < -_rounding(need) or _exceeds(sum(used), need * scenario.days):
            yield f"{zone.name}: consumption is outside its demand"
        if scenario.consumption == "steady" and any(
            amount > need * part + _rounding(need)
            for amount, part in zip(used, scenario.demand_profile * scenario.days, strict=True)
        ):
            yield f"{zone.name}: uses more than a shift's demand"
        if _exceeds(-sum(used), -zone.min_litres_per_person_day * zone.people * scenario.days / 1000):
            yield f"{zone.name}: below its guaranteed minimum"
        litres = 1000 * sum(used) / zone.people / scenario.days
        if zone.name not in result.zones or abs(result.zones[zone.name].litres_per_person_day - litres) > 1e-3:
            yield f"{zone.name}: the stated litres per person are wrong"
        dry = [volume <= 1e-6 for volume in inflow[zone.name]]
        runs = (len(list(run)) for is_dry, run in groupby(dry * (1 + scenario.repeatable)) if is_dry)
        dry_h = inf if scenario.repeatable and all(dry) else scenario.hours * max(runs, default=0)
        if (limit_h := scenario.dry_limit_h(zone)) is not None and dry_h > limit_h + 1e-9:
            yield f"{zone.name}: too long without water"


def _store_faults(problem: Problem, result: Result, inflow: Series, outflow: Series) -> Iterator[str]:
    for store in problem.network.stores:
        name, level = store.name, store.initial_m3
        margin = _rounding(store.capacity_m3 + sum(inflow[name]))
        for shift, stated in enumerate(result.volumes_m3[name]):
            level += inflow[name][shift] - outflow[name][shift]
            if not store.reserve_m3 - margin <= level <= store.capacity_m3 + margin:
                yield f"{name}: holds {level:.3f} m³ after shift {shift + 1}"
            if not abs(stated - level) <= margin:
                yield f"{name}: the stated volume is wrong after shift {shift + 1}"
        if problem.scenario.repeatable and level < store.initial_m3 - margin:
            yield f"{name}: ends below its start"


def _clock_faults(problem: Problem, result: Result) -> Iterator[str]:
    """Replay in continuous time. A reservoir may leave its limits only where the result says so."""
    scenario, pairs = problem.scenario, list(zip(problem.network.valves, result.valves, strict=True))
    timed = {name for valve in problem.network.valves if not valve.throttle for name in valve.ends}
    starts = [scenario.shift_start_h(shift) for shift in range(scenario.shifts)]
    changes: dict[tuple[str, int], list[tuple[float, float]]] = defaultdict(list)
    for valve, setting in (pair for pair in pairs if timed.intersection(pair[0].ends)):
        rate = setting.rate_m3h if valve.throttle else valve.max_m3h or 0.0
        for shift, start in enumerate(starts):
            end = start + scenario.hours
            spans = [(start, end)] * setting.open[shift] if valve.throttle else setting.times_h or ()
            spans = [(max(a, start), min(b, end)) for a, b in spans if a < end and b > start]
            planned = setting.rate_m3h * scenario.hours * setting.open[shift]
            if abs(rate * sum(b - a for a, b in spans) - planned) > _rounding(planned):
                yield f"{valve.label}: its times do not give the volume of shift {shift + 1}"
            for name, net in ((valve.upstream, -rate), (valve.downstream, rate * (1 - valve.loss))):
                changes[name, shift] += [change for a, b in spans for change in ((a, net), (b, -net))]
    admitted = {(fault.reservoir, fault.shift) for fault in result.clock_faults}
    for reservoir in (r for r in problem.network.reservoirs if r.name in timed):
        for shift, ends in enumerate(pairwise((reservoir.initial_m3, *result.volumes_m3[reservoir.name]))):
            level, net, margin = ends[0], 0.0, _rounding(reservoir.capacity_m3)
            lowest, highest = min(reservoir.reserve_m3, *ends) - margin, max(reservoir.capacity_m3, *ends) + margin
            for (now, change), (then, _) in pairwise(sorted(changes[reservoir.name, shift])):
                net += change
                level += net * (then - now)
                if not lowest <= level <= highest and (reservoir.name, shift) not in admitted:
                    yield f"{reservoir.name}: holds {level:.3f} m³ at hour {then:.2f}"


def _claim_faults(problem: Problem, result: Result) -> Iterator[str]:
    if result.objective is None or result.bound is None or not isfinite(result.bound):
        yield "the objective or the bound is missing"
        return
    if problem.scenario.goal == "fair":
        days = problem.scenario.days
        true = min(
            sum(result.consumed_m3[z.name]) / (z.daily_demand_m3 * days * z.priority) for z in problem.network.zones
        )
        rounding, proof_gap = 1e-5, 1e-4
    else:
        terms = weighted_terms(problem, result)
        true = 2 * terms["volume"] - sum(terms.values())
        rounding = proof_gap = 0.01 + 1e-7 * abs(true)
    if not abs(result.objective - true) <= rounding:
        yield f"the stated objective is {result.objective}, the true one {true}"
    if result.bound < true - rounding:
        yield "the bound is below the plan's own objective"
    if result.status == "optimal" and result.bound > true + proof_gap:
        yield "called optimal, but the bound is higher"


def weighted_terms(problem: Problem, result: Result) -> dict[str, float]:
    """The four terms of Eq. 1 with their factors. The last three are subtracted from the first."""
    network, scenario = problem.network, problem.scenario
    factors = scenario.factors or result.factors
    assert factors is not None
    used = {zone.name: sum(result.consumed_m3[zone.name]) for zone in network.zones}
    total, claims = sum(used.values()), sum(zone.daily_demand_m3 * zone.priority for zone in network.zones)
    unfairness = sum(
        abs(zone.daily_demand_m3 * zone.priority / claims - (used[zone.name] / total if total > 1e-9 else 0))
        for zone in network.zones
    )
    days, per_day = scenario.days, scenario.shifts_per_day
    ranks = [(per_day - shift) * days + days - day + 1 for day in range(1, days + 1) for shift in range(1, per_day + 1)]
    closures = sum(rank for s in result.valves for rank, is_open in zip(ranks, s.open, strict=True) if not is_open)
    idle = sum(max(0.0, s.capacity_m3 - result.volumes_m3[s.name][-1]) ** s.relevance for s in network.stores)
    return {
        "volume": factors.volume * total,
        "fairness": factors.fairness * unfairness,
        "valves": factors.valves * closures,
        "storage": factors.storage * idle,
    }
