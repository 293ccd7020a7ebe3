"""A rota through the API, the worker and its page."""

import pytest

from tests.rotas import given, hamlet
from tests.web import bearer, finish_latest

pytestmark = pytest.mark.usefixtures("db", "woken")


def run_of(problem):
    assert bearer("planner").post("/api/v1/runs", problem, "application/json").status_code == 202
    return finish_latest()


@pytest.fixture
def page_of(planner):
    return lambda run, query="": planner.get(run.get_absolute_url() + query).text


def test_a_rota_is_planned_stored_and_shown_with_its_options(page_of):
    problem = hamlet(cycle_days=[1, 2], tank={"capacity_m3": 400}, hill={"name": "<b>Hill"}, to_hill={"to": "<b>Hill"})
    run = run_of(problem)
    shown = bearer("planner").get(f"/api/v1/runs/{run.pk}").json()
    assert (shown["state"], shown["result"]["status"], shown["result"]["objective"]) == ("done", "optimal", 0.5)
    assert "Every zone gets 120 litres" in run.outcome
    assert "Every day, " in page_of(run)
    assert "Every second day from" in page_of(run, "?days=2")
    assert "<b>Hill" not in page_of(run)


def test_a_timetable_that_fails_is_a_finished_run(page_of):
    run = run_of(hamlet(timetable=[given("Hill", (0, 12)), given("Vale", (0, 12))]))
    assert (run.state, run.result["status"]) == ("done", "fails")
    assert "Hill lacks its full flow" in page_of(run)


def test_no_rota_shows_what_would_mend_it(page_of):
    page = page_of(run_of(hamlet(min_turn_hours=10)))
    assert "No rota can keep every rule." in page
    assert "Allow turns as short as" in page


def test_a_faulty_rota_is_refused_with_every_fault():
    refused = bearer("planner").post("/api/v1/runs", hamlet(margin=2, crew_hours=[8, 8]), "application/json")
    assert refused.status_code == 422
    assert "margin" in refused.text
    assert "crew_hours" in refused.text
