"""Real processes, really killed. Every accepted run ends exactly once."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from benchmarks import catende, live
from benchmarks.cluster import COMPOSE, Cluster, api_of, tandeo, wait_for
from tests.journeys.visitor import Visitor

POSTGRES = os.environ.get("TANDEO_TEST_POSTGRES")
QUICK = catende.case(1)
UNENDING = catende.drought(0.1, 0.25)  # It has plans but no proof, so it uses all of its time.
on_a_server = pytest.mark.skipif(not POSTGRES, reason="needs PostgreSQL and redis-server; set TANDEO_TEST_POSTGRES")


def kill_solvers(process):
    # On Windows the server itself is a child, of the virtual environment's python.exe.
    for child in psutil.Process(process.pid).children(recursive=True):
        with suppress(psutil.Error):
            if "solver.child" in " ".join(child.cmdline()):
                child.kill()


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    with live.serving(tmp_path_factory.mktemp("embedded")) as server:
        yield server, api_of(server)


def test_long_runs_do_not_keep_a_quick_one_waiting(embedded):
    _, api = embedded
    long_runs = [api.start(UNENDING, 600) for _ in range(5)]
    assert api.ended(api.start(QUICK))["result"]["status"] == "optimal"
    assert [api.run(run)["state"] for run in long_runs] == ["running"] * 2 + ["queued"] * 3
    assert {api.call(f"/runs/{run}/cancel", {})[1]["state"] for run in reversed(long_runs)} == {"cancelled"}


def test_a_killed_solver_starts_again_and_one_killed_every_time_fails(embedded):
    server, api = embedded
    run = api.start(UNENDING, 2)
    api.mid_solve(run)
    kill_solvers(server.process)
    assert api.ended(run)["state"] == "done"
    run = api.start(UNENDING, 600)
    wait_for(lambda: kill_solvers(server.process) or api.run(run)["finished_at"])
    assert "stopped unexpectedly 3 times" in api.run(run)["outcome"]


def test_a_double_click_makes_one_run(embedded):
    visitor = Visitor(embedded[0])
    with ThreadPoolExecutor() as pool:
        assert len(set(pool.map(lambda _: visitor.post("/scenarios/1/solve/"), range(4)))) == 1


def test_a_killed_server_leaves_no_solver_and_finishes_the_run_at_its_next_start(tmp_path):
    with live.serving(tmp_path) as server:
        api, key = api_of(server), (tmp_path / "data" / "secret_key").read_text()
        run = api.start(UNENDING, 2)
        api.mid_solve(run)
        children = psutil.Process(server.process.pid).children(recursive=True)
        server.process.kill()
        wait_for(lambda: not any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children), 30)
    with live.serving(tmp_path) as server:
        api.url = server.url
        assert api.ended(run)["state"] == "done"
    assert len(key) >= 50
    assert (tmp_path / "data" / "secret_key").read_text() == key


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster"), POSTGRES, TANDEO_SILENCE_S="5") as cluster:
        cluster.start_redis()
        cluster.start_web()
        cluster.worker = cluster.start_worker("worker")
        yield cluster


def sql(url, statement):
    import psycopg

    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchone() if cursor.description else None


def history(cluster, run):
    """How the run ended, how often it was started, and how often that was after a crash."""
    cluster.api.ended(run)
    return sql(cluster.settings["DATABASE_URL"], f"SELECT state, attempts, crashes FROM planner_run WHERE id = {run}")


@on_a_server
def test_the_commands_and_health_checks_of_the_compose_file_work(cluster):
    Visitor(cluster.server).check_the_main_job()
    web, worker = (COMPOSE["services"][name]["healthcheck"]["test"] for name in ("web", "worker"))
    subprocess.run([sys.executable, "-c", web[-1].replace("http://127.0.0.1:8000", cluster.server.url)], check=True)
    assert tandeo(cluster.folder / "worker", *worker[2:], **cluster.settings).returncode == 0
    assert tandeo(cluster.folder, *worker[2:], **cluster.settings).returncode == 1


@on_a_server
def test_a_call_that_arrives_many_times_solves_once(cluster):
    run = cluster.api.start(QUICK)
    calls = "from planner.runs.broker import app\nfor _ in range(9): app.send_task('tandeo.solve', ['quick'])"
    assert tandeo(cluster.folder, "shell", "-c", calls, **cluster.settings).returncode == 0
    assert history(cluster, run) == ("done", 1, 0)


@on_a_server
def test_cancel_racing_with_finish_has_one_winner(cluster):
    api = cluster.api
    for is_time in (lambda run: True, lambda run: run["started_at"], lambda run: run["progress"] or run["result"]):
        run = api.start(QUICK)
        wait_for(lambda run=run, is_time=is_time: is_time(api.run(run)))
        told = api.call(f"/runs/{run}/cancel", {})[1]
        assert (told["state"], told["result"] is None) in {("cancelled", True), ("done", False)}
        api.ended(api.start(QUICK))  # The one solver has let go of the run by now.
        assert api.run(run) == told


@on_a_server
def test_runs_go_on_while_redis_is_frozen_down_or_emptied(cluster):
    api = cluster.api
    cluster.redis.send_signal(signal.SIGSTOP)
    assert history(cluster, api.start(QUICK)) == ("done", 1, 0)
    cluster.redis.kill()
    cluster.redis.wait()
    assert history(cluster, api.start(QUICK)) == ("done", 1, 0)
    cluster.start_redis()
    runs = [api.start(QUICK) for _ in range(2)]
    subprocess.run(["redis-cli", "-p", str(cluster.redis_port), "flushall"], check=True)
    assert [history(cluster, run) for run in runs] == [("done", 1, 0)] * 2


@on_a_server
def test_an_answer_found_while_the_database_is_away_is_kept(cluster):
    api, name = cluster.api, cluster.settings["DATABASE_URL"].rpartition("/")[2]
    run = api.start(UNENDING, 2)
    api.mid_solve(run)
    sql(POSTGRES, f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
    try:
        for wait_ms in (0, 5000):  # All are told at once, or the solve could end while the first are waited for.
            ending = f"SELECT count(pg_terminate_backend(pid, {wait_ms})) FROM pg_stat_activity"
            sql(POSTGRES, f"{ending} WHERE datname = '{name}'")
        assert api.call(f"/runs/{run}") == (503, {"detail": "The database cannot be reached", "faults": []})
        wait_for(lambda: "the answer is kept" in (cluster.folder / "worker" / "log").read_text())
    finally:
        sql(POSTGRES, f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    assert history(cluster, run) == ("done", 1, 0)


@on_a_server
def test_the_pages_and_the_worker_each_bar_a_restore_from_elsewhere_even_after_that(cluster):
    holders = (
        "SELECT count(*) FROM pg_locks JOIN pg_database ON oid = database "
        "WHERE locktype = 'advisory' AND mode = 'ShareLock' AND datname = current_database()"
    )
    wait_for(lambda: sql(cluster.settings["DATABASE_URL"], holders) == (2,))
    assert "already running" in tandeo(cluster.folder / "elsewhere", "restore", "any.zip", **cluster.settings).stderr


@on_a_server
@pytest.mark.parametrize(("blow", "crashes"), [("SIGKILL", 1), ("SIGTERM", 0), ("SIGSTOP", 1)])
def test_another_worker_finishes_the_run_of_one_that_is_killed_stopped_or_frozen(cluster, blow, crashes):
    run, first = cluster.api.start(UNENDING, 2), cluster.worker
    cluster.api.mid_solve(run)
    first.send_signal(getattr(signal, blow))  # By name, since Windows lacks two of them.
    cluster.worker = cluster.start_worker(f"after-{blow}")
    told = cluster.api.ended(run)
    if blow == "SIGSTOP":  # It wakes with an answer of its own, which must go nowhere.
        first.send_signal(signal.SIGCONT)
        cluster.worker.kill()
        cluster.api.ended(cluster.api.start(QUICK))  # Its one solver has let go of the run by now.
    assert history(cluster, run) == ("done", 2, crashes)
    assert cluster.api.run(run) == told
