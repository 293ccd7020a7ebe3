"""Numbers and the solver's messages in the reader's language, both ways."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from django.utils import timezone
from django.utils.dateformat import format as format_date
from django.utils.formats import get_format
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from networks.numerals import readings
from solver.faults import Fault, printable
from solver.messages import Message, gettext_noop

gettext_noop("Sat")  # Django's own Portuguese lacks the accent.


def number(value: float, places: int | None = None) -> str:
    """For reading: with thousands separators, and either so many decimal places or as many as it needs."""
    rounded = Decimal(f"{value:.10g}") if places is None else round(value, places) + 0.0
    text = f"{rounded:,f}" if places is None else f"{rounded:,.{places}f}"
    return text.translate({ord(","): get_format("THOUSAND_SEPARATOR"), ord("."): get_format("DECIMAL_SEPARATOR")})


def editable(value: float | None) -> str:
    """For an input field: in full and without thousands separators, so that it reads back the same."""
    return "" if value is None else f"{Decimal(f'{value:.15g}'):f}".replace(".", get_format("DECIMAL_SEPARATOR"))


def parse_number(text: str, decimal: str | None = None) -> float:
    """Read a number as the language writes it, or the other way where that cannot be misread."""
    if found := readings(text):
        return found.get(decimal or get_format("DECIMAL_SEPARATOR"), next(iter(found.values())))
    raise ValueError(
        _("“%(text)s” is not a number. Write it like %(example)s.")
        % {"text": printable(text), "example": editable(1234.5)}
    )


def day_text(moment: datetime) -> str:
    return format_date(moment, pgettext("date format", "D j M"))


def day_time_text(moment: datetime) -> str:
    return f"{day_text(moment)} {moment:%H:%M}"


def long_day_text(moment: datetime) -> str:
    return format_date(moment, pgettext("date format", "l j F"))


def span_text(start: datetime, end: datetime) -> str:
    if start.date() == end.date():
        return f"{day_time_text(start)}–{end:%H:%M}"
    return f"{day_time_text(start)} – {day_time_text(end)}"


def moment_text(moment: datetime) -> str:
    """In full. A naive moment is wall-clock time already."""
    local = timezone.localtime(moment) if timezone.is_aware(moment) else moment
    return format_date(local, pgettext("date format", "D j M Y, H:i"))


def sentence(message: Message) -> str:
    return message.render(_, number)


def sentences(messages: Iterable[Message]) -> str:
    return " ".join(map(sentence, messages))


def fault_text(fault: Fault) -> str:
    place = sentence(fault.where) + (f" ({fault.owner})" if fault.owner else "") if fault.where else fault.place
    where = place if fault.value is None else f"{place} = {fault.value}"
    return f"{where}: {sentence(fault.remedy)}" if where else sentence(fault.remedy)
