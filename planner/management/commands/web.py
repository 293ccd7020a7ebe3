from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from planner.config import services
from planner.storage import presence, upkeep
from planner.storage.database import prepare_database


class Command(BaseCommand):
    help = "Migrate, load the examples once, and start the pages without a worker."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.REDIS_URL:
            raise CommandError("Set REDIS_URL, so that workers hear of new runs, or use `tandeo serve`.")
        server = services.web_server(options["host"], options["port"])
        presence.announce()
        prepare_database()
        upkeep.start(upkeep.clear_sessions)
        services.run_web(server, self.stdout.write)
