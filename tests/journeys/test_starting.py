import os
import shutil
import subprocess
import sys
import time
import uuid
from pathlib import Path

import pytest
import yaml

from benchmarks import live
from tests.journeys.visitor import Visitor

ROOT = Path(__file__).parents[2]
POSTGRES = os.environ.get("TANDEO_TEST_POSTGRES")


def refusal(folder, *arguments):
    done = subprocess.run(
        [*live.TANDEO, "serve", *arguments], env=live.environment(folder), capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    return done.stderr


def test_a_second_start_keeps_the_data_and_finishes_what_was_under_way(tmp_path):
    with live.serving(tmp_path) as server:
        key = (tmp_path / "data" / "secret_key").read_text()
        run_path = Visitor(server).post("/scenarios/1/solve/")
        server.process.kill()
    with live.serving(tmp_path) as server:
        assert server.first_admin_link is None
        assert Visitor(server).result_of(run_path)["status"] == "optimal"
    assert len(key) >= 50
    assert (tmp_path / "data" / "secret_key").read_text() == key


def test_a_start_that_cannot_work_says_why(tmp_path, server):
    assert "already running" in refusal(tmp_path, "--port", str(live.free_port()))
    assert "--port" in refusal(tmp_path / "other", "--port", server.url.rpartition(":")[2])
    assert "TANDEO_DATA_DIR" in refusal(server.log)


@pytest.mark.skipif(
    not os.environ.get("TANDEO_TEST_PACKAGING"), reason="installs the package; set TANDEO_TEST_PACKAGING=1"
)
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_package_works_outside_the_checkout(tmp_path, source):
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    pip = [tmp_path / "venv" / "bin" / "python", "-m", "pip", "--quiet"]
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
        [package] = tmp_path.glob("*.whl")
    subprocess.run([*pip, "install", "--no-compile", "--constraint", ROOT / "constraints.txt", package], check=True)
    with live.serving(tmp_path, [str(tmp_path / "venv" / "bin" / "tandeo"), "serve"]) as server:
        Visitor(server).check_the_main_job()
    shutil.rmtree(tmp_path / "venv")


@pytest.fixture
def services():
    """A database of its own in the given PostgreSQL, and a Redis of its own."""
    import psycopg

    name, port = f"tandeo_{uuid.uuid4().hex}", live.free_port()
    with psycopg.connect(POSTGRES, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
        redis = subprocess.Popen(
            ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""], stdout=subprocess.DEVNULL
        )
        time.sleep(0.3)
        yield {"DATABASE_URL": f"{POSTGRES.rpartition('/')[0]}/{name}", "REDIS_URL": f"redis://127.0.0.1:{port}/0"}
        redis.kill()
        redis.wait()
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.mark.skipif(not POSTGRES, reason="needs PostgreSQL and redis-server; set TANDEO_TEST_POSTGRES")
def test_the_commands_in_the_compose_file_work_on_postgresql_and_redis(tmp_path, services):
    compose = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    web, worker = ([*live.TANDEO, *compose[name]["command"][1:]] for name in ("web", "worker"))
    with live.serving(tmp_path, [*web, "--host", "127.0.0.1"], **services) as server:
        process = subprocess.Popen(worker, env=live.environment(tmp_path / "worker") | services)
        try:
            Visitor(server).check_the_main_job()
        finally:
            process.kill()
            process.wait()
