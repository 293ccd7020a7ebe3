"""The editor's working copy: every cell as typed, with valves tied to places by key so that renaming is free."""

from dataclasses import dataclass, field
from math import isinf
from typing import Annotated, Any

from django.utils.translation import gettext as _
from pydantic import BaseModel, Field

from display.numbers import number
from display.sentences import sentence
from networks import advice
from networks.changes import label
from networks.columns import COLUMNS
from networks.diagram import diagram
from networks.layout import GROUPS, Layout, Row, without_ids
from solver.faults import Fault, InputError
from solver.rationing.reading import read_network
from solver.supply.network import MAX_VALVES

EDITED = {
    "sources": ("name", "daily_m3", "stock_m3", "notes"),
    "reservoirs": ("name", "capacity_m3", "initial_m3", "reserve_m3", "relevance", "notes"),
    "zones": (
        "name",
        "households",
        "residents_per_household",
        "litres_per_person_day",
        "tank_m3_per_household",
        "neighbourhoods",
        "initial_m3",
        "priority",
        "min_litres_per_person_day",
        "max_dry_hours",
        "relevance",
        "notes",
    ),
    "valves": ("from", "to", "min_m3h", "max_m3h", "loss", "throttle", "notes"),
}
ENDS = ("from", "to")
Cells = dict[str, str]  # With "key": the row's id, or a word for a new row.
Rows = Annotated[list[Cells], Field(max_length=MAX_VALVES + 1)]


class Copy(BaseModel):
    name: str
    notes: str
    version: Annotated[int, Field(ge=0, lt=2**31)]
    sources: Rows
    reservoirs: Rows
    zones: Rows
    valves: Rows

    @classmethod
    def of(cls, name: str, notes: str, version: int, layout: Layout) -> "Copy":
        keys = {row["name"]: str(row["id"]) for group in GROUPS[:3] for row in layout[group]}
        tables: dict[str, Any] = {
            group: [
                {"key": str(row["id"])}
                | {key: keys[row[key]] if key in ENDS else COLUMNS[key].text(row.get(key)) for key in columns}
                for row in layout[group]
            ]
            for group, columns in EDITED.items()
        }
        return cls(name=name, notes=notes, version=version, **tables)

    def rows(self, group: str) -> list[Cells]:
        return getattr(self, group)


@dataclass(frozen=True)
class Finding:
    text: str
    blocks: bool  # An unfinished network may be saved; one with a wrong value may not.
    group: str = ""
    key: str = ""
    column: str = ""
    remedy: str = ""


@dataclass
class Review:
    """A working copy read as a layout, with all that is wrong with it."""

    copy: Copy
    layout: Layout = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._names = {
            row.get("key"): row.get("name", "").strip() for group in GROUPS[:3] for row in self.copy.rows(group)
        }
        for group in GROUPS:
            self.layout[group] = [self._row(group, index) for index in range(len(self.copy.rows(group)))]
        if (
            not self.copy.name.strip()
            or len(self.copy.name) > 200
            or not self.copy.name.isprintable()
            or "\x00" in self.copy.notes
        ):
            self.findings.append(Finding(_("Give the network a name of at most 200 characters."), blocks=True))
        try:
            read_network(without_ids(self.layout))
        except InputError as error:
            told = {(finding.group, finding.key, finding.column) for finding in self.findings}
            self.findings += [
                f for f in map(self._traced, error.faults) if not f.key or (f.group, f.key, f.column) not in told
            ]
        for index, carried_m3, needed_m3 in advice.narrow_pipes(self.layout):
            figures = {"carried": number(carried_m3, 0), "needed": number(needed_m3, 0)}
            self.findings.append(
                self._about(
                    "valves",
                    index,
                    "",
                    _("Too small: %(carried)s m³ a day can arrive, and the demand behind it is %(needed)s.") % figures,
                    blocks=False,
                )
            )

    @property
    def can_be_saved(self) -> bool:
        return not any(finding.blocks for finding in self.findings)

    def shown(self) -> dict[str, Any]:
        demand_m3, supply_m3 = (
            sum(map(advice.zone_demand_m3, self.layout["zones"])),
            advice.daily_supply_m3(self.layout),
        )
        figures = {
            "demand": number(demand_m3, 0),
            "supply": number(supply_m3, 0),
            "percent": number(100 * supply_m3 / (demand_m3 or 1), 0),
        }
        if isinf(supply_m3):
            totals = _("Demand is %(demand)s m³ a day. The supply has no limit yet: give each source its yield.")
        elif demand_m3:
            totals = _("Demand is %(demand)s m³ a day. The sources can give %(supply)s, or %(percent)s%% of it.")
        else:
            totals = _("There is no demand yet. The sources can give %(supply)s m³ a day.")
        findings = sorted(self.findings, key=lambda finding: not finding.blocks)
        return {
            "totals": totals % figures,
            "findings": [vars(finding) for finding in findings],
            "diagram": diagram(self.layout),
        }

    def _row(self, group: str, index: int) -> Row:
        cells = self.copy.rows(group)[index]
        key = cells.get("key", "")
        row: Row = {"id": int(key) if key.isascii() and key.isdigit() and len(key) < 18 else None}
        for column in EDITED[group]:
            try:
                row[column] = (
                    self._names.get(cells.get(column), "")
                    if column in ENDS
                    else COLUMNS[column].parse(cells.get(column, ""))
                )
            except ValueError as error:
                self.findings.append(self._about(group, index, column, str(error)))
        return row if group == "valves" else row | {"name": row["name"] or ""}

    def _traced(self, fault: Fault) -> Finding:
        match fault.path:
            case ("network", str(group), int(index), str(column), *_):
                is_blank = not self.layout[group][index].get(column) and column in ("name", *ENDS)
                return self._about(
                    group,
                    index,
                    column,
                    _("This is required. Give it a value.") if is_blank else COLUMNS[column].remedy(fault),
                )
            case ("network", str(group), int(index)):
                return self._about(group, index, "", sentence(fault.remedy), blocks=group == "valves")
            case ("network", "sources"):
                return Finding(_("Add a source: a river, a dam or a well."), blocks=False, group="sources")
            case ("network", "zones"):
                return Finding(_("Add a zone: a part of the town behind one valve."), blocks=False, group="zones")
        return Finding(sentence(fault.remedy), blocks=True)

    def _about(self, group: str, index: int, column: str, remedy: str, blocks: bool = True) -> Finding:
        cells = self.copy.rows(group)[index]
        owner = (
            label({end: self._names.get(cells.get(end), "?") for end in ENDS})
            if group == "valves"
            else cells.get("name") or _("Unnamed")
        )
        where = f"{owner}, {COLUMNS[column].label}" if column else owner
        return Finding(f"{where}: {remedy}", blocks, group, cells.get("key", ""), column, remedy)


def merged(base: Copy, mine: Copy, theirs: Copy) -> tuple[Copy, list[str]]:
    """My changes on top of theirs, and the rows in which mine would replace one of theirs."""
    clashes: list[str] = []
    names = {
        row.get("key"): row.get("name", "")
        for copy in (base, theirs, mine)
        for group in GROUPS[:3]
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
    return Copy.model_validate({"version": theirs.version} | heads | tables), clashes
