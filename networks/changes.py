"""What differs between two layouts, for history and for previews."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from networks.columns import COLUMNS
from networks.values import Layout, label

CHANGES_SHOWN = 200
Change = dict[str, Any]  # As stored with a revision.


def changes_between(before: Layout, after: Layout) -> Iterator[Change]:
    """Rows are paired by id. Both layouts must state every value, defaults included."""
    ids_before, ids_after = (
        {row["name"]: row.get("id") for rows in side.values() for row in rows if "name" in row}
        for side in (before, after)
    )
    for group, rows in after.items():
        old = {row["id"]: row for row in before.get(group, [])}
        for row in rows:
            if (was := old.pop(row.get("id"), None)) is None:
                yield {"what": "added", "group": group, "label": label(row)}
                continue
            for key in [key for key in row if key != "id" and row[key] != was.get(key)]:
                if key not in ("from", "to") or ids_after[row[key]] != ids_before[was[key]]:  # Not a mere renaming.
                    yield {
                        "what": "changed",
                        "label": label(was),
                        "key": key,
                        "before": was.get(key),
                        "after": row[key],
                    }
        yield from ({"what": "removed", "group": group, "label": label(row)} for row in old.values())


def change_text(change: Change) -> str:
    if change["what"] == "changed":
        column = COLUMNS[change["key"]]
        before, after = (column.shown(change[side]) or "–" for side in ("before", "after"))
        values = {
            "place": change["label"],
            "what": column.label,
            "before": before,
            "after": f"{after} {column.unit}".rstrip() if change["after"] is not None else after,
        }
        return _("%(place)s: %(what)s from %(before)s to %(after)s") % values
    templates = {
        "added": _("Added the valve %(label)s") if change.get("group") == "valves" else _("Added %(label)s"),
        "removed": _("Removed the valve %(label)s") if change.get("group") == "valves" else _("Removed %(label)s"),
        "created": _("Created, with %(label)s places"),
        "restored": _("Restored version %(label)s"),
    }
    return templates[change["what"]] % change


def change_lines(changes: list[Change]) -> tuple[list[str], int]:
    """The first changes in words, and how many more there are."""
    return [change_text(change) for change in changes[:CHANGES_SHOWN]], max(0, len(changes) - CHANGES_SHOWN)
