"""Letters that the printouts' own font lacks come from the computer's fonts, if it has them."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import Any

from django.utils.translation import gettext as _

OWN_FAMILY = "Libertinus Serif"
UNUSUAL = re.compile("[^\x00-\u017f\u2010-\u2026\u202f\u2192\u207a]")  # The own font has all the rest.
# Families for many scripts, on Windows, macOS and Linux. Others have their script in their name.
WIDE_FAMILIES = (
    "Nirmala UI",
    "Segoe UI",
    "Ebrima",
    "Leelawadee UI",
    "Geeza Pro",
    "Kefa",
    "Kohinoor Bangla",
    "FreeSerif",
)
LETTERS_TRIED = 200
NAMES_TOLD = 5
# Typst draws a box for a missing letter without a word, except in a PDF/A file, which it then refuses to make.
_PROBE = b"""#set document(date: datetime(year: 2000, month: 1, day: 1))
#text(font: sys.inputs.family, fallback: sys.inputs.fallback == "yes", sys.inputs.letters)"""


@cache
def _fonts(computers: bool, bundled: bool) -> Any:
    import typst  # Large, and most requests never need it.

    return typst.Fonts(include_system_fonts=computers, include_embedded_fonts=bundled)


def fonts_for(text: str) -> tuple[bool, list[str]]:
    """Whether the computer's fonts are needed, and the families to try in turn.

    Left to itself, Typst picks bundled ones that misshape words.
    """
    letters = set(UNUSUAL.findall(text))
    if not letters:
        return False, [OWN_FAMILY]
    fonts = _fonts(computers=True, bundled=True)
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in letters if letter.isalpha()}
    named = [family for family in fonts.families() if scripts.intersection(family.upper().split())]
    return True, [OWN_FAMILY, *sorted(named), *(family for family in WIDE_FAMILIES if family in fonts.families())]


def missing_letters_warning(texts: Iterable[str]) -> str:
    """Blank if all of them can be printed."""
    letters_by_text = {text: own for text in texts if (own := set(UNUSUAL.findall(text)))}
    letters = sorted(set[str]().union(*letters_by_text.values()))
    if not letters or _can_print("".join(letters)):
        return ""
    missing = {letter for letter in letters[-LETTERS_TRIED:] if not _can_print(letter)}
    names = [" ".join(text.split())[:40] for text, own in letters_by_text.items() if own & missing]
    if not names:
        return ""
    text = _(
        "This computer has no font for some letters of %(names)s, so they will not print properly. Install a font "
        "for that script, such as one of the Noto family, and start Tandeo again."
    )
    return text % {"names": ", ".join(f"“{name}”" for name in names[:NAMES_TOLD])}


def _can_print(letters: str) -> bool:
    return _has(letters, in_computers=False) or _has(letters, in_computers=True)


@cache
def _has(letters: str, in_computers: bool) -> bool:
    import typst

    fonts = _fonts(in_computers, not in_computers)
    # Unless the family asked for exists, a missing letter is dropped instead of refused.
    if (family := next(iter(fonts.families()), None) if in_computers else OWN_FAMILY) is None:
        return False
    inputs = {"family": family, "fallback": "yes" if in_computers else "no", "letters": letters}
    try:
        typst.compile(_PROBE, font_paths=fonts, sys_inputs=inputs, pdf_standards=["a-2b"])
    except typst.TypstError:
        return False
    return True
