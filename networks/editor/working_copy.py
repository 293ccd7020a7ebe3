"""The editor's working copy: every cell as typed, with valves tied to places by key so that renaming is free."""

from typing import Annotated, Any

from pydantic import BaseModel, Field

from networks.columns import COLUMNS
from networks.values import ENDS, GROUPS, KEYS, PLACE_GROUPS, Layout, Row
from solver.supply.network import MAX_VALVES

Cells = dict[str, str]  # With "key": the row's id, or a word for a new row.


Rows = Annotated[list[Cells], Field(max_length=MAX_VALVES + 1)]


class WorkingCopy(BaseModel):
    name: str
    notes: str
    version: Annotated[int, Field(ge=0, lt=2**31)]
    sources: Rows
    reservoirs: Rows
    zones: Rows
    valves: Rows

    @classmethod
    def of(cls, name: str, notes: str, version: int, layout: Layout) -> "WorkingCopy":
        place_keys = {row["name"]: str(row["id"]) for group in PLACE_GROUPS for row in layout[group]}

        def cells(group: str, row: Row) -> Cells:
            typed = {"key": str(row["id"])}
            for key in KEYS[group]:
                typed[key] = place_keys[row[key]] if key in ENDS else COLUMNS[key].text(row[key])
            return typed

        tables: dict[str, Any] = {group: [cells(group, row) for row in layout[group]] for group in GROUPS}
        return cls(name=name, notes=notes, version=version, **tables)

    def completed_from(self, stored: "WorkingCopy") -> "WorkingCopy":
        """A cell that the page did not send keeps its value. A page opened before an upgrade may lack a column."""
        tables = {}
        for group in GROUPS:
            known = {row["key"]: row for row in stored.rows(group)}
            tables[group] = [known.get(row.get("key", ""), {}) | row for row in self.rows(group)]
        return self.model_copy(update=tables)

    def rows(self, group: str) -> list[Cells]:
        return getattr(self, group)
