import pytest

from solver.faults import InputError
from solver.rationing.reading import read_problem as read_shift_plan
from solver.rota.reading import read_problem
from tests.rotas import given, hamlet, odd_town, planned
from tests.towns import said, solved, village, zone


def faults(document, read=read_problem):
    with pytest.raises(InputError) as refusal:
        read(document)
    return [str(fault) for fault in refusal.value.faults]


@pytest.mark.parametrize(
    ("keys", "place", "remedy"),
    [
        ({"source": {"stock_m3": 9000}}, "sources[0].stock_m3 (Well)", "make a shift plan"),
        ({"source": {"daily_m3": [240, 200]}}, "sources[0].daily_m3", "Give one number"),
        ({"to_hill": {"off_hours": [[18.5, 21]]}}, "off_hours[0][0]", "steps of 60 minutes"),
        ({"to_hill": {"off_hours": [[18, 18]]}}, "off_hours[0]", "same time"),
        ({"crew_hours": [8, 8]}, "crew_hours", "[0, 24] for all day"),
        ({"crew_weekdays": [1, 2]}, "cycle_days[0]", "whole weeks"),
        ({"cycle_days": [2, 2]}, "cycle_days[1]", "given twice"),
        ({"cycle_days": [29]}, "cycle_days[0]", "28"),
        ({"step_minutes": 20}, "step_minutes", "15"),
        ({"hourly_demand": [0.05] * 24}, "hourly_demand", "120%"),
        ({"open_limits": [{"zones": ["Hil"], "at_most": 1}]}, "zones[0]", "Did you mean “Hill”?"),
        ({"timetable": [given("Hill", (1, 2))], "cycle_days": [1, 2]}, "cycle_days", "one cycle"),
        ({"timetable": [given("Well", (1, 2))]}, "timetable[0]", "No valve joins"),
        ({"timetable": [given("Hill", (22, 6))]}, "turns_h[0][1]", "[22, 30]"),
        ({"timetable": [given("Hill", (24, 30))]}, "turns_h[0][0]", "The cycle has 24 hours"),
        ({"timetable": [given("Hill", limit_m3h=5)]}, "limit_m3h", "Only a reservoir's inlet"),
    ],
)
def test_a_fault_has_its_place_and_a_remedy(keys, place, remedy):
    (fault,) = faults(hamlet(**keys))
    assert place in fault
    assert remedy in fault


def test_every_fault_comes_at_once():
    document = hamlet(source={"stock_m3": 1}, hill={"draw_m3h": -1}, crew_hours=[8, 8], margin="much")
    document["network"]["valves"].append({"from": "Hill", "to": "Tank"})
    found = faults(document)
    assert len(found) == 5
    assert any("Water could go round through" in fault for fault in found)


def test_too_much_is_refused_before_any_work():
    document = hamlet(cycle_days=[28, 21], step_minutes=15)
    document["network"]["zones"] += [zone(f"Zone {number}") for number in range(300)]
    document["network"]["valves"] += [{"from": "Tank", "to": f"Zone {number}"} for number in range(300)]
    (fault,) = faults(document)
    assert "4,704 time steps, and the limit for a network of this size is 3,289" in fault


def test_a_shift_plans_keys_have_no_effect():
    theirs = {"tank": {"initial_m3": 5, "relevance": 3}, "to_hill": {"min_m3h": 500}}
    assert planned(hamlet(**theirs)).valves == planned(hamlet()).valves


def test_a_shift_plan_refuses_or_warns_of_what_only_a_rota_can_do():
    assert "plan a rota" in faults(village(to_vale={"from": "Hill"}), read_shift_plan)[0]
    result = solved(village(to_tank={"off_hours": [[18, 21]]}, hill={"leak_m3h": 1}))
    for left_out in ("off hours of Well → Tank", "leak of Hill"):
        assert left_out in said(result, "warning")


@pytest.mark.parametrize("seed", range(10))
def test_a_stored_problem_reads_back_the_same(seed):
    problem = read_problem(odd_town(seed))
    assert read_problem(problem.document()) == problem
