"""The work orders on a phone, with the next action first."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from display.dates import long_day_text
from planner.clock import DAY, midnight
from planner.publishing.edition import Edition
from planner.publishing.pieces.actions import Action, Work
from planner.publishing.versions import all_terms, town_names

UNDER_WAY = timedelta(minutes=30)  # The crew may still be riding to a valve whose time has just passed.
EARLIER = timedelta(hours=12)
ROUNDS_SHOWN = 20
LOOKED_AHEAD = 29 * DAY  # Over the longest cycle.


@dataclass(frozen=True)
class Round:
    """The actions of one moment in one town."""

    at: datetime
    town: str
    actions: list[Action]

    @property
    def day(self) -> str:
        return long_day_text(midnight(self.actions[0].day))


def crew_page(request: HttpRequest) -> HttpResponse:
    now, found, notes = timezone.now(), [], []
    terms = [term for term in all_terms() if term.is_current_or_coming]
    towns = town_names(terms)
    for term in terms:
        work, town = Work(Edition(term, [])), towns[term.publication.network_id] if len(towns) > 1 else ""
        ahead = min(LOOKED_AHEAD, timedelta(days=term.publication.cycle_days + 1))
        actions = work.actions((now - EARLIER, max(now, term.publication.starts_at) + ahead))
        found += [Round(at, town, list(own)) for at, own in groupby(actions, lambda action: action.at)]
        notes.append((term, towns[term.publication.network_id], [*work.set_flows(), *work.standing_orders()]))
    found.sort(key=lambda one: one.at)
    coming = [one for one in found if one.at >= now - UNDER_WAY]
    context = {
        "next": coming[0] if coming else None,
        "is_due": bool(coming) and coming[0].at <= now,
        "later": coming[1:ROUNDS_SHOWN],
        "earlier": found[: len(found) - len(coming)],
        "versions": notes[::-1],
        "now": now,
    }
    return render(request, "publishing/crew.html", context)
