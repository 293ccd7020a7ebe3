"""Find a name as a resident types it. static/find.js does the same for the site of plain files."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

from display.names import Words, is_near, is_number, is_same_word, run_together, words_of

FILLERS = ("a", "and", "da", "das", "de", "del", "do", "dos", "e", "el", "la", "las", "los", "o", "of", "the", "y")
AREAS = (
    "area",
    "bairro",
    "barrio",
    "colonia",
    "district",
    "neighborhood",
    "neighbourhood",
    "sector",
    "setor",
    "zona",
    "zone",
)
STREETS = (
    *("alameda", "avenida", "avenue", "boulevard", "calle", "calzada", "carrera", "drive", "estrada", "lane"),
    *("plaza", "praca", "road", "rodovia", "rua", "street", "travessa"),
)
HOUSES = ("ap", "apt", "apto", "casa", "flat", "house", "int", "lote", "n", "no", "num", "numero")
WORDS_READ = 12


class Rank(IntEnum):
    EXACT = 0
    SAME = 1  # But for abbreviations and small words.
    ADDRESS = 2  # With "Bairro" before it, or a house number after a street.
    PART = 3
    NEAR = 4  # Only ever offered as a question.


@dataclass(frozen=True)
class Listing:
    """A name that leads to a zone."""

    name: str
    zone: str
    place_id: int
    network_id: int
    town: str  # Blank where only one is published.
    dates: str  # Blank if it leads there under every version to come.

    @cached_property
    def words(self) -> Words:
        return words_of(self.name)

    @cached_property
    def around(self) -> Words:
        return words_of(self.zone) + words_of(self.town)


def search(query: str, listings: Iterable[Listing]) -> tuple[list[Listing], list[Listing]]:
    """What was found, the best first, and near matches unless the name itself was found."""
    asked = words_of(query)[:WORDS_READ]
    if not asked:
        return ([] if query else list(listings)), []
    ranked = [(rank, listing) for listing in listings if (rank := _rank(asked, listing)) is not None]
    ranked.sort(key=lambda pair: pair[0])
    is_found = bool(ranked) and ranked[0][0] < Rank.PART
    found = [listing for rank, listing in ranked if rank < Rank.NEAR]
    return found, [] if is_found else [listing for rank, listing in ranked if rank == Rank.NEAR]


def _rank(asked: Words, listing: Listing) -> Rank | None:
    if run_together(asked) == run_together(listing.words):
        return Rank.EXACT
    query, name = _main(asked), _main(listing.words)
    if not name:
        return None
    start = next((start for start in range(len(query) - len(name) + 1) if _agree(query[start:], name)), None)
    if (start == 0 and len(query) == len(name)) or run_together(query) == run_together(name):
        return Rank.SAME
    if start is not None:
        spare = AREAS + listing.around
        is_street = any(_among(word, STREETS) for word in name)
        others = query[:start] + query[start + len(name) :]
        if all(_among(word, spare) or (is_street and (is_number(word) or word in HOUSES)) for word in others):
            return Rank.ADDRESS
    core = tuple(word for word in query if not _among(word, AREAS)) or query
    if run_together(core) == run_together(name):
        return Rank.ADDRESS
    if _is_part(query, listing) or (not any(map(is_number, core)) and _is_part(core, listing)):
        return Rank.PART
    is_near_a_word = len(core) == 1 and len(core[0]) > 4 and any(is_near(core, (word,)) for word in name)
    unnumbered = tuple(word for word in core if not is_number(word))
    is_like = any(is_near(typed, name) for typed in {query, core, unnumbered})
    return Rank.NEAR if start is not None or is_like or is_near_a_word else None


def _main(words: Words) -> Words:
    """A last letter is a name, as in Zone A."""
    return tuple(word for word in words[:-1] if word not in FILLERS) + words[-1:]


def _agree(typed: Words, name: Words) -> bool:
    return all(map(is_same_word, typed, name))


def _among(word: str, words: Iterable[str]) -> bool:
    return any(is_same_word(word, other) for other in words)


def _is_part(typed: Words, listing: Listing) -> bool:
    """Each word is in the name, or in that of its zone or town, and at least one in the name itself."""
    own = [any(word in other or is_same_word(word, other) for other in listing.words) for word in typed]
    if len(typed) == 1 and len(typed[0]) > 3 and typed[0] in "".join(listing.words):
        return True
    return any(own) and all(is_own or word in listing.around for word, is_own in zip(typed, own, strict=True))
