"""The studies beside their baselines: python -m benchmarks.studies [--only WORD] [--reference FOLDER]."""

import argparse
from collections.abc import Callable, Iterator
from importlib.resources import files
from itertools import cycle
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from benchmarks import leakages, pages, upgrades, villages
from benchmarks.catende import Document
from solver.documents import read_document
from solver.hydraulics.files.decoding import decode
from solver.kinds import solver_for
from solver.monitor import Monitor
from solver.upgrade import verify
from solver.upgrade.files import Bill, read_problem

Row = tuple[str, str, str]  # What is measured, the result, and how it stands to its baseline.


def solved(problem: Document, seconds: float | None = None, seed: int = 0) -> Any:
    solver = solver_for(problem["format"])
    return solver.solve(solver.read(problem), Monitor(seconds, seed))


def hanoi_rows(reference: Path | None) -> Iterator[Row]:
    results = [solved(upgrades.hanoi(), 60, seed) for seed in range(1, 6)]
    costs = [result.front[0].cost for result in results]
    yield (
        "Hanoi, 60 s: cheapest design",
        f"best known in {costs.count(upgrades.HANOI_BEST)} of 5 seeds",
        f"worst {max(costs) / upgrades.HANOI_BEST:.4f} × best known",
    )
    yield "Highest Todini index", f"{min(result.front[-1].resilience for result in results):.4f} or more", ""
    problem, started = read_problem(upgrades.hanoi()), monotonic()
    for _ in range(200):
        verify.simulate(problem, Bill())
    fresh, rate = 200 / (monotonic() - started), min(result.evaluations / result.search_seconds for result in results)
    yield "Evaluations a second, slowest seed", f"{rate:,.0f}", f"{rate / fresh:.0f} × opening the file for each"
    if reference:
        published = [
            (1e6 * cost, -index) for cost, index in np.loadtxt(reference / "studies" / "hanoi_front_wang2015.txt")
        ]
        own = [(design.cost, design.network_resilience) for design in solved(upgrades.hanoi(index="network"), 60).front]
        ratio = upgrades.hypervolume(own, 11e6) / upgrades.hypervolume(published, 11e6)
        yield "Hypervolume with network resilience", f"{len(own)} designs", f"{ratio:.3f} × Wang et al. (2015)"


def level_rows(reference: Path | None) -> Iterator[Row]:
    sites = {
        "boosters": {"sites": ["Main"]},
        "tanks": {"sites": ["J2-2"], "volumes_m3": [100, 300], "heights_m": [17, 25]},
    }
    result = solved(upgrades.undersized(4, **sites), 60)
    costs = [min(d.cost for d in (*result.front, *result.lower_levels) if level in d.best_at) for level in (1, 2, 3)]
    for name, cost in zip(("pipes", "boosters", "tanks"), costs, strict=True):
        yield f"Undersized town, 60 s: cheapest with {name}", f"{cost:,.0f}", f"{cost / costs[0]:.2f} × pipes only"


def large_rows(reference: Path | None) -> Iterator[Row]:
    problems = {"421 pipes over a day": upgrades.undersized(15)}
    if reference:
        sizes = [
            {"diameter_mm": size, "cost_per_m": 271.71 * (size / 1000) ** 1.5}
            for size in (113, 163, 226, 285, 362, 452, 582)
        ]
        inp = decode((reference / "networks" / "epanet" / "Balerma_BIN.inp").read_bytes())[0]
        problems["Balerma, 454 pipes"] = upgrades.hanoi(
            inp=inp, required_pressure_m=20, allow_keep=True, catalogue=sizes
        )
    for name, problem in problems.items():
        result = solved(problem, 300)
        first, knee, last = result.front[0], result.knee, result.front[-1]
        indices = f"{len(result.front)} designs, index {first.resilience:.3f} to {last.resilience:.3f}"
        yield f"{name}, 300 s", indices, f"90% of the gain for {knee.cost / last.cost:.2f} × the dearest"


def leakage_rows(reference: Path | None) -> Iterator[Row]:
    one, whole = solved(leakages.branched()), solved(leakages.branched(experiment=leakages.FACTORS))
    yield (
        "Ten nodes: an experiment with four factors",
        f"{whole.seconds:.1f} s, R² {whole.experiment.r_squared:.3f}",
        f"{whole.seconds / one.seconds:.0f} × one placement",
    )
    if reference:
        inp = decode((reference / "networks" / "epanet" / "L-TOWN.inp").read_bytes())[0]
        result = solved(leakages.hanoi(inp=inp, loss_model={"measured_percent": 25}, min_pressure_m=20, max_devices=4))
        change = f"25% to {result.loss_percent:.1f}% with {len(result.devices)} valves, in {result.seconds:.0f} s"
        yield (
            "L-TOWN for a day, floor 20 m, invented leaks",
            change,
            f"{result.after.lost_m3_day / result.baseline.lost_m3_day:.2f} × the paper's walk",
        )


def equalising_rows(reference: Path | None) -> Iterator[Row]:
    results = {weights: solved(villages.colina_verde(weights), 60) for weights in villages.REFERENCE}
    met = sum(r.status == "optimal" and abs(r.objective - villages.REFERENCE[w]) < 1e-6 for w, r in results.items())
    own_s, started = sum(result.seconds for result in results.values()), monotonic()
    plain = sum(villages.plain_model(villages.colina_verde(weights), 60)[1] for weights in results)
    ratio = f"{own_s / (monotonic() - started):.2f} × the plain model, which proves {plain} in 60 s each"
    yield "Colina Verde, twelve sets of weights", f"{met} proven, {own_s:.0f} s in all", ratio
    yield "The slowest to find its best", f"{max(result.seconds_to_best for result in results.values()):.1f} s", ""
    for measure in ("from_highest_house", "spread"):
        problem = villages.invented(300, measure=measure)
        result, baseline = solved(problem), villages.plain_model(problem, 54)[0]
        against = (
            f"{result.objective / baseline:.2f} × the plain model's objective"
            if baseline
            else "the plain model finds none"
        )
        yield (
            f"300 houses, {measure}",
            f"gap {1 - result.bound / result.objective:.1%} in {result.seconds:.0f} s",
            against,
        )


def season_rows(reference: Path | None) -> Iterator[Row]:
    cantareira = read_document((files("networks") / "examples" / "cantareira_2013.json").read_bytes())
    flows_m3 = list(cantareira["inflow_m3_day"].values())
    months = [f"{1900 + index // 12}-{index % 12 + 1:02}" for index in range(1200)]
    century = cantareira | {"months": 60, "inflow_m3_day": dict(zip(months, cycle(flows_m3)))}
    small_s, large_s = (min(solved(problem).seconds for _ in range(3)) for problem in (cantareira, century))
    yield "Cantareira, 15 months", f"{small_s:.2f} s", ""
    yield "60 months, with 100 years of record", f"{large_s:.2f} s", f"{large_s / small_s:.0f} × Cantareira"


def map_rows(reference: Path | None) -> Iterator[Row]:
    if reference:
        yield from pages.pipe_rows(reference / "networks" / "epanet" / "BIWS.inp")


def rota_rows(reference: Path | None) -> Iterator[Row]:
    for name in ("BIWS", "L-TOWN") if reference else ():
        yield from pages.rota_from_pipes_rows(Path(reference or "", "networks", "epanet", f"{name}.inp"))


GROUPS: dict[str, Callable[[Path | None], Iterator[Row]]] = {
    "hanoi": hanoi_rows,
    "levels": level_rows,
    "large": large_rows,
    "leakage": leakage_rows,
    "equalising": equalising_rows,
    "season": season_rows,
    "map": map_rows,
    "rota": rota_rows,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.studies", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=GROUPS)
    parser.add_argument("--reference", type=Path, help="a folder with public networks and Wang's front, to use as well")
    options = parser.parse_args()
    print("| Measure | Result | Ratio |\n|---|---|---|")
    for name in options.only:
        for row in GROUPS[name](options.reference):
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
