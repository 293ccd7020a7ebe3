"""What a sheet shows or hides, beyond its values. Rows and columns are counted from 0."""

import re
from dataclasses import dataclass, field
from typing import Any

Position = tuple[int, int]
Special = dict[str, Any]  # {"error": text}, {"date": text} or {"number": as shown, "unit": text}
UNCALCULATED = "=…"
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')


@dataclass
class Marks:
    special: dict[Position, Special] = field(default_factory=dict)
    merged: list[tuple[Position, Position]] = field(default_factory=list)  # Each with its first and last cell.
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


def as_shown(value: float, number_format: str) -> Special | None:
    """The number and unit that an Excel format makes of a value; None if it shows no unit."""
    first = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', number_format)[0]
    literal = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(first)).strip()
    bare = re.sub(r"[_*].|\[(?![hms]+\])[^\]]*\]|general", "", _LITERAL.sub("", first).lower())
    if not re.search(r"[0#?]", bare.split(".")[0]) and re.search(r"[dyhms]", bare):
        is_time_alone = not re.search(r"[dy]", bare) and re.search(r"[hs]|\[m", bare)
        return {"number": round(24 * value, 6), "unit": "h"} if is_time_alone else None
    if "%" in bare:
        return {"number": round(100 * value, 10), "unit": "%"}
    literal = f"{literal} {re.sub(r'e[-+]|[^a-z³/]', '', bare)}".strip()
    if not re.search(r"[^\W\d]|%", literal):
        return None
    thousands = re.search(r"[0#?](,+)[^0#?]*$", bare)  # Each comma after the digits divides by a thousand.
    return {"number": value / 1000 ** len(thousands[1]) if thousands else value, "unit": literal}
