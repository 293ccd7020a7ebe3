from argparse import ArgumentParser
from contextlib import suppress
from time import sleep
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from planner.config import services
from planner.runs import sweeper
from planner.storage import presence


class Command(BaseCommand):
    help = "Start a worker for a server with PostgreSQL and Redis."

    def add_arguments(self, parser: ArgumentParser) -> None:
        counts = {"type": int, "choices": range(65), "default": 1, "metavar": "N"}
        parser.add_argument("--solves", help="how many quick runs to solve at once", **counts)  # type: ignore[arg-type]
        parser.add_argument("--long-solves", help="and how many long ones beside them", **counts)  # type: ignore[arg-type]
        parser.add_argument("--check", action="store_true", help="only tell whether a worker is well on this machine")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["check"]:
            if not sweeper.is_sweeping():
                raise CommandError("No worker on this data folder has reached the database lately.")
            return
        if not settings.REDIS_URL:
            raise CommandError("Set REDIS_URL, so that this worker hears of new runs, or use `tandeo serve`.")
        services.stop_on_signals()
        with suppress(KeyboardInterrupt):
            presence.announce()
            services.start_worker(options["solves"], options["long_solves"])
            self.stdout.write("A worker is running (Ctrl-C stops it).")
            self.stdout.flush()
            while True:
                sleep(60)
        services.stop_worker()
