import pytest

from benchmarks import catende, invented
from solver.monitor import Deadline
from solver.rationing.explain import conflicts, trials
from solver.rationing.reading import read_problem
from solver.rationing.rules.daily_yield import DailyYield
from solver.supply.service import supply_sentence
from tests.towns import lock, said, solved, village


def test_a_pipe_too_small_for_a_minimum_is_named_with_its_number():
    problem = catende.drought()
    problem["network"]["zones"][-1]["min_litres_per_person_day"] = 90
    catende.valve_to(problem, "Oxifan").update(min_m3h=0, max_m3h=1.63)
    result = solved(problem)
    assert result.conflicts[0] == "Oxifan cannot get 90 litres: its pipe carries 74 at most."
    assert "Centro" not in " ".join(result.conflicts)
    assert "Lower the guaranteed minimum of Oxifan to 74 litres per person a day." in result.conflicts


def test_the_advice_is_the_smallest_round_change_that_works():
    def town(minimum, daily_m3=240):
        floor = {"min_litres_per_person_day": minimum}
        return village(hill=floor, vale=floor, source={"daily_m3": daily_m3})

    advice = said(solved(town(150)), "mend")
    assert "Hill, Vale to 120 litres" in advice
    assert "Well to 300 m³ a day" in advice
    assert [solved(t).status for t in (town(120), town(121), town(150, 300), town(150, 299))] == [
        "optimal",
        "infeasible",
    ] * 2


def test_a_repair_longer_than_the_allowed_wait():
    result = solved(village(max_dry_hours=12, locks=[lock("Hill", 1, 2), lock("Hill", 2, 1), lock("Vale", 1, 1)]))
    assert said(result, "conflict").count("Tank → Hill is locked closed") == 2
    assert "Vale" not in said(result, "conflict")
    assert "Let Hill wait up to 24 hours." in result.conflicts


def test_two_separate_conflicts_are_both_told():
    narrow, floor = {"max_m3h": 1}, {"min_litres_per_person_day": 50}
    result = solved(village(hill=floor, to_hill=narrow, tank={"reserve_m3": 199}, to_tank={"max_m3h": 5}))
    assert "reserve of 199" in said(result, "conflict")
    assert "Hill must get at least 50" in said(result, "conflict")
    assert said(result, "mend").startswith("These changes together give a plan:")


def test_a_conflict_in_a_city_stays_small():
    problem = invented.city(120, 7, seed=1)
    problem["scenario"]["locks"] = [
        lock("Zone 7", day, shift, upstream="Tank 7") for day in range(1, 5) for shift in (1, 2, 3)
    ]
    result = solved(problem)
    assert result.status == "infeasible"
    assert (
        said(result, "conflict")
        == "The locks and repairs on Tank 7 → Zone 7. Zone 7 may wait at most 72 hours for water."
    )


def test_none_found_in_time_is_not_called_impossible():
    result = solved(catende.drought(), wants_stop=lambda: True)
    assert (result.status, result.conflicts, result.objective) == ("unknown", (), None)
    assert result.bound >= 0.5485


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        (
            {},
            "Well limits the supply. Suppose it gave 264 m³ a day, not 240. The worst-off zone could then get up "
            "to 12 more",
        ),
        ({"to_tank": {"max_m3h": 5}}, "The pipe Well → Tank limits the supply. Suppose it carried 5.5 m³/h, not 5."),
        ({"tank": {"initial_m3": 100, "reserve_m3": 100}}, "The reserve of Tank limits the supply."),
        ({"to_tank": {"max_m3h": 10}}, "Well, Well → Tank limit the supply together."),
        ({"source": {"daily_m3": 900}}, "Nothing limits the supply"),
        (
            {
                "locks": [lock("Tank", 2, shift, upstream="Well") for shift in (1, 2)],
                "source": {"daily_m3": 900},
                "hill": {"tank_m3_per_household": 0},
                "vale": {"tank_m3_per_household": 0},
            },
            "The size of Tank limits the supply. Suppose it held 220 m³, not 200.",
        ),
    ],
)
def test_what_limits_a_plan(changes, sentence):
    assert sentence in said(solved(village(**changes)), "limit")


def test_advice_stays_near_the_least_change_when_trials_miss_plans(monkeypatch):
    real, misses = trials.has_plan, iter([True])
    monkeypatch.setattr(trials, "has_plan", lambda *a, **k: not next(misses, False) and real(*a, **k))
    floor = {"min_litres_per_person_day": 150}
    problem = read_problem(village(hill=floor, vale=floor))
    value, _ = conflicts.smallest_change(problem, {}, conflicts.Option(DailyYield(problem), [0]), Deadline.after(30))
    assert 300 <= value <= 308


def test_the_gain_of_the_worst_off_is_a_ceiling_when_a_priority_zone_is_nearly_full():
    def town(daily_m3):
        return village(hill={"priority": 2}, source={"daily_m3": daily_m3})

    before, after = solved(town(350)), solved(town(385))
    gained = after.zones["Vale"].litres_per_person_day - before.zones["Vale"].litres_per_person_day
    assert gained == pytest.approx(28.3, abs=0.1)
    assert "up to 28.4 more litres" in said(before, "limit")


def test_zones_that_tie_are_all_named_as_worst_off():
    sentence = supply_sentence({"A": 54, "B": 54.001, "C": 108}, {"A": 0.27, "B": 0.270005, "C": 0.54})
    assert "A, B are worst off, with 27% of their demand." in str(sentence)
