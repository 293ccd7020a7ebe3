"""Tiny pipe networks, and the way tests solve any kind of problem."""

import random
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


def odd_pipes(seed):
    """An invented network with loops, tanks, wells, pumps, valves and closed links anywhere, and some cuts."""
    rng = random.Random(seed)
    junctions = [f"J{n}" for n in range(rng.randint(3, 14))]
    sections = {
        "JUNCTIONS": [
            f"{name} {rng.randint(0, 25)} {rng.choice((0, 0, 0.01, 3, 6, 9)) if n else 5}"
            for n, name in enumerate(junctions)
        ],
        "RESERVOIRS": [f"R{n} {rng.randint(45, 70)}" for n in range(rng.randint(1, 2))],
        "TANKS": [f"T{n} {rng.randint(35, 50)} 2 0 4 8 0" for n in range(rng.randint(0, 3))],
        "PIPES": [],
        "PUMPS": [],
        "VALVES": [],
        "STATUS": [],
        "CURVES": ["C 30 20"],
        "OPTIONS": ["UNITS CMH"],
    }
    pairs = [(rng.choice(junctions[:n]), name) for n, name in enumerate(junctions) if n]
    pairs += [rng.sample(junctions, 2) for _ in range(rng.randint(0, 3))]
    stores = [row.split()[0] for row in sections["RESERVOIRS"] + sections["TANKS"]]
    pairs += [(name, "J0" if name == "R0" else rng.choice(junctions)) for name in stores]
    pairs += [(rng.choice(junctions), name) for name in stores if name[0] == "T" and rng.random() < 0.4]
    for n, (start, end) in enumerate(pairs):
        chance = rng.random()
        if chance < 0.1:
            sections["PUMPS"].append(f"L{n} {start} {end} HEAD C")
        elif chance < 0.4:
            sections["VALVES"].append(f"L{n} {' '.join(rng.sample((start, end), 2))} 150 TCV 1")
        else:
            sections["PIPES"].append(f"L{n} {start} {end} 300 150 120 0 {'CV' if chance < 0.46 else 'OPEN'}")
        if chance > 0.94 or 0.37 < chance < 0.4:
            sections["STATUS"].append(f"L{n} CLOSED")
    text = "".join(f"[{name}]\n" + "".join(f"{row}\n" for row in rows) for name, rows in sections.items())
    return text, [row.split()[0] for row in sections["PIPES"] if rng.random() < 0.15]


def inp_of(units="CMH", **sections):
    """Rows are parted by semicolons."""
    return (
        "".join(f"[{name.upper()}]\n" + rows.replace("; ", "\n") + "\n" for name, rows in sections.items())
        + f"[OPTIONS]\nUNITS {units}\n"
    )


# One narrow main feeds two zones. With both open, it loses the head that the hill needs.
SHARED_MAIN = inp_of(
    junctions="Fork 0 0; Foot 0 5; Hill 28 5; Flats 0 10",
    reservoirs="Dam 50",
    pipes="Main Dam Fork 2000 125 120; Up Foot Hill 100 150 120",
    valves="ToSlope Fork Foot 150 TCV 0; ToFlats Fork Flats 150 TCV 0",
)
