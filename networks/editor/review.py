"""Read the editor's working copy as a layout, and find all that is wrong with it."""

from dataclasses import dataclass, field
from math import isinf
from typing import Any

from django.utils.translation import gettext as _

from display.numbers import number
from display.sentences import sentence
from networks import advice
from networks.columns import COLUMNS
from networks.diagram import diagram
from networks.editor.working_copy import WorkingCopy
from networks.layout import without_ids
from networks.values import ENDS, GROUPS, KEYS, PLACE_GROUPS, Layout, Row, label
from solver.faults import Fault, InputError, Path
from solver.schema import NAME_CHARACTERS
from solver.supply.doubts import doubts
from solver.supply.reading import read_network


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

    copy: WorkingCopy
    layout: Layout = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    with_doubts: bool = True  # An import tells them itself, with the row of the file.

    def __post_init__(self) -> None:
        self._names = {
            row.get("key"): row.get("name", "").strip() for group in PLACE_GROUPS for row in self.copy.rows(group)
        }
        for group in GROUPS:
            self.layout[group] = [self._row(group, index) for index in range(len(self.copy.rows(group)))]
        name = self.copy.name
        is_sound_name = name.strip() and len(name) <= NAME_CHARACTERS and name.isprintable()
        if not is_sound_name or "\x00" in self.copy.notes:
            self.findings.append(Finding(_("Give the network a name of at most 200 characters."), blocks=True))
        try:
            for doubt in doubts(read_network(without_ids(self.layout))) if self.with_doubts else ():
                self.findings.append(Finding(text := sentence(doubt.message), False, *self._cell(doubt.path), text))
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
        people = sum(map(advice.zone_people, self.layout["zones"]))
        findings = sorted(self.findings, key=lambda finding: not finding.blocks)
        return {
            "people": _("The zones have %(people)s people.") % {"people": number(people, 0)},
            "totals": totals % figures,
            "findings": [vars(finding) for finding in findings],
            "diagram": diagram(self.layout),
        }

    def _row(self, group: str, index: int) -> Row:
        cells = self.copy.rows(group)[index]
        key = cells.get("key", "")
        row: Row = {"id": int(key) if key.isascii() and key.isdigit() and len(key) < 18 else None}
        for column in KEYS[group]:
            text = cells.get(column, "")
            try:
                row[column] = self._names.get(text, "") if column in ENDS else COLUMNS[column].parse(text)
            except ValueError as error:
                self.findings.append(self._about(group, index, column, str(error)))
        return row if group == "valves" else row | {"name": row["name"] or ""}

    def _cell(self, path: Path) -> tuple[str, str, str]:
        group, index, column = path
        return str(group), self.copy.rows(str(group))[int(index)].get("key", ""), str(column)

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
