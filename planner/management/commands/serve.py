from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand
from django.db import connection

from planner.config import services
from planner.runs import solver_process, state
from planner.storage import presence, upkeep
from planner.storage.database import lock_data_folder, prepare_database


class Command(BaseCommand):
    help = "Migrate, load the examples once, and start the pages and a worker on 127.0.0.1."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, *args: Any, **options: Any) -> None:
        with lock_data_folder("Use that one, stop it, or set TANDEO_DATA_DIR to another folder."):
            server = services.web_server("127.0.0.1", options["port"])
            solver_process.warm_up()
            presence.announce()
            prepare_database()
            if connection.vendor == "sqlite" and not settings.REDIS_URL:
                state.recover(silent_for_s=0)  # No other worker exists, so whatever was running has died.
            services.start_worker(quick_solves=2, long_solves=2)
            upkeep.start(upkeep.clear_sessions, upkeep.back_up_daily)
            services.run_web(server, self.stdout.write)
            services.stop_worker()
