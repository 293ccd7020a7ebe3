import json
from functools import cache
from pathlib import Path

import pytest

from benchmarks import catende, invented
from solver.rationing.reading import read_problem
from tests import towns
from tests.towns import REFERENCE, needs_reference, outside_script, setting, village

SMALL = [
    json.loads(line) for line in (Path(__file__).parents[1] / "data" / "small_cases.jsonl").read_text().splitlines()
]


def solved(problem):
    """Each problem is solved once, although the outside check looks at it again."""
    return _solved(json.dumps(problem))


@cache
def _solved(text):
    return towns.solved(json.loads(text))


@pytest.mark.parametrize("number", range(1, 37))
def test_catende_case_is_proven_at_its_best_known_value(number):
    result = solved(catende.case(number))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(catende.best_known()[number], abs=0.02)


@needs_reference
def test_the_cases_built_here_are_the_reference_files():
    for number in range(1, 37):
        reference = json.loads((REFERENCE / "rationing" / "cases" / f"catende_{number:02}.json").read_bytes())
        assert read_problem(catende.case(number)) == read_problem(reference)


def test_case_01_matches_the_papers_table():
    result = solved(catende.case(1))
    assert sum(map(sum, result.consumed_m3.values())) == pytest.approx(6912)
    assert {round(zone.litres_per_person_day) for zone in result.zones.values()} == {185}
    assert setting(result, "Centro").rate_m3h == pytest.approx(163.236, abs=5e-4)


def test_case_22_serves_oxifan_in_the_last_shift_only():
    result = solved(catende.case(22))
    for place in ("Oxifan reservoir", "Oxifan"):
        assert setting(result, place).open == (0, 0, 1)
        assert setting(result, place).rate_m3h == pytest.approx(12.173, abs=5e-4)


def test_a_narrow_pipe_holds_back_only_its_own_zone_under_the_fair_goal():
    problem = catende.case(29)
    assert sum(map(sum, solved(problem).consumed_m3.values())) == pytest.approx(5504.67, abs=0.01)
    problem["scenario"] |= {"goal": "fair", "consumption": "steady"}
    result = solved(problem)
    litres = {name: round(zone.litres_per_person_day) for name, zone in result.zones.items()}
    assert litres == dict.fromkeys(litres, 200) | {"Centro": 147}
    assert sum(map(sum, result.consumed_m3.values())) == pytest.approx(6357.78, abs=0.01)
    assert (result.status, result.operations) == ("optimal", 0)


def test_the_drought_shares_all_the_water_equally():
    result = solved(catende.drought())
    assert (result.status, result.objective) == ("optimal", pytest.approx(4100 / 7473.96))


def test_a_drought_in_which_upstream_valves_must_close():
    result = solved(catende.drought(reservoir_size=0.1))
    assert (result.status, result.objective) == ("optimal", pytest.approx(4100 / 7473.96))
    assert 0 in setting(result, "Canaã reservoir").open


@pytest.mark.parametrize("looped", [False, True])
def test_a_city_reaches_its_known_optimum(looped):
    result = solved(invented.city(60, 7, seed=4, share=0.45, looped=looped))
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.45))


@pytest.mark.parametrize("case", SMALL, ids=lambda case: case["problem"]["name"][-2:].strip())
def test_small_mixed_case_agrees_with_scip(case):
    expected, result = case["expected"], solved(case["problem"])
    assert result.status == expected["status"]
    if result.status == "infeasible":
        assert result.about("conflict")
        assert "a plan:" in str(result.about("mend")[0])
    elif "sorted_shares" in expected:
        levels = sorted(
            result.zones[z["name"]].share / z.get("priority", 1) for z in case["problem"]["network"]["zones"]
        )
        assert levels == pytest.approx(expected["sorted_shares"], abs=1e-3)
        assert result.bound >= expected["objective"] - 1e-5
    else:
        assert result.objective == pytest.approx(expected["objective"], abs=0.05)
        assert result.bound >= expected["objective"] - 0.01


FOR_THE_OUTSIDE_CHECK = {
    "catende": lambda: [catende.case(number) for number in range(1, 37)],
    "small cases": lambda: [case["problem"] for case in SMALL],
    "droughts": lambda: [catende.drought(), catende.drought(reservoir_size=0.1), catende.unthrottled_drought()],
    "cities": lambda: [invented.city(60, 7, seed=4, share=0.45, looped=looped) for looped in (False, True)],
    "pauses and crews": lambda: [village(shift_hours=6), village(to_hill={"min_m3h": 10}, max_operations_per_shift=1)],
}


@needs_reference
@pytest.mark.parametrize("problems", FOR_THE_OUTSIDE_CHECK)
def test_the_outside_check_agrees(problems):
    plans = [(problem, solved(problem)) for problem in FOR_THE_OUTSIDE_CHECK[problems]()]
    check = outside_script("rationing/check_plan.py").check
    faults = [check(problem, result.document()).faults for problem, result in plans if result.has_plan]
    assert faults
    assert not any(faults)
