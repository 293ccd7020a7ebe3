"""A city's simulation has half a million rounded numbers, most of them repeats. Each is kept in memory once."""

import json
from typing import Any

from django.db import models


class SharedNumbers(dict[str | float, float]):
    """Gives the same object each time for a number, or for its text."""

    def __missing__(self, given: str | float) -> float:
        self[given] = number = float(given)
        return number


class SharingDecoder(json.JSONDecoder):
    def __init__(self) -> None:
        super().__init__(parse_float=SharedNumbers().__getitem__)


class ResultField(models.JSONField):
    """Stored as any JSON is, so migrations see a plain JSONField."""

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        if isinstance(value, str) and value.startswith("{"):
            return json.loads(value, cls=SharingDecoder)
        return super().from_db_value(value, expression, connection)

    def deconstruct(self) -> Any:
        name, _path, args, kwargs = super().deconstruct()
        return name, "django.db.models.JSONField", args, kwargs
