"""The tables in which a scenario changes its network's values."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from display.numbers import number
from networks.columns import COLUMNS, GROUP_LABELS, Column, column_of
from networks.values import Row, label
from planner.scenarios.cells import input_cell
from planner.scenarios.draft import Draft

SCENARIO_COLUMNS = COLUMNS | {
    "daily_m3": replace(
        COLUMNS["daily_m3"], form="numbers", help=_("One number, or one for each day separated by semicolons.")
    ),
    "daily_fall_m3": Column(
        "daily_fall_m3", _("Falls each day by"), _("m³"), _("For a source that is drying up."), blank="0"
    ),
    "waited_hours": Column(
        "waited_hours", _("Already waited"), _("hours"), _("Without water, when the plan starts."), blank="0"
    ),
}


@dataclass(frozen=True)
class Notice:
    """A line of the summary of faults."""

    where: str
    message: str
    field_id: str = ""


class ChangeTables:
    def __init__(self, draft: Draft, data: QueryDict | None) -> None:
        self.draft, self.data = draft, data
        self.own_notices: list[Notice] = []
        self._cell_errors: dict[str, list[str]] = defaultdict(list)
        self._network_column = cache(column_of)

    def column(self, group: str, key: str) -> Column:
        is_as_in_network = self.draft.scenario.is_rota or (group, key) == ("sources", "max_m3h")
        return self._network_column(group, key) if is_as_in_network else SCENARIO_COLUMNS[key]

    def tables(self) -> list[dict[str, Any]]:
        tables = []
        for group, keys in self.draft.changeable.items():
            columns = [self.column(group, key) for key in keys]
            rows = [self._table_row(group, row, columns) for row in self.draft.layout[group]]
            has_errors = any(name.startswith(group) for name in self._cell_errors)
            changed = sum(bool(self.draft.changes.get((group, row["id"]))) for row in self.draft.layout[group])
            is_open = has_errors or (group == "sources" and len(rows) < 20)
            if not rows:
                continue
            tables.append(
                {
                    "group": group,
                    "title": GROUP_LABELS[group],
                    "columns": columns,
                    "rows": rows,
                    "changed": changed,
                    "is_open": is_open,
                }
            )
        return tables

    def _table_row(self, group: str, row: Row, columns: list[Column]) -> dict[str, Any]:
        change, cells = self.draft.changes.get((group, row["id"]), {}), []
        for column in columns:
            name = f"{group}-{row['id']}-{column.key}"
            text = column.text(change.get(column.key)) if self.data is None else self.data.get(name, "")
            cells.append(
                input_cell(
                    column, name, str(text), label(row), column.shown(row.get(column.key)), self._cell_errors.get(name)
                )
            )
        capacity_m3 = row["households"] * row["tank_m3_per_household"] if group == "zones" else row.get("capacity_m3")
        holds = "" if capacity_m3 is None else gettext("holds %(volume)s m³") % {"volume": number(capacity_m3)}
        return {"label": label(row), "holds": holds, "cells": cells}

    def read_cells(self, data: QueryDict) -> None:
        for group, keys in self.draft.changeable.items():
            for row in self.draft.layout[group]:
                change = self.draft.changes[group, row["id"]] = {}
                for key in keys:
                    text = str(data.get(f"{group}-{row['id']}-{key}", ""))
                    try:
                        if (value := self.column(group, key).parse(text)) is not None:
                            change[key] = value
                    except ValueError as error:
                        self.cell_error(group, row, key, str(error))
                if change.get("daily_fall_m3") and not isinstance(change.get("daily_m3", row.get("daily_m3")), float):
                    self.cell_error(
                        group, row, "daily_fall_m3", gettext("Give a single yield for the first day as well.")
                    )

    def cell_error(self, group: str, row: Row, key: str, message: str) -> None:
        name = f"{group}-{row['id']}-{key}"
        self._cell_errors[name].append(message)
        self.own_notices.append(Notice(f"{label(row)}, {self.column(group, key).label}", message, f"id_{name}"))
