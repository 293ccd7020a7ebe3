import json
from itertools import product

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import given as any_of
from hypothesis import strategies as st

from benchmarks.rota_towns import town
from solver.rota.reading import read_problem
from solver.rota.water.arrays import CycleArrays, Settings
from solver.rota.water.judge import Judge
from tests.rotas import given, hamlet, odd_town, planned
from tests.towns import REFERENCE, needs_reference, outside_script, said, setting, shares


@pytest.fixture
def briefly(monkeypatch):
    """A tenth of the work: the answers are poorer, and must be just as true."""
    for name in ("STARTING", "DEEPENING", "SHARING", "TIE_BREAKING", "PROVING"):
        monkeypatch.setattr(f"solver.rota.search.search.{name}", 3_000_000)
    monkeypatch.setattr("solver.rota.explain.limits.MAX_CELLS", 0)
    monkeypatch.setattr("solver.rota.explain.remedies.WORK_IN_ALL", -1)
    monkeypatch.setattr("solver.rota.solve.clauses_at_odds", lambda problem, deadline: {})


def hours(result, to):
    return [hour % 24 for turn in setting(result, to).turns_h for hour in turn]


def test_equal_zones_get_equal_turns_by_day():
    result = planned(hamlet())
    assert (result.status, shares(result), result.operations) == ("optimal", {"Hill": 0.5, "Vale": 0.5}, 4)
    assert [zone.night_h for zone in result.zones.values()] == [0, 0]
    assert setting(result, "Tank").model_dump(exclude={"upstream", "downstream"}) == {}


def test_with_water_for_everyone_no_valve_is_turned():
    result = planned(hamlet(source={"daily_m3": 600}, cycle_days=[1, 2, 3]))
    assert (shares(result), result.operations, result.alternatives) == ({"Hill": 1, "Vale": 1}, 0, ())


def test_what_is_left_goes_to_the_next_zone():
    assert sorted(shares(planned(hamlet(source={"daily_m3": 265}))).values()) == [0.5, round(7 / 12, 5)]


def test_a_priority_buys_a_larger_share():
    assert shares(planned(hamlet(hill={"priority": 2}))) == {"Hill": 0.66667, "Vale": 0.33333}


def test_a_guaranteed_minimum_comes_first():
    assert shares(planned(hamlet(hill={"min_litres_per_person_day": 180}))) == {"Hill": 0.75, "Vale": 0.25}


def test_the_grid_lowers_the_bound_and_half_hours_raise_it():
    assert planned(hamlet(source={"daily_m3": 265})).bound == pytest.approx(0.5, abs=1e-5)
    assert planned(hamlet(source={"daily_m3": 265}, step_minutes=30)).objective == pytest.approx(6.5 / 12)


def test_the_crew_lowers_the_bound():
    result = planned(hamlet(crew_hours=[8, 12], max_operations_per_hour=1))
    assert (result.status, result.bound) == ("optimal", pytest.approx(3 / 12, abs=1e-5))
    assert len({*hours(result, "Hill"), *hours(result, "Vale")}) == 4


def test_a_remote_valve_needs_no_crew():
    result = planned(hamlet(crew_hours=[8, 12], to_hill={"remote": True}))
    assert (shares(result), result.operations) == ({"Hill": 0.66667, "Vale": 0.33333}, 2)


def test_a_small_reservoir_lowers_the_bound():
    result = planned(hamlet(tank={"capacity_m3": 20}))
    assert (result.status, result.bound) == ("optimal", pytest.approx(4 / 12, abs=1e-5))
    assert len(setting(result, "Hill").turns_h) == 2


def test_a_crew_with_days_off_turns_valves_on_the_others():
    result = planned(
        hamlet(cycle_days=[7], crew_weekdays=[1, 2, 3, 4, 5], crew_hours=[8, 20], tank={"capacity_m3": 900})
    )
    assert result.objective > 0.45
    assert {hour // 24 % 7 for valve in result.valves for turn in valve.turns_h or () for hour in turn} <= {
        0,
        1,
        2,
        3,
        4,
    }


def test_a_zone_that_is_never_cut_is_always_open():
    result = planned(hamlet(source={"daily_m3": 360}, hill={"max_dry_hours": 0}))
    assert (setting(result, "Hill").turns_h, shares(result)) == (None, {"Hill": 1, "Vale": 0.5})


def test_a_group_has_the_same_turns():
    result = planned(hamlet(hill={"group": "East"}, vale={"group": "East", "draw_m3h": 10}))
    assert hours(result, "Hill") == hours(result, "Vale")
    assert shares(result) == {"Hill": 0.66667, "Vale": 0.33333}


def test_a_zone_behind_another_gets_water_within_its_turn():
    result = planned(hamlet(to_vale={"from": "Hill"}, vale={"draw_m3h": 40}))
    (opens, closes), (first, last) = setting(result, "Hill").turns_h[0], setting(result, "Vale").turns_h[0]
    assert (result.objective, closes - opens, last - first) == (0.5, 6, 3)
    assert (first - opens) % 24 <= 3


def test_a_margin_costs_water_and_is_there():
    tight = {"tank": {"capacity_m3": 60}, "min_turn_hours": 4}
    assert planned(hamlet(**tight)).objective == 0.5
    result = planned(hamlet(**tight, margin=0.1))
    assert (result.objective, result.room.faster_draw) == (pytest.approx(5 / 12), pytest.approx(0.1, abs=0.021))


def test_an_inlet_is_limited_where_it_would_rob_a_zone():
    never_cut = {"max_dry_hours": 0, "draw_m3h": 10}
    result = planned(hamlet(source={"daily_m3": 360}, to_hill={"from": "Well"}, hill=never_cut))
    assert shares(result) == {"Hill": 1, "Vale": 0.5}
    assert (setting(result, "Tank").limit_m3h, setting(result, "Tank").turns_h) == (5, None)


@pytest.mark.parametrize("can_throttle", [True, False])
def test_an_inlet_has_turns_where_a_zone_needs_the_whole_source(can_throttle):
    together = {"draw_m3h": 10, "group": "All"}
    result = planned(hamlet(hill=together, vale=together, to_hill={"from": "Well"}, to_tank={"throttle": can_throttle}))
    assert result.objective == 0.5
    assert setting(result, "Tank").turns_h


def test_given_turns_are_kept_though_they_break_the_crews_rules():
    result = planned(hamlet(crew_hours=[8, 18], min_turn_hours=4, timetable=[given("Hill", (1, 3), (20, 23))]))
    assert setting(result, "Hill").turns_h == ((1, 3), (20, 23))
    assert shares(result) == {"Hill": round(5 / 12, 5), "Vale": round(7 / 12, 5)}


def test_each_length_is_an_option_and_the_shortest_wait_is_recommended_among_equals():
    result = planned(hamlet(cycle_days=[1, 2], tank={"capacity_m3": 400}))
    assert [(rota.cycle_days, rota.operations_a_week) for rota in (result, *result.alternatives)] == [(1, 28), (2, 14)]


def test_a_longer_cycle_is_recommended_for_more_water():
    result = planned(hamlet(cycle_days=[1, 2], source={"daily_m3": 260}))
    assert (result.cycle_days, result.objective) == (2, pytest.approx(13 / 24))
    assert [rota.objective for rota in result.alternatives] == [0.5]


def test_a_length_that_only_repeats_a_shorter_one_is_left_out():
    assert planned(hamlet(cycle_days=[1, 2], max_dry_hours=18)).alternatives == ()


def test_a_length_with_no_rota_is_named():
    result = planned(hamlet(cycle_days=[1, 2], min_turn_hours=10))
    assert result.cycle_days == 2
    assert "No 1-day rota can keep the rules." in said(result, "proof")


def test_the_time_limit_does_not_change_the_rota():
    first, second = (
        planned(town(3), limit_s).model_dump(exclude={"seconds", "seconds_to_first"}) for limit_s in (100, 3000)
    )
    assert first == second
    assert not first["was_cut_short"]


def test_a_stopped_search_gives_the_rota_that_it_last_reported():
    reports = []
    result = planned(
        town(5, "tight crew"), report=reports.append, wants_stop=lambda: any(report.best for report in reports)
    )
    assert result.was_cut_short
    assert result.has_rota
    worst = [report for report in reports if report.best][-1].preview["zones"][0]
    assert worst["litres"] == round(result.zones[worst["name"]].litres_per_person_day)


def test_a_search_stopped_at_once_claims_nothing():
    result = planned(hamlet(), wants_stop=lambda: True)
    assert (result.status, result.bound, result.conflicts) == ("unknown", None, ())


def best_by_brute_force(document):
    """Every pair of turns within the crew's hours, replayed with the tank's inlet wide open."""
    arrays, scenario = CycleArrays(read_problem(document), 1), document["scenario"]
    times = range(scenario["crew_hours"][0], scenario["crew_hours"][1] + 1)
    turns = [
        (opens, closes)
        for opens, closes in product(times, times)
        if (closes - opens) % 24 >= scenario["min_turn_hours"]
    ]
    rotas = []
    for pair in product([*turns, None], repeat=2):
        operations = [hour for turn in filter(None, pair) for hour in turn]
        if all(operations.count(hour) <= scenario["max_operations_per_hour"] for hour in operations):
            rows = [arrays.daily([turn or (0, 24)]) for turn in (None, *pair)]
            rotas.append(Settings(np.array(rows), np.full(3, np.inf)))
    cycle, holds = Judge(arrays).holds(rotas, arrays.capacity_m3)
    return cycle.shares.min(axis=0).max(where=holds, initial=-1)


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@any_of(st.randoms(use_true_random=False))
def test_the_bound_and_the_rota_meet_at_the_optimum_found_by_brute_force(briefly, rng):
    def place():
        return {
            "draw_m3h": rng.randint(8, 40),
            "leak_m3h": rng.choice([0, 2]),
            "tank_m3_per_household": rng.choice([0.1, 1]),
        }

    document = hamlet(
        source={"daily_m3": rng.randint(100, 500)},
        tank={"capacity_m3": rng.randint(10, 250)},
        hill=place(),
        vale=place(),
        to_tank={"off_hours": rng.choice([[], [[9, 12]]])},
        to_vale={"from": rng.choice(["Tank", "Tank", "Hill"]), "loss": rng.choice([0, 0.2])},
        crew_hours=[7, rng.randint(10, 15)],
        min_turn_hours=rng.randint(1, 4),
        max_operations_per_hour=rng.randint(1, 2),
    )
    result, optimum = planned(document), best_by_brute_force(document)
    if optimum < 0:
        assert not result.has_rota
    else:
        assert result.objective == pytest.approx(optimum)
        assert result.bound >= optimum - 1e-9


@needs_reference
@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@any_of(st.integers(0, 10**6))
def test_any_rota_passes_the_outside_checker(briefly, seed):
    document = odd_town(seed, most_zones=4)
    result = planned(document)
    if result.status in ("optimal", "feasible"):
        assert outside_script("rota/check_rota.py").check(document, result.document()).faults == []
    else:
        assert result.about("answer")


@needs_reference
@pytest.mark.parametrize("seed", [1, 2])
def test_no_turn_could_be_an_hour_longer(briefly, seed):
    document = town(seed)
    result, checker = planned(document).document(), outside_script("rota/check_rota.py")
    for index, valve in enumerate(result["valves"]):
        for earlier, later in ((1, 0), (0, 1)) if valve.get("turns_h") and valve["to"] in result["zones"] else ():
            longer = json.loads(json.dumps(result))
            longer["valves"][index]["turns_h"] = [
                [opens - earlier, closes + later] for opens, closes in valve["turns_h"]
            ]
            for _ in range(6):
                cycle = checker.replay(document, longer, longer["start_m3"])
                longer["start_m3"] = cycle.end_m3
            faults = [fault for fault in checker.check(document, longer).faults if "stated" not in fault]
            assert faults or cycle.shares[valve["to"]] <= result["zones"][valve["to"]]["share"] + 1e-6


def case(name):
    return json.loads((REFERENCE / "rota" / "cases" / f"{name}.json").read_bytes())


@needs_reference
def test_catende_is_proven_for_each_length():
    result = planned(case("catende"))
    found = [
        (r.cycle_days, round(r.objective, 4), r.status, r.operations_a_week) for r in (result, *result.alternatives)
    ]
    assert found == [(2, 0.5419, "optimal", 42), (1, 0.5193, "optimal", 84), (3, 0.5351, "optimal", 28)]


@needs_reference
@pytest.mark.parametrize(
    ("name", "days", "known"), [("serra_branca", 1, 0.5208), ("no_reservoir", 1, 0.4167), ("nine_groups", 9, 0.9823)]
)
def test_the_cases_are_solved_with_proof(name, days, known):
    document = case(name)
    document["scenario"]["cycle_days"] = [days]
    result = planned(document)
    assert (result.status, round(result.objective, 4)) == ("optimal", known)
    assert outside_script("rota/check_rota.py").check(document, result.document()).faults == []


@needs_reference
def test_the_timetables_in_force_are_scored():
    fails, holds = planned(case("catende_in_force")), planned(case("nine_groups_in_force"))
    assert (fails.status, round(fails.objective, 4), fails.zones["Centro"].short_h) == ("fails", 0.3282, 24)
    assert (holds.status, round(holds.objective, 4), holds.operations) == ("feasible", 0.9731, 18)
