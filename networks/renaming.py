"""Tell a corrected name from a new place, so that a zone keeps its address and its residents their calendars."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher

from display.names import is_same_word, spelling, words_of
from networks.values import ENDS, Row

PAIRS_COMPARED = 40_000  # Beyond this, a file replaces the town rather than corrects it.
CHOICES_OFFERED = 8


def old_names(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """For each name that is surely a known one, however spelt or abbreviated, that known name."""
    new, old = dict.fromkeys(names), dict.fromkeys(known)
    found = {name: name for name in new if name in old}
    gone_by_spelling = defaultdict(list)
    for name in old:
        if name not in found:
            gone_by_spelling[spelling(name)].append(name)
    found |= _one_to_one({name: gone_by_spelling[spelling(name)] for name in new if name not in found})
    left, gone = [name for name in new if name not in found], old.keys() - found.values()
    if len(left) * len(gone) <= PAIRS_COMPARED:
        found |= _one_to_one({name: [was for was in gone if _abbreviates(name, was)] for name in left})
    return found


def _one_to_one(candidates: Mapping[str, list[str]]) -> dict[str, str]:
    claims = defaultdict(list)
    for name, olds in candidates.items():
        for old in olds:
            claims[old].append(name)
    return {names[0]: old for old, names in claims.items() if len(names) == len(candidates[names[0]]) == 1}


def _abbreviates(one: str, other: str) -> bool:
    words, others = words_of(one), words_of(other)
    return len(words) == len(others) > 1 and all(map(is_same_word, words, others))


def doubtful(new: list[str], gone: list[str]) -> dict[str, list[str]]:
    """For each new zone, the vanished ones that it may be, the likeliest first. Only a person can tell."""
    if not gone or len(new) * len(gone) > PAIRS_COMPARED:
        return {}

    def likeliest(name: str) -> list[str]:
        return sorted(gone, key=lambda was: -SequenceMatcher(None, spelling(name), spelling(was)).ratio())

    return {name: likeliest(name)[:CHOICES_OFFERED] for name in new}


def with_new_names(layout: Mapping[str, list[Row]], renamed: Mapping[str, str]) -> dict[str, list[Row]]:
    """`renamed` leads from old names to new ones."""
    return {
        group: [row | {key: renamed.get(row[key], row[key]) for key in ("name", *ENDS) if key in row} for row in rows]
        for group, rows in layout.items()
    }
