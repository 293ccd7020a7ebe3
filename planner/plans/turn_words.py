"""Repeating turns in the words that residents read, such as "Mondays and Thursdays, 06:00 to 18:00"."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from display.dates import day_text
from solver.supply.intervals import Interval


def whole_turns(openings: Sequence[Interval], days: int) -> list[Interval]:
    """A turn that runs over the end of the cycle comes as two openings, and is one turn."""
    turns = list(openings)
    if len(turns) > 1 and turns[0][0] == 0 and turns[-1][1] == 24 * days:
        return [*turns[1:-1], (turns[-1][0], 24 * days + turns[0][1])]
    return turns


def turn_words(turns: Sequence[Interval], days: int, first_day: datetime | None = None) -> str:
    """A cycle of whole weeks starts on a Monday. Without `first_day`, other days are counted from 1."""
    if not turns:
        return _("No water")
    if turns[0][1] - turns[0][0] >= 24 * days:
        return _("All the time")
    days_by_times: dict[Interval, list[int]] = {}
    for opens_h, closes_h in sorted(turns):
        days_by_times.setdefault((opens_h % 24, closes_h - opens_h), []).append(int(opens_h // 24))
    times_by_days: dict[tuple[int, ...], list[str]] = {}
    for (opens_h, length_h), on_days in sorted(days_by_times.items()):
        times_by_days.setdefault(tuple(on_days), []).append(_times(opens_h, length_h))
    return "; ".join(
        f"{_days(on_days, days, first_day)}, {listed(times)}" for on_days, times in sorted(times_by_days.items())
    )


def rhythm(every_days: int) -> str:
    if every_days <= 2:
        return _("Every day") if every_days == 1 else _("Every second day")
    return _("Every %(count)s days") % {"count": every_days}


def _days(on_days: tuple[int, ...], days: int, first_day: datetime | None) -> str:
    period = next(period for period in range(1, days + 1) if {(day + period) % days for day in on_days} == set(on_days))
    firsts = [day for day in on_days if day < period]
    if period == 1:
        return rhythm(1)
    if period == 7:
        names = [
            _("Mondays"),
            _("Tuesdays"),
            _("Wednesdays"),
            _("Thursdays"),
            _("Fridays"),
            _("Saturdays"),
            _("Sundays"),
        ]
        text = listed([names[day] for day in firsts])
        return text[0].upper() + text[1:]
    starts = [
        day_text(first_day + timedelta(days=day)) if first_day else _("day %(number)s") % {"number": day + 1}
        for day in firsts
    ]
    return _("%(rhythm)s from %(days)s") % {"rhythm": rhythm(period), "days": listed(starts)}


def _times(opens_h: float, length_h: float) -> str:
    end_h = opens_h + length_h
    if opens_h == 0 and length_h % 24 == 0:
        return ngettext("all day", "for %(count)s whole days", round(length_h / 24)) % {"count": round(length_h / 24)}
    later_days = int((end_h - 1e-9) // 24)  # Midnight ends the day before.
    times = {"opens": clock_text(opens_h), "closes": clock_text(end_h - 24 * later_days), "count": later_days}
    if later_days > 1:
        return _("%(opens)s to %(closes)s, %(count)s days later") % times
    return (_("%(opens)s to %(closes)s the next day") if later_days else _("%(opens)s to %(closes)s")) % times


def clock_text(hour: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(60 * hour), 60))


def listed(items: list[str]) -> str:
    if len(items) < 2:
        return "".join(items)
    return _("%(others)s and %(last)s") % {"others": ", ".join(items[:-1]), "last": items[-1]}
