"""Days, moments and spans of time as the reader's language writes them."""

from datetime import date, datetime, time, timedelta
from functools import lru_cache

from django.utils import timezone
from django.utils.dateformat import format as format_date
from django.utils.translation import get_language, pgettext

from solver.messages import gettext_noop

# Django's own Portuguese and Mexican Spanish for these lack accents, or have capitals in mid-sentence.
TRANSLATED_HERE = (
    gettext_noop("Mon"), gettext_noop("Tue"), gettext_noop("Wed"), gettext_noop("Thu"),
    gettext_noop("Fri"), gettext_noop("Sat"), gettext_noop("Sun"), gettext_noop("Monday"),
    gettext_noop("Tuesday"), gettext_noop("Wednesday"), gettext_noop("Thursday"), gettext_noop("Friday"),
    gettext_noop("Saturday"), gettext_noop("Sunday"), gettext_noop("January"), gettext_noop("February"),
    gettext_noop("March"), gettext_noop("April"), gettext_noop("May"), gettext_noop("June"),
    gettext_noop("July"), gettext_noop("August"), gettext_noop("September"), gettext_noop("October"),
    gettext_noop("November"), gettext_noop("December"),
)  # fmt: skip


def day_text(moment: datetime) -> str:
    return _days_texts(moment.date(), get_language())[0]


@lru_cache(maxsize=4096)
def _days_texts(day: date, language: str | None) -> tuple[str, str]:
    """A city's site names the same few hundred days for each of its zones."""
    return format_date(day, pgettext("date format", "D j M")), format_date(day, pgettext("date format", "l j F"))


def day_time_text(moment: datetime) -> str:
    return f"{day_text(moment)} {moment:%H:%M}"


def long_day_text(moment: datetime) -> str:
    return _days_texts(moment.date(), get_language())[1]


def ending(moment: datetime) -> tuple[datetime, str]:
    """The day and the time at which something ends. Midnight is 24:00 of the day before."""
    return (moment - timedelta(days=1), "24:00") if moment.time() == time() else (moment, f"{moment:%H:%M}")


def span_parts(start: datetime, end: datetime) -> tuple[str, str]:
    """The end names its day only if that is another."""
    day, clock = ending(end)
    return day_time_text(start), clock if day.date() <= start.date() else f"{day_text(day)} {clock}"


def span_text(start: datetime, end: datetime) -> str:
    first, last = span_parts(start, end)
    return f"{first} – {last}" if " " in last else f"{first}–{last}"


def clock_span_text(start: datetime, end: datetime) -> str:
    return f"{start:%H:%M}–{ending(end)[1]}"


def date_text(moment: datetime) -> str:
    """With its year."""
    return format_date(moment, pgettext("date format", "D j M Y"))


def end_text(moment: datetime) -> str:
    """In full, as the moment's own clock has it."""
    day, clock = ending(moment)
    return f"{date_text(day)}, {clock}"


def moment_text(moment: datetime) -> str:
    """In full. A naive moment is wall-clock time already."""
    local = timezone.localtime(moment) if timezone.is_aware(moment) else moment
    return format_date(local, pgettext("date format", "D j M Y, H:i"))


def full_day_text(day: date) -> str:
    return format_date(day, pgettext("date format", "j F Y"))


def month_text(day: date) -> str:
    return format_date(day, pgettext("date format", "M Y"))


def month_name(day: date) -> str:
    return format_date(day, "F")
