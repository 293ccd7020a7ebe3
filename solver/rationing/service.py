"""What a plan means to the people who live by it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import ceil

from solver.messages import Message, Value, say
from solver.rationing import times
from solver.rationing.problem import Problem, Scenario, Zone
from solver.rationing.result import Interval, Service, Setting


def zone_services(problem: Problem, settings: Sequence[Setting], used_m3: Mapping[str, float]) -> dict[str, Service]:
    scenario, supply = problem.scenario, times.supply_times(problem, settings)
    changes: dict[str, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for valve, setting in zip(problem.network.valves, settings, strict=True):
        arriving_m3h = times.real_rate_m3h(valve, setting) * (1 - valve.loss)
        for start, end in times.openings(scenario, valve, setting):
            changes[valve.downstream][start] += arriving_m3h
            changes[valve.downstream][end] -= arriving_m3h
    services = {}
    for zone in problem.network.zones:
        litres = 1000 * used_m3[zone.name] / zone.people / scenario.days
        basic = min(scenario.basic_litres_per_person_day, zone.litres_per_person_day)
        shortfall_m3 = max(0.0, round(basic - litres, 3)) * zone.people * scenario.days / 1000
        services[zone.name] = Service(
            litres_per_person_day=litres,
            share=litres / zone.litres_per_person_day,
            longest_wait_h=_longest_wait_h(scenario, supply[zone.name]),
            empty_tanks_h=_empty_tanks_h(scenario, zone, changes[zone.name]),
            shortfall_m3=shortfall_m3,
            tanker_loads=ceil(round(shortfall_m3 / scenario.tanker_m3, 6)),
        )
    return services


def uniformity(services: Mapping[str, Service]) -> float | None:
    """Christiansen's coefficient over the zones' shares: 1 when all are equal."""
    shares = [service.share for service in services.values()]
    mean = sum(shares) / len(shares)
    return 1 - sum(abs(share - mean) for share in shares) / sum(shares) if mean > 0 else None


def supply_sentence(litres: Mapping[str, float], shares: Mapping[str, float]) -> Message:
    # Rounding twice keeps 82.4999999 and 82.5000001 together.
    least, most = (round(round(extreme(litres.values()), 3)) for extreme in (min, max))
    percents = {round(round(100 * share, 3)) for share in shares.values()}
    if most == 0:
        return say("No zone gets any water.")
    if least == most and len(percents) == 1:
        return say(
            "Every zone gets %(litres)s litres per person a day, %(percent)s%% of demand.",
            litres=least,
            percent=min(percents),
        )
    if len(percents) == 1:
        return say(
            "Every zone gets %(percent)s%% of its demand, from %(least)s to %(most)s litres per person a day.",
            percent=min(percents),
            least=least,
            most=most,
        )
    worst, *tied = (name for name, share in shares.items() if round(round(100 * share, 3)) == min(percents))
    if tied:
        values: dict[str, Value] = {"least": least, "most": most, "zones": [worst, *tied], "percent": min(percents)}
        if least == most:
            return say(
                "Every zone gets %(least)s litres per person a day. %(zones)s are worst off, with %(percent)s%% of "
                "their demand.",
                **values,
            )
        return say(
            "Zones get %(least)s to %(most)s litres per person a day. %(zones)s are worst off, with %(percent)s%% of "
            "their demand.",
            **values,
        )
    if least == most:
        return say(
            "Every zone gets %(litres)s litres per person a day. %(zone)s is worst off, with %(percent)s%% of "
            "its demand.",
            litres=least,
            zone=worst,
            percent=min(percents),
        )
    return say(
        "Zones get %(least)s to %(most)s litres per person a day. %(zone)s is worst off, with %(percent)s%% of "
        "its demand.",
        least=least,
        most=most,
        zone=worst,
        percent=min(percents),
    )


def headline(services: Mapping[str, Service]) -> list[Message]:
    """The answer in two sentences."""
    supply = supply_sentence(
        {name: service.litres_per_person_day for name, service in services.items()},
        {name: service.share for name, service in services.items()},
    )
    longest = max(service.longest_wait_h for service in services.values())
    waiting = [name for name, service in services.items() if service.longest_wait_h > longest - 1e-6]
    if longest < 0.05:
        return [supply, say("Water flows to every zone all the time.")]
    return [supply, say("The longest wait is %(hours)s hours, in %(zones)s.", hours=round(longest, 1), zones=waiting)]


def _longest_wait_h(scenario: Scenario, supply: list[Interval]) -> float:
    end_h = 24.0 * scenario.days
    if not supply:
        return end_h
    before, after = supply[0][0], end_h - supply[-1][1]
    waits = [start - end for (_, end), (start, _) in pairwise(supply)]
    return round(max(0.0, *waits, *([before + after] if scenario.repeatable else [before, after])), 6)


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
