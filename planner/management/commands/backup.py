from argparse import ArgumentParser
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

from django.core.management import BaseCommand, CommandError
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from planner.storage.backup import applied_migrations, write_backup
from planner.storage.database import explained


class Command(BaseCommand):
    help = "Write everything that is stored to one file. Tandeo may go on running."
    requires_system_checks = []  # They load every page, which takes a second.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, **options: Any) -> None:
        path: Path = options["file"]
        with explained():
            if path.exists() and not (path.is_file() and (is_zipfile(path) or not path.stat().st_size)):
                raise CommandError(f"{path} exists and is not a backup. Choose another name.")
            if not path.parent.is_dir():
                raise CommandError(f"The folder {path.parent} does not exist. Make it, or choose another.")
            loader = MigrationLoader(connection)
            if not (applied := applied_migrations(loader)):
                raise CommandError("Nothing is stored here yet. Check TANDEO_DATA_DIR and DATABASE_URL.")
            if any(key not in loader.graph.nodes for key in applied):
                raise CommandError("This data was stored by a newer Tandeo. Back it up with that version.")
            write_backup(path)
        self.stdout.write(f"The backup is in {path}")
