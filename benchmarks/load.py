"""The pages under load, on loopback: python -m benchmarks.load [POSTGRES_URL]."""

import random
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from http.client import HTTPConnection
from pathlib import Path
from statistics import quantiles
from time import monotonic, sleep
from urllib.parse import urlsplit

from benchmarks import catende, live
from benchmarks.cluster import Api, Cluster, api_of, tandeo

USERS = 20
PAUSE_S = 1.0  # The mean, between one user's pages.
SECONDS = 30
BATCH = 8
SIGN_IN = f"""
from django.test import Client
from planner.models import User
for number in range({USERS}):
    client = Client()
    client.force_login(User.objects.create(username=f"user{{number}}"), "django.contrib.auth.backends.ModelBackend")
    print(client.cookies["sessionid"].value)
"""
Row = tuple[str, str, str]


def _browse(url: str, session: str, paths: list[str], seconds: float, pause_s: float) -> list[tuple[float, bool]]:
    connection, chance, seen = HTTPConnection(urlsplit(url).netloc), random.Random(session), []
    headers = {"Accept-Encoding": "gzip"} | ({"Cookie": f"sessionid={session}"} if session else {})
    ends_at = monotonic() + seconds
    while monotonic() < ends_at:
        sleep(chance.uniform(0, 2 * pause_s))
        started = monotonic()
        connection.request("GET", chance.choice(paths), headers=headers)
        response = connection.getresponse()
        response.read()
        seen.append((monotonic() - started, response.status == 200))
    return seen


def _crowd(url: str, sessions: list[str], paths: list[str], seconds: float, pause_s: float) -> tuple[float, float, int]:
    """Requests a second, the 95th percentile in ms, and errors."""
    with ThreadPoolExecutor(len(sessions)) as pool:
        seen = [s for own in pool.map(lambda one: _browse(url, one, paths, seconds, pause_s), sessions) for s in own]
    return len(seen) / seconds, 1000 * quantiles([s for s, _ in seen], n=20)[-1], sum(not is_ok for _, is_ok in seen)


def _pages(server: live.Server, api: Api, settings: dict[str, str]) -> Iterator[Row]:
    sessions = tandeo(server.log.parent, "shell", "-v0", "-c", SIGN_IN, **settings).stdout.split()
    plan = api.ended(api.start(catende.drought()))["id"]
    published = api.call(f"/runs/{plan}/publish", {"start": datetime.now(UTC).isoformat(timespec="minutes")})[1]
    zone = urlsplit(published["pages"]["Centro"]).path
    sleep(3)  # The next solver process starts.
    empty, public = (_crowd(server.url, [""] * 4, [path], 10, 0) for path in ("/healthz", zone))
    yield (
        "Zone page when idle",
        f"{public[0]:.0f} a second, {public[2]} errors",
        f"{public[0] / empty[0]:.2f} × /healthz",
    )

    paths = ["/", "/runs/", f"/runs/{plan}/", "/scenarios/1/", "/networks/1/", "/published/", zone]
    idle = _crowd(server.url, sessions, paths, SECONDS, PAUSE_S)
    long_runs = [api.start(catende.drought(0.1, 0.25), 600) for _ in range(2)]
    for run_id in long_runs:
        api.mid_solve(run_id)
    busy = _crowd(server.url, sessions, [*paths, f"/runs/{long_runs[0]}/progress/"], SECONDS, PAUSE_S)
    yield (
        f"{USERS} users, both cores solving",
        f"95% in {busy[1]:.0f} ms, {busy[2]} errors",
        f"{busy[1] / idle[1]:.1f} × idle",
    )
    for run_id in long_runs:
        api.call(f"/runs/{run_id}/cancel", {})
    for _ in range(20):
        api.call(f"/runs/{plan}/schedule.pdf")
    yield "Web process after that and 20 PDFs", f"{server.peak_mb:.0f} MB at its peak", ""


def _batch_s(api: Api) -> float:
    """Each run ends with its proof, not at a time limit."""
    sleep(3)
    started = monotonic()
    for run_id in [api.start(catende.drought(1, 0.1)) for _ in range(BATCH)]:
        while not api.run(run_id)["finished_at"]:
            sleep(0.25)
    return monotonic() - started


def _server_rows(folder: Path, postgres_url: str) -> Iterator[Row]:
    with Cluster(folder, postgres_url) as cluster:
        cluster.start_redis()
        cluster.start_web()
        cluster.start_worker("first")
        one_s = _batch_s(cluster.api)
        cluster.start_worker("second")
        two_s = _batch_s(cluster.api)
        yield f"{BATCH} runs on two workers", f"{two_s:.1f} s", f"{one_s / two_s:.2f} × as fast as one"
        yield from _pages(cluster.server, cluster.api, cluster.settings)


def main() -> None:
    print("| Mode | Measure | Result | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name, live.serving(Path(name)) as server:
        for row in _pages(server, api_of(server), {}):
            print("| One computer |", " | ".join(row), "|", flush=True)
    for postgres_url in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as name:
            for row in _server_rows(Path(name), postgres_url):
                print("| Server |", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
