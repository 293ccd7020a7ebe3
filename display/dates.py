"""Days, moments and spans of time as the reader's language writes them."""

from datetime import datetime

from django.utils import timezone
from django.utils.dateformat import format as format_date
from django.utils.translation import pgettext

from solver.messages import gettext_noop

gettext_noop("Sat")  # Django's own Portuguese lacks the accent.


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
