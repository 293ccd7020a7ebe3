"""First designs, as an engineer would size them. On hundreds of pipes, chance alone finds nothing useful."""

from contextlib import suppress

import numpy as np

from solver.hydraulics.engine import Floats, State, UnsolvedError
from solver.hydraulics.tracing import marginal_value_of_head
from solver.upgrade.files import PIPES
from solver.upgrade.search.archive import SearchArchive
from solver.upgrade.search.cheapest import trim
from solver.upgrade.search.design_space import Genes
from solver.upgrade.search.evaluation import SCORE, SHORTFALL, VIOLATION
from solver.upgrade.search.limits import carried_m3h

FRICTION_EXPONENT = 4.87  # Head loss goes with the diameter to minus this power.
# Multiples of a typical price of head. The coarse steps come first, in case the effort runs out.
HEAD_PRICES = (0.01, 1, 0.1, 10, 0.001, 0.3, 0.03, 3, 100, 0.55, 0.17, 0.055, 1.7, 0.017, 30, 0.003)
MAX_SIZING_STEPS = 40


def uniform_designs(archive: SearchArchive) -> Genes:
    """The cheapest, and every pipe at the same rank of size."""
    space = archive.space
    max_genes = space.max_genes_at(PIPES)
    return np.array(
        [space.cheapest, max_genes, *(np.minimum(max_genes, rank) for rank in range(int(max_genes.max())))],
        dtype=np.int16,
    )


def size_by_energy(archive: SearchArchive, base: Genes, until_effort: float) -> None:
    """Give each pipe the size at which its cost plus the price of the head that it loses is least.

    A price on all head traces the resilient end of the front. Prices raised only where junctions are
    short, until none is, lead to the cheap end.
    """
    if not archive.space.pipes:
        return
    with suppress(UnsolvedError):
        widest = np.where(archive.space.levels == PIPES, archive.space.max_genes, base).astype(np.int16)
        start = archive.trace(widest).worst
        demands = np.maximum(start.wanted_m3h, 0) / max(start.wanted_m3h.sum(), 1e-9)
        # What a metre would be worth if the whole budget bought the required pressure.
        scale = float(archive.space.cost_of(widest[None])[0] + 1) / archive.evaluator.problem.required_pressure_m
        for price in HEAD_PRICES:
            if archive.effort_used >= until_effort:
                return
            with suppress(UnsolvedError):
                _size_until_served(archive, widest, start, price * scale * demands, scale, until_effort)


def _size_until_served(
    archive: SearchArchive, genes: Genes, state: State, prices: Floats, scale: float, until_effort: float
) -> None:
    required_m = archive.evaluator.problem.required_pressure_m
    surcharges = np.zeros(len(prices))
    trace = None
    least = np.zeros_like(genes)  # The narrowest option of each pipe that has not been found too fast.
    for step in range(MAX_SIZING_STEPS):
        before = genes
        genes = _sized(archive, genes, state, prices + surcharges, least)
        if trace is None or (genes != before).any():
            trace = archive.trace(genes)
        state, lowest_m = trace.worst, trace.lowest_m
        slowed = _slowed(archive, genes, trace.peak_flow_m3h)
        least = np.where(slowed > genes, slowed, least)
        archive.evaluate(genes[None])
        lack = np.clip((required_m - lowest_m) / required_m, -0.3, 1) * np.isfinite(lowest_m)
        is_settled = step >= 2 and not surcharges.any() and lack.max() <= 0 and (slowed == genes).all()
        if archive.effort_used >= until_effort or is_settled:
            return
        # The price of head rises at the junctions that are short, and falls back at those with some to spare.
        is_short = lack > 0
        first_surcharge = 0.003 * scale / is_short.sum().clip(1)
        raised = np.maximum(surcharges, first_surcharge) * (1.25 + lack)
        surcharges = np.where(is_short, raised, surcharges * (1 + lack))


def _sized(archive: SearchArchive, genes: Genes, state: State, prices: Floats, least: Genes) -> Genes:
    space = archive.space
    engine = archive.evaluator.engine
    links = archive.evaluator.links
    pipes = np.arange(len(links))
    lost_m = np.abs(state.head_m[engine.starts[links]] - state.head_m[engine.ends[links]]) * state.is_open[links]
    ratios = space.diameters_mm[pipes, genes[pipes]][:, None] / space.diameters_mm
    loss_cost = marginal_value_of_head(engine, state, prices)[links] * lost_m
    sized = genes.copy()
    costs = space.costs[pipes] + loss_cost[:, None] * ratios**FRICTION_EXPONENT
    sized[pipes] = np.where(np.arange(costs.shape[1]) < least[pipes, None], np.inf, costs).argmin(axis=1)
    return sized


def slow_down(archive: SearchArchive, genes: Genes, until_effort: float) -> None:
    """Widen only the pipes that run too fast in this design, until none does."""
    if not archive.space.problem.max_velocity_ms:
        return
    with suppress(UnsolvedError):
        while archive.effort_used < until_effort:
            before, genes = genes, _slowed(archive, genes, archive.trace(genes).peak_flow_m3h)
            if (genes == before).all():
                break
        archive.evaluate(genes[None])


def mend_the_best(archive: SearchArchive, level: int, until_effort: float) -> None:
    """Opening a bottleneck speeds up the pipes around it, and chance seldom widens just those as well."""
    while archive.effort_used < until_effort and (genes := archive.take_one_to_mend(level)) is not None:
        slow_down(archive, genes, until_effort)


def _slowed(archive: SearchArchive, genes: Genes, peak_flow_m3h: Floats) -> Genes:
    """The design with each pipe widened, as far as it can be, to carry its peak within the velocity limit."""
    space, links = archive.space, archive.evaluator.links
    slowed = genes.copy()
    if limit_ms := space.problem.max_velocity_ms:
        fits = carried_m3h(space.diameters_mm, limit_ms) >= peak_flow_m3h[links, None]
        needed = np.where(fits.any(axis=1), fits.argmax(axis=1), space.max_genes[: len(links)])
        slowed[: len(links)] = np.maximum(genes[: len(links)], needed)
    return slowed


def add_devices(archive: SearchArchive, level: int, until_effort: float) -> None:
    """A booster or tank pays only once the pipes that it makes needless are dropped, which small steps never reach."""
    space, known = archive.space, archive.front(level)[0]
    spread = known[np.unique(np.linspace(0, len(known) - 1, min(3, len(known))).astype(int))]
    bases = np.concatenate([space.cheapest[None], spread])
    promising = []
    for gene in np.flatnonzero(space.levels == level).tolist():
        merits = []
        for choice in range(1, space.max_genes[gene] + 1):
            if archive.effort_used < until_effort:
                alone = archive.evaluate(_with(bases, gene, choice))[0]
                merits.append((alone[VIOLATION] + alone[SHORTFALL], -alone[SCORE], gene, choice))
        promising += sorted(merits)[:2]
    serving = archive.cheapest_serving_all(level - 1)[0]
    for _, _, gene, choice in sorted(promising)[:6]:
        ends = archive.effort_used + (until_effort - archive.effort_used) / 3
        trim(archive, _with(serving, gene, choice), archive.effort_used + (ends - archive.effort_used) / 2)
        if archive.effort_used < ends:
            size_by_energy(archive, _with(space.cheapest[None], gene, choice)[0], ends)


def _with(designs: Genes, gene: int, choice: int) -> Genes:
    changed = designs.copy()
    changed[:, gene] = choice
    return changed
