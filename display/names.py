"""Place names as people type them. It needs no Django. static/find.js reads a query in the same way."""

import re
import unicodedata
from functools import lru_cache

from display.numerals import western_digits
from display.plain_text import plain

APOSTROPHES = "'’‘`´ʼ′ºª°"  # Dropped, like the marks of ordinals, so that they do not split a word.
# Each short form, and the words that it may stand for, in English, Portuguese and Spanish.
ABBREVIATIONS = {
    "al": "alameda", "ampl": "ampliacion", "av": "avenida avenue", "avda": "avenida", "ave": "avenue avenida",
    "b": "bairro barrio", "blvd": "boulevard bulevar", "bo": "barrio", "c": "calle", "calz": "calzada",
    "cap": "capitao capitan", "cd": "ciudad cidade", "cel": "coronel", "ch": "chacara", "cid": "cidade",
    "cj": "conjunto", "cl": "calle", "cll": "calle", "cnel": "coronel", "col": "colonia colony", "cond": "condominio",
    "conj": "conjunto", "cra": "carrera", "d": "dom don dona", "dep": "deputado", "dist": "distrito district",
    "dr": "doutor doctor drive", "dra": "doutora doctora", "eng": "engenho engenheiro", "est": "estrada estate",
    "estr": "estrada", "ext": "extension", "faz": "fazenda", "fco": "francisco", "fracc": "fraccionamiento",
    "ft": "fort", "gal": "general", "gdns": "gardens", "gen": "general", "gov": "governador", "gpe": "guadalupe",
    "gral": "general", "hab": "habitacional", "hts": "heights", "ing": "ingeniero", "jard": "jardim jardin jardines",
    "jd": "jardim jardin jardines", "jdm": "jardim", "lic": "licenciado", "ln": "lane", "lot": "loteamento",
    "mal": "marechal", "mt": "mount monte", "mte": "monte", "n": "nossa north norte", "nte": "norte",
    "ntra": "nuestra", "nva": "nueva nova", "nvo": "nuevo novo", "ote": "oriente", "pc": "praca", "pca": "praca",
    "pe": "padre", "pk": "park", "pl": "plaza place", "pov": "povoado", "pq": "parque", "pque": "parque",
    "pres": "presidente president", "priv": "privada", "prof": "professor professora profesor",
    "prol": "prolongacion", "pte": "poniente presidente puente ponte", "pto": "puerto porto", "qd": "quadra",
    "r": "rua", "rd": "road", "res": "residencial", "rod": "rodovia", "s": "sao san santa santo senhora south sul sur",
    "sec": "sector seccion section", "secc": "seccion", "sen": "senador", "sn": "san", "sq": "square",
    "sr": "senhor senor", "sra": "senhora senora", "st": "street saint setor", "sta": "santa", "sto": "santo",
    "trav": "travessa", "tv": "travessa", "urb": "urbanizacion", "v": "vila villa", "vl": "vila",
}  # fmt: skip
PHRASES = {"ns": "nossa senhora", "nsra": "nossa senhora", "uh": "unidad habitacional"}
ROMAN = "i ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx"
_NUMBERS = {numeral: str(value) for value, numeral in enumerate(ROMAN.split(), 1)}
_MEANINGS = {short: frozenset([short, *full.split()]) for short, full in ABBREVIATIONS.items()}
Words = tuple[str, ...]


@lru_cache(maxsize=4096)
def words_of(name: str) -> Words:
    """Without accents, capitals or punctuation. Numbers are words of their own, in plain digits."""
    text = plain(western_digits(re.sub(f"[{APOSTROPHES}]", "", name)))
    spaced = "".join(letter if unicodedata.category(letter)[0] in "LMN" else " " for letter in text)
    words = [part for word in re.findall(r"[0-9]+|[^0-9 ]+", spaced) for part in PHRASES.get(word, word).split()]
    if len(words) > 1:
        words[-1] = _NUMBERS.get(words[-1], words[-1])
    return tuple(word.lstrip("0") or "0" for word in words)


def is_number(word: str) -> bool:
    return "0" <= word[0] <= "9"


def is_same_word(one: str, other: str) -> bool:
    return one == other or not _MEANINGS.get(one, {one}).isdisjoint(_MEANINGS.get(other, (other,)))


def spelling(name: str) -> str:
    """The same for two names that differ only in accents, capitals, spaces or punctuation."""
    return run_together(words_of(name)) or name


def run_together(words: Words) -> str:
    """Numbers stay apart, since 1-12 is not 11-2."""
    return "".join(f"{word}." if is_number(word) else word for word in words)


def in_order(name: str) -> tuple[tuple[int, str], ...]:
    """A key for sorting, in which 2 comes before 12."""
    return tuple((len(word), word) if is_number(word) else (10**6, word) for word in words_of(name))


def is_near(one: Words, other: Words) -> bool:
    """Whether a slip or two of the finger makes one of the other. Another number is no slip."""
    if [*filter(is_number, one)] != [*filter(is_number, other)]:
        return False
    first, second = "".join(one), "".join(other)
    shorter = min(len(first), len(second))
    allowed = 0 if shorter < 3 else 1 if shorter < 7 else 2
    return abs(len(first) - len(second)) <= allowed and _slips(first, second, allowed) <= allowed


def _slips(first: str, second: str, allowed: int) -> int:
    """Letters added, dropped, changed or swapped. It stops counting beyond what is allowed."""
    while first and second and first[0] == second[0]:
        first, second = first[1:], second[1:]
    if not (first and second and allowed):
        return max(len(first), len(second))
    rests = [(first[1:], second), (first, second[1:]), (first[1:], second[1:])]
    if first[:2] == second[1::-1]:
        rests.append((first[2:], second[2:]))
    return 1 + min(_slips(*rest, allowed - 1) for rest in rests)
