"""Write a backup: a zip of JSON lines, one file a table, and the migrations that shaped those tables."""

import json
import os
import tempfile
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.models import Model
from django.utils import timezone

from planner.storage.numbering import last_ids

FORMAT = "tandeo.backup/1"
MANIFEST = "manifest.json"
APPS = ("networks", "planner")  # Sessions and failed sign-ins are left behind.
Migration = tuple[str, str]


def applied_migrations(loader: MigrationLoader) -> list[Migration]:
    return sorted(key for key in loader.applied_migrations if key[0] in APPS)


def models_after(loader: MigrationLoader, migrations: list[Migration]) -> list[type[Model]]:
    """The models as those migrations left them, whatever the code says today."""
    return [model for model in loader.project_state(migrations).apps.get_models() if model._meta.app_label in APPS]


def rows_of(model: type[Model], database: str = "default") -> Iterator[dict[str, Any]]:
    return iter(model._base_manager.using(database).order_by("pk").values().iterator(chunk_size=20))


def write_backup(path: Path) -> None:
    """The file appears only once it is whole, and only its owner can read it."""
    handle, unfinished = tempfile.mkstemp(dir=path.parent, prefix=".tandeo-")
    try:
        with os.fdopen(handle, "wb") as file:
            with ZipFile(file, "w", ZIP_DEFLATED) as archive, _snapshot():
                _write_tables(archive)
            file.flush()
            os.fsync(file.fileno())
        Path(unfinished).replace(path)
    finally:
        Path(unfinished).unlink(missing_ok=True)


def _write_tables(archive: ZipFile) -> None:
    loader = MigrationLoader(connection)
    migrations, counts = applied_migrations(loader), {}
    models = models_after(loader, migrations)
    for model in models:
        label = model._meta.label_lower
        counts[label] = 0
        with archive.open(f"{label}.jsonl", "w", force_zip64=True) as lines:
            for row in rows_of(model):
                lines.write(json.dumps(row, default=_as_text).encode() + b"\n")
                counts[label] += 1
    manifest = {
        "format": FORMAT,
        "made_at": timezone.now().isoformat(),
        "migrations": migrations,
        "rows": counts,
        "last_ids": last_ids(models),
    }
    archive.writestr(MANIFEST, json.dumps(manifest, indent=1))


def _as_text(value: Any) -> str:
    """In the forms that Django's fields read back."""
    if isinstance(value, bytes | memoryview):
        return b64encode(value).decode()
    return value.isoformat() if isinstance(value, date | time) else str(value)


@contextmanager
def _snapshot() -> Iterator[None]:
    """Every table as of one moment, while others go on writing."""
    connection.ensure_connection()
    if connection.vendor == "postgresql":
        is_first = not connection.in_atomic_block
        with transaction.atomic(), connection.cursor() as cursor:
            if is_first:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    else:
        sqlite: Any = connection
        usual, sqlite.transaction_mode = sqlite.transaction_mode, "DEFERRED"
        try:
            with transaction.atomic():
                yield
        finally:
            sqlite.transaction_mode = usual
