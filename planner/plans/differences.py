"""How a zone's turns differ from those that it was promised."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.utils.translation import gettext as _

from display.dates import span_text
from planner.clock import Span
from planner.plans.turn_words import listed
from solver.supply.intervals import Interval, common, merged, without

NEARLY_ALWAYS_H = 36  # A longer turn is told by its cuts.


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


def turn_differences(
    promised_h: Iterable[Sequence[float]], planned_h: Iterable[Sequence[float]], at: Callable[[float], datetime]
) -> list[Difference]:
    """`at` gives the moment of an hour. Times count to the minute."""
    promised, planned = (
        merged((round(60 * opens_h) / 60, round(60 * closes_h) / 60) for opens_h, closes_h in own)
        for own in (promised_h, planned_h)
    )

    def spans(turns_h: list[Interval]) -> list[Span]:
        return [(at(opens_h), at(closes_h)) for opens_h, closes_h in turns_h]

    found = []
    for whole in merged(promised + planned):
        was, now = common([whole], promised), common([whole], planned)
        is_long = was == [whole] and whole[1] - whole[0] > NEARLY_ALWAYS_H
        if was != now:
            found.append(Difference(spans(was), spans(now), spans(without(was, now)) if is_long else []))
    return found
