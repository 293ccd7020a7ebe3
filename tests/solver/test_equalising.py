import numpy as np
import pytest

from benchmarks import villages
from solver.equalising import search, verify, wording
from solver.equalising.arrays import ProblemArrays
from solver.equalising.files import Connection, read_problem
from solver.faults import InputError
from tests.pipes import outcome, said

WEIGHTS = ("installation", "pressure", "operation")


def pair(high_m=18.0, **keys):
    """Two houses of ten people, whose turn lowers the tank by about 1 m each."""
    houses = [
        {"name": n, "elevation_m": z, "residents": 10, "diameter_mm": 100, "length_m": 0}
        for n, z in (("Low", 0), ("High", high_m))
    ]
    tank = {"ground_m": 15, "level_m": 5, "diameter_m": 1.273**0.5}
    return {
        "format": "tandeo.equalising/1",
        "name": "Test",
        "tank": tank,
        "litres_per_person_day": 100,
        "peak_factors": [],
        "houses": houses,
    } | keys


def test_colina_verde_has_its_checksums():
    problem = read_problem(villages.colina_verde())
    village = ProblemArrays(problem, problem.weights)
    assert (village.house_count, village.resident_count, sum(house.length_m for house in problem.houses)) == (
        34,
        161,
        10364,
    )
    assert [*village.full_tank_m[[0, 33]], *village.tube_loss_m_per_m[[0, 16]]] == pytest.approx(
        [26.825, 2.230, 2.476, 41.397], abs=1e-3
    )
    assert village.fall_m_per_resident == pytest.approx(0.0269855, abs=1e-7)


@pytest.mark.parametrize("weights", villages.REFERENCE, ids=str)
def test_the_twelve_reference_values_are_proven(weights):
    result = outcome(document := villages.colina_verde(weights), 300)
    assert (result.status, result.objective) == ("optimal", pytest.approx(villages.REFERENCE[weights], abs=1e-6))
    problem = read_problem(document)
    assert verify.assess(problem, problem.weights, result.houses, result.pump_head_m).objective == pytest.approx(
        result.objective
    )
    assert min(house.pressure_m for house in result.houses) >= 1 - 1e-6
    assert (result.cheapest.installation_cost, wording.dry(problem, result.cheapest)) == (0, [])
    assert set(wording.dry(problem, result.before)) >= {"34"}


@pytest.mark.parametrize("seed", range(24))
def test_small_villages_match_the_plain_model(seed):
    rng = np.random.default_rng(seed)
    weights = dict(zip(WEIGHTS, (rng.choice([0, 0.1, 0.5], 3) + np.eye(3)[seed % 3] / 10).tolist(), strict=True))
    problem = villages.invented(
        int(rng.integers(1, 7)),
        seed,
        manifolds=seed % 4 + 1,
        weights=weights,
        measure=["spread", "from_highest_house"][seed // 4 % 2],
    )
    problem["tube"] |= {"max_length_m": float(rng.choice([0, 2, 10]))}
    problem["pump"] |= {"max_head_m": float(rng.choice([0, 4, 10]))}
    best, is_finished = villages.plain_model(problem, 100)
    result = outcome(problem, 100)
    assert (is_finished, result.status) == (True, "infeasible" if best is None else "optimal")
    assert result.objective == (None if best is None else pytest.approx(best, abs=2e-6))


def test_pressures_by_hand():
    shared = outcome(pair(manifolds=1, weights={"installation": 1, "pressure": 0, "operation": 1}))
    assert [
        (house.pumped, round(house.start_pressure_m, 4), round(house.pressure_m, 4)) for house in shared.houses
    ] == [(False, 20, 18), (True, 3, 1)]
    assert (shared.pump_head_m, shared.weighted.pump_flow_m3h, shared.cheapest.installation_cost) == (
        pytest.approx([1]),
        [0.125],
        15,
    )
    assert shared.weighted.kwh_month == pytest.approx(9.81 * 0.125 / 3600 / 0.5 * 120)
    assert "for nothing" in said(outcome(pair()).answer)


def test_a_weight_of_nothing_buys_no_needless_works():
    result = outcome(villages.colina_verde((0, 0, 1)))
    assert (result.weighted.installation_cost, result.pump_head_m) == (0, [0, 0])


def test_houses_stay_on_their_manifolds_where_they_can():
    problem = villages.colina_verde((1, 0, 0))
    for house in problem["houses"]:
        house["manifold"] = 1 + (int(house["name"]) > 20)
    problem["houses"][27]["manifold"] = 1
    result = outcome(problem)
    moved = [
        new.name
        for new, old in zip(result.cheapest.houses, problem["houses"], strict=True)
        if new.manifold != old["manifold"]
    ]
    assert len(moved) <= 3
    assert not wording.dry(read_problem(problem), result.cheapest)


@pytest.mark.parametrize(("keys", "lacks_m"), [({"high_m": 30.5}, 2.5), ({"high_m": 27.5, "manifolds": 1}, 0.5)])
def test_a_house_that_cannot_be_supplied_is_named_with_the_head_that_it_lacks(keys, lacks_m):
    result = outcome(pair(**keys))
    assert (result.status, [(house.name, house.lacks_m) for house in result.unsupplied]) == (
        "infeasible",
        [("High", lacks_m)],
    )
    assert f"House High lacks {lacks_m} m." in said(result.answer)


def test_stretched_physics_is_warned_of():
    assert "10.1 m/s in the tubes of these houses" in said(outcome(villages.colina_verde((0, 1, 0))).warnings)
    shallow = pair(high_m=5, manifolds=1, tank={"ground_m": 15, "level_m": 1.5, "diameter_m": 1.273**0.5})
    assert "one turn draws 2 m and it holds 1.5 m" in said(outcome(shallow).warnings)
    assert "only because this measure" in said(outcome(villages.colina_verde((0.4, 0.2, 0.4))).warnings)


def test_a_large_village_gets_a_sound_design_and_an_honest_bound_in_any_time():
    result = outcome(document := villages.invented(300, manifolds=3, measure="spread"), 2)
    assert result.status == "feasible"
    assert verify.keeps_the_rules(read_problem(document), result.weighted)
    assert 0 <= result.bound < result.objective


def test_the_check_refuses_a_dry_house():
    problem = read_problem(pair(manifolds=1))
    houses = [house.model_copy(update={"pumped": False}) for house in outcome(pair(manifolds=1)).houses]
    assert not verify.keeps_the_rules(problem, verify.assess(problem, problem.weights, houses, [5]))


def test_faults_between_values():
    problem = pair(weights=dict.fromkeys(WEIGHTS, 0))
    problem["houses"][1] |= {"name": "Low"}
    with pytest.raises(InputError) as refusal:
        read_problem(problem)
    assert [fault.path for fault in refusal.value.faults] == [
        ("houses", 1, "name"),
        ("weights", "pressure"),
    ]


def test_fewer_manifolds_than_today_can_be_tried():
    problem = pair(manifolds=1)
    problem["houses"][1]["manifold"] = 2
    result = outcome(problem)
    assert [[house.manifold for house in design.houses] for design in (result.before, result.weighted)] == [
        [1, 2],
        [1, 1],
    ]


def test_no_turn_empties_the_tank_if_that_can_be_helped():
    def village(**keys):
        tank = {"ground_m": 220, "level_m": 2.9, "diameter_m": 2.2}  # As high as Colina Verde's, and shallower.
        return villages.colina_verde((0.4, 0.2, 0.4), tank=tank, **keys)

    papers, result = outcome(village(may_empty_tank=True)), outcome(village())
    assert max(papers.weighted.drawdown_m) > 2.9 >= max(result.weighted.drawdown_m)
    assert (result.status, "run empty" in said(result.warnings)) == ("optimal", False)


def test_a_tank_that_must_run_empty_is_the_answer():
    problem = pair(high_m=5, tank={"ground_m": 15, "level_m": 0.5, "diameter_m": 1.273**0.5})
    result = outcome(problem)
    assert said(result.answer) == "The tank would run empty during a turn, so this design does not work as it stands."
    assert wording.dry(read_problem(problem), result.weighted) == ["Low", "High"]


def test_weighing_only_the_pumping_works_when_a_booster_is_needed():
    result = outcome(pair(manifolds=1, weights={"installation": 0, "pressure": 0, "operation": 1}))
    assert (result.status, result.pump_head_m) == ("optimal", pytest.approx([1], abs=1e-4))


def test_equalising_believes_neither_the_layout_nor_the_bound_of_a_wrong_model(monkeypatch):
    document = pair(manifolds=1)
    optimum = outcome(document).objective
    dry = [Connection(name=name, manifold=1) for name in ("Low", "High")], [0.0]
    monkeypatch.setattr(search.Model, "solve", lambda model, best, deadline: (best, dry))
    monkeypatch.setattr(search, "heuristic_layout", lambda *_: dry)
    result = outcome(document, seconds=1)
    assert min(house.pressure_m for house in (*result.cheapest.houses, *result.weighted.houses)) >= 1 - 1e-6
    assert result.status == "feasible"
    assert result.bound <= optimum + 1e-6 < result.objective


@pytest.mark.parametrize(("tube_m", "head_m", "passes"), [(10, 10, True), (10.1, 10, False), (10, 10.1, False)])
def test_the_check_of_an_equalising_design_limits_tubes_and_heads(tube_m, head_m, passes):
    problem = read_problem(pair(manifolds=1, tube={"diameter_mm": 10}))
    houses = [Connection(name="Low", manifold=1, tube_m=tube_m), Connection(name="High", manifold=1, pumped=True)]
    design = verify.assess(problem, problem.weights, houses, [head_m])
    assert verify.keeps_the_rules(problem, design) == passes
