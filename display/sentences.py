"""The solver's messages and faults in the reader's language."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from django.utils.translation import gettext as _

from display.numbers import number
from solver.faults import Fault
from solver.messages import Message

if TYPE_CHECKING:
    from django.utils.functional import _StrOrPromise

    Text = _StrOrPromise  # Translated now, or when it is shown.
else:
    Text = str


def sentence(message: Message) -> str:
    return message.render(_, number)


def sentences(messages: Iterable[Message]) -> str:
    return " ".join(map(sentence, messages))


def fault_text(fault: Fault) -> str:
    place = sentence(fault.where) + (f" ({fault.owner})" if fault.owner else "") if fault.where else fault.place
    where = place if fault.value is None else f"{place} = {fault.value}"
    return f"{where}: {sentence(fault.remedy)}" if where else sentence(fault.remedy)
