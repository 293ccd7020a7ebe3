"""Two admins have edited one network at once: lay the changes of one over those of the other."""

from typing import Any

from networks.editor.working_copy import Cells, WorkingCopy
from networks.values import ENDS, GROUPS, PLACE_GROUPS, label


def merged(base: WorkingCopy, mine: WorkingCopy, theirs: WorkingCopy) -> tuple[WorkingCopy, list[str]]:
    """My changes on top of theirs, and the rows in which mine would replace one of theirs."""
    clashes: list[str] = []
    names = {
        row.get("key"): row.get("name", "")
        for copy in (base, theirs, mine)
        for group in PLACE_GROUPS
        for row in copy.rows(group)
    }

    def merge(was: Cells | None, my: Cells | None, their: Cells | None) -> Cells | None:
        if was in (my, their) or my == their:
            return their if my == was else my
        if was and my and their:
            row = {key: their.get(key, "") if value == was.get(key) else value for key, value in my.items()}
            if all(their.get(key) in (was.get(key), value) for key, value in row.items()):
                return row
            my = row
        known = my or their or {}
        clashes.append(known.get("name") or label({end: names.get(known.get(end), "?") for end in ENDS}))
        return my

    heads = merge(*({"name": copy.name, "notes": copy.notes} for copy in (base, mine, theirs))) or {}
    tables: dict[str, Any] = {}
    for group in GROUPS:
        was, my, their = ({row.get("key"): row for row in copy.rows(group)} for copy in (base, mine, theirs))
        tables[group] = list(filter(None, (merge(was.get(key), my.get(key), their.get(key)) for key in their | my)))
    return WorkingCopy.model_validate({"version": theirs.version} | heads | tables), clashes
