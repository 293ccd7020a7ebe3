"""Numbers written with either decimal mark, with or without thousands separators."""

import re
from math import isfinite

MARKS = str.maketrans(
    dict.fromkeys("\u00a0\u202f\u2009\u3000'’\u066c", " ")  # The last is the Arabic thousands separator.
    | {"\u2212": "-", "\uff0d": "-", "\uff0e": ".", "\uff0c": ",", "\uff05": "%", "\u066a": "%", "\uff1a": ":"}
)
ARABIC_DECIMAL_MARK = "\u066b"
_INDIAN = r"[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}"


def western_digits(text: str) -> str:
    if text.isascii():
        return text
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text).translate(MARKS)


def readings(text: str) -> dict[str, float]:
    """The value by each decimal mark under which the text is a number: `2.500` has two, `2.5` one."""
    plain, found = western_digits(text).translate(MARKS).strip(), {}
    if ARABIC_DECIMAL_MARK in plain:
        value = readings(plain.replace(ARABIC_DECIMAL_MARK, ".")).get(".")
        return {} if value is None else dict.fromkeys(".,", value)
    for point, group in (".,", ",."):
        whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(\{group}[0-9]{{3}})+|[1-9][0-9]{{0,2}}( [0-9]{{3}})+"
        if group == ",":
            whole += f"|{_INDIAN}"
        if re.match(r"[-+]?[.,]?[0-9]", plain) and re.fullmatch(
            rf"[-+]?({whole})(\{point}[0-9]*)?([eE][-+]?[0-9]+)?", plain
        ):
            value = float(plain.replace(group, "").replace(" ", "").replace(point, "."))
            if isfinite(value):
                found[point] = value
    return found
