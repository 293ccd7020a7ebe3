"""Open a backup of this or any earlier version.

It is loaded into a scratch database shaped as it was then, and migrated there. The real database
is touched only after that has worked, in one transaction.
"""

import json
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.apps import apps
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.db import DataError, IntegrityError, connection, connections, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model

from planner.runs import state
from planner.storage.backup import APPS, FORMAT, MANIFEST, models_after, rows_of
from planner.storage.numbering import continue_after

SCRATCH = "scratch"
UNREADABLE = (BadZipFile, zlib.error, EOFError, LookupError, TypeError, ValueError, ValidationError, IntegrityError)


@contextmanager
def opened(path: Path) -> Iterator[dict[str, int]]:
    """Within this, the scratch database holds the backup in today's shape. Gives its tables' last ids."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = {"ENGINE": "django.db.backends.sqlite3", "NAME": Path(folder, "scratch.sqlite3"), "OPTIONS": {}}
        connections.settings[SCRATCH] = connections.settings["default"] | scratch
        try:
            try:
                with ZipFile(path) as archive:
                    last_ids = _load(archive, path)
            except UNREADABLE as error:
                raise CommandError(
                    f"{path} is damaged, or is not a Tandeo backup ({error}). Nothing was changed. Use another backup."
                ) from None
            yield last_ids
        finally:
            connections[SCRATCH].close()
            del connections[SCRATCH], connections.settings[SCRATCH]


def replace_everything(last_ids: dict[str, int]) -> None:
    """With what `opened` has loaded."""
    models: list[type[Model]] = [model for app in APPS for model in apps.get_app_config(app).get_models()]
    tables = [Session._meta.db_table, *(model._meta.db_table for model in models)]
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            for table in tables:
                cursor.execute(f"DELETE FROM {connection.ops.quote_name(table)}")
            for model in models:
                _insert(model, rows_of(model, SCRATCH), "default")
            continue_after(models, last_ids)
            state.release_all()
    except (DataError, IntegrityError) as error:
        raise CommandError(f"The database refused the backup ({error}). Nothing was changed.") from None


def _load(archive: ZipFile, path: Path) -> dict[str, int]:
    manifest = json.loads(archive.read(MANIFEST))
    executor = MigrationExecutor(connections[SCRATCH])
    migrations = [(app, name) for app, name in manifest["migrations"]]
    if manifest["format"] != FORMAT or any(key not in executor.loader.graph.nodes for key in migrations):
        raise CommandError(f"{path} was made by a newer Tandeo. Nothing was changed. Install that version.")
    if {app for app, _name in migrations} != set(APPS):
        raise ValueError("it lists no tables")
    executor.migrate(migrations)
    with transaction.atomic(using=SCRATCH):
        for model in models_after(executor.loader, migrations):
            label, fields = model._meta.label_lower, {field.attname: field for field in model._meta.fields}
            with archive.open(f"{label}.jsonl") as lines:
                rows = ({key: fields[key].to_python(value) for key, value in json.loads(row).items()} for row in lines)
                if _insert(model, rows, SCRATCH) != manifest["rows"][label]:
                    raise ValueError(f"rows of {label} are missing")
    executor = MigrationExecutor(connections[SCRATCH])
    executor.migrate(executor.loader.graph.leaf_nodes())
    return {label: int(last) for label, last in dict(manifest.get("last_ids", {})).items()}


def _insert(model: type[Model], rows: Iterable[dict[str, Any]], database: str) -> int:
    count = 0
    for row in rows:
        # A raw save keeps the stored dates, which bulk_create would set to now.
        model(**row).save_base(raw=True, force_insert=True, using=database)
        count += 1
    return count
