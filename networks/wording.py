"""Numbers and the solver's messages in the reader's language, both ways."""

import re
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from math import isfinite

from django.utils import timezone
from django.utils.dateformat import format as format_date
from django.utils.formats import get_format
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from solver.faults import printable
from solver.messages import Message

SPACES = str.maketrans({" ": "", "\u00a0": "", "\u202f": "", "\u2212": "-"})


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
    decimal = decimal or get_format("DECIMAL_SEPARATOR")
    other, plain = "." if decimal == "," else ",", text.strip().translate(SPACES)
    for group, point in ((other, decimal), (None, decimal), (None, other), (decimal, other)):
        whole = rf"[1-9][0-9]{{0,2}}(\{group}[0-9]{{3}})+" if group else "[0-9]*"
        if re.fullmatch(rf"[-+]?{whole}(\{point}[0-9]*)?([eE][-+]?[0-9]+)?", plain) and re.match(
            r"[-+]?[.,]?[0-9]", plain
        ):
            value = float((plain.replace(group, "") if group else plain).replace(point, "."))
            if isfinite(value):
                return value
    raise ValueError(
        _("“%(text)s” is not a number. Write it like %(example)s.")
        % {"text": printable(text), "example": editable(1234.5)}
    )


def day_text(moment: datetime) -> str:
    return format_date(moment, pgettext("date format", "D j M"))


def day_time_text(moment: datetime) -> str:
    return f"{day_text(moment)} {moment:%H:%M}"


def moment_text(moment: datetime) -> str:
    """In full. A naive moment is wall-clock time already."""
    local = timezone.localtime(moment) if timezone.is_aware(moment) else moment
    return format_date(local, pgettext("date format", "D j M Y, H:i"))


def sentence(message: Message) -> str:
    return message.render(_, number)


def sentences(messages: Iterable[Message]) -> str:
    return " ".join(map(sentence, messages))
