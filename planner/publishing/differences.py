"""What an amendment changes for a zone, turn by turn."""

from dataclasses import dataclass
from datetime import datetime

from django.utils.translation import gettext as _

from display.dates import span_text
from planner.clock import Course, Span
from planner.plans.turn_words import listed
from planner.publishing.models import Amendment
from solver.supply.intervals import Interval, common, merged, without


@dataclass(frozen=True)
class Difference:
    """Promised turns, and the planned ones that overlap them. Either may be empty."""

    promised: list[Span]
    planned: list[Span]
    cuts: list[Span]  # For a zone that has water nearly always, these say it better.

    @property
    def ends(self) -> datetime:
        return max(end for _start, end in self.cuts or self.promised + self.planned)

    @property
    def text(self) -> str:
        was, now, cuts = (
            listed([span_text(*span) for span in own]) for own in (self.promised, self.planned, self.cuts)
        )
        if cuts or not now:
            return _("No water: %(times)s.") % {"times": cuts or was}
        if not was:
            return _("Extra water: %(times)s.") % {"times": now}
        return _("Water %(now)s, instead of %(was)s.") % {"now": now, "was": was}


def differences(amendment: Amendment, course: Course, zone: str) -> list[Difference]:
    found = []
    for change in (change for change in amendment.changes if change["zone"] == zone):
        promised, planned = ([(a, b) for a, b in change[key]] for key in ("promised_h", "planned_h"))
        for whole in merged(promised + planned):
            was, now = common([whole], promised), common([whole], planned)
            is_long = was == [whole] and whole[1] - whole[0] > 36
            found.append(Difference(*(_spans(course, own) for own in (was, now, without(was, now) * is_long))))
    return found


def _spans(course: Course, turns_h: list[Interval]) -> list[Span]:
    return [(course.at(opens_h), course.at(closes_h)) for opens_h, closes_h in turns_h]
