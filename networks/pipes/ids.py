"""Lists of EPANET IDs as text in a form field."""

import re
from collections.abc import Container, Iterable


def ids_text(ids: Iterable[str]) -> str:
    return "; ".join(ids)


def ids_in(text: str, known: Container[str]) -> list[str]:
    """An ID may hold spaces or commas, so those separate only what is no ID as a whole."""
    parts = (part.strip(" ") for part in re.split(r"[;\t\r\n]", text))
    found = (name for part in parts for name in ([part] if part in known else re.split(r"[ ,]+", part)))
    return list(dict.fromkeys(filter(None, found)))
