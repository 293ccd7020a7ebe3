"""The values of places and valves as planners see them: label, unit, help, and text both ways."""

import re
from dataclasses import dataclass
from typing import Any, Literal

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from display.numbers import editable, parse_number
from display.sentences import Text, sentence
from solver.faults import Fault


@dataclass(frozen=True)
class Column:
    key: str
    label: Text
    unit: Text = ""
    help: Text = ""
    form: Literal["number", "percent", "numbers", "yes_no", "text", "texts"] = "number"
    blank: Text = ""  # What no value means.

    def parse(self, text: str) -> Any:
        """None for a blank. Raises ValueError with a message for the user."""
        if not (text := text.strip()):
            return None
        match self.form:
            case "text":
                return text
            case "texts":
                return [part.strip() for part in text.split(";") if part.strip()]
            case "yes_no":
                return text == "yes"
            case "percent":
                return round(parse_number(text.removesuffix("%")) / 100, 14)
            case "numbers":
                values = [parse_number(part) for part in re.split(r"[;\t]|, ", text) if part.strip()]
                return values if len(values) != 1 else values[0]
        return parse_number(text)

    def text(self, value: Any) -> str:
        if value is None:
            return ""
        match self.form:
            case "text":
                return str(value)
            case "texts":
                return "; ".join(value)
            case "yes_no":
                return "yes" if value else "no"
            case "percent":
                return editable(100 * value)
        return "; ".join(map(editable, value)) if isinstance(value, list | tuple) else editable(value)

    def shown(self, value: Any) -> str:
        if self.form == "yes_no":
            return gettext("Yes") if value else gettext("No")
        return self.text(value) or str(self.blank)

    def remedy(self, fault: Fault) -> str:
        """The schema's remedy, with its limit in the unit that this column shows."""
        limit = fault.remedy.values.get("limit")
        if self.form == "percent" and isinstance(limit, int | float):
            return sentence(fault.remedy.model_copy(update={"values": {"limit": 100 * limit}}))
        return sentence(fault.remedy)


M3, M3H, LITRES_A_DAY, NO_LIMIT = _("m³"), _("m³/h"), _("L/person/day"), _("no limit")
COLUMNS = {
    column.key: column
    for column in (
        Column("name", _("Name"), form="text"),
        Column("from", _("From"), form="text"),
        Column("to", _("To"), form="text"),
        Column("notes", _("Notes"), form="text"),
        Column("daily_m3", _("Yield"), _("m³/day"), _("The most that it gives in a day."), blank=NO_LIMIT),
        Column("stock_m3", _("Stock"), M3, _("The most that it gives over the whole plan."), blank=NO_LIMIT),
        Column("capacity_m3", _("Capacity"), M3),
        Column("initial_m3", _("Starting volume"), M3, _("What it holds when the plan begins.")),
        Column("reserve_m3", _("Reserve"), M3, _("Never drawn below this, for fires and emergencies.")),
        Column(
            "relevance",
            _("Relevance (RF)"),
            help=_("How much it matters that this place ends full: 1, or a little more, such as 1.1."),
        ),
        Column("households", _("Households")),
        Column("residents_per_household", _("Residents per household")),
        Column("litres_per_person_day", _("Demand"), LITRES_A_DAY, _("What people use when there is no shortage.")),
        Column("tank_m3_per_household", _("Household tank"), M3, _("The storage of an average household.")),
        Column(
            "priority", _("Priority"), help=_("A zone at 2, such as a hospital's, gets twice the share of one at 1.")
        ),
        Column("min_litres_per_person_day", _("Guaranteed minimum"), LITRES_A_DAY, _("On average over the plan.")),
        Column("max_dry_hours", _("Longest wait"), _("hours"), _("Replaces the scenario's limit for this zone.")),
        Column("neighbourhoods", _("Neighbourhoods"), help=_("Separated by semicolons."), form="texts"),
        Column("min_m3h", _("Minimum rate"), M3H, _("Below this the water does not reach the houses.")),
        Column("max_m3h", _("Maximum rate"), M3H, _("The most that the pipe or pump carries."), blank=NO_LIMIT),
        Column("loss", _("Loss"), "%", _("The part of the flow that never arrives."), form="percent"),
        Column(
            "throttle",
            _("Can be throttled"),
            form="yes_no",
            help=_("If not, it flows at its maximum rate and the plan gives opening and closing times."),
        ),
    )
}
GROUP_LABELS = {"sources": _("Sources"), "reservoirs": _("Reservoirs"), "zones": _("Zones"), "valves": _("Valves")}


def columns(*keys: str) -> list[Column]:
    return [COLUMNS[key] for key in keys]
