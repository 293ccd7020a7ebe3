"""The simulator, the plain replay and the outside checker move water alike."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.rota.figures import rota_of
from solver.rota.reading import read_problem
from solver.rota.replay import Replay
from solver.rota.turns.catalogue import catalogue_for
from solver.rota.water.arrays import CycleArrays, Settings, longest_gap
from solver.rota.water.judge import Replayed
from solver.rota.water.simulator import Simulator
from tests.rotas import given as turns
from tests.rotas import hamlet, odd_town, planned
from tests.towns import needs_reference, outside_script

SEEDS = st.integers(0, 10**6)


def any_timetable(seed):
    """One cycle of turns, limits and levels drawn at random, so that most of them leave zones short."""
    document, rng = odd_town(seed), random.Random(seed)
    problem = read_problem(document)
    arrays = CycleArrays(problem, problem.scenario.lengths_days[0])
    is_open = np.ones((arrays.valve_count, arrays.step_count), dtype=bool)
    for steps in is_open:
        for _ in range(rng.randrange(3)):
            steps[np.arange(rng.randrange(arrays.step_count // 2)) - rng.randrange(arrays.step_count // 2)] = False
    limits = [
        rng.choice([np.inf, rng.uniform(1, 40)]) if to < arrays.first_zone else np.inf for to in arrays.downstream
    ]
    chosen, simulator = Settings(is_open, np.array(limits)), Simulator(arrays)
    start_m3 = np.array([[rng.uniform(*bounds)] for bounds in zip(arrays.reserve_m3, arrays.capacity_m3, strict=True)])
    strain = rng.choice([1, 1.3])
    cycle = simulator.cycle(simulator.passes([chosen]), start_m3, draw_factor=strain)
    rota = rota_of(Replayed(arrays, chosen, cycle), None)
    return document, problem, rota, strain, dict(zip(arrays.names, cycle.end_m3[:, 0], strict=True))


@settings(max_examples=120)
@given(SEEDS)
def test_the_plain_replay_agrees_with_the_simulator(seed):
    _, problem, rota, strain, end_m3 = any_timetable(seed)
    replay = Replay(problem, rota)
    replay.run(rota.start_m3, draw_factor=strain)
    assert {name: place.level_m3 for name, place in replay.places.items()} == pytest.approx(end_m3, abs=1e-6)
    for zone in problem.network.zones:
        place, service = replay.places[zone.name], rota.zones[zone.name]
        assert place.short_steps * replay.step_h == service.short_h
        assert place.total_m3 == pytest.approx(service.share * zone.daily_demand_m3 * rota.cycle_days, abs=1e-6)


@needs_reference
@settings(max_examples=120)
@given(SEEDS)
def test_the_outside_checker_agrees_with_the_simulator(seed):
    document, _, rota, strain, end_m3 = any_timetable(seed)
    theirs = outside_script("rota/check_rota.py").replay(document, rota.document(), rota.start_m3, strain=strain)
    assert theirs.end_m3 == pytest.approx({name: end_m3[name] for name in theirs.end_m3}, abs=1e-6)
    assert theirs.shares == pytest.approx({name: zone.share for name, zone in rota.zones.items()}, abs=1e-9)
    assert theirs.short_h == {name: zone.short_h for name, zone in rota.zones.items()}


def in_force(hill_h, vale_h, **keys):
    return planned(hamlet(timetable=[turns("Hill", hill_h), turns("Vale", vale_h)], **keys))


def test_six_hours_at_twice_the_mean_demand_is_half_a_days_water():
    result = in_force((6, 12), (18, 24))
    assert (result.status, result.bound, result.operations) == ("feasible", None, 4)
    assert [(zone.share, zone.longest_wait_h, zone.night_h) for zone in result.zones.values()] == [
        (0.5, 18, 0),
        (0.5, 18, 2),
    ]
    assert (result.start_m3["Tank"], result.lowest_m3["Tank"]) == (140, 140)


def test_a_leak_runs_for_as_long_as_the_zone_is_open():
    result = in_force((6, 10), (18, 22), hill={"leak_m3h": 5})
    assert result.unused_m3_day == pytest.approx(240 - 4 * 25 - 4 * 20)


def test_full_tanks_take_only_what_people_use():
    result = in_force((0, 23), (1, 2), source={"daily_m3": 480})
    assert result.zones["Hill"].share == pytest.approx(1)
    assert result.unused_m3_day == pytest.approx(480 - 240 - 20)


def test_a_slow_decline_is_followed_to_its_end():
    result = in_force((6, 12), (18, 24), source={"daily_m3": 239.9}, tank={"capacity_m3": 5000})
    assert result.status == "fails"
    assert result.lowest_m3["Tank"] == pytest.approx(0, abs=1e-6)


def test_the_longest_wait_runs_round_the_end_of_the_cycle():
    wet = np.array([[0, 0, 1, 0, 1, 0], [1, 0, 0, 0, 1, 1], [1] * 6, [0] * 6], dtype=bool)
    assert longest_gap(wet.T).tolist() == [3, 3, 0, np.inf]


def test_a_week_has_every_set_of_weekdays_once():
    arrays = CycleArrays(read_problem(hamlet(cycle_days=[7], crew_hours=[8, 9])), 7)
    catalogue = catalogue_for(arrays, needs_crew=True)
    an_hour_at_eight = np.flatnonzero((catalogue.length == 1) & (catalogue.start % 24 == 8))
    weekdays = {tuple(np.flatnonzero(steps) // 24) for steps in catalogue.is_open(an_hour_at_eight).T}
    assert len(weekdays) == len(an_hour_at_eight) == 2**7 - 1
