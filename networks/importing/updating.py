"""What a network becomes when a file is imported into it."""

from typing import Any

from networks.importing.notes import Notes
from networks.importing.reading import Reading, Today
from networks.renaming import doubtful, old_names, with_new_names
from networks.values import PLACE_GROUPS, VALVE_KEY_BY_COLUMN, Layout, Row
from solver.messages import say

NEW_ZONE = "new"


def renamed_places(names: list[str], zone_names: list[str], today: Today, notes: Notes) -> dict[str, str]:
    """From old names to the file's. It asks about each new zone that could be one that the file has dropped."""
    was = old_names(names, [row["name"] for group in PLACE_GROUPS for row in today.get(group, ())])
    kept = set(was.values())
    gone = {row["name"]: str(index) for index, row in enumerate(today.get("zones", ())) if row["name"] not in kept}
    new = [name for name in dict.fromkeys(zone_names) if name not in was]
    for name, candidates in doubtful(new, list(gone)).items():
        text = say(
            "“%(name)s” is not in the network yet. Is it a zone under a new name? Then its residents keep their page "
            "and calendar.",
            name=name,
        )
        free = {gone[old]: old for old in candidates if old not in was.values()}  # A zone has only one heir.
        choices = {key: say("Yes, it was “%(name)s”", name=old) for key, old in free.items()}
        if choices:
            answer = notes.ask(f"was.{zone_names.index(name)}", text, choices | {NEW_ZONE: say("No, it is a new zone")})
            was |= {name: free[answer]} if answer in free else {}
    notes.raise_questions()
    return {old: name for name, old in was.items() if old != name}


def imported(reading: Reading, before: Layout | None) -> Layout:
    """Places that exist already keep their ids, and the values that the file has no column for."""
    after: Layout = reading.network.model_dump(mode="json")
    for source in after["sources"]:
        if isinstance(source["daily_m3"], list):  # Yields by day belong to the file's scenario.
            source["daily_m3"] = source["daily_m3"][0]
    for group, rows in with_new_names(before or {}, reading.renamed).items():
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
