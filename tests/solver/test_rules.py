"""Each rule on a village whose answer can be worked out by hand."""

import numpy as np
import pytest

from benchmarks import catende
from solver.rationing.factors import automatic_factors, preset_knobs
from solver.rationing.formulation.plan import Plan
from solver.rationing.reading import read_problem
from solver.rationing.rules import arrays_of
from tests.towns import lock, said, setting, shares, solved, village

BOTH_GOALS = pytest.mark.parametrize("goal", ["fair", "weighted"])
FULL_FLOW = {"min_m3h": 10, "max_m3h": 10}


@BOTH_GOALS
@pytest.mark.parametrize(
    ("changes", "hill", "vale"),
    [
        ({}, 0.5, 0.5),
        ({"source": {"stock_m3": 240}}, 0.25, 0.25),
        ({"source": {"daily_m3": [240, 120]}}, 0.375, 0.375),  # Three shifts of 120 m³.
        ({"source": {"daily_m3": [240, 200]}}, 0.41667, 0.41667),  # One rate: four shifts of 100 m³.
        ({"to_hill": {"loss": 0.5}}, 0.33333, 0.33333),
        ({"tank": {"initial_m3": 200, "reserve_m3": 104}}, 0.6, 0.6),
        ({"tank": {"initial_m3": 192}}, 0.7, 0.7),
        ({"tank": {"initial_m3": 192}, "repeatable": True}, 0.5, 0.5),
        ({"hill": {"priority": 3}}, 0.75, 0.25),
        ({"hill": {"min_litres_per_person_day": 168}}, 0.7, 0.3),
        ({"shift_hours": 6, "to_tank": {"max_m3h": 10}}, 0.25, 0.25),
    ],
)
def test_rule_gives_these_shares(goal, changes, hill, vale):
    result = solved(village(goal=goal, **changes))
    assert (result.status, shares(result)) == ("optimal", {"Hill": hill, "Vale": vale})


@BOTH_GOALS
def test_longest_wait_spreads_the_turns(goal):
    result = solved(village(goal=goal, to_hill=FULL_FLOW, to_vale=FULL_FLOW, max_dry_hours=12, repeatable=True))
    assert {setting(result, "Hill").open, setting(result, "Vale").open} <= {(1, 0, 1, 0), (0, 1, 0, 1)}


@BOTH_GOALS
def test_locks_are_kept(goal):
    locks = [lock("Hill", 1, 1), lock("Hill", 1, 2), lock("Vale", 1, 2, is_open=True)]
    result = solved(village(goal=goal, to_hill=FULL_FLOW, to_vale=FULL_FLOW, locks=locks))
    assert setting(result, "Hill").open == (0, 0, 1, 1)
    assert setting(result, "Vale").open == ((0, 1, 0, 1) if goal == "fair" else (1, 1, 0, 0))


@BOTH_GOALS
def test_a_crew_that_can_turn_nothing_keeps_every_valve_as_it_is(goal):
    result = solved(village(goal=goal, to_hill=FULL_FLOW, to_vale=FULL_FLOW, max_operations_per_shift=0))
    assert result.operations == 0
    assert min(shares(result).values()) == 0


def test_an_open_valve_with_no_water_does_not_count_as_supply():
    assert solved(village(source={"daily_m3": 0}, max_dry_hours=12)).status == "infeasible"


def test_steady_use_cannot_catch_up_but_free_use_can():
    late = {"source": {"daily_m3": 960}, "locks": [lock("Hill", 1, 1), lock("Hill", 1, 2)]}
    assert shares(solved(village(**late)))["Hill"] == 0.5
    assert shares(solved(village(consumption="free", **late)))["Hill"] == 1


def test_demand_by_shift_limits_each_shift():
    result = solved(village(source={"daily_m3": 960}, shift_demand=[0.75, 0.25]))
    assert result.consumed_m3["Hill"] == pytest.approx((180, 60, 180, 60))


def test_among_equally_fair_plans_a_regular_one_comes_first_then_short_waits_then_few_operations():
    result = solved(village(to_hill=FULL_FLOW, to_vale=FULL_FLOW))
    assert setting(result, "Hill").open in ((1, 0, 1, 0), (0, 1, 0, 1))
    result = solved(village(to_hill=FULL_FLOW, to_vale=FULL_FLOW, days=1, shifts_per_day=4, repeatable=True))
    assert (result.zones["Hill"].longest_wait_h, result.operations) == (6, 8)
    result = solved(village(to_hill=FULL_FLOW, to_vale=FULL_FLOW, days=1))
    assert result.operations == 2
    assert "No equally fair plan needs fewer" in said(result, "proof")


def test_then_full_reservoirs():
    assert solved(village(source={"daily_m3": 900})).volumes_m3["Tank"][-1] == pytest.approx(200)


@BOTH_GOALS
def test_no_water_at_all_is_a_plan_of_nothing(goal):
    result = solved(village(goal=goal, source={"daily_m3": 0}))
    assert (result.status, shares(result), result.uniformity) == ("optimal", {"Hill": 0, "Vale": 0}, None)


def test_what_residents_feel():
    hill = solved(
        village(
            to_hill=FULL_FLOW,
            to_vale=FULL_FLOW,
            basic_litres_per_person_day=150,
            locks=[lock("Hill", 1, 1), lock("Hill", 1, 2)],
        )
    ).zones["Hill"]
    assert (hill.litres_per_person_day, hill.longest_wait_h, hill.empty_tanks_h) == pytest.approx((120, 24, 24))
    assert (hill.shortfall_m3, hill.tanker_loads) == (pytest.approx(60), 6)


def test_uniformity():
    assert solved(village(hill={"priority": 3})).uniformity == pytest.approx(0.5)


@pytest.mark.parametrize("number", [1, 12, 36])
def test_automatic_factors_are_the_papers_for_catende(number):
    problem = read_problem(catende.case(number))
    assert automatic_factors(problem).model_dump() == pytest.approx(problem.scenario.factors.model_dump(), rel=1e-8)


@pytest.mark.parametrize("number", [23, 30])
def test_a_town_a_hundred_times_larger_gets_the_same_plan(number):
    small, large = catende.case(number), catende.case(number)
    del small["scenario"]["factors"], large["scenario"]["factors"]
    for row in (row for rows in large["network"].values() for row in rows):
        row |= {key: 100 * row[key] for key in ("capacity_m3", "households", "min_m3h", "max_m3h") if key in row}
    town, city = solved(small), solved(large)
    assert shares(city) == shares(town)
    assert city.terms["valves"] == town.terms["valves"] > 0


def with_preset(document, preset):
    problem = read_problem(document)
    knobs = preset_knobs(problem, preset, {store.name: store.relevance for store in problem.network.stores})
    document["scenario"] |= {"goal": "weighted", "factors": knobs.factors.model_dump()}
    for store in document["network"]["reservoirs"] + document["network"]["zones"]:
        store["relevance"] = knobs.relevance[store["name"]]
    return solved(document)


def test_presets_do_what_they_say():
    narrow = {"to_hill": {"max_m3h": 2}, "tank": {"initial_m3": 200}}
    assert shares(with_preset(village(**narrow), "most_water")) == {"Hill": 0.2, "Vale": 1}
    assert shares(with_preset(village(**narrow), "most_equal")) == {"Hill": 0.2, "Vale": 0.2}
    kept = with_preset(village(tank={"initial_m3": 200}), "keep_reserves")
    assert kept.volumes_m3["Tank"][-1] == pytest.approx(100, abs=3)


def test_room_in_the_tanks_does_not_excuse_a_long_wait():
    roomy = {"tank_m3_per_household": 10}
    arrays = arrays_of(read_problem(village(hill=roomy, days=3, max_dry_hours=12)))
    in_time, too_late = ([[1] * 6, hill, [0, 1] * 3] for hill in ([1, 0, 1, 0, 1, 1], [1, 0, 0, 1, 1, 1]))
    volumes = np.array([120, 100, 60]) / arrays.unit_m3
    assert [Plan(arrays, np.array(states, dtype=bool), volumes).holds for states in (in_time, too_late)] == [
        True,
        False,
    ]
