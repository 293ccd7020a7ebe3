"""Lists of EPANET IDs as text in a form field."""

import re
from collections.abc import Container, Iterable


def ids_text(ids: Iterable[str]) -> str:
    return "; ".join(ids)


def ids_in(text: str, known: Container[str]) -> list[str]:
    """An ID may hold spaces or commas, so those separate only what is no ID as a whole."""
    names = []
    for part in re.split(r"[;\t\r\n]", text):
        if (whole := part.strip(" ")) in known:
            names.append(whole)
        else:
            names += re.split(r"[ ,]+", whole)
    return list(dict.fromkeys(filter(None, names)))
