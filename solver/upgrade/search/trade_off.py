"""Equity against resilience for one sum of money. The score hides this trade, since it weighs the two into one."""

import numpy as np

from solver.hydraulics.engine import Floats
from solver.upgrade.scoring import most_equal_first
from solver.upgrade.search.archive import Front, SearchArchive
from solver.upgrade.search.design_space import Genes
from solver.upgrade.search.evaluation import COST, RESILIENCE, SCORE, SHORTFALL, UNIFORMITY, VIOLATION
from solver.upgrade.search.evolution import MUTATION_STEPS, MUTATIONS_PER_CHILD

IDLE_GENERATIONS = 20  # With nothing new to try.
FRONT_PARENT_CHANCE = 0.7  # That a parent comes from this front, and not from the front of cost and score.


def seek_trade_off(archive: SearchArchive, size: int, rng: np.random.Generator) -> Front:
    """Evolve, with the effort that is left, the designs that no other within the budget beats on both counts."""
    space = archive.space
    known, metrics = archive.front(space.problem.levels[-1])
    if not len(known):
        return known, metrics
    budget = max(space.problem.budget or _likely_bill(metrics), metrics[0, COST]) + 0.005

    def with_(front: Genes, designs: Genes) -> Front:
        designs = np.concatenate([front, designs[space.cost_of(designs) <= budget]])
        found = archive.evaluate(designs)
        designs, found = designs[found[:, VIOLATION] == 0], found[found[:, VIOLATION] == 0]
        rows = most_equal_first(found[:, UNIFORMITY], found[:, RESILIENCE])
        return designs[rows], found[rows]

    if space.every_design is not None:
        return with_(known[:0], space.every_design)
    known = known[metrics[:, COST] <= budget]
    front, idle_generations = with_(known[:0], known), 0
    while len(front[0]) and archive.effort_used < 1 and idle_generations < IDLE_GENERATIONS:
        before = archive.evaluation_count
        first, second = (
            np.where(rng.random((size, 1)) < FRONT_PARENT_CHANCE, rng.choice(front[0], size), rng.choice(known, size))
            for _ in range(2)
        )
        children = np.where(rng.random(first.shape) < rng.uniform(0, 0.5, (size, 1)), second, first)
        mutates = rng.random(first.shape) < MUTATIONS_PER_CHILD / len(space.max_genes)
        children = np.clip(children + mutates * rng.choice(MUTATION_STEPS, first.shape), 0, space.max_genes)
        front = with_(front[0], children.astype(np.int16))
        idle_generations = idle_generations + 1 if archive.evaluation_count == before else 0
    return front


def _likely_bill(front: Floats) -> float:
    """The cost of the cheapest design that serves all, or else of the knee, as `Result.choose` will find them."""
    serving = front[front[:, SHORTFALL] == 0]
    if len(serving) and serving[0, COST]:
        return float(serving[0, COST])
    own = serving if len(serving) else front
    return float(own[np.argmax(own[:, SCORE] >= 0.1 * own[0, SCORE] + 0.9 * own[-1, SCORE] - 1e-12), COST])
