"""Numbers as the reader's language writes them, both ways."""

from decimal import Decimal

from django.utils.formats import get_format
from django.utils.translation import gettext as _

from display.numerals import readings
from solver.faults import printable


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
