"""Differential evolution on cost alone. NSGA-II stops some per cent above the cheapest design that serves all."""

import numpy as np

from solver.hydraulics.engine import Floats
from solver.upgrade.choices import Genes
from solver.upgrade.judging import COST, SHORTFALL, VIOLATION
from solver.upgrade.trials import Trials

STEP = CROSSOVER = 0.7
PATIENCE = 120  # Generations without a better design, before it starts afresh.


def seek_cheapest(trials: Trials, level: int, size: int, rng: np.random.Generator, until: float) -> None:
    """It ends early once fresh starts keep coming to the same cost."""
    ends: list[float] = []
    while trials.used < until and ends.count(min(ends, default=0)) < 3:
        ends.append(_evolve(trials, level, size, rng, until))


def _evolve(trials: Trials, level: int, size: int, rng: np.random.Generator, until: float) -> float:
    counts = trials.choices.tops_at(level) + 1

    def judged(points: Floats) -> tuple[Floats, Floats]:
        found = trials.verdicts(points.astype(np.int16))
        return found[:, VIOLATION] + found[:, SHORTFALL], found[:, COST]

    points = rng.random((size, len(counts))) * counts
    faults, costs = judged(points)
    best, idle = (np.inf, np.inf), 0
    while idle < PATIENCE and trials.used < until:
        first, second, third = points[rng.integers(size, size=(3, size))]
        mutants = first + STEP * (second - third)
        tries = np.clip(np.where(rng.random(points.shape) < CROSSOVER, mutants, points), 0, counts - 1e-6)
        # A dearer design cannot displace one that keeps the rules, so it need not be simulated.
        rows = np.flatnonzero((faults > 0) | (trials.choices.cost_of(tries.astype(np.int16)) <= costs))
        new_faults, new_costs = judged(tries[rows])
        wins = (new_faults < faults[rows]) | ((new_faults == faults[rows]) & (new_costs <= costs[rows]))
        points[rows[wins]], faults[rows[wins]], costs[rows[wins]] = tries[rows[wins]], new_faults[wins], new_costs[wins]
        leader = min(zip(faults.tolist(), costs.tolist(), strict=True))
        best, idle = (leader, 0) if leader < best else (best, idle + 1)
    return best[1]


def trim(trials: Trials, designs: Genes, until: float) -> None:
    """Drop or shrink, dearest first, each of the works that a design serving all can do without."""
    choices = trials.choices
    for genes in designs.copy():
        is_shrinking = True
        while is_shrinking:
            is_shrinking, paid = False, choices.costs[np.arange(len(genes)), genes]
            for gene in np.argsort(-paid, kind="stable"):
                cheaper = np.flatnonzero(choices.costs[gene] < paid[gene])
                for choice in dict.fromkeys([choices.cheapest[gene], *cheaper[-1:]]) if len(cheaper) else ():
                    if trials.used >= until:
                        return
                    trial = genes.copy()
                    trial[gene] = choice
                    if not trials.verdicts(trial[None])[0, [VIOLATION, SHORTFALL]].any():
                        genes[gene], is_shrinking = choice, True
                        break
