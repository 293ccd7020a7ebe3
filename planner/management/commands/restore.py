from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from planner.accounts.models import User
from planner.storage import presence, restore
from planner.storage.database import explained, keep_backup, lock_data_folder, prepare_database


class Command(BaseCommand):
    help = "Replace everything that is stored with a backup. What was there is first backed up in the data folder."
    requires_system_checks = []  # They load every page, which takes a second.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, **options: Any) -> None:
        with (
            lock_data_folder("Stop it, then restore."),
            explained(),
            presence.nobody_else(),
            restore.opened(options["file"]) as last_ids,
        ):
            prepare_database(with_examples=False)
            if User.objects.exists():
                self.stdout.write(f"What was stored until now is in {keep_backup('restore')}")
            restore.replace_everything(last_ids)
        self.stdout.write(f"{options['file']} is restored.")
