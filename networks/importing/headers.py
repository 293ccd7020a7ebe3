"""Find a table's header row, and what each heading and its unit mean."""

import re
from dataclasses import dataclass
from difflib import get_close_matches

from display.plain_text import plain
from networks.importing.subjects import Subject
from networks.importing.vocabulary import SMALL_WORDS, stems
from networks.importing.workbook import Rows

HEADER_SEARCH_ROWS = 40
MAX_COLUMNS = 200
MAX_HEADING_CHARACTERS = 120
JOINED_UNITS = {
    "m3h": "m3 h",
    "m3d": "m3 d",
    "lps": "l s",
    "lph": "l h",
    "lpm": "l minute",
    "lpcd": "l person d",
    "lpd": "l person d",
}


@dataclass(frozen=True)
class Heading:
    text: str
    key: str | None = None
    unit: str = ""  # As its subject spells it, or as written if it is not known.
    is_guess: bool = False


def find_header(rows: Rows, subject: Subject) -> tuple[int, list[Heading]] | None:
    """The index of the row with the most known headings, of which one must be the name."""
    best: tuple[int, list[Heading]] | None = None
    most = 1
    for index, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        if any(isinstance(cell, str) and _is_name(cell, subject) for cell in row[:MAX_COLUMNS]):
            headings = [read_heading(str(cell), subject) for cell in row[:MAX_COLUMNS]]
            if (known := len({heading.key for heading in headings} - {None})) > most:
                best, most = (index, headings), known
    return best


def read_heading(text: str, subject: Subject) -> Heading:
    text = " ".join(text.split())[:MAX_HEADING_CHARACTERS]
    simple = re.sub(r"\w+", lambda word: JOINED_UNITS.get(word[0], word[0]), plain(text).replace("_", " "))
    simple = re.sub(r"\bd['’]", "", simple)
    label, bracketed = re.sub(r"[(\[].*?[)\]]", " ", simple), " ".join(re.findall(r"[(\[](.*?)[)\]]", simple))
    (label_unit, bare_label), (unit, aside) = split_unit(label, subject), split_unit(bracketed, subject)
    key, is_guess = None if "%" in label else subject.headings.get(stems(label)), False
    if key is None:
        unit = " ".join(dict.fromkeys(f"{label_unit} {unit}".split()))
        key = (
            subject.headings.get(stems(bare_label))
            if _has_words(bare_label) or "person" not in unit
            else "litres_per_person_day"
        )
    if key is None and (
        close := get_close_matches(" ".join(sorted(stems(bare_label))), subject.spellings, n=1, cutoff=0.88)
    ):
        key, is_guess = subject.spellings[close[0]], True
    if key == "min_m3h" and "person" in unit:
        key = "min_litres_per_person_day"
    if _has_words(aside) and stems(f"{bare_label} {aside}") not in subject.headings:
        unit = bracketed  # Such as "thousand litres", which must not pass for litres.
    return Heading(text, key, unit, is_guess)


def is_unit(text: str, subject: Subject) -> bool:
    unit, rest = split_unit(plain(text), subject)
    return bool(unit) and not _has_words(rest)


def _has_words(text: str) -> bool:
    return bool(set(re.findall(r"\w+", text)) - SMALL_WORDS)


def split_unit(simple: str, subject: Subject) -> tuple[str, str]:
    """The unit that the text names, and the text without it."""
    found = ["%"] if "%" in simple else []

    def take(match: re.Match[str]) -> str:
        found.extend(name for name, part in zip(subject.unit_words, match.groups(), strict=True) if part)
        return " "

    rest = re.sub(r"\b(?:" + "|".join(f"({pattern})" for pattern in subject.unit_words.values()) + r")\b", take, simple)
    return " ".join(dict.fromkeys(found)), rest


def _is_name(text: str, subject: Subject) -> bool:
    return subject.headings.get(stems(text[:MAX_HEADING_CHARACTERS].partition("(")[0])) in ("name", "zone_name")
