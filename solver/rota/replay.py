"""Move a rota's water step by step in plain Python, for the check. It shares nothing with the simulator."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from math import inf

from solver.rota.problem import Problem
from solver.rota.result import Rota


def steps_during(spans: Iterable[Sequence[float]], period_h: float, step_h: float, step_count: int) -> list[bool]:
    """Spans repeat every `period_h`, and may run past its end."""
    period = round(period_h / step_h)
    inside = [False] * period
    for start_h, end_h in spans:
        length_h = end_h - start_h if end_h > start_h else end_h - start_h + period_h
        for step in range(round(start_h / step_h), round((start_h + length_h) / step_h)):
            inside[step % period] = True
    return inside * (step_count // period)


@dataclass(slots=True, eq=False)
class Pipe:
    upstream: "Place"
    kept: float
    most_m3: float  # In a step.
    is_open: list[bool]
    is_flowing: list[bool]  # Open, and outside its off hours.
    asked_m3: float = 0.0


@dataclass(slots=True, eq=False)
class Place:
    """A source, a reservoir or a zone. Volumes that are not levels or totals are for one step."""

    name: str
    capacity_m3: float = 0.0
    reserve_m3: float = 0.0
    rate_m3: float = 0.0
    yield_m3: float = inf
    draw_m3: float = 0.0
    leak_m3: float = 0.0
    daily_demand_m3: float = 0.0
    feeds: list[Pipe] = field(default_factory=list)
    has_outlet: bool = False

    level_m3: float = 0.0
    lowest_m3: float = 0.0
    total_m3: float = 0.0  # Given by a source, or used by a zone's people.
    short_steps: int = 0

    stock_m3: float = 0.0  # What it can give without its feeds.
    offer_m3: float = 0.0
    asked_m3: float = 0.0  # By its outlets, and by a zone's own houses and leaks.
    to_tanks_m3: float = 0.0
    part: float = 1.0  # Of what is asked, how much it gives.


class Replay:
    def __init__(self, problem: Problem, rota: Rota) -> None:
        network, scenario, days = problem.network, problem.scenario, rota.cycle_days or 1
        step_h = self.step_h = scenario.step_minutes / 60
        self.step_count = round(24 * days / step_h)
        self._by_hour = scenario.hourly_demand or (1 / 24,) * 24
        self.places: dict[str, Place] = {}
        for source in network.sources:
            self.places[source.name] = Place(
                source.name, rate_m3=source.rate_m3h * step_h, yield_m3=source.yield_m3 * days
            )
        for reservoir in network.reservoirs:
            self.places[reservoir.name] = Place(reservoir.name, reservoir.capacity_m3, reservoir.reserve_m3)
        for zone in network.zones:
            self.places[zone.name] = Place(
                zone.name,
                zone.capacity_m3,
                draw_m3=scenario.draw_m3h(zone) * step_h,
                leak_m3=zone.leak_m3h * step_h,
                daily_demand_m3=zone.daily_demand_m3,
            )
        self.pipes: list[Pipe] = []
        for valve, setting in zip(network.valves, rota.valves, strict=True):
            turns_h = [(0, 24 * days)] if setting.turns_h is None else setting.turns_h
            is_open = steps_during(turns_h, 24 * days, step_h, self.step_count)
            is_off = steps_during(valve.off_hours, 24, step_h, self.step_count)
            most_m3h = min(rate for rate in (valve.max_m3h, setting.limit_m3h, inf) if rate is not None)
            is_flowing = [opened and not off for opened, off in zip(is_open, is_off, strict=True)]
            self.pipes.append(Pipe(self.places[valve.upstream], 1 - valve.loss, most_m3h * step_h, is_open, is_flowing))
            self.places[valve.downstream].feeds.append(self.pipes[-1])
            self.places[valve.upstream].has_outlet = True
        self.sources = [self.places[source.name] for source in network.sources]
        feeders = {place: [pipe.upstream for pipe in place.feeds] for place in self.places.values()}
        self._downhill = [place for place in TopologicalSorter(feeders).static_order() if place not in self.sources]

    def run(
        self,
        start_m3: Mapping[str, float],
        draw_factor: float = 1.0,
        yield_factor: float | None = None,
        after_each_step: Callable[[int], None] = lambda step: None,
        steps: range | None = None,
    ) -> bool:
        """One cycle, or these steps of it. Says whether some zone was short; the rest is left in the places."""
        for place in self.places.values():
            place.level_m3 = place.lowest_m3 = start_m3.get(place.name, 0.0)
            place.total_m3, place.short_steps = 0.0, 0
        suppliers = [place for place in self._downhill if place.has_outlet]
        for step in range(self.step_count) if steps is None else steps:
            part_of_day = self._by_hour[int(step * self.step_h) % 24] * self.step_h
            for source in self.sources:
                source.offer_m3, source.asked_m3 = source.rate_m3, 0.0
                if yield_factor is not None:
                    left_m3 = max(0.0, source.yield_m3 * yield_factor - source.total_m3)
                    source.offer_m3 = min(source.rate_m3 * yield_factor, left_m3)
            for place in suppliers:
                _offer(place, step)
            for place in reversed(self._downhill):
                _ask(place, step, part_of_day, draw_factor)
            for source in self.sources:
                source.part = min(1.0, source.offer_m3 / source.asked_m3) if source.asked_m3 else 1.0
                source.total_m3 += source.asked_m3 * source.part
            for place in self._downhill:
                _give(place, step, part_of_day)
            after_each_step(step)
        return any(place.short_steps for place in self._downhill)


def _offer(place: Place, step: int) -> None:
    place.stock_m3 = 0.0 if place.daily_demand_m3 else max(0.0, place.level_m3 - place.reserve_m3)
    place.offer_m3 = place.stock_m3
    for pipe in place.feeds:
        if pipe.is_flowing[step]:
            place.offer_m3 += min(pipe.most_m3, pipe.upstream.offer_m3) * pipe.kept


def _ask(place: Place, step: int, part_of_day: float, draw_factor: float) -> None:
    wanted_m3 = place.capacity_m3 - place.level_m3
    if place.daily_demand_m3:
        place.to_tanks_m3 = min(place.draw_m3 * draw_factor, wanted_m3 + place.daily_demand_m3 * part_of_day)
        place.asked_m3 += place.to_tanks_m3 + place.leak_m3
        wanted_m3 = 0.0
    wanted_m3 += place.asked_m3
    for pipe in place.feeds:
        if pipe.is_flowing[step]:
            pipe.asked_m3 = max(0.0, min(pipe.most_m3, pipe.upstream.offer_m3, wanted_m3 / pipe.kept))
            pipe.upstream.asked_m3 += pipe.asked_m3
            wanted_m3 -= pipe.asked_m3 * pipe.kept


def _give(place: Place, step: int, part_of_day: float) -> None:
    got_m3 = piped_m3 = 0.0
    for pipe in place.feeds:
        if pipe.is_flowing[step]:
            got_m3 += pipe.asked_m3 * pipe.upstream.part * pipe.kept
            piped_m3 += pipe.most_m3 * pipe.kept
    asked_m3, place.asked_m3 = place.asked_m3, 0.0
    has_m3 = got_m3 + place.stock_m3
    place.part = has_m3 / asked_m3 if has_m3 < asked_m3 else 1.0
    if not place.daily_demand_m3:
        place.level_m3 += got_m3 - asked_m3 * place.part
        place.lowest_m3 = min(place.lowest_m3, place.level_m3)
        return
    if piped_m3 and got_m3 < min(asked_m3, piped_m3) * (1 - 1e-4) - 1e-3:
        place.short_steps += 1
    in_tanks_m3 = place.level_m3 + place.to_tanks_m3 * place.part
    used_m3 = min(in_tanks_m3, place.daily_demand_m3 * part_of_day)
    place.level_m3 = in_tanks_m3 - used_m3
    place.total_m3 += used_m3
