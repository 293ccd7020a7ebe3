"""Work out again every figure that a plan's reader is shown, from its valves and its consumption alone."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from solver.rationing.problem import Problem, Scenario
from solver.rationing.result import FEWEST_OPERATIONS, Result, Setting
from solver.supply.network import Valve, Zone

Span = tuple[float, float]
INSTANT_H = 1e-7  # A gap this short is rounding.


@dataclass(frozen=True)
class _Flow:
    """One valve by the clock."""

    spans: list[Span]  # In time order.
    arriving_m3h: float

    def at(self, hour: float) -> float:
        started = bisect_right(self.spans, hour, key=lambda span: span[0])
        return self.arriving_m3h if started and hour < self.spans[started - 1][1] else 0.0


def figure_faults(problem: Problem, result: Result) -> Iterator[str]:
    scenario, zones = problem.scenario, problem.network.zones
    if set(result.zones) != {zone.name for zone in zones}:
        yield "the zones are not those of the problem"
        return
    feeds, operations, by_crew_h = defaultdict(list), 0, []
    for valve, setting in zip(problem.network.valves, result.valves, strict=True):
        flow = _flow(scenario, valve, setting)
        feeds[valve.downstream].append(flow)
        operations += len(turned_h := _operations_h(scenario, flow.spans))
        by_crew_h += [] if valve.remote else turned_h
    yield from _crew_faults(scenario, by_crew_h)
    if result.operations != operations:
        yield f"the stated operations are {result.operations}, the true ones {operations}"
    if FEWEST_OPERATIONS in result.about("proof") and operations > _state_changes(scenario, result):
        yield "the operations are called fewest, but the proof counts only those between shifts"

    shares = []
    for zone in zones:
        used_m3 = sum(result.consumed_m3[zone.name])
        shares.append(used_m3 / (zone.daily_demand_m3 * scenario.days))
        for figure in _wrong_figures(scenario, zone, result, feeds[zone.name]):
            yield f"{zone.name}: the stated {figure} is wrong"
    if not _is_uniformity(result.uniformity, shares):
        yield "the stated uniformity is wrong"


def _wrong_figures(scenario: Scenario, zone: Zone, result: Result, feeds: list[_Flow]) -> Iterator[str]:
    stated, used_m3 = result.zones[zone.name], sum(result.consumed_m3[zone.name])
    litre_each_m3 = zone.people * scenario.days / 1000  # One litre per person a day, over the plan.
    basic_m3 = min(scenario.basic_litres_per_person_day, zone.litres_per_person_day) * litre_each_m3
    supply = sorted(span for feed in feeds for span in feed.spans)
    first_wait_h = scenario.waited_hours.get(zone.name, 0) + (supply[0][0] if supply else 24 * scenario.days)
    # Each with its stated value, its true one, and the rounding allowed.
    figures = {
        "supply in litres": (stated.litres_per_person_day, used_m3 / litre_each_m3, 1e-3),
        "share": (stated.share, used_m3 / (zone.daily_demand_m3 * scenario.days), 1e-6),
        "longest wait": (stated.longest_wait_h, max(first_wait_h, _longest_wait_h(scenario, supply)), 1e-4),
        "turn": (stated.has_turn, bool(supply), 0),
        "time with empty tanks": (stated.empty_tanks_h, _empty_tanks_h(scenario, zone, feeds), 0.01),
        "shortfall": (stated.shortfall_m3, max(0.0, basic_m3 - used_m3), 1e-3 * litre_each_m3),
    }
    for name, (said, true, rounding) in figures.items():
        if not abs(said - true) <= rounding:  # Written so that NaN fails.
            yield name
    spare_loads = stated.tanker_loads - stated.shortfall_m3 / scenario.tanker_m3
    if not -1e-5 <= spare_loads < 1:
        yield "number of tanker loads"


def _flow(scenario: Scenario, valve: Valve, setting: Setting) -> _Flow:
    arriving = 1 - valve.loss
    if setting.rate_m3h * scenario.hours * arriving <= 1e-6:
        return _Flow([], 0.0)
    if setting.times_h is not None:
        return _Flow(sorted(setting.times_h), (valve.max_m3h or 0.0) * arriving)
    starts = [scenario.shift_start_h(shift) for shift, is_open in enumerate(setting.open) if is_open]
    return _Flow([(start, start + scenario.hours) for start in starts], setting.rate_m3h * arriving)


def _gaps(scenario: Scenario, spans: list[Span]) -> list[Span]:
    """The rest of the plan's time."""
    end_h, covered_h, gaps = 24.0 * scenario.days, 0.0, []
    for start, end in [*spans, (end_h, end_h)]:
        if start > covered_h + INSTANT_H:
            gaps.append((covered_h, start))
        covered_h = max(covered_h, end)
    return gaps


def _operations_h(scenario: Scenario, spans: list[Span]) -> list[float]:
    edges = [hour for gap in _gaps(scenario, spans) for hour in gap]
    inside = [hour for hour in edges if 0 < hour < 24 * scenario.days - INSTANT_H]
    # A valve that is turned an odd number of times has to be turned back before the next cycle.
    return [0.0, *inside] if scenario.repeatable and len(inside) % 2 else inside


def _crew_faults(scenario: Scenario, operations_h: list[float]) -> Iterator[str]:
    start_h = scenario.start.hour + scenario.start.minute / 60 if scenario.start else 0
    first_h, last_h = scenario.crew_hours or (0, 24)
    for hour in operations_h:
        if (start_h + hour - first_h + 1e-6) % 24 > ((last_h - first_h) % 24 or 24) + 2e-6:
            yield f"a valve is turned at hour {hour:.2f}, when the crew is off"
    cycle_h = 24 * scenario.days if scenario.repeatable else 10**6
    for hour, count in Counter(int(start_h + hour + INSTANT_H) % cycle_h for hour in operations_h).items():
        if scenario.max_operations_per_hour is not None and count > scenario.max_operations_per_hour:
            yield f"{count} operations in hour {hour} of the clock"


def _state_changes(scenario: Scenario, result: Result) -> int:
    shifts = range(0 if scenario.repeatable else 1, scenario.shifts)
    return sum(valve.open[shift] != valve.open[shift - 1] for valve in result.valves for shift in shifts)


def _longest_wait_h(scenario: Scenario, supply: list[Span]) -> float:
    gaps = _gaps(scenario, supply)
    waits_h = [end - start for start, end in gaps]
    if scenario.repeatable and len(gaps) > 1 and gaps[0][0] == 0 and gaps[-1][1] == 24 * scenario.days:
        waits_h.append(waits_h[0] + waits_h[-1])
    return max(waits_h, default=0.0)


def _empty_tanks_h(scenario: Scenario, zone: Zone, feeds: list[_Flow]) -> float:
    """If people use all that they need whenever they have water."""
    starts = [scenario.shift_start_h(shift) for shift in range(scenario.shifts)]
    moments = {24.0 * scenario.days, *starts, *(start + scenario.hours for start in starts)}
    for feed in feeds:
        moments.update(hour for span in feed.spans for hour in span)
    level_m3, empty_h, dust, profile = zone.initial_m3, 0.0, 1e-6 * zone.daily_demand_m3, scenario.demand_profile
    for now, then in pairwise(sorted(moments)):
        middle, hours = (now + then) / 2, then - now
        shift = int(middle % 24 // scenario.hours)
        need_m3h = zone.daily_demand_m3 * profile[shift] / scenario.hours if shift < len(profile) else 0.0
        inflow_m3h = sum(feed.at(middle) for feed in feeds)
        if need_m3h > inflow_m3h + dust:
            lasts_h = level_m3 / (need_m3h - inflow_m3h)
            empty_h += hours - min(hours, lasts_h)
        elif level_m3 <= dust and inflow_m3h <= dust:
            empty_h += hours
        level_m3 = max(0.0, min(zone.capacity_m3, level_m3 + (inflow_m3h - need_m3h) * hours))
    return empty_h


def _is_uniformity(stated: float | None, shares: list[float]) -> bool:
    mean = sum(shares) / len(shares)
    if stated is None or mean == 0:
        return stated is None and mean == 0
    mean_deviation = sum(abs(share - mean) for share in shares) / len(shares)
    return abs(stated - (1 - mean_deviation / mean)) <= 1e-6
