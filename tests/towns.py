"""Tiny problems that can be solved by hand, and the way tests solve them."""

import importlib.util
import sys
from functools import cache
from pathlib import Path

import pytest

from solver.monitor import Monitor
from solver.rationing.reading import read_problem
from solver.rationing.solve import solve

REFERENCE = Path(__file__).parents[2] / "shared"


def zone(name, /, **keys):
    """1,000 people who want 240 m³ a day, 10 m³/h, and can store as much."""
    return {
        "name": name,
        "households": 250,
        "residents_per_household": 4,
        "litres_per_person_day": 240,
        "tank_m3_per_household": 0.96,
    } | keys


def village(source=(), tank=(), hill=(), vale=(), to_tank=(), to_hill=(), to_vale=(), **scenario):
    """A well that gives half of what two equal zones want, through one tank."""
    return {
        "format": "tandeo.rationing/1",
        "name": "Invented village",
        "network": {
            "sources": [{"name": "Well", "daily_m3": 240} | dict(source)],
            "reservoirs": [{"name": "Tank", "capacity_m3": 200} | dict(tank)],
            "zones": [zone("Hill", **dict(hill)), zone("Vale", **dict(vale))],
            "valves": [
                {"from": "Well", "to": "Tank"} | dict(to_tank),
                {"from": "Tank", "to": "Hill"} | dict(to_hill),
                {"from": "Tank", "to": "Vale"} | dict(to_vale),
            ],
        },
        "scenario": {"days": 2, "shifts_per_day": 2, "goal": "fair", "consumption": "steady"} | scenario,
    }


def lock(to, day, shift, is_open=False, upstream="Tank"):
    return {"from": upstream, "to": to, "day": day, "shift": shift, "open": is_open}


needs_reference = pytest.mark.skipif(not REFERENCE.exists(), reason="the reference folder is absent")


@cache
def outside_script(path):
    """A script of the reference folder, as a module. Only for tests that are marked `needs_reference`."""
    spec = importlib.util.spec_from_file_location(path.replace("/", "_").removesuffix(".py"), REFERENCE / path)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def solved(document, time_limit_s=120, **monitor):
    """The limit is generous: searches end at their proof."""
    return solve(read_problem(document), Monitor(time_limit_s, **monitor))


def shares(result):
    return {name: round(service.share, 5) for name, service in result.zones.items()}


def setting(result, to):
    return next(valve for valve in result.valves if valve.downstream == to)


def said(result, topic):
    return " ".join(map(str, result.about(topic)))
