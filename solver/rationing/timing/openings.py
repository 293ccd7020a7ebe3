"""When each valve is really open."""

from collections.abc import Iterable

from solver.rationing.problem import Problem, Scenario
from solver.rationing.result import Setting
from solver.supply import intervals
from solver.supply.intervals import Interval, merged
from solver.supply.network import Valve

NO_FLOW_M3 = 1e-6


def flows(scenario: Scenario, valve: Valve, setting: Setting) -> bool:
    """A valve that the model leaves open at rate 0 is, for everyone else, closed."""
    return any(setting.open) and setting.rate_m3h * scenario.hours * (1 - valve.loss) > NO_FLOW_M3


def real_rate_m3h(valve: Valve, setting: Setting) -> float:
    return setting.rate_m3h if setting.times_h is None or valve.max_m3h is None else valve.max_m3h


def openings(scenario: Scenario, valve: Valve, setting: Setting) -> list[Interval]:
    if not flows(scenario, valve, setting):
        return []
    if setting.times_h is not None:
        return merged(setting.times_h)
    starts = (scenario.shift_start_h(shift) for shift, is_open in enumerate(setting.open) if is_open)
    return merged((start, start + scenario.hours) for start in starts)


def supply_times(problem: Problem, settings: Iterable[Setting]) -> dict[str, list[Interval]]:
    """By zone, when water comes through any of its feeds."""
    times: dict[str, list[Interval]] = {zone.name: [] for zone in problem.network.zones}
    for valve, setting in zip(problem.network.valves, settings, strict=True):
        if valve.downstream in times:
            times[valve.downstream] += openings(problem.scenario, valve, setting)
    return {name: merged(spans) for name, spans in times.items()}


def operations(problem: Problem, settings: Iterable[Setting]) -> int:
    """Every opening and closing by the clock, after the settings at the start."""
    scenario = problem.scenario
    return sum(
        intervals.operations(openings(scenario, valve, setting), 24.0 * scenario.days, scenario.repeatable)
        for valve, setting in zip(problem.network.valves, settings, strict=True)
    )
