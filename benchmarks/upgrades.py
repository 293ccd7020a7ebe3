"""Problems for the upgrade study."""

from importlib.resources import files

import numpy as np

from benchmarks.catende import Document

HANOI_BEST = 6_081_150.9
HANOI_COSTS = {304.8: 45.73, 406.4: 70.4, 508.0: 98.39, 609.6: 129.33, 762.0: 180.75, 1016.0: 278.28}
DAY = "0.3 0.3 0.3 0.3 0.4 0.7 1.4 2.2 2.2 1.3 1 1 1.2 1.2 1 0.9 1 1.3 1.9 1.6 1 0.6 0.5 0.4"


def hanoi(**keys: object) -> Document:
    """Every pipe is to be sized, as in the literature."""
    return {
        "format": "tandeo.upgrade/1",
        "name": "Hanoi",
        "inp": (files("networks") / "examples" / "hanoi.inp").read_text("utf-8"),
        "required_pressure_m": 30,
        "allow_keep": False,
        "catalogue": [{"diameter_mm": size, "cost_per_m": cost} for size, cost in HANOI_COSTS.items()],
    } | keys


def undersized(side: int, **keys: object) -> Document:
    """An invented town on a rising square grid, at the end of a long main that cannot carry its peak."""
    rng, names = np.random.default_rng(side), [[f"J{x}-{y}" for y in range(side)] for x in range(side)]
    junctions = [
        f"{names[x][y]} {12 * (x + y) / side + rng.uniform(0, 2):.1f} {4 * rng.uniform(0.5, 1.5):.2f}"
        for x in range(side)
        for y in range(side)
    ]
    pipes = [f"Main Source J0-0 12000 {73 * side**0.78:.0f} 120"] + [
        f"P{x}-{y}{way} {names[x][y]} {names[x + dx][y + dy]} 200 {100 if side > 5 else 75} 120"
        for x in range(side)
        for y in range(side)
        for way, dx, dy in (("e", 1, 0), ("n", 0, 1))
        if max(x + dx, y + dy) < side
    ]
    places = [f"{names[x][y]} {x} {y}" for x in range(side) for y in range(side)]
    rows = ["[TITLE]", "Invented", "[JUNCTIONS]", *junctions, "[RESERVOIRS]", "Source 85", "[PIPES]", *pipes]
    rows += ["[PATTERNS]", f"1 {DAY}", "[OPTIONS]", "UNITS CMH", "[COORDINATES]", "Source -2 -1", *places]
    return {
        "format": "tandeo.upgrade/1",
        "name": "An undersized town (invented)",
        "inp": "\n".join(rows),
        "required_pressure_m": 15,
        "catalogue": [
            {"diameter_mm": size, "cost_per_m": 20 + size / 4}
            for size in (100, 150, 200, 300, 400, 500, 600, 800, 1000)
        ],
    } | keys


def small(junctions: str, reservoirs: str, pipes: str, required_m: float, **keys: object) -> Document:
    """An invented network of a few pipes. Each part has EPANET's rows, with commas between them."""
    rows = f"[JUNCTIONS],{junctions},[RESERVOIRS],{reservoirs},[PIPES],{pipes},[OPTIONS],UNITS CMH"
    return {
        "format": "tandeo.upgrade/1",
        "name": "A few pipes (invented)",
        "inp": rows.replace(",", "\n"),
        "required_pressure_m": required_m,
        "catalogue": [{"diameter_mm": size, "cost_per_m": cost} for size, cost in ((100, 20), (150, 35), (200, 55))],
    } | keys


def two_narrow_pipes(required_m: float = 20, **keys: object) -> Document:
    return small("A 0 20,B 10 20", "R 40", "Main R A 1000 100 130,Street A B 500 75 130", required_m, **keys)


def hypervolume(points: list[tuple[float, float]], dearest: float) -> float:
    """Of pairs of cost and index, from the point (dearest, 0)."""
    area = best = 0.0
    for cost, index in sorted(points):
        if cost < dearest and index > best:
            area, best = area + (dearest - cost) * (index - best), index
    return area
