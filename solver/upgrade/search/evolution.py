"""NSGA-II, taking turns with a local search along the front."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from solver.upgrade.files import PIPES
from solver.upgrade.search.archive import SearchArchive
from solver.upgrade.search.design_space import Genes
from solver.upgrade.search.evaluation import COST, SCORE, VIOLATION

GENERATIONS_A_TURN = 25
IDLE_TURNS = 3  # With nothing new to try.
MUTATIONS_PER_CHILD = 1.5  # On average.
MUTATION_STEPS = (-2, -1, -1, -1, 1, 1, 1, 2)  # Mostly to the next size.
CHEAPEST_FIRST_CHANCE = 0.3  # That the local search takes the cheapest unexplored design, and not one at random.
Config.warnings["not_compiled"] = False  # It would print to standard output.


class _PymooProblem(Problem):  # type: ignore[misc]
    def __init__(self, archive: SearchArchive, max_genes: Genes) -> None:
        super().__init__(n_var=len(max_genes), n_obj=2, n_ieq_constr=1, xl=0, xu=max_genes, vtype=int)
        self.archive = archive

    def _evaluate(self, designs: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        metrics = self.archive.evaluate(designs.astype(np.int16))
        out["F"] = np.column_stack([metrics[:, COST], -metrics[:, SCORE]])
        out["G"] = metrics[:, [VIOLATION]]


class _Mating:
    """Tournament, crossover and mutation on whole arrays; pymoo's own take longer than a small network's hydraulics."""

    def __init__(self, max_genes: Genes, rng: np.random.Generator) -> None:
        self._max_genes, self._rng = max_genes, rng

    def do(self, problem: Problem, parents: Population, count: int, **_: Any) -> Population:
        rng = self._rng
        genes = np.array([parent.X for parent in parents], dtype=np.int16)
        merits = [
            (parent.CV[0], parent.data.get("rank") or 0, -(parent.data.get("crowding") or 0)) for parent in parents
        ]
        ranked = genes[sorted(range(len(genes)), key=merits.__getitem__)]
        first, second, third = ranked[rng.integers(len(genes), size=(3, count, 2)).min(axis=2)]
        crosses = rng.random(first.shape) < rng.uniform(0.05, 0.6, (count, 1))
        # Half inherit from a second parent; half take the difference between two, which moves related pipes together.
        donors = np.where(rng.random((count, 1)) < 0.5, second, first + second - third)
        children = np.where(crosses, donors, first)
        free_gene_count = max(1, int(np.count_nonzero(self._max_genes)))
        mutates = rng.random(first.shape) < MUTATIONS_PER_CHILD / free_gene_count
        children += mutates * rng.choice(MUTATION_STEPS, first.shape).astype(np.int16)
        children = np.clip(children, 0, self._max_genes)
        known = {row.tobytes() for row in genes}
        fresh = [row for key, row in {row.tobytes(): row for row in children}.items() if key not in known]
        return Population.new(X=np.array(fresh or children[:1]))


def evolve(archive: SearchArchive, level: int, size: int, rng: np.random.Generator, until_effort: float) -> None:
    max_genes, idle_turns = archive.space.max_genes_at(level), 0
    explored: set[bytes] = set()
    while archive.effort_used < until_effort and idle_turns < IDLE_TURNS:
        before = archive.evaluation_count
        start = _population(archive, level, size, rng)
        search = NSGA2(pop_size=size, sampling=start, mating=_Mating(max_genes, rng), eliminate_duplicates=False)
        search.setup(_PymooProblem(archive, max_genes), termination=NoTermination(), seed=int(rng.integers(2**31)))
        for _ in range(GENERATIONS_A_TURN):
            if archive.effort_used < until_effort:
                search.next()
        spent = archive.evaluation_count - before
        while (
            archive.effort_used < until_effort
            and archive.evaluation_count - before < 2 * spent + 1
            and _local_search_step(archive, level, explored, size, rng)
        ):
            pass
        idle_turns = idle_turns + 1 if archive.evaluation_count == before else 0


def _population(archive: SearchArchive, level: int, size: int, rng: np.random.Generator) -> Genes:
    """A starting population: designs spread along the front so far, and copies of them with a few genes changed."""
    space, (designs, metrics) = archive.space, archive.front(level)
    max_genes = space.max_genes_at(level)
    if len(designs):
        gaps = [np.diff(values, prepend=values[0]) / (np.ptp(values) or 1) for values in metrics[:, [COST, SCORE]].T]
        distances = np.cumsum(np.hypot(*gaps))  # Along the front, with cost and score each scaled to 1.
        picked_distances = np.append(0, rng.uniform(0, distances[-1], size))
        designs = designs[np.unique(np.searchsorted(distances, picked_distances))]
    known = np.concatenate([designs, np.minimum(archive.nearest[0], max_genes), space.cheapest[None]])
    others = known[rng.integers(len(known), size=max(size - len(known), size // 4))]
    # About one site and three pipes change in each copy.
    is_site = space.levels > PIPES
    site_count = np.count_nonzero(max_genes[is_site])
    chances = np.where(is_site, 1 / max(2, int(site_count)), min(0.2, 3 / len(max_genes)))
    changed = np.where(rng.random(others.shape) < chances, rng.integers(0, max_genes + 1, others.shape), others)
    return np.concatenate([known, changed]).astype(np.int16)


def _local_search_step(
    archive: SearchArchive, level: int, explored: set[bytes], size: int, rng: np.random.Generator
) -> bool:
    """Try the neighbours of one design on the front: a size up or down, or one up and another down."""
    max_genes = archive.space.max_genes_at(level)
    waiting = [genes for genes in archive.front(level)[0] if genes.tobytes() not in explored]
    if not waiting or not (free := np.flatnonzero(max_genes)).size:
        return False
    genes = waiting[0 if rng.random() < CHEAPEST_FIRST_CHANCE else int(rng.integers(len(waiting)))]
    explored.add(genes.tobytes())
    steps = [(gene, step) for gene in free.tolist() for step in (-1, 1) if 0 <= genes[gene] + step <= max_genes[gene]]
    singles = np.array(steps)[rng.permutation(len(steps))[:size]]
    neighbours = np.tile(genes, (len(singles) + size // 2, 1))
    neighbours[np.arange(len(singles)), singles[:, 0]] += singles[:, 1].astype(np.int16)
    pairs = np.arange(len(singles), len(neighbours))
    for step in (-1, 1):
        neighbours[pairs, rng.choice(free, len(pairs))] += step
    archive.evaluate(np.clip(neighbours, 0, max_genes))
    return True
