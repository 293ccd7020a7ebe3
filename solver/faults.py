"""Input faults: where, what was there, and what to do about it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from solver.messages import Message, say

Path = tuple[str | int, ...]
VALUE_CHARACTERS = 60


@dataclass(frozen=True)
class Fault:
    path: Path
    remedy: Message
    value: str | None = None
    owner: str | None = None  # The name of the place or valve that the path leads into.
    where: Message | None = None  # Stands for the path in a file that has rows or lines.

    @property
    def place(self) -> str:
        steps = str(self.where or "") or "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in self.path).lstrip(
            "."
        )
        return f"{steps} ({self.owner})" if self.owner else steps

    def __str__(self) -> str:
        where = self.place if self.value is None else f"{self.place} = {self.value}"
        return f"{where}: {self.remedy}" if where else str(self.remedy)


class InputError(Exception):
    """Every fault found in one input."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__("\n".join(map(str, self.faults)))


class WrongPlanError(Exception):
    """A solver made a plan that does not hold. It must never reach a user."""


def printable(text: str) -> str:
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[: VALUE_CHARACTERS + 1])
    return shown if len(shown) <= VALUE_CHARACTERS else shown[:VALUE_CHARACTERS] + "…"


def fault_at(data: Any, path: Path, remedy: Message) -> Fault:
    """A fault whose value and owner are looked up in the raw input."""
    owner, node, found = None, data, True
    for step in path:
        try:
            node = node[step]
        except (KeyError, IndexError, TypeError):
            found = False
            break
        if isinstance(step, int) and isinstance(node, Mapping):
            names = [node.get("name")] if "name" in node else [node.get("from"), node.get("to")]
            owner = " → ".join(printable(name) for name in names if isinstance(name, str)) or None
    is_shown = found and not isinstance(node, Mapping | list | tuple)
    value = printable(json.dumps(node, ensure_ascii=False, default=str)) if is_shown else None
    return Fault(tuple(s if isinstance(s, int) else printable(s) for s in path), remedy, value, owner)


def nearest(word: str, known: Iterable[str]) -> str | None:
    folded = {candidate.casefold(): candidate for candidate in known}
    matches = get_close_matches(word.strip().casefold(), folded, n=1, cutoff=0.5)
    return folded[matches[0]] if matches else None


def schema_faults(schema: type[BaseModel], data: Any, error: ValidationError) -> list[Fault]:
    """Reword pydantic's findings for people who do not program."""
    faults = []
    details = error.errors(include_url=False)
    for detail in details:
        path = tuple(step for step in detail["loc"] if not str(step).startswith("<"))
        # pydantic counts only the valid items, so a list of faulty ones also looks too short.
        if detail["type"] == "too_short" and len(detail["input"]) >= detail["ctx"]["min_length"]:
            continue
        if detail["type"] == "extra_forbidden":
            remedy = _unknown_key(str(path[-1]), _keys_at(schema, path[:-1]))
        else:
            remedy = remedy_for(detail["type"], detail.get("ctx", {}))
        faults.append(fault_at(data, path, remedy))
    return faults


def _keys_at(schema: type[BaseModel], path: Path) -> list[str]:
    for step in path:
        if isinstance(step, str):
            pending = [schema.model_fields[step].annotation]
            while not (isinstance(kind := pending.pop(), type) and issubclass(kind, BaseModel)):
                pending.extend(get_args(kind))
            schema = kind
    return [field.alias or name for name, field in schema.model_fields.items()]


def _unknown_key(key: str, known: list[str]) -> Message:
    if match := nearest(key, known):
        return say("This key is unknown. Did you mean “%(key)s”?", key=match)
    return say("This key is unknown. Remove it, or use one of: %(keys)s.", keys=", ".join(known))


def remedy_for(kind: str, context: Mapping[str, Any]) -> Message:
    match kind:
        case "missing":
            return say("This is required. Give it a value.")
        case "greater_than":
            return say("Use a number above %(limit)s.", limit=context["gt"])
        case "greater_than_equal":
            return say("Use %(limit)s or more.", limit=context["ge"])
        case "less_than_equal":
            return say("Use %(limit)s or less.", limit=context["le"])
        case "finite_number" | "float_type" | "float_parsing":
            return say("Use an ordinary number, such as 12.5, without quotes.")
        case "int_type" | "int_parsing" | "int_from_float":
            return say("Use a whole number, such as 12.")
        case "bool_type":
            return say("Use true or false, without quotes.")
        case "string_type" | "string_unicode":
            return say("Use text in double quotes.")
        case "string_pattern_mismatch":
            return say("Use visible text, without control characters.")
        case "string_too_long":
            return say("Use at most %(limit)s characters.", limit=context["max_length"])
        case "literal_error":
            return say("Use one of: %(choices)s.", choices=context["expected"].replace(" or ", ", "))
        case "too_short" if context["min_length"] > 1:
            return say("Give at least %(limit)s.", limit=context["min_length"])
        case "too_short":
            return say("Add at least one.")
        case "too_long":
            return say("The limit is %(limit)s entries. Use fewer.", limit=context["max_length"])
        case "less_than":
            return say("Use a number below %(limit)s.", limit=context["lt"])
        case "file_path":
            return say("Give the text of the EPANET file here. Only `tandeo solve` reads a file by its name.")
        case "tuple_type" | "list_type":
            return say("Use a list in square brackets.")
        case "model_type" | "dict_type":
            return say("Use an object in curly brackets.")
        case "timezone_aware" | "offset_time":
            return say("Use a date and time with its offset, such as 2027-03-01T06:00:00-03:00.")
        case "extra_forbidden":
            return say("This key is unknown. Remove it.")
        case "enum":
            return remedy_for("literal_error", context)
        case "day":
            return say("Use a date from the years 1900 to 2199, such as 2027-03-01.")
        case "local_time":
            return say("Use a local date and time from the years 2000 to 2199, such as 2027-03-01T06:00.")
    return say("This value cannot be used here. Check it against the file format.")
