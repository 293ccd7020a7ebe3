"""The values of places and valves as planners see them: in their language, and as text both ways."""

import re
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from display.clock_spans import SPANS_REMEDY, read_spans, spans_text
from display.numbers import editable, parse_number
from display.sentences import Text, sentence
from networks import values
from networks.values import Form, Value
from solver.faults import Fault


@dataclass(frozen=True)
class Column:
    key: str
    label: Text
    unit: Text = ""
    help: Text = ""
    form: Form = "number"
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
            case "hours_of_day":
                if (spans := read_spans(text)) is None:
                    raise ValueError(sentence(SPANS_REMEDY))
                return spans
            case "percent":
                return round(parse_number(text.removesuffix("%")) / 100, 14)
            case "numbers":
                numbers = [parse_number(part) for part in re.split(r"[;\t]|, ", text) if part.strip()]
                return numbers if len(numbers) != 1 else numbers[0]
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
            case "hours_of_day":
                return spans_text(value)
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


def _column(value: Value) -> Column:
    def translated(text: str) -> Text:
        return _(text) if text else ""

    return Column(
        value.key, _(value.label), translated(value.unit), translated(value.help), value.form, translated(value.blank)
    )


M3, M3H, LITRES_A_DAY, NO_LIMIT = _(values.M3), _(values.M3H), _(values.LITRES_A_DAY), _(values.NO_LIMIT)
COLUMNS = {value.key: _column(value) for value in values.VALUES}
GROUP_LABELS = {"sources": _("Sources"), "reservoirs": _("Reservoirs"), "zones": _("Zones"), "valves": _("Valves")}


def column_of(group: str, key: str) -> Column:
    return _column(values.value_of(group, key))


def columns_of(group: str) -> list[Column]:
    return [column_of(group, key) for key in values.KEYS[group]]
