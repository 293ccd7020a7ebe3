from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from planner.config import services


class Command(BaseCommand):
    help = "Start a worker that takes runs from Redis."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--solves", type=int, default=1, help="how many runs to solve at once")

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.REDIS_URL:
            raise CommandError("Set REDIS_URL, so that this worker hears of new runs, or use `tandeo serve`.")
        services.run_worker(options["solves"])
