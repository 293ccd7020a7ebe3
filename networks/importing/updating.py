"""What a network becomes when a file is imported into it."""

from typing import Any

from networks.importing.reading import Reading
from networks.values import VALVE_KEY_BY_COLUMN, Layout, Row


def imported(reading: Reading, before: Layout | None) -> Layout:
    """Places that exist already keep their ids, and the values that the file has no column for."""
    after: Layout = reading.network.model_dump(mode="json")
    for source in after["sources"]:
        if isinstance(source["daily_m3"], list):  # Yields by day belong to the file's scenario.
            source["daily_m3"] = source["daily_m3"][0]
    for group, rows in (before or {}).items():
        known = {_identity(row): row for row in rows}
        for row in after[group]:
            if was := known.get(_identity(row)):
                row |= {key: was[key] for key in was if not _is_in_file(reading, group, key)}
    return after


def _identity(row: Row) -> tuple[Any, ...]:
    return row.get("name"), row.get("from"), row.get("to")


def _is_in_file(reading: Reading, group: str, key: str) -> bool:
    if key == "id":
        return False
    if reading.keys is None:
        return True
    if (group, key) == ("sources", "max_m3h") and "fed_from" not in reading.keys:
        return False  # In a plain list of zones, that column is about their valves.
    if group == "valves":
        return any(VALVE_KEY_BY_COLUMN.get(column) == key for column in reading.keys)
    return key in reading.keys
