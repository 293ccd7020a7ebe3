"""The solver's messages and faults in the reader's language."""

from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING

from django.utils.translation import gettext as _

from display.dates import full_day_text
from display.numbers import number
from solver.faults import Fault
from solver.messages import Message

if TYPE_CHECKING:
    from django.utils.functional import _StrOrPromise

    Text = _StrOrPromise  # Translated now, or when it is shown.
else:
    Text = str


def sentence(message: Message) -> str:
    """A value whose key ends in `_date` is an ISO date."""
    days = {
        key: full_day_text(date.fromisoformat(str(own))) for key, own in message.values.items() if key.endswith("_date")
    }
    return (message.model_copy(update={"values": message.values | days}) if days else message).render(_, number)


def sentences(messages: Iterable[Message]) -> str:
    return " ".join(map(sentence, messages))


def fault_text(fault: Fault) -> str:
    place = sentence(fault.where) + (f" ({fault.owner})" if fault.owner else "") if fault.where else fault.place
    where = place if fault.value is None else f"{place} = {fault.value}"
    return f"{where}: {sentence(fault.remedy)}" if where else sentence(fault.remedy)
