"""NSGA-II, taking turns with a local search along the front."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from solver.upgrade.choices import Genes
from solver.upgrade.judging import COST, SCORE, VIOLATION
from solver.upgrade.trials import Trials

GENERATIONS_A_TURN = 25
IDLE_TURNS = 3  # With nothing new to try.
Config.warnings["not_compiled"] = False  # It would print to standard output.


class _Designs(Problem):  # type: ignore[misc]
    def __init__(self, trials: Trials, tops: Genes) -> None:
        super().__init__(n_var=len(tops), n_obj=2, n_ieq_constr=1, xl=0, xu=tops, vtype=int)
        self.trials = trials

    def _evaluate(self, designs: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        found = self.trials.verdicts(designs.astype(np.int16))
        out["F"], out["G"] = np.column_stack([found[:, COST], -found[:, SCORE]]), found[:, [VIOLATION]]


class _Breeder:
    """Tournament, crossover and mutation on whole arrays; pymoo's own take longer than a small network's hydraulics."""

    def __init__(self, tops: Genes, rng: np.random.Generator) -> None:
        self._tops, self._rng = tops, rng

    def do(self, problem: Problem, parents: Population, count: int, **_: Any) -> Population:
        rng, genes = self._rng, np.array([parent.X for parent in parents], dtype=np.int16)
        merits = [
            (parent.CV[0], parent.data.get("rank") or 0, -(parent.data.get("crowding") or 0)) for parent in parents
        ]
        ranked = genes[sorted(range(len(genes)), key=merits.__getitem__)]
        first, second, third = ranked[rng.integers(len(genes), size=(3, count, 2)).min(axis=2)]
        takes = rng.random(first.shape) < rng.uniform(0.05, 0.6, (count, 1))
        # Half inherit from a second parent; half take the difference between two, which moves related pipes together.
        gifts = np.where(rng.random((count, 1)) < 0.5, second, first + second - third)
        children = np.where(takes, gifts, first)
        mutates = rng.random(first.shape) < 1.5 / max(1, int((self._tops > 0).sum()))
        children += mutates * rng.choice([-2, -1, -1, -1, 1, 1, 1, 2], first.shape).astype(np.int16)
        children = np.clip(children, 0, self._tops)
        known = {row.tobytes() for row in genes}
        fresh = [row for key, row in {row.tobytes(): row for row in children}.items() if key not in known]
        return Population.new(X=np.array(fresh or children[:1]))


def evolve(trials: Trials, level: int, size: int, rng: np.random.Generator, until: float) -> None:
    tops, idle = trials.choices.tops_at(level), 0
    explored: set[bytes] = set()
    while trials.used < until and idle < IDLE_TURNS:
        before = trials.count
        start = _population(trials, level, size, rng)
        search = NSGA2(pop_size=size, sampling=start, mating=_Breeder(tops, rng), eliminate_duplicates=False)
        search.setup(_Designs(trials, tops), termination=NoTermination(), seed=int(rng.integers(2**31)))
        for _ in range(GENERATIONS_A_TURN):
            if trials.used < until:
                search.next()
        spent = trials.count - before
        while (
            trials.used < until
            and trials.count - before < 2 * spent + 1
            and _step_along(trials, level, explored, size, rng)
        ):
            pass
        idle = idle + 1 if trials.count == before else 0


def _population(trials: Trials, level: int, size: int, rng: np.random.Generator) -> Genes:
    """Spread over the front so far, and some of the same with a booster or tank changed."""
    choices, (designs, found) = trials.choices, trials.front(level)
    tops = choices.tops_at(level)
    if len(designs):
        along = np.cumsum(np.hypot(*(np.diff(v, prepend=v[0]) / (np.ptp(v) or 1) for v in found[:, [COST, SCORE]].T)))
        designs = designs[np.unique(np.searchsorted(along, np.append(0, rng.uniform(0, along[-1], size))))]
    known = np.concatenate([designs, np.minimum(trials.nearest[0], tops), choices.cheapest[None]])
    others = known[rng.integers(len(known), size=max(size - len(known), size // 4))]
    chances = np.where(
        choices.levels > 1, 1 / max(2, int((tops[choices.levels > 1] > 0).sum())), min(0.2, 3 / len(tops))
    )
    changed = np.where(rng.random(others.shape) < chances, rng.integers(0, tops + 1, others.shape), others)
    return np.concatenate([known, changed]).astype(np.int16)


def _step_along(trials: Trials, level: int, explored: set[bytes], size: int, rng: np.random.Generator) -> bool:
    """Try the neighbours of one design on the front: a size up or down, or one up and another down."""
    tops = trials.choices.tops_at(level)
    waiting = [genes for genes in trials.front(level)[0] if genes.tobytes() not in explored]
    if not waiting or not (free := np.flatnonzero(tops)).size:
        return False
    genes = waiting[0 if rng.random() < 0.3 else int(rng.integers(len(waiting)))]
    explored.add(genes.tobytes())
    steps = [(gene, step) for gene in free.tolist() for step in (-1, 1) if 0 <= genes[gene] + step <= tops[gene]]
    singles = np.array(steps)[rng.permutation(len(steps))[:size]]
    neighbours = np.tile(genes, (len(singles) + size // 2, 1))
    neighbours[np.arange(len(singles)), singles[:, 0]] += singles[:, 1].astype(np.int16)
    pairs = np.arange(len(singles), len(neighbours))
    for step in (-1, 1):
        neighbours[pairs, rng.choice(free, len(pairs))] += step
    trials.verdicts(np.clip(neighbours, 0, tops))
    return True
