"""A problem for one cycle length, as arrays. Volumes are in m³ a step unless a name says otherwise."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from math import inf

import numpy as np

from solver.array_types import Bools, Floats
from solver.rota.problem import Problem
from solver.supply.intervals import Interval

DAYTIME_H = (6, 22)


@dataclass(frozen=True)
class Settings:
    """A rota, as the valves see it."""

    is_open: Bools  # By valve and step.
    limit_m3h: Floats  # By valve; inf where there is none.


class CycleArrays:
    """Places are numbered sources first, then reservoirs, then zones. A `zone` counts among the zones alone."""

    def __init__(self, problem: Problem, days: int) -> None:
        network, scenario = problem.network, problem.scenario
        self.problem, self.days, self.step_h = problem, days, scenario.step_h
        self.steps_a_day = round(24 / self.step_h)
        self.step_count = days * self.steps_a_day
        self.hours: Floats = np.arange(self.step_count, dtype=float) * self.step_h
        self.is_night = ~self.daily([DAYTIME_H])

        self.names = [place.name for place in (*network.sources, *network.reservoirs, *network.zones)]
        self.first_reservoir = len(network.sources)
        self.first_zone = self.first_reservoir + len(network.reservoirs)
        self.capacity_m3 = np.array([0.0] * self.first_reservoir + [store.capacity_m3 for store in network.stores])
        self.reserve_m3 = np.array([0.0] * self.first_reservoir + [store.reserve_m3 for store in network.stores])
        self.source_step_m3 = np.array([source.rate_m3h * self.step_h for source in network.sources])
        self.source_cycle_m3 = np.array([source.yield_m3 * days for source in network.sources])
        self.source_most_m3 = np.minimum(self.source_cycle_m3, self.source_step_m3 * self.step_count)
        self.usable_m3 = self.capacity_m3 - self.reserve_m3

        self.draw = np.array([scenario.draw_m3h(zone) * self.step_h for zone in network.zones])
        self.leak = np.array([zone.leak_m3h * self.step_h for zone in network.zones])
        self.daily_demand_m3 = np.array([zone.daily_demand_m3 for zone in network.zones])
        self.priority = np.array([zone.priority for zone in network.zones])
        by_hour = np.array(scenario.hourly_demand or [1 / 24] * 24)
        self.part_of_day: Floats = by_hour[self.hours.astype(int) % 24] * self.step_h  # Of a day's use, by step.
        self._join_places()
        self._read_timetable()

    def _join_places(self) -> None:
        valves, number = self.problem.network.valves, {name: place for place, name in enumerate(self.names)}
        self.upstream = [number[valve.upstream] for valve in valves]
        self.downstream = [number[valve.downstream] for valve in valves]
        self.kept = np.array([1 - valve.loss for valve in valves])
        self.pipe = np.array([inf if valve.max_m3h is None else valve.max_m3h * self.step_h for valve in valves])
        self.runs: Bools = np.array([~self.daily(valve.off_hours) for valve in valves])  # By valve and step.
        self.is_manual = np.array([not valve.remote for valve in valves])
        self.feeds: list[list[int]] = [[] for _ in self.names]
        self.outlets: list[list[int]] = [[] for _ in self.names]
        for valve in range(len(valves)):
            self.feeds[self.downstream[valve]].append(valve)
            self.outlets[self.upstream[valve]].append(valve)
        feeders = {place: [self.upstream[valve] for valve in feeds] for place, feeds in enumerate(self.feeds)}
        self.downhill = list(TopologicalSorter(feeders).static_order())  # Each place after all that feed it.

    def _read_timetable(self) -> None:
        valves = self.problem.network.valves
        self.given_open: dict[int, Bools] = {}
        self.given_limit_m3h: dict[int, float] = {}
        valve_at = {valve.ends: index for index, valve in enumerate(valves)}
        for given in self.problem.scenario.timetable:
            valve = valve_at[given.ends]
            turns_h = [(0, 24 * self.days)] if given.turns_h is None else given.turns_h
            self.given_open[valve] = self._during(turns_h, 24 * self.days)
            if given.limit_m3h is not None:
                self.given_limit_m3h[valve] = given.limit_m3h
        self.most = self.pipe.copy()  # What a valve can pass, given its pipe, its source and the timetable.
        for valve, place in enumerate(self.upstream):
            offered = self.source_step_m3[place] if place < self.first_reservoir else inf
            self.most[valve] = min(self.pipe[valve], offered, self.given_limit_m3h.get(valve, inf) * self.step_h)

    @property
    def zone_count(self) -> int:
        return len(self.draw)

    @property
    def valve_count(self) -> int:
        return len(self.kept)

    @property
    def reservoirs(self) -> range:
        return range(self.first_reservoir, self.first_zone)

    def is_junction(self, place: int) -> bool:
        """Whether water is split or gathered here: anywhere but at a zone that is simply the end of one pipe."""
        return place < self.first_zone or bool(self.outlets[place]) or len(self.feeds[place]) > 1

    def daily(self, spans: Iterable[Sequence[float]]) -> Bools:
        """The steps that start in these spans of the clock."""
        return self._during(spans, 24)

    def _during(self, spans: Iterable[Sequence[float]], period_h: float) -> Bools:
        inside = np.zeros(self.step_count, dtype=bool)
        for start_h, end_h in spans:
            length_h = end_h - start_h if end_h > start_h else end_h - start_h + period_h
            inside |= (self.hours - start_h) % period_h < length_h
        return inside

    def given_settings(self) -> Settings:
        """What the timetable gives, with every other valve wide open."""
        is_open, limit_m3h = np.ones((self.valve_count, self.step_count), dtype=bool), np.full(self.valve_count, inf)
        for valve, given in self.given_open.items():
            is_open[valve] = given
        for valve, limit in self.given_limit_m3h.items():
            limit_m3h[valve] = limit
        return Settings(is_open, limit_m3h)

    def wet(self, settings: Settings) -> Bools:
        """By zone and step, whether any of its feeds is open and running."""
        flowing = settings.is_open & self.runs
        return np.array([flowing[feeds].any(axis=0) for feeds in self.feeds[self.first_zone :]])

    def turns_h(self, is_open: Bools) -> tuple[Interval, ...] | None:
        """One valve's steps as a result file has them."""
        if is_open.all():
            return None
        was_open = np.roll(is_open, 1)
        opens_h, closes_h = self.hours[is_open & ~was_open].tolist(), self.hours[was_open & ~is_open].tolist()
        if closes_h and closes_h[0] < opens_h[0]:
            closes_h = [*closes_h[1:], closes_h[0] + 24 * self.days]
        return tuple(zip(opens_h, closes_h, strict=True))


def turned(is_open: Bools) -> Bools:
    """Along the first axis, the steps at whose start a valve is opened or closed."""
    return np.not_equal(is_open, np.concatenate([is_open[-1:], is_open[:-1]]))


def longest_gap(wet: Bools) -> Floats:
    """By column, the most steps in a row without water, round the cycle; inf if there is never any."""
    steps = np.arange(1, len(wet) + 1, dtype=np.int16)[:, None]
    last_wet = np.maximum.accumulate(wet * steps, axis=0)
    round_the_end = len(wet) - last_wet[-1] + wet.argmax(axis=0)
    return np.where(last_wet[-1] > 0, np.maximum((steps - last_wet).max(axis=0), round_the_end), inf)
