"""A line of a timetable as people write it, in English, Portuguese or Spanish. Nothing is guessed."""

import re
from dataclasses import dataclass, replace

from display.clock_spans import SPAN, TIME, hour_of, span_of
from display.numerals import western_digits
from display.plain_text import plain
from solver.messages import Message, say
from solver.rota.problem import MAX_CYCLE_DAYS
from solver.supply.intervals import Interval

MAX_CHARACTERS = 300
_WEEKDAYS = (
    r"mon(?:days?)?|seg(?:undas?)?|lun(?:es)?|2a",
    r"tue(?:s|sdays?)?|ter(?:cas?)?|mar(?:tes)?|3a",
    r"wed(?:nesdays?)?|qua(?:rtas?)?|mie(?:r|rcoles)?|4a",
    r"thu(?:rs?|rsdays?)?|qui(?:ntas?)?|jue(?:ves)?|5a",
    r"fri(?:days?)?|sex(?:tas?)?|vie(?:rnes)?|6a",
    r"sat(?:urdays?)?|sab(?:ados?)?",
    r"sun(?:days?)?|dom(?:ingos?)?",
)
_WEEKDAY = rf"\b(?:{'|'.join(_WEEKDAYS)})\b(?:[- ]feiras?)?\.?"
_TO = r"(?:[-–—]|to|until|through|ate|as?|al|hasta)"
_DAYS, _HOURS = r"(?:days?|dias?|d)", r"(?:hours?|horas?|hrs?|h)"
_WITH, _WITHOUT = (
    r"(?:on|with|com|con|sim|si)(?: (?:water|agua))?",
    r"(?:off|without|sem|sin|nao|no)(?: (?:water|agua))?",
)
_NUMBERS = {
    "1": "one|um|un|uno|otro|outro",
    "2": "two|dois|dos",
    "3": "three|tres",
    "4": "four|quatro|cuatro",
    "5": "five|cinco",
}
_ALWAYS = (
    r"always|all the time|24 ?(?:h|horas|hours)|24/7|never cut(?: off)?|sempre|siempre|continuo|continuous|"
    r"sem cortes?|sin cortes?"
)
_NEVER = (
    r"never|no water|nunca|sem agua|sin agua|"
    r"(?:(?:only|by|solo|so|somente|apenas|por|con|com) )*"
    r"(?:tankers?|pipas?|(?:carros?|caminhao|caminhoes)[- ]pipas?)(?: only)?"
)
_INITIALS = {"v": "vie", "s": "sab", "d": "dom"}  # After “L-”. Alone, an M could be either of two days.
_DAILY = r"every ?day|daily|each day|todo dia|todos [l]?os dias|diari[oa](?:mente)?|cada dia"
# In Mexico, "cada tercer día" is every second day.
_ALTERNATE = (
    r"every (?:other|second|2nd) day|alternate days?|(?:1 )?dia si[m]?\W+(?:[ey] )?(?:1 )?(?:dia )?(?:nao|no)|"
    r"dias? alterna?d?os?|interdiario|cada tercer dia|dia por medio"
)
_FILLERS = re.compile(
    r"\b(?:and|on|at|from|all|day|the|every|water|e|y|de|da|das|do|desde|el|la|las|los|os|as|a|o|nas?|nos|aos|em|en|"
    r"todo|todas|todos|cada|dia|inteiro|agua|com|con|por|for|starting|partir|hrs?|h)\b|[\W_]"
)


class NotUnderstoodError(Exception):
    def __init__(self, remedy: Message) -> None:
        self.remedy = remedy


@dataclass(frozen=True)
class Pattern:
    days: int
    turns: tuple[Interval, ...]  # In hours from its first midnight.
    has_first_day: bool = True  # False if the line does not say on which day the pattern starts.

    def starting_on(self, day: int) -> "Pattern":
        hours = 24 * self.days
        opens_h = [(start_h + 24 * day) % hours for start_h, _ in self.turns]
        return replace(
            self,
            turns=tuple(sorted((at, at + end - start) for at, (start, end) in zip(opens_h, self.turns, strict=True))),
        )

    def over(self, days: int) -> list[Interval]:
        """In a cycle that it divides."""
        if self.turns == ((0, 24 * self.days),):
            return [(0, 24 * days)]
        return [
            (start_h + 24 * day, end_h + 24 * day) for day in range(0, days, self.days) for start_h, end_h in self.turns
        ]


def read_pattern(text: str) -> Pattern:
    """Raises NotUnderstoodError."""
    if len(text) > MAX_CHARACTERS:
        raise NotUnderstoodError(say("Use visible text, at most %(limit)s characters.", limit=MAX_CHARACTERS))
    simple = plain(western_digits(text))
    for digit, words in _NUMBERS.items():
        simple = re.sub(rf"\b(?:{words})\b", digit, simple)
    simple = re.sub(rf"\bl ?{_TO} ?([vsd])\b", lambda found: f"lun-{_INITIALS[found[1]]}", simple)
    if re.fullmatch(rf"({_ALWAYS})\W*", simple):
        return Pattern(1, ((0, 24),))
    if re.fullmatch(rf"({_NEVER})\W*", simple):
        return Pattern(1, ())
    parts = [part for part in simple.split(";") if part.strip()]
    if len(parts) > 1 and all(re.search(_WEEKDAY, part) and re.search(r"\d", part) for part in parts):
        return Pattern(7, tuple(sorted(turn for part in parts for turn in _Line(part, text).pattern().over(7))))
    return _Line(simple, text).pattern()


class _Line:
    """Each step takes what it understands out of the text."""

    def __init__(self, text: str, typed: str) -> None:
        self.left = text
        self.as_typed = {plain(word): word for word in re.findall(r"\w+", typed)}  # To quote, with its accents.

    def take(self, pattern: str) -> re.Match[str] | None:
        if found := re.search(rf"(?<![\w:.])(?:{pattern})(?!\w)", self.left):
            self.left = f"{self.left[: found.start()]} , {self.left[found.end() :]}"
        return found

    def pattern(self) -> Pattern:
        across = self._from_weekday_to_weekday()
        weekdays = self._weekdays()
        first_day = self._first_day()
        days, on_h = self._rhythm()
        spans = []
        while found := self.take(SPAN):
            spans.append(self._span(found))
        starts = (
            self.take(rf"(?:from|at|desde las?|a partir d[ae]s?(?: las?)?|as|a las?) {TIME}") if not spans else None
        )
        if unread := _FILLERS.sub(" ", self.left).split():
            quoted = " ".join(self.as_typed.get(word, word) for word in unread)[:40]
            raise NotUnderstoodError(say("“%(text)s” is not understood. Follow one of the examples.", text=quoted))
        if (
            not (across or weekdays or days or spans)
            or (days and (weekdays or across))
            or (first_day is not None and not days)
        ):
            raise NotUnderstoodError(say("Give the days and the hours in one way, as the examples do."))
        start_h = self._hour(*starts.groups()) if starts else 0.0
        if weekdays or across:
            turns = [
                (24 * day + opens_h, 24 * day + closes_h)
                for day in weekdays
                for opens_h, closes_h in spans or [(start_h, start_h + 24)]
            ]
            return _checked(Pattern(7, tuple(sorted(across + turns))))
        if days > MAX_CYCLE_DAYS:
            raise NotUnderstoodError(say("Use a pattern that repeats within %(limit)s days.", limit=MAX_CYCLE_DAYS))
        if spans and on_h % 24:
            if len(spans) > 1 or spans[0][1] - spans[0][0] != on_h % 24:
                raise NotUnderstoodError(say("Give the days and the hours in one way, as the examples do."))
            start_h, spans = spans[0][0], []
        turns = [(24 * day + opens_h, 24 * day + closes_h) for day in range(on_h // 24) for opens_h, closes_h in spans]
        pattern = Pattern(days or 1, tuple(turns or [(start_h, start_h + on_h)]), days <= 1 or first_day is not None)
        if first_day is not None and not 0 <= first_day < days:
            raise NotUnderstoodError(say("The pattern has %(count)s days. Start it on one of them.", count=days))
        return _checked(pattern.starting_on(first_day or 0))

    def _hour(self, hours: str, minutes: str | None, half: str | None) -> float:
        if (hour := hour_of(hours, minutes, half)) is None:
            raise NotUnderstoodError(say("Use times from 00:00 to 24:00."))
        return hour

    def _span(self, found: re.Match[str]) -> Interval:
        if (span := span_of(found)) is None:
            raise NotUnderstoodError(say("Use times from 00:00 to 24:00."))
        return span[0] % 24, span[0] % 24 + ((span[1] - span[0]) % 24 or 24)

    def _from_weekday_to_weekday(self) -> list[Interval]:
        """Such as "Mon 6 to Tue 18"."""
        turns = []
        at = r" ?(?:at |as |a las )?"
        while found := self.take(rf"({_WEEKDAY}){at}{TIME} ?{_TO} ?({_WEEKDAY}){at}{TIME}"):
            opens_h, closes_h = (
                24 * _weekday(found[first]) + self._hour(*found.group(first + 1, first + 2, first + 3))
                for first in (1, 5)
            )
            turns.append((opens_h % 168, opens_h % 168 + (closes_h - opens_h) % 168))
        return turns

    def _weekdays(self) -> list[int]:
        days: set[int] = set()
        while (
            found := self.take(rf"({_WEEKDAY}) ?{_TO} ?({_WEEKDAY})(?! ?[-–] ?{_WEEKDAY})")
            if not re.search(rf"{_WEEKDAY}-{_WEEKDAY}-", self.left)
            else None
        ):
            first, last = _weekday(found[1]), _weekday(found[2])
            days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
        while found := self.take(_WEEKDAY):
            days.add(_weekday(found[0]))
        if self.take(r"weekdays|dias uteis|dias habiles|entre semana"):
            days |= set(range(5))
        if self.take(r"weekends?|fi[mn]s? de semana|fines de semana"):
            days |= {5, 6}
        return sorted(days)

    def _first_day(self) -> int | None:
        """Counted from 0."""
        if found := self.take(r"(?:odd|even) days|dias (?:impares|nones|pares)"):
            self.left += " , alternate days" * (not re.search(_ALTERNATE, self.left))
            return int(found[0] in ("even days", "dias pares"))
        if self.take(r"dia (?:nao|no)\W+dia si[m]?"):
            self.left += " , alternate days"
            return 1
        found = self.take(
            r"(?:(?:from|on|starting(?: on)?|a partir d[oe]l?|desde (?:el|o)|no|el) |(?<=,)|(?<=,"
            r" ))(?:day|dia) (\d{1,2})"
            r"(?! ?(?:[-:h]|as?\b|to\b))"
        )
        return int(found[1]) - 1 if found else None

    def _rhythm(self) -> tuple[int, int]:
        """The days after which it repeats, or 0 if it does not say; and its hours with water."""
        if self.take(_ALTERNATE):
            return 2, 24
        for unit, unit_h in ((_DAYS, 24), (_HOURS, 1)):
            found = self.take(
                rf"(\d{{1,3}}) ?{unit} {_WITH}\W*(?:[ey] |and |por |x )?(\d{{1,3}}) ?(?:{unit} )?{_WITHOUT}"
            )
            if found := found or self.take(rf"(\d{{1,3}}) ?{unit} ?(?:x|por) ?(\d{{1,3}}) ?(?:{unit})?"):
                return _on_and_off(int(found[1]) * unit_h, int(found[2]) * unit_h)
        if found := self.take(rf"(\d{{1,3}}) (?:{_WITH})\W*(?:[ey] |and )?(\d{{1,3}}) {_WITHOUT}") or self.take(
            r"(\d{1,3}) ?x ?(\d{1,3})"
        ):
            unit_h = 1 if min(int(found[1]), int(found[2])) >= 12 else 24  # "1x3" is in days, and "24x48" in hours.
            return _on_and_off(int(found[1]) * unit_h, int(found[2]) * unit_h)
        if found := self.take(rf"(?:every|(?:a )?cada) ([1-9]\d?) {_DAYS}"):
            return int(found[1]), 24
        return (1 if self.take(_DAILY) else 0), 24


def _on_and_off(on_h: int, off_h: int) -> tuple[int, int]:
    if not on_h or (on_h + off_h) % 24:
        raise NotUnderstoodError(say("The hours with and without water must add up to whole days."))
    return (on_h + off_h) // 24, on_h


def _weekday(text: str) -> int:
    return next(day for day, words in enumerate(_WEEKDAYS) if re.match(rf"(?:{words})\b", text))


def _checked(pattern: Pattern) -> Pattern:
    if any(hour % 0.25 for turn in pattern.turns for hour in turn):
        raise NotUnderstoodError(say("Round the times to a quarter of an hour."))
    if any(end_h <= start_h for start_h, end_h in pattern.turns):
        raise NotUnderstoodError(say("Give the days and the hours in one way, as the examples do."))
    return pattern
