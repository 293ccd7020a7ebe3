"""Users' text as text: for searching and for spreadsheets. It needs no Django."""

import unicodedata

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def plain(text: str) -> str:
    """Without what people type differently: accents, capitals and spacing."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(letters.casefold().split())
