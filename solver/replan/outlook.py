"""Follow a published timetable through the days, with what has happened to it on the way."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import ceil, inf

from solver.replan.course import replay_of
from solver.rota.problem import Problem as RotaProblem
from solver.rota.result import Setting
from solver.supply.departures import Shortage
from solver.supply.intervals import Interval, common
from solver.supply.timetable import Timetable

SET_RATES_STEP_H = 0.5


@dataclass(frozen=True)
class Happening:
    """Levels are set once. Limits, by valve, and sources' rates hold until they are set again."""

    at_h: float
    levels_m3: Mapping[str, float] = field(default_factory=dict)
    limits_m3h: Mapping[int, float | None] = field(default_factory=dict)
    rates_m3h: Mapping[str, float | None] = field(default_factory=dict)  # None is the usual rate.


@dataclass(frozen=True)
class Stretch:
    """What to follow. It begins where a cycle does."""

    first_h: float
    last_h: float
    turns_h: Sequence[Sequence[Interval]]  # By valve.
    happenings: Sequence[Happening] = ()
    draw_factors: Mapping[str, float] = field(default_factory=dict)  # By zone.


class Trace:
    def __init__(self, stretch: Stretch, start_m3: Mapping[str, float], sources: Sequence[str]) -> None:
        self.hours = [stretch.first_h]
        self.levels_m3 = {name: [volume_m3] for name, volume_m3 in start_m3.items()}
        self.flows_m3h: dict[str, list[float]] = {name: [] for name in sources}  # From each hour to the next.
        self.shortages: list[tuple[float, str, str]] = []  # When, the place that ran out, and the zone.
        self._jumps: dict[tuple[str, int], list[tuple[float, float]]] = defaultdict(list)  # By place and step's end.
        self._waiting = sorted(stretch.happenings, key=lambda happening: happening.at_h)

    def level_m3(self, name: str, at_h: float) -> float:
        hours, levels = self.hours, self.levels_m3[name]
        after = min(max(bisect_right(hours, at_h), 1), len(hours) - 1)
        part = (at_h - hours[after - 1]) / (hours[after] - hours[after - 1]) if after else 0
        jumps = self._jumps.get((name, after), ()) if after else ()
        flowed_m3 = levels[after] - levels[after - 1] - sum(by_m3 for _h, by_m3 in jumps)
        return levels[after - 1] + flowed_m3 * min(max(part, 0), 1) + sum(m3 for when_h, m3 in jumps if when_h <= at_h)

    def flow_m3h(self, source: str, at_h: float) -> float:
        flows = self.flows_m3h[source]
        return flows[min(max(bisect_right(self.hours, at_h) - 1, 0), len(flows) - 1)]

    def first_shortage(self, after_h: float) -> Shortage | None:
        """With every zone that the same places leave short, then or later."""
        if not (coming := [own for own in self.shortages if own[0] >= after_h]):
            return None
        run_out = list(dict.fromkeys(place for at_h, place, _zone in coming if at_h == coming[0][0]))
        return Shortage(
            coming[0][0], run_out, list(dict.fromkeys(zone for _, place, zone in coming if place in run_out))
        )

    def due(self, capacities_m3: Mapping[str, float]) -> list[Happening]:
        """Those up to its last hour, with their levels already set. One between two steps is carried to the second."""
        found = []
        while self._waiting and self._waiting[0].at_h <= self.hours[-1] + 1e-9:
            found.append(happening := self._waiting.pop(0))
            for name, volume_m3 in happening.levels_m3.items():
                was_m3 = self.levels_m3[name][-1]
                moved_m3 = min(max(was_m3 + volume_m3 - self.level_m3(name, happening.at_h), 0.0), capacities_m3[name])
                self.levels_m3[name][-1] = moved_m3
                self._jumps[name, len(self.hours) - 1].append((happening.at_h, moved_m3 - was_m3))
        return found


def follow_rota(problem: RotaProblem, timetable: Timetable, stretch: Stretch) -> Trace:
    network, first_h, days = problem.network, stretch.first_h, ceil((stretch.last_h - stretch.first_h) / 24)
    settings = [
        Setting(
            upstream=times.valve.upstream,
            downstream=times.valve.downstream,
            turns_h=tuple((a - first_h, b - first_h) for a, b in common([(first_h, first_h + 24 * days)], turns_h)),
            limit_m3h=times.limit_m3h,
        )
        for times, turns_h in zip(timetable.valves, stretch.turns_h, strict=True)
    ]
    replay = replay_of(problem, settings, days)
    places, step_h = replay.places, replay.step_h
    for name, factor in stretch.draw_factors.items():
        places[name].draw_m3 *= factor
    capacities_m3 = {store.name: store.capacity_m3 for store in network.stores}
    usual_m3h = {source.name: source.rate_m3h for source in network.sources}
    trace = Trace(stretch, {name: timetable.volumes_m3[name][0] for name in capacities_m3}, list(usual_m3h))

    def take_happenings() -> None:
        for happening in trace.due(capacities_m3):
            for name in happening.levels_m3:
                places[name].level_m3 = trace.levels_m3[name][-1]
            for index, limit_m3h in happening.limits_m3h.items():
                rates_m3h = (limit_m3h, network.valves[index].max_m3h, inf)
                replay.pipes[index].most_m3 = step_h * min(rate for rate in rates_m3h if rate is not None)
            for name, rate_m3h in happening.rates_m3h.items():
                places[name].rate_m3 = step_h * (usual_m3h[name] if rate_m3h is None else rate_m3h)

    def record(step: int) -> None:
        for name, levels_m3 in trace.levels_m3.items():
            place = places[name]
            levels_m3.append(place.level_m3)
            if place.short_steps:
                place.short_steps = 0
                feeders = (pipe.upstream for pipe in place.feeds if pipe.is_flowing[step])
                trace.shortages += [(trace.hours[-1], own.name, name) for own in feeders if not own.daily_demand_m3]
        for source in replay.sources:
            trace.flows_m3h[source.name].append(source.asked_m3 * source.part / step_h)
        trace.hours.append(first_h + (step + 1) * step_h)
        take_happenings()

    take_happenings()
    replay.run({name: levels_m3[0] for name, levels_m3 in trace.levels_m3.items()}, after_each_step=record)
    return trace


def follow_set_rates(timetable: Timetable, stretch: Stretch) -> Trace:
    """A shift plan's flows are set, so what a reservoir lacks stays missing. Household tanks are not followed."""
    network, step_h = timetable.network, SET_RATES_STEP_H
    reservoirs = {reservoir.name: reservoir for reservoir in network.reservoirs}
    capacities_m3 = {name: reservoir.capacity_m3 for name, reservoir in reservoirs.items()}
    sources = [source.name for source in network.sources]
    trace = Trace(stretch, {name: timetable.volumes_m3[name][0] for name in reservoirs}, sources)
    steps = ceil((stretch.last_h - stretch.first_h) / step_h)
    passed_m3 = []
    for times, turns_h in zip(timetable.valves, stretch.turns_h, strict=True):
        own, rate_m3h = [0.0] * steps, times.rate_m3h * stretch.draw_factors.get(times.valve.downstream, 1.0)
        for opens_h, closes_h in common([(stretch.first_h, stretch.first_h + steps * step_h)], turns_h):
            opens, closes = (opens_h - stretch.first_h) / step_h, (closes_h - stretch.first_h) / step_h
            for step in range(int(opens), min(ceil(closes), steps)):
                own[step] += rate_m3h * step_h * (min(closes, step + 1) - max(opens, step))
        passed_m3.append(own)
    most_m3h: dict[str, float | None] = {}
    for step in range(steps):
        for happening in trace.due(capacities_m3):
            most_m3h |= happening.rates_m3h
        flowing = [(valve, own[step]) for valve, own in zip(network.valves, passed_m3, strict=True) if own[step]]
        parts, net_m3 = {}, dict.fromkeys(reservoirs, 0.0)
        for name in sources:
            asked_m3h, limit_m3h = (
                sum(m3 for valve, m3 in flowing if valve.upstream == name) / step_h,
                most_m3h.get(name),
            )
            parts[name] = 1.0 if limit_m3h is None or asked_m3h <= limit_m3h else limit_m3h / asked_m3h
            trace.flows_m3h[name].append(asked_m3h * parts[name])
        for valve, volume_m3 in flowing:
            if valve.upstream in net_m3:
                net_m3[valve.upstream] -= volume_m3
            if valve.downstream in net_m3:
                net_m3[valve.downstream] += volume_m3 * parts.get(valve.upstream, 1.0) * (1 - valve.loss)
        run_out = [v.upstream for v, _m3 in flowing if parts.get(v.upstream, 1) < 1 and v.downstream not in reservoirs]
        for name, reservoir in reservoirs.items():
            level_m3 = trace.levels_m3[name][-1] + net_m3[name]
            if level_m3 < reservoir.reserve_m3 - 1e-3 * reservoir.capacity_m3 and net_m3[name] < 0:
                run_out.append(name)
            trace.levels_m3[name].append(min(max(level_m3, 0.0), reservoir.capacity_m3))
        for name in run_out:
            below = [name]
            for place in below:
                below += [v.downstream for v in network.valves if v.upstream == place and v.downstream not in below]
            trace.shortages += [(trace.hours[-1], name, zone) for zone in below[1:] if zone not in reservoirs]
        trace.hours.append(stretch.first_h + (step + 1) * step_h)
    trace.due(capacities_m3)
    return trace
