import os
import threading
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError
from filelock import FileLock, Timeout

from planner.config import services
from planner.runs import solver_process, state


class Command(BaseCommand):
    help = "Migrate, load the examples once, and start the pages and a worker on 127.0.0.1."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, *args: Any, **options: Any) -> None:
        lock = FileLock(settings.DATA_DIR / "serve.lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise CommandError(
                f"Tandeo is already running on the data in {settings.DATA_DIR}. Use that one, stop it, "
                "or set TANDEO_DATA_DIR to another folder."
            ) from None
        server = services.web_server("127.0.0.1", options["port"])
        solver_process.warm_up()
        services.prepare_database()
        if not settings.REDIS_URL:
            state.recover(silent_for_s=0)  # No other worker exists, so whatever was running has died.
        threading.Thread(target=services.run_worker, args=(2,), name="worker", daemon=True).start()
        services.run_web(server, self.stdout.write)
        # Celery's pool would wait for running solves. They are taken up again at the next start.
        os._exit(0)
