"""What may be built, as genes: one whole number for each candidate pipe, booster site and tank site."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import product
from math import prod

import numpy as np
from numpy.typing import NDArray

from solver.hydraulics.engine import Engine, State, UnsolvedError
from solver.hydraulics.files.pipes import Link
from solver.hydraulics.totals import retry_if_unsolved
from solver.monitor import Deadline
from solver.upgrade.files import BOOSTERS, PIPES, TANKS, Bill, Booster, NewPipe, Problem, Tank
from solver.upgrade.timing import NO_DEADLINE, in_time

SAME_SIZE_MM = 0.01
MAX_ENUMERATED = 3000  # With no more combinations than this, all are tried.
Genes = NDArray[np.int16]  # One design, or one in each row.
Option = NewPipe | Booster | Tank | None  # None keeps things as they are.


class DesignSpace:
    def __init__(self, problem: Problem, breaks_a_limit_today: bool = True, deadline: Deadline = NO_DEADLINE) -> None:
        self.problem, self.pipes = problem, problem.candidate_pipes
        # A narrower pipe can only serve to hold water back, for others' sake or to keep a limit. Where today's
        # network keeps the limits, that is too seldom of use to be worth a large search's time.
        is_small = (len(problem.catalogue) + 1) ** len(self.pipes) <= MAX_ENUMERATED
        self._may_narrow = problem.allow_deficits or (problem.has_limits and (breaks_a_limit_today or is_small))
        self.pipe_options = [self._sizes(pipe) for pipe in self.pipes]
        self.boosters = self._boosters(deadline) if problem.boosters.sites else []
        tanks = problem.tanks
        self.tanks = [
            [
                Tank(junction=site, volume_m3=volume, height_m=height, cost=round(tanks.price(volume, height), 2))
                for height, volume in product(sorted(set(tanks.heights_m)), sorted(set(tanks.volumes_m3)))
            ]
            for site in tanks.sites
        ]
        self.options: list[Sequence[Option]] = list(self.pipe_options)
        self.options += [(None, *options) for options in self.boosters]
        self.options += [(None, *options) for options in self.tanks]
        self.levels = np.repeat([PIPES, BOOSTERS, TANKS], [len(self.pipes), len(self.boosters), len(self.tanks)])
        self.max_genes = np.array([len(options) - 1 for options in self.options], dtype=np.int16)
        self.costs = np.full((len(self.options), self.max_genes.max() + 1), np.inf)
        self.diameters_mm = np.ones((len(self.pipes), self.costs.shape[1]))
        for gene, options in enumerate(self.options):
            self.costs[gene, : len(options)] = [option.cost if option else 0.0 for option in options]
        for gene, (pipe, sizes) in enumerate(zip(self.pipes, self.pipe_options, strict=True)):
            self.diameters_mm[gene, : len(sizes)] = [self._diameter_mm(pipe, size) for size in sizes]
        self.cheapest: Genes = self.costs.argmin(axis=1).astype(np.int16)

    @cached_property
    def every_design(self) -> Genes | None:
        """None if there are too many to try them all."""
        counts = [len(options) for options in self.options]
        if prod(counts) > MAX_ENUMERATED:
            return None
        return np.array(list(product(*map(range, counts))), dtype=np.int16)

    def max_genes_at(self, level: int) -> Genes:
        return np.where(self.levels <= level, self.max_genes, 0).astype(np.int16)

    def level_of(self, designs: Genes) -> NDArray[np.int64]:
        return np.maximum(PIPES, (self.levels * (designs > 0)).max(axis=1))

    def cost_of(self, designs: Genes) -> NDArray[np.float64]:
        return self.costs[np.arange(len(self.options)), designs].sum(axis=1)

    def bill(self, genes: Genes) -> Bill:
        chosen = [options[gene] for options, gene in zip(self.options, genes.tolist(), strict=True)]
        return Bill(
            new_pipes=[option for option in chosen if isinstance(option, NewPipe)],
            boosters=[option for option in chosen if isinstance(option, Booster)],
            tanks=[option for option in chosen if isinstance(option, Tank)],
        )

    def _diameter_mm(self, pipe: Link, option: NewPipe | None) -> float:
        return self.problem.catalogue[option.size].diameter_mm if option else pipe.diameter_mm

    def _sizes(self, pipe: Link) -> list[NewPipe | None]:
        """A pipe's options, keeping it among them, in order of diameter so that a step of one is a small change."""
        problem = self.problem
        may_keep = problem.allow_keep and not (pipe.is_placeholder and self._needs_placeholders)
        may_narrow = not may_keep or self._may_narrow
        options: list[NewPipe | None] = [None] if may_keep else []
        for index, size in enumerate(problem.catalogue):
            is_narrower = size.diameter_mm <= pipe.diameter_mm - SAME_SIZE_MM
            changes_nothing = abs(size.diameter_mm - pipe.diameter_mm) < SAME_SIZE_MM and not size.roughness
            if (is_narrower and not may_narrow) or (changes_nothing and may_keep):
                continue
            options.append(NewPipe(pipe=pipe.id, size=index, cost=round(size.cost_per_m * pipe.length_m, 2)))
        return sorted(options, key=lambda option: self._diameter_mm(pipe, option))

    @cached_property
    def _needs_placeholders(self) -> bool:
        return bool(self.problem.pipes.behind_placeholders())

    def _boosters(self, deadline: Deadline) -> list[list[Booster]]:
        """The options at each booster site."""
        problem = self.problem
        widest_mm = max(size.diameter_mm for size in problem.catalogue)
        with Engine(problem.pipes.inp) as engine:
            for pipe in self.pipes:
                if pipe.is_placeholder and self._needs_placeholders:
                    engine.set_diameter(engine.links[pipe.id], widest_mm)
            flows_m3h = peak_state(engine, problem.hours, deadline).flow_m3h
        return [self._boosters_on(site, float(flows_m3h[engine.links[site]])) for site in problem.boosters.sites]

    def _boosters_on(self, site: str, peak_m3h: float) -> list[Booster]:
        pumps = self.problem.boosters
        pipe = self.problem.pipes.links[site]
        suction = pipe.start if peak_m3h >= 0 or pipe.kind == "check" else pipe.end
        flows_m3h = pumps.flows_m3h or [max(0.1, round(abs(peak_m3h), 1))]
        options = []
        for head_m, flow_m3h in product(sorted(set(pumps.heads_m)), sorted(set(flows_m3h))):
            power_kw = pumps.power_kw(flow_m3h, head_m)
            cost = round(pumps.price(power_kw), 2)
            options.append(
                Booster(pipe=site, at=suction, flow_m3h=flow_m3h, head_m=head_m, power_kw=round(power_kw, 3), cost=cost)
            )
        return options


def peak_state(engine: Engine, hours: float, deadline: Deadline = NO_DEADLINE) -> State:
    """The moment of most demand, were it all met. Raises UnsolvedError."""
    engine.drive_by_pressure(None)
    engine.set_period(hours)
    states = (state for _, _, state in in_time(engine.run(), deadline))
    with suppress(UnsolvedError):
        return max(states, key=lambda state: state.wanted_m3h.sum())
    engine.set_period(0)  # Meeting all demand may empty the tanks.
    retry_if_unsolved(engine, engine.solve)
    return engine.state()
