"""What each zone gets from a shift plan, by the clock."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from solver.rationing.problem import Problem, Scenario
from solver.rationing.result import Setting
from solver.rationing.timing.openings import openings, real_rate_m3h, supply_times
from solver.supply.intervals import Interval, longest_gap_h
from solver.supply.network import Zone
from solver.supply.service import Service, shortfall_m3, tanker_loads


def zone_services(problem: Problem, settings: Sequence[Setting], used_m3: Mapping[str, float]) -> dict[str, Service]:
    scenario, supply = problem.scenario, supply_times(problem, settings)
    changes: dict[str, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for valve, setting in zip(problem.network.valves, settings, strict=True):
        arriving_m3h = real_rate_m3h(valve, setting) * (1 - valve.loss)
        for start, end in openings(scenario, valve, setting):
            changes[valve.downstream][start] += arriving_m3h
            changes[valve.downstream][end] -= arriving_m3h
    services = {}
    for zone in problem.network.zones:
        litres = 1000 * used_m3[zone.name] / zone.people / scenario.days
        lacking_m3 = shortfall_m3(zone, litres, scenario.basic_litres_per_person_day, scenario.days)
        services[zone.name] = Service(
            litres_per_person_day=litres,
            share=litres / zone.litres_per_person_day,
            longest_wait_h=_longest_wait_h(scenario, zone, supply[zone.name]),
            has_turn=bool(supply[zone.name]),
            empty_tanks_h=_empty_tanks_h(scenario, zone, changes[zone.name]),
            shortfall_m3=lacking_m3,
            tanker_loads=tanker_loads(lacking_m3, scenario.tanker_m3),
        )
    return services


def _longest_wait_h(scenario: Scenario, zone: Zone, supply: list[Interval]) -> float:
    end_h = 24.0 * scenario.days
    first_h = scenario.waited_hours.get(zone.name, 0) + (supply[0][0] if supply else end_h)
    return max(round(first_h, 6), longest_gap_h(supply, end_h, scenario.repeatable))


def _empty_tanks_h(scenario: Scenario, zone: Zone, inflow_changes: Mapping[float, float]) -> float:
    """Replay the plan with residents using all that they need whenever there is water."""
    need_changes: dict[float, float] = defaultdict(float)
    for shift, part in enumerate(scenario.demand_profile * scenario.days):
        need_changes[scenario.shift_start_h(shift)] += zone.daily_demand_m3 * part / scenario.hours
        need_changes[scenario.shift_start_h(shift) + scenario.hours] -= zone.daily_demand_m3 * part / scenario.hours
    level_m3, inflow_m3h, need_m3h, empty_h = zone.initial_m3, 0.0, 0.0, 0.0
    rounding = 1e-6 * zone.daily_demand_m3
    for now, then in pairwise(sorted({*inflow_changes, *need_changes, 24.0 * scenario.days})):
        inflow_m3h += inflow_changes.get(now, 0.0)
        need_m3h += need_changes.get(now, 0.0)
        if need_m3h - inflow_m3h > rounding:
            empty_h += max(0.0, then - now - level_m3 / (need_m3h - inflow_m3h))
        elif level_m3 <= rounding and inflow_m3h <= rounding:
            empty_h += then - now
        level_m3 = min(max(0.0, level_m3 + (inflow_m3h - need_m3h) * (then - now)), zone.capacity_m3)
    return round(empty_h, 3)
