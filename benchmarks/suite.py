"""The problems that the solver is measured on, with what is expected of each."""

import json
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks import catende, invented
from benchmarks.catende import Document


@dataclass(frozen=True)
class Group:
    """One row of the table."""

    name: str
    limit_s: float
    problems: list[tuple[Document, float | None]]  # Each with the least objective that meets the target.
    seeds: tuple[int, ...] = (0,)


def groups(reference: Path | None) -> Iterator[Group]:
    known = catende.best_known()

    def cases(numbers: list[int]) -> list[tuple[Document, float | None]]:
        return [(catende.case(number), known[number] - 0.05) for number in numbers]

    yield Group("Catende cases 1-21, 29", 0.2, cases([*range(1, 22), 29]))
    yield Group("Catende, all 36", 30, cases(list(known)))
    yield Group("Catende, 30 days", 1, [(catende.over(catende.case(21), 30, 3), known[21] - 0.05)])
    yield Group("Drought", 10, [(catende.drought(), 0.99 * 0.5486)])
    for zones, days, limit_s in ((12, 7, 5), (50, 7, 5), (200, 7, 10), (50, 30, 30), (1000, 7, 60)):
        draws = ((1, 0.3, 30), (2, 0.55, 1), (3, 0.7, 30))
        cities = [(_city(reference, zones, days, *draw), 0.99 * draw[1]) for draw in draws]
        yield Group(f"City, {zones:,} zones × {days} days", limit_s, list(cities))
    yield Group("City with second feeds, 200 zones", 10, [(invented.city(200, 7, 1, looped=True), 0.99 * 0.55)])
    repair = [
        {"from": "Treatment plant", "to": "Central reservoir", "day": 3, "shift": s, "open": False} for s in (1, 2, 3)
    ]
    falling = catende.drought()
    falling["network"]["sources"][0]["daily_m3"] = [4100 - 250 * day for day in range(7)]
    hard = {
        "rate ranges 30%, reservoirs 50%": catende.drought(0.3, 0.5),
        "fixed rates": catende.drought(0, 1),
        "reservoirs 10%": catende.drought(1, 0.1),
        "rate ranges 10%, reservoirs 25%": catende.drought(0.1, 0.25),
        "falling yield": falling,
        "main shut for a day": catende.drought(locks=repair),
        "4 operations a shift": catende.drought(max_operations_per_shift=4),
        "rate ranges 20%, reservoirs 35%": catende.drought(0.2, 0.35),
    }
    for name, problem in hard.items():
        yield Group(f"Drought, {name}", 10, [(problem, None)], seeds=(1, 2, 3, 4, 5))
    yield Group("Open-or-shut valves", 10, [(catende.unthrottled_drought(), None)], seeds=(1, 2, 3, 4, 5))
    for zones, size in ((200, 0.3), (1000, 0.4)):
        city = _city(reference, zones, 7, 1, 0.55, 1)
        for reservoir in city["network"]["reservoirs"]:
            reservoir |= {key: size * reservoir[key] for key in ("capacity_m3", "initial_m3")}
        yield Group(f"Tight city, {zones:,} zones, reservoirs {size:.0%}", 30, [(city, None)], seeds=(1, 2, 3))


def _city(reference: Path | None, zones: int, days: int, seed: int, share: float, draws: int) -> Document:
    if reference is None:
        return invented.city(zones, days, seed, share)
    command = [sys.executable, reference / "make_city.py", zones, days, seed, "--share", share, "--draws", draws]
    document: Document = json.loads(subprocess.run(list(map(str, command)), capture_output=True, check=True).stdout)
    return document
