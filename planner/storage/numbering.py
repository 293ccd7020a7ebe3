"""The last id that each table has given out.

Ids stand in addresses that people keep, such as a zone's on a printed notice. So a restore never turns the
counters back: the number of a row that is gone must not be given to another.
"""

from collections.abc import Iterable

from django.db import connection
from django.db.models import Max, Model
from django.db.models.fields import AutoField


def last_ids(models: Iterable[type[Model]]) -> dict[str, int]:
    """By the model's label."""
    return {model._meta.label_lower: _last_id(model) for model in models if _is_numbered(model)}


def continue_after(models: Iterable[type[Model]], given_out: dict[str, int]) -> None:
    """New rows get ids above these, above those of the rows there now, and above any given out here before."""
    with connection.cursor() as cursor:
        for model in filter(_is_numbered, models):
            table = model._meta.db_table
            highest = model._base_manager.aggregate(highest=Max("pk"))["highest"] or 0
            last = max(_last_id(model), given_out.get(model._meta.label_lower, 0), highest)
            if not last:
                continue
            if connection.vendor == "postgresql":
                cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [table, last])
            else:
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last])


def _is_numbered(model: type[Model]) -> bool:
    return isinstance(model._meta.pk, AutoField)


def _last_id(model: type[Model]) -> int:
    if connection.vendor == "postgresql":
        query = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, 'id'))"
    else:
        query = "SELECT MAX(seq) FROM sqlite_sequence WHERE name = %s"
    with connection.cursor() as cursor:
        cursor.execute(query, [model._meta.db_table])
        return cursor.fetchone()[0] or 0
