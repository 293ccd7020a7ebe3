"""What a heading and its unit mean."""

import re
from dataclasses import dataclass
from difflib import SequenceMatcher, get_close_matches
from functools import lru_cache

from display.plain_text import plain
from networks.importing.tables.subjects import Subject
from networks.importing.tables.units import BILLED, JOINED, is_rate
from networks.importing.tables.vocabulary import QUALIFIERS, SMALL_WORDS, stems

MAX_COLUMNS = 200
MAX_HEADING_CHARACTERS = 120
FOR_EACH = r"\b(per|por)\b(?! (mes|month|ano|year)\b)|\b(medi[oa]|promedio|mean|average)\b|/.*/"
BILLED_PERIODS = {
    "month": "mes|month|monthly|mensu?al",
    "year": "yearly|ann?ual|(?:(?<=/)|per |por |al |ao )(?:ano|year)",  # Alone, the word may only date one month.
}


@dataclass(frozen=True)
class Heading:
    text: str
    key: str | None = None
    unit: str = ""  # As its subject spells it, or as written if it is not known.
    is_guess: bool = False


@lru_cache(maxsize=4096)
def read_heading(text: str, subject: Subject) -> Heading:
    text = " ".join(text.split())[:MAX_HEADING_CHARACTERS]
    simple = _simple(text)
    label, bracketed = re.sub(r"[(\[].*?[)\]]", " ", simple), " ".join(re.findall(r"[(\[](.*?)[)\]]", simple))
    (label_unit, bare_label), (unit, aside) = _split_unit(label, subject), _split_unit(bracketed, subject)
    key, is_guess = None if "%" in label else subject.headings.get(stems(label)), False
    if key is None:
        unit = _in_order(f"{label_unit} {unit}".split(), subject)
        is_demand_alone = not _has_words(bare_label) and "person" in unit and unit != "person"  # "L/hab/dia"
        key = "litres_per_person_day" if is_demand_alone else subject.headings.get(stems(bare_label))
    if key is None:
        words = frozenset(word for word in stems(bare_label) - QUALIFIERS if not re.fullmatch(r"(19|20)\d\d", word))
        if subject.headings.get(words) in subject.counts:
            key = subject.headings[words]
        elif (
            "person" in unit
            and unit != "person"
            and stems(bare_label) <= {"supply", "oferta", "suministro", "agua", "water"}
        ):
            key = "litres_per_person_day"
        elif key := _misspelt(sorted(stems(bare_label)), subject):
            is_guess = True
    if "zone_demand_m3" in subject.keys and _is_a_billed_total(simple, key):
        billed = unit_for("zone_demand_m3", text, subject)
        return Heading(text, "zone_demand_m3", billed) if billed in BILLED else Heading(text)
    is_no_count = key in subject.counts and re.search(r"%|km|\bha\b", simple)  # A share, or a density.
    is_monthly = key == "litres_per_person_day" and re.search(r"\b(mes|month|ano|year)\b", bracketed)
    if is_no_count or is_monthly:
        return Heading(text, None, bracketed)
    key = _by_unit(key, unit)
    if key not in subject.counts and _has_words(aside) and stems(f"{bare_label} {aside}") not in subject.headings:
        unit = bracketed  # Such as "litres a month", which must not pass for litres.
    return Heading(text, key, unit, is_guess)


def _is_a_billed_total(simple: str, key: str | None) -> bool:
    """As on a billing list. A figure for each house must not pass for the zone's."""
    is_total = key == "zone_demand_m3" or re.search(r"\b(billed|fac?turad[oa]s?)\b", simple)
    is_for_each = re.search(FOR_EACH, simple)
    return bool(is_total and not is_for_each and _billed_period(simple))


def _billed_period(simple: str) -> str:
    return next((period for period, words in BILLED_PERIODS.items() if re.search(rf"\b({words})\b", simple)), "")


def _misspelt(words: list[str], subject: Subject) -> str | None:
    """Each word must be nearly the same, from its first letter: "inactive" is no misspelling of "active"."""
    for close in get_close_matches(" ".join(words), subject.spellings, n=3, cutoff=0.88):
        pairs = list(zip(words, close.split(), strict=False))
        is_alike = all(own[0] == known[0] and SequenceMatcher(None, own, known).ratio() >= 0.8 for own, known in pairs)
        if is_alike and len(words) == len(close.split()):
            return subject.spellings[close]
    return None


def _by_unit(key: str | None, unit: str) -> str | None:
    """Some headings mean two things, which their units tell apart."""
    if key == "min_m3h" and "person" in unit:
        return "min_litres_per_person_day"
    if key in ("loss", "leak_m3h") and unit:
        return "leak_m3h" if is_rate(unit) else "loss" if unit == "%" else key
    if key == "capacity_m3" and is_rate(unit):  # A well's or a plant's capacity is a flow.
        return "daily_m3"
    return key


def is_unit(text: str, subject: Subject) -> bool:
    unit, rest = _split_unit(_simple(text), subject)
    return bool(unit) and not _has_words(rest)


def unit_in(text: str, subject: Subject) -> str:
    return _split_unit(_simple(text), subject)[0]


def unit_for(key: str, text: str, subject: Subject) -> str:
    """The unit that a heading names, once its column is known to hold this key."""
    if key not in subject.units:
        return ""
    unit, period = unit_in(text, subject), _billed_period(_simple(text))
    if key == "zone_demand_m3" and period and not is_rate(unit):  # A month's water must not pass for a day's.
        return f"{unit} {period}".strip()
    return unit


def _simple(text: str) -> str:
    simple = re.sub(r"\w+", lambda word: JOINED.get(word[0], word[0]), plain(text).replace("_", " "))
    return re.sub(r"\bd['’]", "", simple)


def _has_words(text: str) -> bool:
    return bool(set(re.findall(r"\w+", text)) - SMALL_WORDS - {"x"})


def _split_unit(simple: str, subject: Subject) -> tuple[str, str]:
    """The unit that the text names, and the text without it."""
    found = ["%"] if "%" in simple else []

    def take(match: re.Match[str]) -> str:
        found.extend(name for name, part in zip(subject.unit_words, match.groups(), strict=True) if part)
        return " "

    rest = re.sub(r"\b(?:" + "|".join(f"({pattern})" for pattern in subject.unit_words.values()) + r")\b", take, simple)
    return _in_order(found, subject), rest


def _in_order(parts: list[str], subject: Subject) -> str:
    return " ".join(part for part in dict.fromkeys([*subject.unit_words, "%"]) if part in parts)
