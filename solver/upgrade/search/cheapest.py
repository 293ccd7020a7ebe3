"""Differential evolution on cost alone. NSGA-II stops some per cent above the cheapest design that serves all."""

import numpy as np

from solver.hydraulics.engine import Floats
from solver.upgrade.search.archive import SearchArchive
from solver.upgrade.search.design_space import Genes
from solver.upgrade.search.evaluation import COST, SHORTFALL, VIOLATION

DIFFERENTIAL_WEIGHT = CROSSOVER_RATE = 0.7
MAX_STALLED_GENERATIONS = 120  # Generations without a better design, before it starts afresh.
AGREEING_RESTARTS = 3


def seek_cheapest(
    archive: SearchArchive, level: int, population_size: int, rng: np.random.Generator, until_effort: float
) -> None:
    """Restart the evolution until the effort is used, or until several restarts end at the same least cost."""
    final_costs: list[float] = []
    while archive.effort_used < until_effort and final_costs.count(min(final_costs, default=0)) < AGREEING_RESTARTS:
        final_costs.append(_evolve(archive, level, population_size, rng, until_effort))


def _evolve(
    archive: SearchArchive, level: int, population_size: int, rng: np.random.Generator, until_effort: float
) -> float:
    option_counts = archive.space.max_genes_at(level) + 1

    def violations_and_costs(points: Floats) -> tuple[Floats, Floats]:
        metrics = archive.evaluate(points.astype(np.int16))
        return metrics[:, VIOLATION] + metrics[:, SHORTFALL], metrics[:, COST]

    points = rng.random((population_size, len(option_counts))) * option_counts
    violations, costs = violations_and_costs(points)
    best, stalled_generations = (np.inf, np.inf), 0
    while stalled_generations < MAX_STALLED_GENERATIONS and archive.effort_used < until_effort:
        first, second, third = points[rng.integers(population_size, size=(3, population_size))]
        mutants = first + DIFFERENTIAL_WEIGHT * (second - third)
        trial_points = np.clip(
            np.where(rng.random(points.shape) < CROSSOVER_RATE, mutants, points), 0, option_counts - 1e-6
        )
        # A dearer design cannot displace one that keeps the rules, so it need not be simulated.
        rows = np.flatnonzero((violations > 0) | (archive.space.cost_of(trial_points.astype(np.int16)) <= costs))
        new_violations, new_costs = violations_and_costs(trial_points[rows])
        wins = (new_violations < violations[rows]) | ((new_violations == violations[rows]) & (new_costs <= costs[rows]))
        replaced = rows[wins]
        points[replaced] = trial_points[replaced]
        violations[replaced] = new_violations[wins]
        costs[replaced] = new_costs[wins]
        generation_best = min(zip(violations.tolist(), costs.tolist(), strict=True))
        if generation_best < best:
            best = generation_best
            stalled_generations = 0
        else:
            stalled_generations += 1
    _, best_cost = best
    return best_cost


def trim(archive: SearchArchive, designs: Genes, until_effort: float) -> None:
    """Drop or shrink, dearest first, each of the works that a design serving all can do without."""
    space = archive.space
    for genes in designs.copy():
        is_shrinking = True
        while is_shrinking:
            is_shrinking = False
            paid = space.costs[np.arange(len(genes)), genes]
            for gene in np.argsort(-paid, kind="stable"):
                cheaper = np.flatnonzero(space.costs[gene] < paid[gene])
                if not len(cheaper):
                    continue
                for choice in dict.fromkeys([space.cheapest[gene], cheaper[-1]]):  # The cheapest, then one step down.
                    if archive.effort_used >= until_effort:
                        return
                    trial = genes.copy()
                    trial[gene] = choice
                    if not archive.evaluate(trial[None])[0, [VIOLATION, SHORTFALL]].any():
                        genes[gene], is_shrinking = choice, True
                        break
