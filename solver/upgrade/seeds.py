"""First designs, as an engineer would size them. On hundreds of pipes, chance alone finds nothing useful."""

from contextlib import suppress

import numpy as np

from solver.hydraulics.engine import Floats, State, UnsolvedError
from solver.hydraulics.tracing import worth_of_head
from solver.upgrade.cheapest import trim
from solver.upgrade.choices import Genes
from solver.upgrade.judging import SCORE, SHORTFALL, VIOLATION
from solver.upgrade.trials import Trials

FRICTION_EXPONENT = 4.87  # Head loss goes with the diameter to minus this power.


def plain_designs(trials: Trials) -> Genes:
    """The cheapest, and every pipe at the same rank of size."""
    choices = trials.choices
    tops = choices.tops_at(1)
    return np.array(
        [choices.cheapest, tops, *(np.minimum(tops, rank) for rank in range(int(tops.max())))], dtype=np.int16
    )


def size_by_energy(trials: Trials, base: Genes, until: float) -> None:
    """Give each pipe the size at which its cost plus the price of the head that it loses is least.

    A price on all head traces the resilient end of the front. Prices raised only where junctions are
    short, until none is, lead to the cheap end.
    """
    if not trials.choices.pipes:
        return
    with suppress(UnsolvedError):
        widest = np.where(trials.choices.levels == 1, trials.choices.tops, base).astype(np.int16)
        start, _ = trials.trace(widest)
        demands = np.maximum(start.wanted_m3h, 0) / max(start.wanted_m3h.sum(), 1e-9)
        # What a metre would be worth if the whole budget bought the required pressure.
        scale = float(trials.choices.cost_of(widest[None])[0] + 1) / trials.judge.problem.required_pressure_m
        for price in (0.01, 1, 0.1, 10, 0.001, 0.3, 0.03, 3, 100, 0.55, 0.17, 0.055, 1.7, 0.017, 30, 0.003):
            if trials.used >= until:
                return
            with suppress(UnsolvedError):
                _settle(trials, widest, start, price * scale * demands, scale, until)


def _settle(trials: Trials, genes: Genes, state: State, prices: Floats, scale: float, until: float) -> None:
    required_m, extra = trials.judge.problem.required_pressure_m, np.zeros(len(prices))
    lowest_m = None
    for step in range(40):
        before, genes = genes, _sized(trials, genes, state, prices + extra)
        if lowest_m is None or (genes != before).any():
            state, lowest_m = trials.trace(genes)
        trials.verdicts(genes[None])
        lack = np.clip((required_m - lowest_m) / required_m, -0.3, 1) * np.isfinite(lowest_m)
        if trials.used >= until or (step >= 2 and not extra.any() and lack.max() <= 0):
            return
        extra = np.where(
            lack > 0, np.maximum(extra, 0.003 * scale / (lack > 0).sum().clip(1)) * (1.25 + lack), extra * (1 + lack)
        )


def _sized(trials: Trials, genes: Genes, state: State, prices: Floats) -> Genes:
    choices, engine, links = trials.choices, trials.judge.engine, trials.judge.links
    pipes = np.arange(len(links))
    lost_m = np.abs(state.head_m[engine.starts[links]] - state.head_m[engine.ends[links]]) * state.is_open[links]
    ratios = choices.diameters_mm[pipes, genes[pipes]][:, None] / choices.diameters_mm
    worth = worth_of_head(engine, state, prices)[links] * lost_m
    sized = genes.copy()
    sized[pipes] = (choices.costs[pipes] + worth[:, None] * ratios**FRICTION_EXPONENT).argmin(axis=1)
    return sized


def add_devices(trials: Trials, level: int, until: float) -> None:
    """A booster or tank pays only once the pipes that it makes needless are dropped, which small steps never reach."""
    choices, known = trials.choices, trials.front(level)[0]
    spread = known[np.unique(np.linspace(0, len(known) - 1, min(3, len(known))).astype(int))]
    bases, promising = np.concatenate([choices.cheapest[None], spread]), []
    for gene in np.flatnonzero(choices.levels == level).tolist():
        merits = []
        for choice in range(1, choices.tops[gene] + 1):
            if trials.used < until:
                alone = trials.verdicts(_with(bases, gene, choice))[0]
                merits.append((alone[VIOLATION] + alone[SHORTFALL], -alone[SCORE], gene, choice))
        promising += sorted(merits)[:2]
    serving = trials.cheapest_serving_all(level - 1)[0]
    for _, _, gene, choice in sorted(promising)[:6]:
        ends = trials.used + (until - trials.used) / 3
        trim(trials, _with(serving, gene, choice), trials.used + (ends - trials.used) / 2)
        if trials.used < ends:
            size_by_energy(trials, _with(choices.cheapest[None], gene, choice)[0], ends)


def _with(designs: Genes, gene: int, choice: int) -> Genes:
    changed = designs.copy()
    changed[:, gene] = choice
    return changed
