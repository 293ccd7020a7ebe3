import os
import shutil
import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from benchmarks import live
from tests.journeys.visitor import Visitor

ROOT = Path(__file__).parents[2]


def refusal(folder, *arguments):
    done = subprocess.run(
        [*live.TANDEO, "serve", *arguments], env=live.environment(folder), capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    return done.stderr


def test_the_api_documentation_loads_with_no_other_host(page, server):
    hosts = set()
    page.on("request", lambda request: hosts.add(urlsplit(request.url).netloc))
    page.goto(f"{server.url}/api/v1/docs")
    page.get_by_text("Publish Run").wait_for()
    assert hosts - {""} == {urlsplit(server.url).netloc}


def test_behind_https_plain_requests_are_sent_there(tmp_path):
    with live.serving(tmp_path, TANDEO_URL="https://water.example") as server:

        def get(path, **headers):
            connection = HTTPConnection(urlsplit(server.url).netloc)
            connection.request("GET", path, headers={"Host": "water.example"} | headers)
            return connection.getresponse()

        assert (get("/healthz").status, get("/water/").headers["Location"]) == (200, "https://water.example/water/")
        proxied = get("/sign-in/", **{"X-Forwarded-Proto": "https"})
        assert "Secure" in proxied.headers["Set-Cookie"]
        assert "max-age" in proxied.headers["Strict-Transport-Security"]


def test_a_start_that_cannot_work_says_why(tmp_path, server):
    assert "already running" in refusal(tmp_path, "--port", str(live.free_port()))
    assert "--port" in refusal(tmp_path / "other", "--port", server.url.rpartition(":")[2])
    assert "TANDEO_DATA_DIR" in refusal(server.log)


@pytest.mark.skipif(
    not os.environ.get("TANDEO_TEST_PACKAGING"), reason="installs the package; set TANDEO_TEST_PACKAGING=1"
)
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_package_works_outside_the_checkout(tmp_path, source):
    def uv(*arguments):
        subprocess.run([sys.executable, "-m", "uv", "--quiet", *arguments], check=True)

    uv("venv", "--python", sys.executable, tmp_path / "venv")
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        uv("build", "--wheel", "--out-dir", tmp_path, ROOT)
        [package] = tmp_path.glob("*.whl")
    uv("pip", "install", "--python", tmp_path / "venv", "--constraint", ROOT / "constraints.txt", package)
    with live.serving(tmp_path, [str(tmp_path / "venv" / "bin" / "tandeo"), "serve"]) as server:
        Visitor(server).check_the_main_job()
    shutil.rmtree(tmp_path / "venv")
