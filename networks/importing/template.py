"""A workbook to fill in, in the user's language."""

from typing import Any

from django.utils.translation import gettext as _

from networks.columns import COLUMNS
from networks.models import Place

FIRST_KEYS = (
    "households",
    "residents_per_household",
    "litres_per_person_day",
    "tank_m3_per_household",
    "capacity_m3",
    "daily_m3",
)
FURTHER_KEYS = (
    "max_m3h",
    "loss",
    "draw_m3h",
    "leak_m3h",
    "group",
    "never_cut",
    "remote",
    "off_hours",
    "tag",
    "location",
    "neighbourhoods",
    "notes",
)
KEYS = ("name", "kind", "fed_from", *FIRST_KEYS, *FURTHER_KEYS)


def heading(key: str) -> str:
    """What a table's column is called. An import reads it back."""
    own = {
        "kind": _("Kind"),
        "fed_from": _("Fed from"),
        "population": _("Population"),
        "connections": _("Connections"),
        "zone_demand_m3": _("Total demand"),
        "never_cut": _("Never cut off"),
        "valve_notes": _("Valve notes"),
    }
    return own[key] if key in own else str(COLUMNS[key].label)


def template_table() -> list[list[Any]]:
    source, reservoir, zone = _("Example: River"), _("Example: Main tank"), _("Example: Centre")
    rows: list[dict[str, Any]] = [
        {"name": source, "kind": Place.Kind.SOURCE.label, "daily_m3": 400},
        {
            "name": reservoir,
            "kind": Place.Kind.RESERVOIR.label,
            "fed_from": source,
            "capacity_m3": 300,
            "off_hours": "18:00-21:00",
        },
        {"name": zone, "kind": Place.Kind.ZONE.label, "fed_from": reservoir, "households": 900, "tag": "V-01"}
        | {"residents_per_household": 3.5, "litres_per_person_day": 150, "tank_m3_per_household": 0.5}
        | {"notes": _("Invented. Replace these rows with your own.")},
    ]
    headings = [
        f"{heading(key)} ({COLUMNS[key].unit})" if key in COLUMNS and COLUMNS[key].unit else heading(key)
        for key in KEYS
    ]
    return [headings, *([str(row[key]) if key == "kind" else row.get(key) for key in KEYS] for row in rows)]


def guide_table() -> list[list[Any]]:
    """What to write in each column."""
    advice = {
        "name": _(
            "One row for each source, reservoir and zone. A list of zones with their households is enough to start."
        ),
        "fed_from": _("The name of the place that its water comes from. For a second feed, repeat the row's name."),
        "never_cut": _("Yes for a hospital or the like."),
    }
    rows = [
        [heading(key), advice.get(key) or str(COLUMNS[key].help)] for key in KEYS if key in advice or key in COLUMNS
    ]
    return [[_("Column"), _("What to write")], *(row for row in rows if row[1])]
