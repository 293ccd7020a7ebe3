"""Find a table's header row, and what each heading and its unit mean."""

import re
from dataclasses import dataclass
from difflib import get_close_matches

from networks.importing.vocabulary import HEADINGS, SMALL_WORDS, plain, stems
from networks.importing.workbook import Rows

HEADER_SEARCH_ROWS = 40
MAX_COLUMNS = 200
MAX_HEADING_CHARACTERS = 120
UNIT_WORDS = {
    "m3": r"m\^?3|cubic met(?:re|er)s?|metros? cubicos?",
    "l": r"l|lt|lts|lit(?:re|er|ro)s?",
    "person": r"person|capita|head|hab|habitante|pessoa|persona|p",
    "s": r"s|sec|seg|seconds?|segundos?",
    "min": r"(?<=/)min|minutes?|minutos?",
    "h": r"h|hr|hrs|hours?|horas?",
    "day": r"d|days?|dias?",
    "%": r"percent|pct",
    "?": r"gpm|gpd|gal|gallons?|galon(?:es)?|cfs|mgd|mld?|kl|hm3|ft3|mil|thousands?|miles|1000",  # Refused.
}
JOINED_UNITS = {
    "m3h": "m3 h",
    "m3d": "m3 d",
    "lps": "l s",
    "lph": "l h",
    "lpm": "l minute",
    "lpcd": "l person d",
    "lpd": "l person d",
}
VOLUMES = {"m3": 1.0, "l": 0.001}
RATES = {
    f"{v} {t}": size * per_hour
    for v, size in VOLUMES.items()
    for t, per_hour in (("s", 3600), ("min", 60), ("h", 1), ("day", 1 / 24))
}
PER_PERSON = {
    f"{v}{rest}": 1000 * size for v, size in VOLUMES.items() for rest in ("", " person", " person day", " day person")
} | {"person": 1.0, "person day": 1.0}
# By key: the factor for each unit that it may come in. The first is the model's own.
UNITS: dict[str, dict[str, float]] = {
    **dict.fromkeys(("capacity_m3", "initial_m3", "reserve_m3", "stock_m3", "tank_m3_per_household"), VOLUMES),
    **dict.fromkeys(("min_m3h", "max_m3h"), {"m3 h": 1.0} | RATES),
    **dict.fromkeys(("litres_per_person_day", "min_litres_per_person_day"), {"l person day": 1.0} | PER_PERSON),
    "daily_m3": {"m3 day": 1.0} | VOLUMES | {unit: 24 * factor for unit, factor in RATES.items()},
    "max_dry_hours": {"h": 1.0, "day": 24.0},
    "loss": {"%": 0.01},
}
_SPELLINGS = {" ".join(sorted(words)): key for words, key in HEADINGS.items()}


@dataclass(frozen=True)
class Heading:
    text: str
    key: str | None = None
    unit: str = ""  # As UNITS spells it, or as written if it is not known.
    is_guess: bool = False


def find_header(rows: Rows) -> tuple[int, list[Heading]] | None:
    """The index of the row with the most known headings, of which one must be the name."""
    best: tuple[int, list[Heading]] | None = None
    most = 1
    for index, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        if any(isinstance(cell, str) and _is_name(cell) for cell in row[:MAX_COLUMNS]):
            headings = [read_heading(str(cell)) for cell in row[:MAX_COLUMNS]]
            if (known := len({heading.key for heading in headings} - {None})) > most:
                best, most = (index, headings), known
    return best


def read_heading(text: str) -> Heading:
    text = " ".join(text.split())[:MAX_HEADING_CHARACTERS]
    simple = re.sub(r"\w+", lambda word: JOINED_UNITS.get(word[0], word[0]), plain(text).replace("_", " "))
    simple = re.sub(r"\bd['’]", "", simple)
    label, bracketed = re.sub(r"[(\[].*?[)\]]", " ", simple), " ".join(re.findall(r"[(\[](.*?)[)\]]", simple))
    (label_unit, bare_label), (unit, aside) = split_unit(label), split_unit(bracketed)
    key, is_guess = None if "%" in label else HEADINGS.get(stems(label)), False
    if key is None:
        unit = " ".join(dict.fromkeys(f"{label_unit} {unit}".split()))
        key = (
            HEADINGS.get(stems(bare_label))
            if _has_words(bare_label) or "person" not in unit
            else "litres_per_person_day"
        )
    if key is None and (close := get_close_matches(" ".join(sorted(stems(bare_label))), _SPELLINGS, n=1, cutoff=0.88)):
        key, is_guess = _SPELLINGS[close[0]], True
    if key == "min_m3h" and "person" in unit:
        key = "min_litres_per_person_day"
    if _has_words(aside) and stems(f"{bare_label} {aside}") not in HEADINGS:
        unit = bracketed  # Such as "thousand litres", which must not pass for litres.
    return Heading(text, key, unit, is_guess)


def is_unit(text: str) -> bool:
    unit, rest = split_unit(plain(text))
    return bool(unit) and not _has_words(rest)


def _has_words(text: str) -> bool:
    return bool(set(re.findall(r"\w+", text)) - SMALL_WORDS)


def split_unit(simple: str) -> tuple[str, str]:
    """The unit that the text names, and the text without it."""
    found = ["%"] * ("%" in simple)

    def take(match: re.Match[str]) -> str:
        found.extend(name for name, part in zip(UNIT_WORDS, match.groups(), strict=True) if part)
        return " "

    rest = re.sub(r"\b(?:" + "|".join(f"({pattern})" for pattern in UNIT_WORDS.values()) + r")\b", take, simple)
    return " ".join(dict.fromkeys(found)), rest


def _is_name(text: str) -> bool:
    return HEADINGS.get(stems(text[:MAX_HEADING_CHARACTERS].partition("(")[0])) in ("name", "zone_name")
