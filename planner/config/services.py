"""The parts that `serve`, `web` and `worker` put together."""

import os
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

from django.conf import settings
from django.core.management import CommandError
from django.core.wsgi import get_wsgi_application
from django.db import Error
from waitress.adjustments import Adjustments
from waitress.server import create_server

from planner.accounts.links import first_admin_path
from planner.config import memory
from planner.runs import solver_process, state, sweeper, tasks
from planner.runs.broker import app
from planner.runs.models import Run


def web_server(host: str, port: int) -> Any:
    """Takes the port at once, so that a clash is found before anything else starts."""
    memory.keep_one_heap()
    # Waitress drops these headers unless it is told that a proxy sets them.
    proxy = {"trusted_proxy": "*", "trusted_proxy_headers": {"x-forwarded-proto", "x-forwarded-for"}}
    try:
        # Waitress's own sockets ask to reuse the address, which on Windows takes a port from a running server.
        addresses: Any = Adjustments(host=host, port=port).listen
        sockets = [socket.create_server(address, family=family) for family, _kind, _protocol, address in addresses]
        return create_server(
            get_wsgi_application(),
            sockets=sockets,
            threads=4,
            connection_limit=500,
            asyncore_use_poll=True,
            ident="Tandeo",
            max_request_body_size=settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 5_000_000,
            **(proxy if settings.IS_HTTPS else {}),  # type: ignore[arg-type]
        )
    except (OSError, ValueError) as error:
        raise CommandError(f"Port {port} cannot be used ({error}). Choose another with --port.") from None


def stop_on_signals() -> None:
    """A service manager's request to stop, and Ctrl-Break on Windows, act as Ctrl-C does."""
    for name in ("SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)


def run_web(server: Any, write: Callable[[str], None]) -> None:
    address = settings.PUBLIC_URL or f"http://127.0.0.1:{server.effective_port}"
    path = first_admin_path()
    invitation = f"\nOpen this one-time link to create the first admin:\n\n    {address}{path}\n" if path else ""
    memory.settle()
    stop_on_signals()
    write(f"Tandeo is running at {address}/ (Ctrl-C stops it).{invitation}")
    sys.stdout.flush()
    server.run()


def start_worker(quick_solves: int, long_solves: int) -> None:
    solver_process.warm_up()
    tasks.open_lanes({Run.Lane.QUICK: quick_solves, Run.Lane.LONG: long_solves})
    worker = app.WorkController(
        pool_cls="threads",
        concurrency=quick_solves + long_solves + 1,  # One thread is always free to hear a call.
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    threading.Thread(target=worker.start, name="worker", daemon=True).start()
    threading.Thread(target=sweeper.sweep_for_ever, name="sweeper", daemon=True).start()


def stop_worker() -> NoReturn:
    """Hand back the runs under way. Celery's pool would wait for them; their processes end with this one."""
    tasks.is_closing.set()
    with suppress(Error):
        for run in list(tasks.held):
            state.release(run)
    os._exit(0)
