"""A real `tandeo serve` and a real Chromium, for the page benchmarks and the browser tests."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil
from playwright.sync_api import Browser, Page, sync_playwright

PASSWORD = "an-invented-password"
TANDEO = (sys.executable, str(Path(__file__).parent.parent / "manage.py"))


@dataclass(frozen=True)
class Server:
    url: str
    log: Path
    process: subprocess.Popen[bytes]

    @property
    def first_admin_link(self) -> str | None:
        found = re.search(r"http\S+/welcome/\S+", self.log.read_text())
        return found[0] if found else None

    @property
    def peak_mb(self) -> float:
        """Only Linux keeps the peak. Elsewhere this is what the process uses now."""
        status = Path(f"/proc/{self.process.pid}/status")
        peak = re.search(r"VmHWM:\s*(\d+)", status.read_text("utf-8")) if status.exists() else None
        return int(peak[1]) / 1000 if peak else psutil.Process(self.process.pid).memory_info().rss / 1e6


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def environment(folder: Path) -> dict[str, str]:
    """With nothing of the caller's own installation in it."""
    foreign = ("DATABASE_URL", "REDIS_URL", "DJANGO_SETTINGS_MODULE", "TANDEO_")
    return {key: value for key, value in os.environ.items() if not key.startswith(foreign)} | {
        "TANDEO_DATA_DIR": str(folder / "data")
    }


@contextmanager
def serving(folder: Path, command: Sequence[str] = (*TANDEO, "serve"), **settings: str) -> Iterator[Server]:
    port, log = free_port(), folder / "server.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [*command, "--port", str(port)],
            cwd=folder,
            env=environment(folder) | settings,
            stdout=output,
            stderr=output,
        )
    try:
        for _ in range(3000):
            if "is running" in log.read_text() or process.poll() is not None:
                break
            time.sleep(0.1)
        if "is running" not in log.read_text():
            raise RuntimeError(f"Tandeo did not start:\n{log.read_text()}")
        yield Server(f"http://127.0.0.1:{port}", log, process)
    finally:
        process.terminate()
        process.wait(30)


def chromium_path() -> str | None:
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=["--disable-background-networking"])


def create_first_admin(page: Page, server: Server, name: str = "ana") -> None:
    page.goto(f"{server.first_admin_link}?lang=en")
    page.get_by_label("Username").fill(name)
    page.locator("#id_password1").fill(PASSWORD)
    page.locator("#id_password2").fill(PASSWORD)
    page.get_by_role("button", name="Create the account").click()
    page.wait_for_url(f"{server.url}/")
