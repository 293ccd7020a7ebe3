"""Bring the database up to this version of Tandeo, without ever losing what it holds."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from filelock import FileLock, Timeout

from planner import backup_folder
from planner.accounts.models import Utility
from planner.runs.kinds import run_kinds
from planner.storage.backup import APPS, applied_migrations, write_backup

MIGRATION_LOCK = 0x74616E64  # Any number that no other program on the server uses.


def prepare_database(with_examples: bool = True) -> None:
    with explained(), _alone():
        executor = MigrationExecutor(connection)
        applied = applied_migrations(executor.loader)
        if any(key not in executor.loader.graph.nodes for key in applied):
            raise CommandError("This data was stored by a newer Tandeo. Install that version, or restore a backup.")
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            if {app for app, _name in applied} == set(APPS):
                print(f"Upgrading the data. A backup is in {keep_backup('upgrade')}", file=sys.stderr)
            call_command("migrate", interactive=False, verbosity=0)
        if with_examples:
            load_examples_once()


@transaction.atomic
def load_examples_once() -> None:
    Utility.objects.get_or_create(pk=1)
    if Utility.objects.filter(has_examples=False).update(has_examples=True):
        for kind in run_kinds().values():
            kind.load_examples()


def keep_backup(before: str) -> Path:
    path = backup_folder.new_path(f"before-{before}")
    write_backup(path)
    return path


@contextmanager
def explained() -> Iterator[None]:
    """Turn a fault of the database or the disk into a sentence for the command line."""
    try:
        yield
    except DatabaseError as error:
        is_file = connection.vendor == "sqlite"
        remedy = f"the file {connection.settings_dict['NAME']}" if is_file else "DATABASE_URL and that the server is up"
        raise CommandError(f"The database cannot be used ({str(error).strip()}). Check {remedy}.") from None
    except OSError as error:
        raise CommandError(
            f"{error.filename or 'A file'} cannot be used ({error.strerror}). Check the folder and its free space."
        ) from None


def lock_data_folder(remedy: str) -> FileLock:
    """Held for as long as the caller keeps it."""
    lock = FileLock(settings.DATA_DIR / "serve.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise CommandError(f"Tandeo is already running on the data in {settings.DATA_DIR}. {remedy}") from None
    return lock


@contextmanager
def _alone() -> Iterator[None]:
    """Several processes may start at once, on one machine or on many."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
            try:
                yield
            finally:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [MIGRATION_LOCK])
    else:
        with FileLock(settings.DATA_DIR / "migrate.lock"):
            yield
