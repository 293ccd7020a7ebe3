import sys

import pytest

from planner.runs import solver_process, state, supervisor
from planner.runs.models import Run


@pytest.fixture
def run(planner, scenarios):
    planner.post(f"/scenarios/{scenarios['01'].pk}/solve/")
    return Run.objects.get()


def child_that(monkeypatch, code):
    monkeypatch.setattr(solver_process, "COMMAND", [sys.executable, "-c", code])


def work():
    while run := state.claim("quick"):
        supervisor.supervise(run)


def now(run):
    return Run.objects.get(pk=run.pk)


def test_a_run_is_solved_in_a_process_and_keeps_its_libraries(run):
    work()
    assert (now(run).state, now(run).attempts, round(now(run).result["objective"], 2)) == ("done", 1, 69119.29)
    assert "highspy" in now(run).libraries


def test_a_double_click_makes_one_run(planner, scenarios, run):
    assert planner.post(f"/scenarios/{scenarios['01'].pk}/solve/").url == run.get_absolute_url()
    assert Run.objects.count() == 1


def test_a_worker_is_called_only_after_the_commit(planner, scenarios, woken, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        planner.post(f"/scenarios/{scenarios['01'].pk}/solve/")
        assert woken == []
    assert woken == ["quick"]


def test_a_result_that_arrives_after_cancel_is_dropped(planner, run):
    claimed = state.claim(run.lane)
    planner.post(f"/runs/{run.pk}/cancel/")
    state.finish(claimed, {"status": "optimal"}, [], True)
    assert (now(run).state, now(run).result) == ("cancelled", None)
    assert "was cancelled" in planner.get(run.get_absolute_url()).text


def test_a_silent_worker_loses_its_run(run):
    first = state.claim(run.lane)
    state.recover(silent_for_s=60)
    assert now(run).state == "running"
    state.recover(silent_for_s=0)
    assert state.claim(run.lane).attempts == 2
    state.finish(first, {"status": "optimal"}, [], True)
    assert now(run).state == "running"


def test_a_solver_that_always_crashes_fails_with_a_reason(planner, run, monkeypatch):
    child_that(monkeypatch, "raise SystemExit(9)")
    work()
    assert (now(run).state, now(run).attempts) == ("failed", 3)
    assert "stopped unexpectedly 3 times" in planner.get(run.get_absolute_url()).text


def test_a_solver_past_its_deadline_is_stopped(run, monkeypatch):
    child_that(monkeypatch, "import time; time.sleep(600)")
    monkeypatch.setattr(supervisor, "GRACE_S", -1000)
    work()
    assert "past its time limit" in now(run).outcome


def test_a_solver_past_its_memory_cap_is_stopped(run, monkeypatch, settings):
    greeting = "import json, os; print(json.dumps({'pid': os.getpid()}), flush=True)"  # As the real one does.
    child_that(monkeypatch, f"{greeting}; import time; held = b'x' * 10**8; time.sleep(600)")
    settings.SOLVER_MEMORY_MB = 80
    work()
    assert "more than 80 MB" in now(run).outcome


def test_a_solver_that_never_reads_a_large_problem_is_stopped_too(run, monkeypatch):
    Run.objects.update(problem=run.problem | {"notes": "x" * 10**6})
    test_a_solver_past_its_deadline_is_stopped(run, monkeypatch)


def test_stopping_the_server_does_not_count_against_a_run(run):
    for _ in range(5):
        state.release(state.claim(run.lane))
    assert (now(run).state, now(run).crashes) == ("queued", 0)
