"""Repeating turns in the words that residents read, such as "Mondays and Thursdays, 06:00 to 18:00"."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import partial
from string import ascii_uppercase

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from display.dates import day_text
from solver.supply.intervals import Interval, longest_gap_h, without

DayNames = Callable[[int, list[int]], str]  # From how often turns come, in days, and the first days on which they do.


def whole_turns(openings: Sequence[Interval], days: int) -> list[Interval]:
    """A turn that runs over the end of the cycle comes as two openings, and is one turn."""
    turns = list(openings)
    if len(turns) > 1 and turns[0][0] == 0 and turns[-1][1] == 24 * days:
        return [*turns[1:-1], (turns[-1][0], 24 * days + turns[0][1])]
    return turns


def from_dates(first_day: datetime | None, not_before: datetime | None = None) -> DayNames:
    """Without `first_day`, days are counted from 1."""
    return partial(_from_dates, first_day, not_before)


def _from_dates(first_day: datetime | None, not_before: datetime | None, period: int, firsts: list[int]) -> str:
    if first_day is None:
        starts = [_("day %(number)s") % {"number": day + 1} for day in firsts]
    else:
        passed = max(0, ((not_before or first_day) - first_day).days)
        coming = sorted(passed + (day - passed) % period for day in firsts)
        starts = [day_text(first_day + timedelta(days=day)) for day in coming]
    return _("%(rhythm)s from %(days)s") % {"rhythm": rhythm(period), "days": listed(starts)}


def letter(day: int) -> str:
    """A name for a day of the cycle, counted from 0."""
    return (letter(day // 26 - 1) if day >= 26 else "") + ascii_uppercase[day % 26]


def by_letters(days: int, is_brief: bool) -> DayNames:
    def names(period: int, firsts: list[int]) -> str:
        letters = [letter(day) for day in range(days) if day % period in firsts]
        if len(letters) == 1 and not is_brief:
            return f"{rhythm(period)} ({letters[0]})"
        return _("Days %(letters)s") % {"letters": listed(letters)}

    return names


def supply_words(openings: Sequence[Interval], days: int, names: DayNames) -> str:
    """A zone that has water for days on end is told when it has none."""
    turns = whole_turns(openings, days)
    if (
        any(48 < end_h - start_h < 24 * days for start_h, end_h in turns)
        and longest_gap_h(openings, 24 * days, True) <= 48
    ):
        cuts = _words(whole_turns(without([(0, 24 * days)], openings), days), days, names)
        return _("Water all the time, except: %(cuts)s") % {"cuts": cuts}
    return _words(turns, days, names)


def turn_words(turns: Sequence[Interval], days: int, first_day: datetime | None = None) -> str:
    return _words(turns, days, from_dates(first_day))


def _words(turns: Sequence[Interval], days: int, names: DayNames) -> str:
    """A cycle of whole weeks starts on a Monday."""
    if not turns:
        return _("No water")
    if turns[0][1] - turns[0][0] >= 24 * days:
        return _("All the time")
    days_by_times: dict[Interval, list[int]] = {}
    for opens_h, closes_h in sorted(turns):
        days_by_times.setdefault((round(opens_h % 24, 6), round(closes_h - opens_h, 6)), []).append(int(opens_h // 24))
    times_by_days: dict[tuple[int, ...], list[str]] = {}
    for (opens_h, length_h), on_days in sorted(days_by_times.items()):
        times_by_days.setdefault(tuple(on_days), []).append(_times(opens_h, length_h))
    return "; ".join(
        f"{_days(on_days, days, names)}, {listed(times)}" for on_days, times in sorted(times_by_days.items())
    )


def rhythm(every_days: int) -> str:
    if every_days <= 2:
        return _("Every day") if every_days == 1 else _("Every second day")
    return _("Every %(count)s days") % {"count": every_days}


def _days(on_days: tuple[int, ...], days: int, names: DayNames) -> str:
    period = next(period for period in range(1, days + 1) if {(day + period) % days for day in on_days} == set(on_days))
    firsts = [day for day in on_days if day < period]
    if period == 1:
        return rhythm(1)
    if period == 7:
        weekdays = [
            _("Mondays"),
            _("Tuesdays"),
            _("Wednesdays"),
            _("Thursdays"),
            _("Fridays"),
            _("Saturdays"),
            _("Sundays"),
        ]
        text = listed([weekdays[day] for day in firsts])
        return text[0].upper() + text[1:]
    return names(period, firsts)


def _times(opens_h: float, length_h: float) -> str:
    end_h = opens_h + length_h
    if opens_h == 0 and length_h % 24 == 0:
        return ngettext("all day", "for %(count)s whole days", round(length_h / 24)) % {"count": round(length_h / 24)}
    later_days = int((end_h - 1e-4) // 24)  # Midnight ends the day before.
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
