"""A changed timetable in plain Python: where its water goes, and what it means for each zone."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from solver.replan.problem import Problem
from solver.replan.result import ZoneChange
from solver.rota.problem import Problem as RotaProblem
from solver.rota.replay import Replay
from solver.rota.result import Rota, Setting
from solver.supply.departures import off_spans_h
from solver.supply.intervals import Interval, common, merged, without


def replay_of(problem: RotaProblem, settings: Sequence[Setting], days: int) -> Replay:
    return Replay(problem, Rota(status="feasible", cycle_days=days, valves=tuple(settings)))


def levels_of(replay: Replay) -> dict[str, float]:
    return {name: place.level_m3 for name, place in replay.places.items() if place not in replay.sources}


def expected_levels_m3(change: Problem) -> dict[str, float]:
    """At the present hour, by what was promised."""
    past = replay_of(change.problem, change.promised_settings(), change.days)
    past.run(change.rota.start_m3, steps=range(change.steps.start))
    return levels_of(past)


@dataclass(frozen=True)
class Passage:
    """The days of the change."""

    shares: dict[str, float]
    short_zones: list[str]
    drawn_m3: dict[str, float]
    end_m3: dict[str, float]


def passage(
    change: Problem,
    town: RotaProblem,
    settings: Sequence[Setting],
    start_m3: Mapping[str, float],
    watch: Callable[[Replay], None] = lambda replay: None,
) -> Passage:
    replay = replay_of(town, settings, change.days)
    replay.run(start_m3, steps=change.steps, after_each_step=lambda step: watch(replay))
    days, places = (change.end_h - change.now_h) / 24, replay.places
    return Passage(
        {zone.name: places[zone.name].total_m3 / zone.daily_demand_m3 / days for zone in town.network.zones},
        [name for name, place in places.items() if place.short_steps],
        {source.name: source.total_m3 for source in replay.sources},
        levels_of(replay),
    )


def open_by_zone(change: Problem, settings: Sequence[Setting]) -> dict[str, list[Interval]]:
    """From the present on, when any of a zone's valves is open."""
    turns: dict[str, list[Interval]] = defaultdict(list)
    for setting in settings:
        turns[setting.downstream] += setting.turns_h or ()
    ahead = [(change.now_h, change.end_h)]
    return {zone.name: common(ahead, turns[zone.name]) for zone in change.problem.network.zones}


def water_by_zone(change: Problem, settings: Sequence[Setting]) -> dict[str, list[Interval]]:
    """The same, less the hours in which a pump is off."""
    running = []
    for valve, setting in zip(change.problem.network.valves, settings, strict=True):
        off_h = off_spans_h(valve, range(-1, change.days))
        running.append(setting.model_copy(update={"turns_h": without(setting.turns_h or (), off_h)}))
    return open_by_zone(change, running)


def kept_part(change: Problem, settings: Sequence[Setting]) -> float:
    """Of the promised hours, weighted by people."""
    promised, planned = open_by_zone(change, change.promised_settings()), open_by_zone(change, settings)
    owed = given = 0.0
    for zone in change.problem.network.zones:
        owed += zone.people * _hours(promised[zone.name])
        given += zone.people * _hours(common(promised[zone.name], planned[zone.name]))
    return given / owed if owed else 1.0


def zone_changes(change: Problem, settings: Sequence[Setting]) -> tuple[ZoneChange, ...]:
    promised, planned = water_by_zone(change, change.promised_settings()), water_by_zone(change, settings)
    return tuple(
        ZoneChange(
            zone=name,
            promised_h=tuple(turn for turn in promised[name] if turn not in planned[name]),
            planned_h=tuple(turn for turn in planned[name] if turn not in promised[name]),
        )
        for name in promised
        if promised[name] != planned[name]
    )


def longest_waits_h(change: Problem, settings: Sequence[Setting]) -> dict[str, float]:
    cycle_h, whole = 24.0 * change.rota.cycle_days, change.model_copy(update={"now_h": 0})
    usual, past = (water_by_zone(whole, own) for own in (change.usual_settings(), change.promised_settings()))
    waits_h = {}
    for name, planned in water_by_zone(change, settings).items():
        one_cycle = common([(0, cycle_h)], usual[name])
        around = [(opens + by_h, closes + by_h) for opens, closes in one_cycle for by_h in (-cycle_h, change.end_h)]
        turns = merged([*around, *common([(0, change.now_h)], past[name]), *planned])
        gaps = [(end, start) for (_, end), (start, _) in pairwise(turns) if start > change.now_h and end < change.end_h]
        waits_h[name] = max((start - end for end, start in gaps), default=0.0 if turns else change.end_h - change.now_h)
    return waits_h


def _hours(turns_h: Sequence[Interval]) -> float:
    return sum(closes_h - opens_h for opens_h, closes_h in turns_h)
