"""Check a result against its problem by plain arithmetic, sharing nothing with the search."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import compress, groupby, pairwise
from math import inf, isfinite

from solver.faults import WrongPlanError
from solver.rationing.problem import Problem, Scenario
from solver.rationing.result import Result, Setting
from solver.rationing.verify_figures import figure_faults

Series = dict[str, list[float]]
FlowChanges = dict[tuple[str, int], list[tuple[float, float]]]  # By place and shift: an hour, and m³/h more from then.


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
    yield from _source_faults(problem, result, outflow)
    yield from _zone_faults(problem, result, inflow)
    yield from _store_faults(problem, result, inflow, outflow)
    yield from _margin_faults(problem, result)
    yield from _clock_faults(problem, result)
    yield from _claim_faults(problem, result)
    yield from figure_faults(problem, result)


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
        if valve.throttle and setting.times_h is not None:
            yield f"{valve.label}: has opening times, although it is open for whole shifts"
    locked = {(lock.ends, scenario.shift_index(lock)) for lock in scenario.locks}
    period = (scenario.repeat_days or scenario.days) * scenario.shifts_per_day
    for ends, row in states.items() if period < scenario.shifts else ():
        free = {(shift % period, state) for shift, state in enumerate(row) if (ends, shift) not in locked}
        if len(free) > len({shift for shift, _state in free}):
            yield f"{ends[0]} → {ends[1]}: its states do not repeat"
    for lock in scenario.locks:
        if states[lock.ends][scenario.shift_index(lock)] != lock.open:
            yield f"{lock.label}: a lock is not kept"
    if scenario.max_operations_per_shift is not None:
        for shift in range(0 if scenario.repeatable else 1, scenario.shifts):
            if sum(row[shift] != row[shift - 1] for row in states.values()) > scenario.max_operations_per_shift:
                yield f"shift {shift + 1}: too many operations"


def _source_faults(problem: Problem, result: Result, outflow: Series) -> Iterator[str]:
    per_day = problem.scenario.shifts_per_day
    for source in problem.network.sources:
        drawn = outflow[source.name]
        for day, limit in enumerate(source.yields_m3(problem.scenario.days)):
            if _exceeds(sum(drawn[day * per_day : (day + 1) * per_day]), limit):
                yield f"{source.name}: overdrawn on day {day + 1}"
        if source.stock_m3 is not None and _exceeds(sum(drawn), source.stock_m3):
            yield f"{source.name}: the stock is overdrawn"
        if source.max_m3h is not None:
            outlets = [
                (setting.rate_m3h if setting.times_h is None else valve.max_m3h or 0, setting.open)
                for valve, setting in zip(problem.network.valves, result.valves, strict=True)
                if valve.upstream == source.name and setting.rate_m3h > 0
            ]
            for shift in range(problem.scenario.shifts):
                if _exceeds(sum(rate_m3h * states[shift] for rate_m3h, states in outlets), source.max_m3h):
                    yield f"{source.name}: drawn too fast in shift {shift + 1}"


def _margin_faults(problem: Problem, result: Result) -> Iterator[str]:
    scenario, zones = problem.scenario, {zone.name for zone in problem.network.zones}
    for reservoir in problem.network.reservoirs if scenario.margin else ():
        outlets = [s for s in result.valves if s.upstream == reservoir.name and s.downstream in zones]
        drawn_m3 = 0.0
        for shift, level_m3 in enumerate(result.volumes_m3[reservoir.name]):
            drawn_m3 += sum(setting.rate_m3h * scenario.hours * setting.open[shift] for setting in outlets)
            if level_m3 - scenario.margin * drawn_m3 < reservoir.reserve_m3 - _rounding(
                reservoir.capacity_m3 + drawn_m3
            ):
                yield f"{reservoir.name}: the margin is not kept after shift {shift + 1}"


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
        dry = [volume <= 1e-6 for volume in inflow[zone.name]]
        if scenario.repeatable:
            dry += dry  # A wait can run from the end of one cycle into the next.
        runs = (len(list(run)) for is_dry, run in groupby(dry) if is_dry)
        dry_h = inf if scenario.repeatable and all(dry) else scenario.hours * max(runs, default=0)
        if (limit_h := scenario.dry_limit_h(zone)) is not None and dry_h > limit_h + 1e-9:
            yield f"{zone.name}: too long without water"
        waited_h, first_h = scenario.waited_hours.get(zone.name), scenario.hours * [*dry, False].index(False)
        if waited_h and limit_h is not None and first_h and waited_h + first_h > limit_h + 1e-9:
            yield f"{zone.name}: too long without water, with what it has already waited"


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


def _spans_in(scenario: Scenario, setting: Setting, shift: int) -> list[tuple[float, float]]:
    start_h = scenario.shift_start_h(shift)
    end_h = start_h + scenario.hours
    if setting.times_h is None:
        return [(start_h, end_h)] if setting.open[shift] else []
    inside = [(opens, closes) for opens, closes in setting.times_h if opens < end_h and closes > start_h]
    return [(max(opens, start_h), min(closes, end_h)) for opens, closes in inside]


def _clock_faults(problem: Problem, result: Result) -> Iterator[str]:
    """Replay in continuous time, around the valves that cannot be throttled."""
    scenario = problem.scenario
    timed_valves = {valve.ends for valve in compress(problem.network.valves, problem.is_timed())}
    timed = {name for ends in timed_valves for name in ends}
    changes: FlowChanges = defaultdict(list)
    for valve, setting in zip(problem.network.valves, result.valves, strict=True):
        if not timed.intersection(valve.ends):
            continue
        rate_m3h = (valve.max_m3h or 0.0) if valve.ends in timed_valves else setting.rate_m3h
        for shift in range(scenario.shifts):
            spans = _spans_in(scenario, setting, shift)
            planned_m3 = setting.rate_m3h * scenario.hours * setting.open[shift]
            if abs(rate_m3h * sum(closes - opens for opens, closes in spans) - planned_m3) > _rounding(planned_m3):
                yield f"{valve.label}: its times do not give the volume of shift {shift + 1}"
            for name, net_m3h in ((valve.upstream, -rate_m3h), (valve.downstream, rate_m3h * (1 - valve.loss))):
                for opens, closes in spans:
                    changes[name, shift] += [(opens, net_m3h), (closes, -net_m3h)]
        planned_m3 = setting.rate_m3h * scenario.hours * sum(setting.open)
        listed_m3 = rate_m3h * sum(closes - opens for opens, closes in setting.times_h or ())
        if listed_m3 > planned_m3 + scenario.shifts * _rounding(planned_m3):
            yield f"{valve.label}: is open outside the shifts"
    yield from _level_faults(problem, result, {key: found for key, found in changes.items() if key[0] in timed})


def _level_faults(problem: Problem, result: Result, changes: FlowChanges) -> Iterator[str]:
    """Within a shift a reservoir may leave its limits only where, and by as much as, the result says."""
    admitted_m3 = {(fault.reservoir, fault.shift): fault.by_m3 for fault in result.clock_faults}
    for reservoir in problem.network.reservoirs:
        for shift, ends in enumerate(pairwise((reservoir.initial_m3, *result.volumes_m3[reservoir.name]))):
            lowest, highest = min(reservoir.reserve_m3, *ends), max(reservoir.capacity_m3, *ends)
            level, net_m3h, outside_m3 = ends[0], 0.0, 0.0
            admitted, margin = admitted_m3.get((reservoir.name, shift), 0.0), _rounding(reservoir.capacity_m3)
            for (now, change), (then, _) in pairwise(sorted(changes.get((reservoir.name, shift), ()))):
                net_m3h += change
                level += net_m3h * (then - now)
                outside_m3 = max(outside_m3, lowest - level, level - highest)
                if not lowest - admitted - margin <= level <= highest + admitted + margin:
                    yield f"{reservoir.name}: holds {level:.3f} m³ at hour {then:.2f}"
            if admitted > outside_m3 + margin:
                yield f"{reservoir.name}: is warned of more than it strays in shift {shift + 1}"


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
        true = terms["volume"] - terms["fairness"] - terms["valves"] - terms["storage"]
        rounding = proof_gap = 0.01 + 1e-7 * abs(true)
        for name, points in terms.items():
            if not abs((result.terms or {}).get(name, inf) - points) <= 0.01 + 1e-7 * abs(points):
                yield f"the stated term {name} is not {points}"
        if problem.scenario.factors not in (None, result.factors):
            yield "the stated factors are not the scenario's"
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
    closures = 0
    for index in range(scenario.shifts):
        day, shift = index // per_day + 1, index % per_day + 1
        rank = (per_day - shift) * days + days - day + 1
        closures += rank * sum(not setting.open[index] for setting in result.valves)
    idle = sum(max(0.0, s.capacity_m3 - result.volumes_m3[s.name][-1]) ** s.relevance for s in network.stores)
    return {
        "volume": factors.volume * total,
        "fairness": factors.fairness * unfairness,
        "valves": factors.valves * closures,
        "storage": factors.storage * idle,
    }
