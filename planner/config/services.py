"""The parts that `serve`, `web` and `worker` put together."""

import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.management import CommandError, call_command
from django.core.wsgi import get_wsgi_application
from waitress.server import create_server

from planner.accounts.links import first_admin_path
from planner.config.celery import app
from planner.runs import solver_process, sweeper
from planner.studies.table import load_examples_once


def prepare_database() -> None:
    call_command("migrate", interactive=False, verbosity=0)
    load_examples_once()


def web_server(host: str, port: int) -> Any:
    """Takes the port at once, so that a clash is found before anything else starts."""
    try:
        return create_server(
            get_wsgi_application(),
            host=host,
            port=port,
            threads=8,
            ident="Tandeo",
            max_request_body_size=settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 5_000_000,
        )
    except (OSError, ValueError) as error:
        raise CommandError(f"Port {port} cannot be used ({error}). Choose another with --port.") from None


def run_web(server: Any, write: Callable[[str], None]) -> None:
    address = settings.PUBLIC_URL or f"http://127.0.0.1:{server.effective_port}"
    path = first_admin_path()
    invitation = f"\nOpen this one-time link to create the first admin:\n\n    {address}{path}\n" if path else ""
    write(f"Tandeo is running at {address}/ (Ctrl-C stops it).{invitation}")
    sys.stdout.flush()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    server.run()


def run_worker(solves: int) -> None:
    solver_process.warm_up()
    threading.Thread(target=sweeper.sweep_for_ever, name="sweeper", daemon=True).start()
    worker = app.WorkController(
        pool_cls="threads", concurrency=solves, without_gossip=True, without_mingle=True, without_heartbeat=True
    )
    worker.start()
