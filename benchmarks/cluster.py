"""The commands of docker-compose.yml on a real PostgreSQL and Redis, and a client for the API."""

import json
import subprocess
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import yaml

from benchmarks import live

COMPOSE = yaml.safe_load((Path(__file__).parent.parent / "docker-compose.yml").read_text())
Found = TypeVar("Found")


def wait_for(look: Callable[[], Found], seconds: float = 120) -> Found:
    ends_at = time.monotonic() + seconds
    while not (found := look()):
        if time.monotonic() > ends_at:
            raise TimeoutError(f"Waited {seconds} s in vain")
        time.sleep(0.05)
    return found


def tandeo(folder: Path, *arguments: object, **settings: str) -> subprocess.CompletedProcess[str]:
    command = [*live.TANDEO, *map(str, arguments)]
    return subprocess.run(command, env=live.environment(folder) | settings, capture_output=True, text=True, timeout=300)


@dataclass
class Api:
    url: str
    token: str

    def call(self, path: str, body: Any = None) -> tuple[int, Any]:
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        request = Request(f"{self.url}/api/v1{path}", None if body is None else json.dumps(body).encode(), headers)
        try:
            response = build_opener(ProxyHandler({})).open(request, timeout=60)
        except HTTPError as error:
            response = error
        with response:
            content = response.read()
        return response.status, json.loads(content) if "json" in response.headers["Content-Type"] else content

    def start(self, problem: dict[str, Any], time_limit_s: float | None = None) -> int:
        status, run = self.call("/runs" + f"?time_limit_s={time_limit_s}" * bool(time_limit_s), problem)
        if status != 202:
            raise RuntimeError(run)
        return run["id"]

    def run(self, run_id: int) -> dict[str, Any]:
        return self.call(f"/runs/{run_id}")[1]

    def mid_solve(self, run_id: int) -> None:
        wait_for(lambda: (run := self.run(run_id))["state"] == "running" and run["progress"])

    def ended(self, run_id: int) -> dict[str, Any]:
        wait_for(lambda: self.run(run_id).get("finished_at"))
        return self.run(run_id)


def api_of(server: live.Server, **settings: str) -> Api:
    return Api(server.url, tandeo(server.log.parent, "token", "robot", "--role", "admin", **settings).stdout.strip())


@contextmanager
def database(postgres_url: str) -> Iterator[str]:
    """A database of its own in the given PostgreSQL."""
    import psycopg

    name = f"tandeo_{uuid.uuid4().hex}"
    with psycopg.connect(postgres_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
        try:
            yield f"{postgres_url.rpartition('/')[0]}/{name}"
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Cluster(ExitStack):
    """Each process has a data folder of its own, as if on another machine."""

    def __init__(self, folder: Path, postgres_url: str, **settings: str) -> None:
        super().__init__()
        self.folder, self.redis_port = folder, live.free_port()
        self.settings = settings | {
            "DATABASE_URL": self.enter_context(database(postgres_url)),
            "REDIS_URL": f"redis://127.0.0.1:{self.redis_port}/0",
            "TANDEO_SECRET_KEY": uuid.uuid4().hex * 2,
        }

    def start_redis(self) -> None:
        command = [*COMPOSE["services"]["redis"]["command"], "--bind", "127.0.0.1", "--port", str(self.redis_port)]
        self.redis = self._started(command, self.folder / "redis", "Ready to accept")

    def start_web(self) -> None:
        command = [*live.TANDEO, *COMPOSE["services"]["web"]["command"][1:], "--host", "127.0.0.1"]
        self.server = self.enter_context(live.serving(self.folder, command, **self.settings))
        self.api = api_of(self.server, **self.settings)

    def start_worker(self, name: str) -> subprocess.Popen[bytes]:
        command = [*live.TANDEO, *COMPOSE["services"]["worker"]["command"][1:]]
        return self._started(command, self.folder / name, "is running")

    def _started(self, command: list[str], folder: Path, sign: str) -> subprocess.Popen[bytes]:
        folder.mkdir(exist_ok=True)
        with (folder / "log").open("wb") as log:
            environment = live.environment(folder) | self.settings
            process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        self.callback(process.wait)
        self.callback(process.kill)
        wait_for(lambda: sign in (folder / "log").read_text())
        return process
