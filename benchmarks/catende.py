"""The 36 cases of Fraga et al., built from the example network, and harder droughts in the same town."""

import csv
import json
from importlib.resources import files
from pathlib import Path
from typing import Any

Document = dict[str, Any]


def _example(name: str) -> Document:
    document: Document = json.loads((files("networks") / "examples" / f"catende_{name}.json").read_bytes())
    return document


def valve_to(problem: Document, name: str) -> Document:
    return next(valve for valve in problem["network"]["valves"] if valve["to"] == name)


def best_known() -> dict[int, float]:
    with (Path(__file__).parent / "data" / "catende_published.csv").open() as file:
        return {int(row["case"]): float(row["best_known_objective"]) for row in csv.DictReader(file)}


def case(number: int) -> Document:
    """Cases 1-21 vary days and shifts; 22-28 add a minimum rate; 29 narrows a pipe; 30-36 do both."""
    problem = _example("01")
    if number <= 21:
        days, shifts = (number + 2) // 3, (number - 1) % 3 + 1
    else:
        days, shifts = number - 21 if number <= 28 else max(1, number - 29), 3
    if number >= 22 and number != 29:
        valve_to(problem, "Oxifan reservoir")["min_m3h"] = 10
    if number >= 29:
        valve_to(problem, "Centro")["max_m3h"] = 130
    problem["scenario"]["factors"]["valves"] = {26: 2, 27: 2, 35: 3}.get(number, 1)
    return over(problem, days, shifts) | {"name": f"Catende, case {number:02}"}


def over(problem: Document, days: int, shifts: int) -> Document:
    problem["scenario"] |= {"days": days, "shifts_per_day": shifts}
    problem["scenario"]["factors"]["volume"] = 10 / days
    return problem


def drought(rate_width: float = 1, reservoir_size: float = 1, **rules: Any) -> Document:
    """The invented drought, with its rate ranges and reservoirs cut to these fractions."""
    problem = _example("drought")
    for valve in problem["network"]["valves"]:
        if "min_m3h" in valve:
            trim = (valve["max_m3h"] - valve["min_m3h"]) * (1 - rate_width) / 2
            valve["min_m3h"], valve["max_m3h"] = round(valve["min_m3h"] + trim, 2), round(valve["max_m3h"] - trim, 2)
    for reservoir in problem["network"]["reservoirs"]:
        reservoir["capacity_m3"] *= reservoir_size
        reservoir["initial_m3"] *= reservoir_size
    problem["scenario"] |= rules
    return problem


def unthrottled_drought() -> Document:
    """No zone's valve can be set to a flow."""
    problem = drought()
    for valve in problem["network"]["valves"]:
        if valve.pop("min_m3h", None):
            valve["throttle"] = False
    return problem
