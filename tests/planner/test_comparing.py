import pytest

from benchmarks.stored import store_problem
from planner.runs import state
from planner.runs.models import Run
from planner.scenarios.draft import Draft
from planner.scenarios.models import Scenario
from solver.rationing.reading import read_problem
from tests.towns import lock, village
from tests.web import finish, run_of

START = {"start": "2027-03-01T06:00"}


def test_two_runs_side_by_side(planner):
    first = run_of(planner, village(**START))
    second = run_of(planner, village(source={"daily_m3": 120}, locks=[lock("Hill", 1, 1)], **START))
    page = planner.get("/runs/compare/", {"run": [second.pk, first.pk]})
    inputs, _overall, litres, waits, _storage = (
        {line.name: line.values for line in lines} for _title, lines, _more in page.context["tables"]
    )
    assert inputs == {"Well: Yield m³/day": ["240", "120"], "The lock on Tank → Hill, day 1, shift 1": ["–", "closed"]}
    assert (litres["Hill"], waits["Hill"]) == (["120.0", "60.0"], ["0.0", "12.0"])
    assert page.text.count('differs" aria-label') == 1


def test_runs_of_different_shapes_can_be_compared(planner):
    runs = [
        run_of(planner, village(**changes)).pk
        for changes in ({}, {"days": 3}, {"shifts_per_day": 3, "goal": "weighted"})
    ]
    assert [len(table["days"]) for table in planner.get("/runs/compare/", {"run": runs}).context["timetables"]] == [
        3,
        2,
    ]


@pytest.mark.parametrize("runs", [[], ["1", "1"], ["1", "x"], ["1", "99"], ["1", "9" * 30], list("12345")])
def test_a_wrong_choice_of_runs_is_explained(planner, runs):
    run_of(planner, village())
    assert "Tick two to four runs" in planner.get("/runs/compare/", {"run": runs}, follow=True).text


@pytest.mark.parametrize("source", [{"daily_m3": [480, 480]}, {"daily_m3": None}])
def test_drought_stages(planner, source):
    scenario = store_problem(read_problem(village(source=source, hill={"min_litres_per_person_day": 100})))
    url = planner.post(f"/scenarios/{scenario.pk}/stages/", {"highest": 100, "lowest": 10, "stages": 3}).url
    assert "Still solving 3 of 3" in planner.get(url).text
    for run in Run.objects.all():
        finish(state.claim(run.lane))
    page = planner.get(url)
    worst_off = page.context["figures"]["litres"]["data"][0]
    assert (worst_off["x"], worst_off["y"]) == ([100, 55], [240, 132])
    assert "No plan can keep every rule." in page.text


def test_the_next_period_starts_where_the_plan_ends(planner):
    source = {"daily_m3": [900, 800], "stock_m3": 5000}
    run = run_of(planner, village(source=source, locks=[lock("Hill", 1, 1, is_open=True)], max_dry_hours=12, **START))
    planner.post(f"/runs/{run.pk}/next/")
    problem = Draft.load(Scenario.objects.last()).problem()
    drawn_m3 = run.result["valves"][0]["rate_m3h"] * 48
    assert (str(problem.scenario.start), problem.scenario.locks, problem.scenario.max_dry_hours) == (
        "2027-03-03 06:00:00",
        (),
        12,
    )
    assert [store.initial_m3 for store in problem.network.stores] == pytest.approx(
        [run.result["volumes_m3"][name][-1] for name in ("Tank", "Hill", "Vale")], abs=0.1
    )
    assert problem.network.reservoirs[0].initial_m3 == 200
    assert (problem.network.sources[0].daily_m3, problem.network.sources[0].stock_m3) == (
        (700, 600),
        pytest.approx(5000 - drawn_m3, abs=0.1),
    )
