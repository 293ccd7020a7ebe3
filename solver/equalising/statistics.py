"""Each manifold's pressures at the end of its turn, as in the paper's Table 2."""

from collections import Counter
from dataclasses import dataclass
from statistics import fmean, median

from solver.equalising.files import Design, Problem
from solver.equalising.verify import emptying, flow_m3h


@dataclass(frozen=True)
class ManifoldStatistics:
    manifold: int
    houses: int
    drawn_m3: float  # In one turn.
    highest_m: float
    mean_m: float
    median_m: float
    lowest_m: float
    mode_m: float | None  # To the centimetre, and the lowest of equals. None if no two houses share a pressure.


def felt_pressures_m(problem: Problem, design: Design) -> list[float]:
    """At the end of the turn. A house that the water does not reach has 0, not the head that it lacks."""
    emptied = emptying(problem, design)
    return [0.0 if house.manifold in emptied else max(0.0, house.pressure_m) for house in design.houses]


def manifold_statistics(problem: Problem, design: Design) -> list[ManifoldStatistics]:
    """For the manifolds that have houses."""
    felt_m = felt_pressures_m(problem, design)
    rows = []
    for manifold in sorted({house.manifold for house in design.houses}):
        own = [index for index, house in enumerate(design.houses) if house.manifold == manifold]
        pressures_m = sorted(felt_m[index] for index in own)
        mode_m, count = Counter(round(pressure_m, 2) for pressure_m in pressures_m).most_common(1)[0]
        rows.append(
            ManifoldStatistics(
                manifold=manifold,
                houses=len(own),
                drawn_m3=problem.supply_hours * sum(flow_m3h(problem, problem.houses[index]) for index in own),
                highest_m=pressures_m[-1],
                mean_m=fmean(pressures_m),
                median_m=median(pressures_m),
                lowest_m=pressures_m[0],
                mode_m=mode_m if count > 1 else None,
            )
        )
    return rows
