"""Spans of the clock as people type them, such as "18h às 21h". It needs no Django."""

import re
from collections.abc import Iterable, Sequence

from display.numerals import western_digits
from display.plain_text import plain
from solver.messages import say

SPANS_REMEDY = say("Write the hours as 18:00-21:00, with a semicolon between several.")
TIME = r"(\d{1,2})(?:\s?[:h.]\s?(\d\d)(?::00)?)?(?:\s?(?:horas?|hrs?|hs|h))?(?:\s?([ap])\.?\s?m\.?)?"
SPAN = rf"(?:from |das? |de (?:las )?|entre )?{TIME}\s?(?:[-–—]|to|until|ate(?: as)?|a las|as?|hasta(?: las)?)\s?{TIME}"


def read_spans(text: str) -> list[list[float]] | None:
    """Pairs of hours; None if any part is not understood."""
    spans = []
    for part in re.split(r"[;,/&]| and | e | y ", plain(western_digits(text).replace("\n", ";"))):
        if part := part.strip():
            found = re.fullmatch(SPAN, part)
            if not found or (span := span_of(found)) is None:
                return None
            spans.append(span)
    return spans


def span_of(found: re.Match[str]) -> list[float] | None:
    """From a match of SPAN; None if it has no such time."""
    start_h, end_h = hour_of(*found.group(1, 2, 3)), hour_of(*found.group(4, 5, 6))
    if start_h is None or end_h is None:
        return None
    if found[6] == "p" and not found[3] and start_h + 12 < end_h:  # "6-9 pm"
        start_h += 12
    return [start_h, end_h]


def hour_of(hours: str, minutes: str | None, half: str | None) -> float | None:
    hour = int(hours) + int(minutes or 0) / 60
    if int(minutes or 0) > 59 or hour > 24 or (half and not 1 <= hour < 13):
        return None
    return hour % 12 + 12 * (half == "p") if half else hour


def spans_text(spans: Iterable[Sequence[float]]) -> str:
    return "; ".join("-".join("{:02}:{:02}".format(*divmod(round(60 * hour), 60)) for hour in span) for span in spans)
