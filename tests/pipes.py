"""Tiny pipe networks, and the way tests solve any kind of problem."""

from importlib.resources import files

import pytest

from solver.hydraulics.files.parsing import parse
from solver.kinds import solver_for
from solver.monitor import Monitor
from tests.towns import REFERENCE

HANOI = (files("networks") / "examples" / "hanoi.inp").read_text("utf-8")
HANOI_BEST = "40 40 40 40 40 40 40 40 40 30 24 24 20 16 12 12 16 24 20 40 20 12 40 30 30 20 12 12 16 12 12 16 16 24"
PUBLIC = REFERENCE / "networks" / "epanet"
needs_reference = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the reference folder is absent")

STREET = """[JUNCTIONS]
Low 10 5.5
High 42.5 2
[RESERVOIRS]
Dam 50
[PIPES]
Main Dam Low 1000 150 120
Up Low High 500 80 120
[OPTIONS]
UNITS LPS
[COORDINATES]
Dam 0 0
Low 1 0
High 2 1
[END]
"""


def street(*more, **changes):
    text = STREET.replace("[END]", "\n".join([*more, "[END]"]))
    for old, new in changes.items():
        text = text.replace(old, new)
    return text


CREST = street("[JUNCTIONS]", "Crest 55 0", "[PIPES]", "Rise Low Crest 10 150 120", **{"Up Low": "Up Crest"})
SPILLING_TANK = street(
    *("[TANKS]", "Tower 20 3 0 4 10 0", "[RESERVOIRS]", "Lake 0", "[PIPES]", "Spill Tower Lake 5000 10 120")
)
SPILLING_PUMP = street(
    *("[JUNCTIONS]", "Out 0 0", "[RESERVOIRS]", "Lake 0", "[PIPES]", "Spill Out Lake 500 25 120"),
    *("[PUMPS]", "Lift Dam Out HEAD C", "[CURVES]", "C 3 10"),
)


def hanoi(inches):
    inp = parse(HANOI)
    for row, size in zip(inp["PIPES"], inches.split() if isinstance(inches, str) else [inches] * 34, strict=True):
        row.put(4, 25.4 * float(size))
    return inp.text()


def outcome(problem, seconds=None, seed=0):
    solver = solver_for(problem["format"])
    return solver.solve(solver.read(problem), Monitor(seconds, seed))


def simulated(inp, **keys):
    return outcome({"format": "tandeo.simulation/1", "name": "Test", "inp": inp} | keys)


def said(sentences):
    return " ".join(sentence.text for sentence in sentences)
