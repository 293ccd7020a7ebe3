"""Measure the rota's search beside a plain hour-by-hour MILP, and print the table as Markdown."""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks import rota_towns
from benchmarks.catende import Document
from benchmarks.measure import Outcome
from benchmarks.processes import check_outside, measure
from benchmarks.suite import Group

HEADINGS = (
    "Problems",
    "Limit s",
    "Method",
    "On target",
    "Proven",
    "Widest gap",
    "First rota s",
    "Slowest s",
    "Time ÷ Tandeo",
    "Peak MB",
)
CASES = {"catende": 0.5419, "serra_branca": 0.5208, "no_reservoir": 0.4167, "nine_groups": 0.9731}  # Best known.


def groups(reference: Path | None) -> Iterator[Group]:
    for kind in rota_towns.KINDS:
        yield Group(f"Invented towns, {kind}", 10, [(rota_towns.town(seed, kind), 0.0) for seed in range(100, 108)])
    yield Group("Invented towns of 12 zones", 1, [(rota_towns.town(seed, zone_count=12), 0.0) for seed in range(8)])
    if reference is None:
        return
    cases = [
        (json.loads((reference / "cases" / f"{name}.json").read_bytes()), known - 5e-5) for name, known in CASES.items()
    ]
    yield Group("Reference cases", 10, list(cases))
    towns = [json.loads(line) for line in (reference / "towns.jsonl").read_bytes().splitlines()]
    yield Group("Reference towns", 10, [(town["problem"], town["best_known"]["objective"] - 0.005) for town in towns])
    for zones, limit_s in ((50, 2), (250, 5), (1000, 15)):
        cities = [(_city(reference, zones, days), 0.99 * 0.55) for days in (1, 2, 3, 7)]
        yield Group(f"Reference cities, {zones:,} zones", limit_s, list(cities))


def _city(reference: Path, zones: int, days: int) -> Document:
    command = [sys.executable, str(reference / "make_city.py"), str(zones), str(days), str(days)]
    document: Document = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return document


def row(group: Group, method: str, outcomes: list[Outcome], own_s: float) -> list[object]:
    best = [
        max([outcome, *outcome.get("alternatives", [])], key=lambda rota: rota.get("objective") or 0)
        for outcome in outcomes
    ]
    targets = [least or 1e-9 for _, least in group.problems] * (len(outcomes) // len(group.problems))
    met = sum((rota.get("objective") or 0) >= least for rota, least in zip(best, targets, strict=True))
    gaps = [rota["bound"] - rota["objective"] for rota in best if rota.get("bound") and rota.get("objective")]
    firsts_s = [first_s for outcome in outcomes if (first_s := outcome.get("seconds_to_first"))]
    seconds = [outcome["seconds"] for outcome in outcomes]
    return [
        *((group.name, f"{group.limit_s:g}") if method == "rota" else ("", "")),
        "Tandeo" if method == "rota" else method,
        f"{met} of {len(outcomes)}",
        sum(rota["status"] == "optimal" for rota in best),
        f"{max(gaps):.3f}" if gaps else "–",
        f"{max(firsts_s):.2f}" if firsts_s else "–",
        f"{max(seconds):.1f}",
        f"{sum(seconds) / len(seconds) / own_s:.1f}",
        round(max(outcome["peak_mb"] for outcome in outcomes)) or "–",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rotas", description=__doc__)
    parser.add_argument("--only", default="", help="run only the rows with this in their name")
    parser.add_argument("--no-baselines", action="store_true")
    parser.add_argument("--seeds", type=int, default=3, help="of Tandeo's search; each counts as one more problem")
    parser.add_argument(
        "--reference", type=Path, help="a folder with cases, towns.jsonl, make_city.py and check_rota.py"
    )
    options = parser.parse_args()
    print("|", " | ".join(HEADINGS), "|\n" + "|---" * len(HEADINGS) + "|")
    for group in (group for group in groups(options.reference) if options.only in group.name):
        runs = [(problem, seed) for seed in range(options.seeds) for problem, _ in group.problems]
        outcomes = [measure("rota", problem, group.limit_s, seed) for problem, seed in runs]
        for (problem, _), outcome in zip(runs[: len(group.problems)], outcomes, strict=False):
            if options.reference and outcome.get("valves"):
                check_outside(options.reference / "check_rota.py", problem, outcome)
        own_s = sum(outcome["seconds"] for outcome in outcomes) / len(outcomes)
        print("|", " | ".join(map(str, row(group, "rota", outcomes, own_s))), "|", flush=True)
        if not options.no_baselines:
            outcomes = [measure("hourly MILP", problem, group.limit_s) for problem, _ in group.problems]
            print("|", " | ".join(map(str, row(group, "hourly MILP", outcomes, own_s))), "|", flush=True)


if __name__ == "__main__":
    main()
