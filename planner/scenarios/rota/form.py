"""A rota's form: its fields, the tables of changes, the zones that rob each other, and what is pinned."""

from typing import Any

from django.http import QueryDict
from django.utils.translation import gettext as _

from display.numbers import editable, number, parse_number
from display.sentences import sentence
from networks.columns import column_of
from networks.values import label
from planner.plans.turn_words import turn_words
from planner.scenarios.change_tables import ChangeTables, Notice
from planner.scenarios.rota.draft import RotaDraft
from planner.scenarios.rota.fields import PERCENTS, RotaFields
from solver.faults import Fault, InputError

CREW_FIELDS = ("crew_from_h", "crew_until_h", "crew_weekdays", "max_operations_per_hour", "max_dry_hours")


class RotaForm(ChangeTables):
    """With `data`, what was typed is written into the draft, but nothing is saved. A brief one asks about the crew."""

    draft: RotaDraft

    def __init__(self, draft: RotaDraft, data: QueryDict | None = None, is_brief: bool = False) -> None:
        super().__init__(draft, data)
        self.fields = RotaFields(draft, data, CREW_FIELDS if is_brief else ())
        self.pins, self.provisional = self._pins(), draft.provisional_draws()
        self.open_limits = [
            {"zones": limit["zones"], "at_most": editable(limit["at_most"])} for limit in draft.rules.open_limits
        ]
        if data is not None:
            self.fields.write_into(draft)
            if is_brief:
                self._read_never_cut(data)
            else:
                self.read_cells(data)
                self._read_open_limits(data)
                self._read_pins_and_draws(data)
            self.check()
        self.open_limits.append({"zones": [], "at_most": "1"})

    def check(self) -> None:
        try:
            self.draft.rota_problem()
        except InputError as error:
            for fault in error.faults:
                self._place(fault)

    @property
    def notices(self) -> list[Notice]:
        faulty = [field for field in self.fields if field.errors]
        return [
            Notice(str(field.label), " ".join(map(str, field.errors)), field.id_for_label) for field in faulty
        ] + self.own_notices

    @property
    def never_cut(self) -> list[dict[str, Any]]:
        """Each zone, and whether it is."""
        changes = self.draft.changes
        return [
            row | {"is_chosen": changes.get(("zones", row["id"]), {}).get("max_dry_hours", row["max_dry_hours"]) == 0}
            for row in self.draft.layout["zones"]
        ]

    def _pins(self) -> list[dict[str, Any]]:
        rows = []
        for valve in self.draft.layout["valves"]:
            if pin := self.draft.pins.get(valve["id"]):
                turns = [(0, 24 * pin.cycle_days)] if pin.turns_h is None else list(map(tuple, pin.turns_h))
                rate = "" if pin.limit_m3h is None else f", {number(pin.limit_m3h)} m³/h"
                rows.append(
                    {"id": valve["id"], "label": label(valve), "words": turn_words(turns, pin.cycle_days) + rate}
                )
        return rows

    def _read_never_cut(self, data: QueryDict) -> None:
        for row in self.draft.layout["zones"]:
            change = self.draft.changes.setdefault(("zones", row["id"]), {})
            if str(row["id"]) in data.getlist("never_cut"):
                change["max_dry_hours"] = 0
            elif change.get("max_dry_hours") == 0:
                del change["max_dry_hours"]

    def _read_open_limits(self, data: QueryDict) -> None:
        known = {str(row["id"]): row["id"] for row in self.draft.layout["zones"]}
        self.open_limits, self.draft.rules.open_limits = [], []
        for index, typed in enumerate(data.getlist("limit-at_most")):
            if zones := [known[pk] for pk in dict.fromkeys(data.getlist(f"limit-{index}-zones")) if pk in known]:
                self.open_limits.append({"zones": zones, "at_most": typed})
                try:
                    self.draft.rules.open_limits.append({"zones": zones, "at_most": parse_number(typed)})
                except ValueError as error:
                    self.own_notices.append(
                        Notice(_("Zones that rob each other of pressure"), str(error), "open-limits")
                    )

    def _read_pins_and_draws(self, data: QueryDict) -> None:
        draft = self.draft
        draft.pins = {pk: pin for pk, pin in draft.pins.items() if str(pk) not in data.getlist("unpin")}
        for row, draw_m3h in self.provisional:
            if (choice := data.get(f"provisional-{row['id']}")) in ("set", "drop"):
                del draft.rules.lowered_draws[str(row["id"])]
                if choice == "set":
                    draft.changes["zones", row["id"]].setdefault("draw_m3h", draw_m3h)

    def _place(self, fault: Fault) -> None:
        """Show a fault of the problem beside the field that it comes from."""
        message = sentence(fault.remedy)
        match fault.path:
            case ("scenario", "open_limits", *_rest):
                return self.own_notices.append(
                    Notice(_("Zones that rob each other of pressure"), message, "open-limits")
                )
            case ("scenario", "timetable", *_rest):
                return self.own_notices.append(Notice(_("Pinned turns"), message, "pins"))
            case ("scenario", "crew_hours", *_rest):
                name = "crew_until_h"
            case ("scenario", "hourly_demand", int()):
                name, message = "hourly_demand", _("Use parts between 0 and 100.")
            case ("scenario", str(name), *_rest) | (("name" | "notes") as name, *_rest):
                if name in PERCENTS:
                    message = _("Use parts between 0 and 100.")
            case ("network", str(group), int(index), str(key), *_rest) if key in self.draft.changeable[group]:
                return self.cell_error(group, self.draft.layout[group][index], key, column_of(group, key).remedy(fault))
            case _:
                name = ""
        if name not in self.fields.fields:
            self.own_notices.append(Notice(fault.owner or _("The network"), message))
        elif name not in self.fields.errors:
            if not self.fields.is_bound:
                return self.own_notices.append(
                    Notice(str(self.fields[name].label), message, self.fields[name].id_for_label)
                )
            self.fields.add_error(name, message)
        return None
