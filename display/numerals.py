"""Numbers written with either decimal mark, with or without thousands separators."""

import re
from math import isfinite

SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "'": " ", "’": " ", "\u2212": "-"})


def readings(text: str) -> dict[str, float]:
    """The value by each decimal mark under which the text is a number: `2.500` has two, `2.5` one."""
    plain, found = text.strip().translate(SPACES), {}
    for point, group in (".,", ",."):
        whole = rf"([0-9]*|[1-9][0-9]{{0,2}}(\{group}[0-9]{{3}})+|[1-9][0-9]{{0,2}}( [0-9]{{3}})+)"
        if re.match(r"[-+]?[.,]?[0-9]", plain) and re.fullmatch(
            rf"[-+]?{whole}(\{point}[0-9]*)?([eE][-+]?[0-9]+)?", plain
        ):
            value = float(plain.replace(group, "").replace(" ", "").replace(point, "."))
            if isfinite(value):
                found[point] = value
    return found
