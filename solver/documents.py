"""Turn the bytes of a JSON file into data, or say what is wrong with them."""

import json
from collections import Counter
from typing import Any

from solver.faults import Fault, InputError, printable
from solver.messages import Message, say

MAX_BYTES = 20_000_000
MAX_DEPTH = 20


def read_document(content: bytes) -> dict[str, Any]:
    """Read UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    if len(content) > MAX_BYTES:
        raise _refusal(say("The file is over the limit of %(limit)s MB. Use a smaller one.", limit=MAX_BYTES // 10**6))
    if not content.strip():
        raise _refusal(say("The file is empty. Choose a problem file."))
    try:
        data = json.loads(content, object_pairs_hook=_without_repeats)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise _refusal(say("Line %(line)s is not UTF-8 text. Save the file as UTF-8.", line=line)) from None
    except json.JSONDecodeError as error:
        if error.doc.startswith(("//", "/*", "#"), error.pos):
            remedy = say(
                "Line %(line)s has a comment, which JSON does not allow. Remove it, or put it in “notes”.",
                line=error.lineno,
            )
            raise _refusal(remedy) from None
        raise _refusal(
            say(
                "The JSON is broken at line %(line)s, column %(column)s, near “%(text)s”. "
                "Check the commas, quotes and brackets there.",
                line=error.lineno,
                column=error.colno,
                text=printable(" ".join(error.doc[max(0, error.pos - 20) : error.pos + 20].split())),
            )
        ) from None
    except (RecursionError, ValueError):
        raise _too_intricate() from None
    if not isinstance(data, dict):
        raise _refusal(say("The file must hold one object in curly brackets."))
    level: list[Any] = [data]
    for _ in range(MAX_DEPTH):
        parts = (part for whole in level for part in (whole.values() if isinstance(whole, dict) else whole))
        level = [part for part in parts if isinstance(part, dict | list)]
    if level:
        raise _too_intricate()
    return data


def _too_intricate() -> InputError:
    return _refusal(say("The file has brackets nested too deeply or a number too long. Simplify it."))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # json keeps the last of two equal keys, which would silently drop what a planner wrote.
    data = dict(pairs)
    if len(data) < len(pairs):
        name = data.get("name")
        raise InputError(
            Fault(
                (printable(key),),
                say("This key appears twice in one object. Keep one."),
                owner=printable(name) if isinstance(name, str) else None,
            )
            for key, count in Counter(key for key, _ in pairs).items()
            if count > 1
        )
    return data


def _refusal(remedy: Message) -> InputError:
    return InputError([Fault((), remedy)])
