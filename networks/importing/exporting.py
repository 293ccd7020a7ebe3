"""A network as the table that an import reads back."""

from collections import defaultdict
from typing import Any

from display.clock_spans import spans_text
from networks.values import ENDS, PLACE_GROUPS, VALUES, VALVE_KEY_BY_COLUMN, Layout

_FIRST = (
    "name",
    "kind",
    "fed_from",
    "capacity_m3",
    "households",
    "residents_per_household",
    "litres_per_person_day",
    "tank_m3_per_household",
    "min_m3h",
    "max_m3h",
    "daily_m3",
    "neighbourhoods",
)
HEADINGS = (*_FIRST, *(value.key for value in VALUES if value.key not in (*_FIRST, *ENDS)), "valve_notes")


def as_table(layout: Layout) -> list[list[Any]]:
    feeds = defaultdict(list)
    for valve in layout["valves"]:
        feeds[valve["to"]].append(
            {"fed_from": valve["from"]} | {column: valve.get(key) for column, key in VALVE_KEY_BY_COLUMN.items()}
        )
    table: list[list[Any]] = [list(HEADINGS)]
    for group in PLACE_GROUPS:
        for place in layout[group]:
            for index, feed in enumerate(feeds[place["name"]] or [{}]):
                row = ({"name": place["name"]} if index else place) | feed | {"kind": group.removesuffix("s")}
                table.append([_cell(key, row.get(key)) for key in HEADINGS])
    return table


def _cell(key: str, value: Any) -> Any:
    if key == "off_hours":
        return spans_text(value or ())
    if isinstance(value, list):
        # Without any semicolon, a comma would be read as the separator.
        needs_mark = len(value) == 1 and "," in value[0]
        return f"{value[0]};" if needs_mark else "; ".join(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value
