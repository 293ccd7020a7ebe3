"""Fittings, the shortest tube and pumps on sale. The villages are invented."""

from itertools import product

import pytest

from benchmarks import villages
from solver.equalising import kind, model, regions, verify, wording
from solver.equalising.arrays import ProblemArrays
from solver.equalising.files import Connection, Result, read_problem
from solver.equalising.statistics import manifold_statistics
from solver.faults import InputError
from solver.monitor import Deadline
from tests.pipes import outcome, said

BY_GRAVITY = {"pump": {"max_head_m": 0}}


def village(*houses, **keys):
    """Each house is a name, an elevation and its residents, who draw 0.0135 m³/h each. The tank is full at 103 m."""
    return {
        "format": "tandeo.equalising/1",
        "name": "Invented",
        "tank": {"ground_m": 100, "level_m": 3, "diameter_m": 4},
        "manifolds": 1,
        "litres_per_person_day": 60,
        "houses": [
            {"name": name, "elevation_m": elevation_m, "residents": residents, "diameter_mm": 20, "length_m": 50}
            for name, elevation_m, residents in houses
        ],
    } | keys


FAR_BELOW = village(("Top", 100, 4), ("School", 85, 10), **BY_GRAVITY)
JUST_BELOW = village(("Top", 100, 4), ("School", 99, 16), **BY_GRAVITY)
HILL = village(("Hill", 105, 4), ("Foot", 98, 4))
UNEVEN = village(("Peak", 108, 4), ("Hill", 103, 4), ("Foot", 90, 4))
RIDGE = village(("East", 105, 4), ("West", 105, 4), ("Foot", 98, 4))


def test_fittings_shorten_the_tube_and_are_warned_of_until_they_are_counted():
    uncounted, counted = outcome(FAR_BELOW), outcome(FAR_BELOW | {"tube": {"minor_loss": 1.5}})
    assert [r.houses[1].tube_m for r in (uncounted, counted)] == pytest.approx([1.109, 0.949], abs=1e-3)
    assert [round(house.pressure_m, 1) for house in counted.houses] == [2.9, 2.9]
    assert "up to 2.15 m" in said(uncounted.warnings)
    assert "under their minimum: School." in said(uncounted.warnings)
    assert "fittings" not in said(counted.warnings)


def test_a_tube_is_absent_or_long_enough_to_fit():
    stub, none = outcome(JUST_BELOW), outcome(JUST_BELOW | {"tube": {"min_length_m": 0.2}})
    assert "too short to cut and fit, down to 2.7 cm: School." in said(stub.warnings)
    assert [(house.tube_m, round(house.pressure_m, 1)) for house in none.houses] == [(0, 2.8), (0, 3.6)]
    assert (none.status, none.weighted.installation_cost, none.warnings) == ("optimal", 0, [])


def test_a_pump_on_sale_has_its_own_head_and_its_price():
    free, bought = outcome(HILL), outcome(villages.on_sale(HILL, [(8, 0.5, 150)]))
    assert "a pump, which is not in that cost" in said(free.answer)
    assert "costs $ 30, plus a pump." in said(outcome(UNEVEN).answer)
    assert "The pump has no price, and one of just 7 m at 0.054 m³/h" in said(free.warnings)
    assert (bought.cheapest.pump_head_m, bought.cheapest.installation_cost) == ([8], 165)
    assert "That cost includes $ 150 for pumps." in said(bought.answer)
    assert "no price" not in said(bought.warnings)


@pytest.mark.parametrize(
    ("manifolds", "pumps", "cost"),
    [
        (1, [(8, 0.1, 50), (8, 0.108, 150)], 180),  # The cheap one is too small, and the other just large enough.
        (2, [(8, 0.1, 50), (8, 0.108, 150)], 130),  # Two small ones cost less than one large.
        (1, [(2, 1, 10), (25, 1, 99)], 129),  # Over the default highest head.
    ],
)
def test_the_cheapest_pumps_that_can_do_the_duty_are_bought(manifolds, pumps, cost):
    cheapest = outcome(villages.on_sale(RIDGE | {"manifolds": manifolds}, pumps)).cheapest
    assert (cheapest.installation_cost, cheapest.is_optimal) == (cost, True)


def test_a_design_stripped_of_its_evening_keeps_only_what_the_minimum_needs():
    problem = read_problem(villages.on_sale(HILL, [(4, 1, 90), (8, 1, 150)]))
    houses = [Connection(name=name, manifold=1, tube_m=1, pumped=True) for name in ("Hill", "Foot")]
    stripped = kind.without_evening(problem, verify.assess(problem, problem.weights, houses, [8]))
    assert (stripped.pump_head_m, stripped.installation_cost) == ([4], 105)


def test_a_pump_counts_when_nothing_else_has_a_price():
    free = RIDGE | {"tube": {"fittings_cost": 0, "cost_per_m": 0}, "pump": {"connection_cost": 0}}
    assert outcome(villages.on_sale(free, [(4, 1, 90), (6, 1, 20), (8, 1, 70)])).cheapest.pump_head_m == [6]


def test_a_catalogue_that_cannot_supply_all_says_why():
    small = outcome(villages.on_sale(RIDGE, [(8, 0.1, 50)]))
    assert (small.status, len(small.unsupplied)) == ("infeasible", 1)
    assert "more head or more flow" in said(small.answer)
    barred = outcome(villages.on_sale(HILL | {"pump": {"max_head_m": 7}}, [(8, 1, 50)]))
    assert (barred.status, "Pumps of over 7 m were left out" in said(barred.answer)) == ("infeasible", True)
    none = said(outcome(villages.on_sale(HILL | {"pump": {"max_head_m": 0}}, [(8, 1, 50)])).answer)
    assert ("without a booster" in none, "Allow the pump more head" in none, "List a pump" in none) == (
        True,
        True,
        False,
    )


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 6, 8, 9, 11, 12, 13, 16, 17, 18, 35])
def test_odd_villages_match_the_plain_model(seed):
    document = villages.odd_village(seed)
    best, is_finished = villages.plain_model(document, 100)
    result = outcome(document, 100)
    assert (is_finished, result.status) == (True, "infeasible" if best is None else "optimal")
    assert result.objective == (None if best is None else pytest.approx(best, abs=2e-6))


@pytest.mark.parametrize("seed", range(4))
def test_the_cheapest_design_matches_a_brute_force(seed):
    pumps = [(3.0, 0.07, 20.0), (6.0, 0.07, 30.0), (6.0, 0.2, 55.0), (10.0, 0.12, 45.0)]
    document = villages.on_sale(villages.invented(3, seed, min_pressure_m=8), pumps)
    problem = read_problem(document)
    designs = [
        verify.assess(
            problem, problem.weights, [Connection(name="", manifold=m, pumped=p) for m, p in choices], heads_m
        )
        for choices in product(product((1, 2), (False, True)), repeat=3)
        for heads_m in product((3.0, 6.0, 10.0), repeat=2)
    ]
    least = min((d.installation_cost for d in designs if verify.keeps_the_rules(problem, d)), default=None)
    cheapest = outcome(document).cheapest
    assert (cheapest and cheapest.installation_cost) == least


@pytest.mark.parametrize(
    ("tube_m", "head_m", "flow_m3h", "passes"),
    [(0.2, 8, 0.5, True), (0.19, 8, 0.5, False), (0, 7.5, 0.5, False), (0, 8, 0.05, False)],
)
def test_the_check_refuses_a_stub_and_a_pump_that_is_not_on_sale(tube_m, head_m, flow_m3h, passes):
    problem = read_problem(villages.on_sale(HILL, [(8, flow_m3h, 150)], min_length_m=0.2))
    houses = [Connection(name="Hill", manifold=1, pumped=True), Connection(name="Foot", manifold=1, tube_m=tube_m)]
    assert verify.keeps_the_rules(problem, verify.assess(problem, problem.weights, houses, [head_m])) == passes


def test_faults_in_the_new_keys_are_placed():
    for document, path in [
        (HILL | {"tube": {"min_length_m": 11}}, ("tube", "min_length_m")),
        (villages.on_sale(HILL, [(8, 0, 1)]), ("pump", "catalogue", 0, "flow_m3h")),
    ]:
        with pytest.raises(InputError) as refusal:
            read_problem(document)
        assert [fault.path for fault in refusal.value.faults] == [path]
    assert outcome(FAR_BELOW | {"tube": {"min_length_m": 0.2, "max_length_m": 0}}).houses[1].tube_m == 0


def test_pressure_with_the_taps_shut_is_warned_of():
    result = outcome(village(("Top", 100, 4), ("Valley", 30, 6), **BY_GRAVITY))
    assert "up to 73 m, which no tube reduces: Valley." in said(result.warnings)


def test_boosting_then_throttling_and_barred_pumps_are_warned_of():
    warned = said(outcome(villages.on_sale(UNEVEN | {"pump": {"max_head_m": 12}}, [(10, 1, 9), (15, 1, 1)])).warnings)
    assert "boosted and then throttled, since a manifold's pump has one head for all: Hill." in warned
    assert "Pumps of over 12 m were left out" in warned


def test_statistics_by_manifold():
    problem = read_problem(village(*((name, 0, 2) for name in "ABCDE"), manifolds=3))
    pressures = [(1, -2.0), (1, 4.0), (1, 4.001), (1, 10.0), (3, 7.0)]
    houses = [Connection(name="", manifold=manifold, pressure_m=value) for manifold, value in pressures]
    design = verify.assess(problem, problem.weights, houses, [0] * 3).model_copy(update={"houses": houses})
    assert [tuple(vars(row).values()) for row in manifold_statistics(problem, design)] == [
        pytest.approx((1, 4, 0.864, 10, 4.50025, 4.0005, 0, 4)),
        pytest.approx((3, 1, 0.216, 7, 7, 7, 7, None)),
    ]


def test_a_result_from_before_pumps_had_prices_opens():
    stored = outcome(HILL).document()
    for key in ("weighted", "cheapest", "before"):
        del stored[key]["pump_cost"]
    assert "After              1       2     4.9" in wording.describe(read_problem(HILL), Result.model_validate(stored))


def test_long_steps_give_up_when_time_has_run_out():
    problem = read_problem(HILL)
    arrays, passed = ProblemArrays(problem, problem.weights), Deadline.after(0)
    assert regions.Boxes(arrays).region(1.0, passed) is None
    with pytest.raises(model.OutOfTimeError):
        model.Model(arrays, regions.whole_region(arrays), passed)


def test_with_no_time_a_large_village_still_gets_designs_that_keep_the_rules():
    pumps = [(10, 2, 350), (10, 9, 900)]
    document = villages.on_sale(villages.invented(400, manifolds=4, trade_off=True), pumps, min_length_m=0.2)
    result = outcome(document, 1e-6)
    assert result.status == "feasible"
    assert all(verify.keeps_the_rules(read_problem(document), d) for d in (result.weighted, *result.trade_off))
