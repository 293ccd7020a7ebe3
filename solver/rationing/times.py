"""When each valve is really open. Every page and printout takes its times from here."""

from collections.abc import Iterable

from solver.rationing.problem import Problem, Scenario, Valve
from solver.rationing.result import Interval, Setting

NO_FLOW_M3 = 1e-6
TOUCHING_H = 1e-7


def merged(intervals: Iterable[Interval]) -> list[Interval]:
    joined: list[Interval] = []
    for start, end in sorted(intervals):
        if joined and start <= joined[-1][1] + TOUCHING_H:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def repeated(intervals: Iterable[Interval], period_h: float, cycles: int) -> list[Interval]:
    return merged(
        (start + cycle * period_h, end + cycle * period_h) for start, end in intervals for cycle in range(cycles)
    )


def flows(scenario: Scenario, valve: Valve, setting: Setting) -> bool:
    """A valve that the model leaves open at rate 0 is, for everyone else, closed."""
    return any(setting.open) and setting.rate_m3h * scenario.hours * (1 - valve.loss) > NO_FLOW_M3


def real_rate_m3h(valve: Valve, setting: Setting) -> float:
    return setting.rate_m3h if valve.throttle or valve.max_m3h is None else valve.max_m3h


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
    return {name: merged(intervals) for name, intervals in times.items()}
