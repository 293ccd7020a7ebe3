"""The crew's papers: dated work orders, and one standing sheet for a timetable that repeats."""

from collections import defaultdict
from datetime import date
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from display.dates import day_text, end_text, long_day_text, span_text
from planner.clock import DAY, midnight
from planner.printing import pdf
from planner.publishing.edition import Edition
from planner.publishing.models import Amendment
from planner.publishing.pieces.actions import Action, Verb, Work, in_order

MOST_DAYS = 93  # The longest plan, with the date on which its last shift ends.
USUAL_DAYS = 14  # Of a version that runs for longer than that.


def work_orders_pdf(
    edition: Edition, first: date | None = None, days: int | None = None, by_day: bool = False
) -> bytes:
    """A week to a sheet, or a day. Without dates it is the whole version, or two weeks of a long one."""
    is_short = (edition.last_date - edition.publication.start_date).days < MOST_DAYS
    if first is None and days is None and is_short:
        first, days = edition.publication.start_date, MOST_DAYS
    first, work = edition.first_date(first), Work(edition)
    count = min(days or USUAL_DAYS, MOST_DAYS, (edition.last_date - first).days + 1)
    by_date: dict[date, list[Action]] = defaultdict(list)
    for action in work.actions(edition.window(first, count)):
        by_date[action.day].append(action)
    dates = [first + day * DAY for day in range(count)]
    sheets = [dates[start : start + (1 if by_day else 7)] for start in range(0, count, 1 if by_day else 7)]
    if not by_day and len(sheets) > 1 and len(sheets[-1]) == 1:  # A week from 06:00 touches eight dates.
        sheets[-2:] = [sheets[-2] + sheets[-1]]
    ends = _("The plan ends on %(moment)s. Ask for the next sheet before then.")
    if dates[-1] == edition.last_date:
        closing = ends % {"moment": end_text(edition.course.until)}
    else:
        closing = _("The timetable goes on after these sheets. Ask for the next ones in time.")
    return _pdf(
        edition,
        _("Work orders"),
        [_sheet(edition, work, own, by_date) for own in sheets],
        {"closing": closing, "has_ticks": True},
    )


def _sheet(edition: Edition, work: Work, dates: list[date], by_date: dict[date, list[Action]]) -> dict[str, Any]:
    publication = edition.publication
    if publication.start_date in dates:
        notes = [_("The first lines set every valve; after that only changes are listed."), work.first_round()]
        notes += [work.starting_levels(), *work.standing_orders()]
    else:
        notes = [*work.set_flows(), *work.standing_orders()]
    days = []
    for day in dates:
        name = capfirst(long_day_text(midnight(day)))
        name += f" · {_('Holiday: no cuts')}" if day in publication.holiday_dates else ""
        days.append({"name": name, "lines": list(map(_line, by_date[day]))})
    title = " – ".join(day_text(midnight(day)) for day in dict.fromkeys([dates[0], dates[-1]]))
    return {"title": title, "notes": list(filter(None, notes)), "days": days}


def standing_sheet_pdf(edition: Edition) -> bytes:
    """For the wall or the motorbike's pocket."""
    work, since = Work(edition), edition.first_date()
    pattern, actions = work.cycle()
    days = [
        {
            "name": pattern.day_name(day),
            "lines": [_line(action) for action in actions if (action.day - pattern.first_day.date()).days == day],
        }
        for day in range(pattern.days)
    ]
    special = [midnight(day) for day in edition.publication.holiday_dates if day > since]
    closing = _("On the first day, and around holidays and repairs, follow the dated work orders instead.")
    if not special:
        closing = _("On the first day, follow the dated work orders instead: they set every valve.")
    else:
        closing += " " + _("No cuts on %(days)s.") % {"days": ", ".join(map(day_text, special))}
    if any(own.span[1].date() >= since for own in edition.publication.amendment_list):
        closing += " " + _("A change is published. Until it ends, follow the dated work orders.")
    sheet = {"title": "", "notes": [*work.set_flows(), *work.standing_orders()], "days": days}
    calendar = pattern.calendar(since, edition.publication.holiday_dates)
    return _pdf(edition, _("Standing sheet"), [sheet], {"closing": closing, "has_ticks": False, "calendar": calendar})


def amendment_pdf(edition: Edition, amendment: Amendment) -> bytes:
    """Only what differs from the orders that the crew had before it."""
    earlier = [own for own in edition.publication.amendment_list if own.number < amendment.number]
    start, end = amendment.span
    window = start, max(end, edition.course.at(amendment.limits_until_h))
    before, after = (Work(edition, own).actions(window) for own in (earlier, [*earlier, amendment]))
    kept = {(action.at, action.verb, action.site) for action in after}
    by_date: dict[date, list[dict[str, Any]]] = defaultdict(list)
    dropped = [action for action in before if (action.at, action.verb, action.site) not in kept]
    for action in in_order([*dropped, *(action for action in after if action not in before)]):
        line = _line(action)
        if action in dropped:
            line |= {"verb": _("CANCELLED"), "opens": False, "detail": _("was: %(verb)s") % {"verb": action.verb.text}}
        by_date[action.day].append(line)
    days = [{"name": capfirst(long_day_text(midnight(day))), "lines": lines} for day, lines in by_date.items()]
    notes = [
        f"{amendment.reason.rstrip('.')}.",
        _("Only what differs is listed. Everything else on your sheets still holds."),
    ]
    sheet = {"title": span_text(start, end), "notes": notes, "days": days}
    closing = _("After this, the usual timetable goes on.")
    more = {"closing": closing, "has_ticks": True, "version": edition.change_stamp(amendment)}
    return _pdf(edition, _("Change to the work orders"), [sheet], more)


def _line(action: Action) -> dict[str, Any]:
    site = action.site
    return {
        "time": action.time,
        "verb": action.verb.text,
        "opens": action.verb is Verb.OPEN,
        "detail": action.detail,
        "tag": site.tag,
        "location": site.location,
        "serves": site.serves,
    }


def _pdf(edition: Edition, heading: str, sheets: list[dict[str, Any]], more: dict[str, Any]) -> bytes:
    words = {
        "heading": heading,
        "columns": [_("Time"), _("What to do"), _("Valve, and where it is"), _("Water to")],
        "ticks": [_("Done"), _("Real time"), _("Initials")],
        "none": _("No valve is turned on this day."),
    }
    return pdf("crew.typ", edition.marks | {"sheets": sheets, "words": words, "calendar": None} | more)
