"""Small crews, small reservoirs and narrow rates. The searches here are limited by counted work, never by time."""

import numpy as np
import pytest

from benchmarks import catende, invented
from solver.monitor import Deadline, Work
from solver.rationing.formulation.bounds import SearchBounds
from solver.rationing.formulation.plan import Plan
from solver.rationing.reading import read_problem
from solver.rationing.rules import arrays_of
from solver.rationing.search.beam.rounds import Districts, WholeTown
from solver.rationing.search.improve import Improver
from solver.rationing.search.parts import cannot_be_run
from solver.rationing.search.search import Search
from tests.towns import said, solved, village, zone


def work(seconds):
    return Deadline(seconds, work=Work())


def started(problem):
    search = Search(arrays_of(read_problem(problem)), seed=1)
    return Improver(search.best, search.proof, search.proof.start(work(60)))


def smallest_share(improver):
    return improver.best.plan.levels.min() if improver.best.plan else 0


@pytest.mark.parametrize(
    ("problem", "share"),
    [
        (catende.drought(max_operations_per_shift=4), 0.528),
        (catende.drought(0.1, 0.25), 0.39),
        (catende.drought(max_operations_per_shift=5, margin=0.01, waited_hours={"Oxifan": 40}), 0.48),
        (catende.drought(max_operations_per_shift=5, repeat_days=2), 0.45),
    ],
    ids=["small crew", "narrow rates and small reservoirs", "a margin and a zone that has waited", "days that repeat"],
)
def test_the_beam_alone_finds_a_good_plan(problem, share):
    rounds, deadline = WholeTown(started(problem)), work(10)
    while smallest_share(rounds.improver) < share and not deadline.passed:
        rounds.step(deadline)
    assert smallest_share(rounds.improver) >= share


def test_a_citys_broken_districts_are_mended_one_by_one():
    improver = started(invented.city(18, 7, seed=2))
    arrays, carried = improver.arrays, improver.ideal.carried
    volume = np.maximum(carried / arrays.shift_count, arrays.min_volume)
    improver.attempt = Plan(arrays, np.arange(arrays.shift_count) < np.ceil(carried / volume)[:, None], volume)
    assert not improver.attempt.holds
    Districts(improver).step(work(20))
    assert smallest_share(improver) > 0.1


@pytest.mark.parametrize(("inlet_m3h", "is_ruled_out"), [(27.5, True), (41, False)])
def test_a_reservoir_that_cannot_pass_on_three_turns_leaves_a_city_no_plan(inlet_m3h, is_ruled_out):
    """A turn takes 323 m³. With 220 coming in, the level can fall twice in its 194 m³, but never a third time."""
    city = invented.city(110, 7, seed=1)
    network = city["network"]
    network["reservoirs"].append({"name": "Little", "capacity_m3": 194, "initial_m3": 134})
    network["zones"].append(zone("Ridge", tank_m3_per_household=3))
    network["valves"] += [
        {"from": network["reservoirs"][1]["name"], "to": "Little", "max_m3h": inlet_m3h},
        {"from": "Little", "to": "Ridge", "min_m3h": 40.4, "max_m3h": 45},
    ]
    arrays = arrays_of(read_problem(city))
    assert cannot_be_run(arrays, SearchBounds.whole(arrays), arrays.reservoir_count - 1, work(20)) == is_ruled_out
    if is_ruled_out:
        conflict = said(solved(city), "conflict")
        assert "no timetable keeps Little from running dry or overflowing. Ridge may wait at most" in conflict
        assert "Little holds at most 194 m³." in conflict


def test_the_bound_falls_where_no_numbers_of_turns_fit_but_never_below_a_known_plan():
    proof = started(catende.drought(0.1, 0.25)).proof
    assert proof.bound == pytest.approx(0.5486, abs=1e-4)
    assert proof.rules_out(0.525, proof.best.bounds, work(20))
    assert not proof.rules_out(0.409, proof.best.bounds, work(2))


@pytest.mark.parametrize("seed", range(6))
def test_no_relaxation_rules_out_what_a_plan_reaches(seed):
    rng = np.random.default_rng(seed)
    rates = [{"min_m3h": low, "max_m3h": low * rng.uniform(1, 1.3)} for low in rng.uniform(6, 14, 2).tolist()]
    tank = {"capacity_m3": (capacity_m3 := rng.uniform(20, 90)), "initial_m3": capacity_m3 * rng.random()}
    town = village(tank=tank, to_hill=rates[0], to_vale=rates[1], days=3, repeatable=True)
    reached, improver = solved(town).objective, started(town)
    assert not improver.proof.rules_out(reached - 1e-5, improver.best.bounds, work(20))
    assert improver.proof.rules_out(0.5001, improver.best.bounds, work(20))
    assert not cannot_be_run(improver.arrays, improver.best.bounds, 0, work(20))


def test_a_small_crew_cannot_keep_every_day_alike():
    """Five zones must be cut each day, and two of their inlets with them: 14 operations, where the crew has 12."""
    search = Search(arrays_of(read_problem(catende.drought(max_operations_per_shift=4, repeat_days=1))))
    search.run(work(20))
    assert search.is_impossible
