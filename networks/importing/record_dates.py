"""The dates of a long record, as English, Portuguese and Spanish tables spell them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from display.numerals import western_digits
from display.plain_text import plain

_NAMES = (
    "january janeiro enero",
    "february fevereiro febrero",
    "march marco marzo",
    "april abril",
    "may maio mayo",
    "june junho junio",
    "july julho julio",
    "august agosto",
    "september setembro septiembre setiembre",
    "october outubro octubre",
    "november novembro noviembre",
    "december dezembro diciembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
_CLOCK = re.compile(r"[ t,]+\d{1,2}:\d\d.*")


def month_named(text: str) -> int | None:
    return _MONTHS.get(plain(text).rstrip("."))


def year_named(text: str) -> int | None:
    """Of “2003/04”, the first."""
    found = re.fullmatch(r"((?:1[89]|2[01])\d\d)( ?[-–/] ?(\d\d){1,2})?\*?", western_digits(text).strip())
    return int(found[1]) if found else None


def read_dates(texts: Sequence[str]) -> list[date | None]:
    """A month is its first day. Whether 01/02 is in February is judged from the whole column."""
    parts = list(map(_parts, texts))
    pairs = [
        (int(own[0]), int(own[1])) for own in parts if len(own) == 3 and len(own[0]) < 3 and "".join(own).isdigit()
    ]
    firsts, seconds = {first for first, _ in pairs}, {second for _, second in pairs}
    is_month_first = 0 < max(firsts, default=0) <= 12 and (max(seconds) > 12 or (len(seconds) == 1 and len(firsts) > 1))
    return [_date(own, is_month_first) for own in parts]


def _parts(text: str) -> list[str]:
    simple = _CLOCK.sub("", plain(western_digits(text[:60])))
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", simple):
        return list(filter(None, packed.groups()))
    words = re.findall(r"[0-9]+|[a-z]+", simple)
    return [word for word in words if word not in ("de", "del", "of", "st", "nd", "rd", "th", "o")]


def _date(parts: list[str], is_month_first: bool) -> date | None:
    named = [_MONTHS[part] for part in parts if part in _MONTHS]
    figures = [part for part in parts if part.isdigit()]
    if len(named) > 1 or len(named) + len(figures) != len(parts) or len(parts) not in (2, 3):
        return None
    is_year_first = len(figures[0]) == 4
    year, rest = figures.pop(0 if is_year_first else -1), list(map(int, figures))
    month, day = [*named, *(rest if is_year_first or is_month_first else reversed(rest)), 1][:2]
    if len(year) == 2 and (named or len(parts) == 3):  # A record is of the past.
        year = ("20" if int(year) <= date.today().year % 100 else "19") + year
    with suppress(ValueError, OverflowError):
        return date(int(year), month, day) if 1800 <= int(year) < 2200 else None
    return None
