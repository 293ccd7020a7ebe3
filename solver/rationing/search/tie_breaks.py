"""Among equally fair plans: a regular one, then short waits, then few operations."""

from dataclasses import replace

import numpy as np

from solver.monitor import Deadline
from solver.rationing.formulation.arrays import FREE
from solver.rationing.formulation.bounds import SearchBounds
from solver.rationing.formulation.plan import LONGEST_CYCLE_DAYS, Plan
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.formulation.totals_model import Totals
from solver.rationing.search.fair_proof import FairProof
from solver.rationing.search.local_search import LocalSearch

FEW_CHOICES = 160  # With so few valve states HiGHS is the surer way.
CYCLES_TRIED = (1, 2, 3, LONGEST_CYCLE_DAYS)


class TieBreaks:
    def __init__(self, proof: FairProof) -> None:
        self.proof, self.best, self.arrays = proof, proof.best, proof.arrays
        self.rng = np.random.default_rng(proof.goal.seed)

    @property
    def plan(self) -> Plan:
        assert self.best.plan is not None
        return self.best.plan

    def run(self, deadline: Deadline) -> None:
        bounds = self.best.bounds
        if self.plan.state_changes:
            bounds = self.proof.promising(deadline.part(0.3))
            self._shorten_cycle(bounds, deadline.part(0.5))
            while self.plan.longest_dry_run and self._shorten_waits(bounds, deadline.part(0.3)):
                pass
            self._save_operations(self._as_good(bounds), deadline.part(0.7))
        self.best.polish(self.plan, deadline)
        if self.plan.state_changes and self.best.bounds.choices <= FEW_CHOICES and self.proof.is_optimal:
            self.proof.break_ties(deadline)

    def _as_good(self, bounds: SearchBounds) -> SearchBounds:
        """For plans that are as regular as the best, with waits as short."""
        scenario, plan = self.arrays.problem.scenario, self.plan
        period = plan.cycle_days * scenario.shifts_per_day if plan.cycle_days < scenario.days else 0
        is_allowed = period and not self.arrays.period % period
        return replace(
            bounds, period=period if is_allowed else self.arrays.period, longest_dry_run=plan.longest_dry_run
        )

    def _shorten_cycle(self, bounds: SearchBounds, deadline: Deadline) -> None:
        scenario = self.arrays.problem.scenario
        for days in (days for days in CYCLES_TRIED if 2 * days <= scenario.days):
            period = days * scenario.shifts_per_day
            if days < self.plan.cycle_days and not self.arrays.period % period and not deadline.passed:
                self._seek(replace(bounds, period=period), deadline.part(0.6))

    def _shorten_waits(self, bounds: SearchBounds, deadline: Deadline) -> bool:
        before = self.plan.longest_dry_run
        self._seek(replace(self._as_good(bounds), longest_dry_run=before - 1), deadline)
        return self.plan.longest_dry_run < before

    def _save_operations(self, bounds: SearchBounds, deadline: Deadline) -> None:
        if bounds.choices <= FEW_CHOICES / 2:
            self._seek(bounds, deadline.part(0.7))
        plan, whole = self.plan, replace(self.best.bounds, period=bounds.period, longest_dry_run=bounds.longest_dry_run)
        if plan.state_changes and plan.repeats_after(whole.period) and not deadline.passed:
            self.best.offer(
                LocalSearch(self.arrays, whole, Totals(plan.carried, plan.used), self.rng, plan).tidy(deadline)
            )

    def _seek(self, bounds: SearchBounds, deadline: Deadline) -> None:
        """An equally fair plan within these bounds."""
        plan = self.plan
        if deadline.passed or not self._has_turns_enough(bounds):
            return
        if bounds.choices <= FEW_CHOICES:
            model = ShiftModel(self.arrays, bounds)
            program = self.proof.goal.aim(model, plan, self.arrays.zone_count)
            if program.solve_whole(deadline, 0.95, guessing=False).solved:
                self.best.polish(model.read(program), deadline.or_at_least(0.1))
            return
        whole = replace(self.best.bounds, period=bounds.period, longest_dry_run=bounds.longest_dry_run)
        start = plan if plan.repeats_after(whole.period) else None
        search = LocalSearch(self.arrays, whole, Totals(plan.carried, plan.used), self.rng, start)
        self.best.offer(search.fit(deadline, patience=8, flexible=False)[0])

    def _has_turns_enough(self, bounds: SearchBounds) -> bool:
        """A quick test on the zones with one feed, which spares a city a hopeless search."""
        arrays, plan, shifts = self.arrays, self.plan, self.arrays.shift_count
        feeds = [own[0] for own in arrays.feeds[arrays.zones] if len(own) == 1 and plan.carried[own[0]] > 0]
        if bounds.choices <= FEW_CHOICES or (arrays.fixed_states[feeds] != FREE).any():
            return True
        step = shifts // bounds.period if bounds.period and not shifts % bounds.period else 1
        fewest = 1 if bounds.longest_dry_run is None else max(1, shifts // (bounds.longest_dry_run + 1))
        volumes = plan.carried[feeds, None] / np.array([n for n in range(step, shifts + 1, step) if n >= fewest])
        low, high = bounds.min_volume[feeds, None] * (1 - 1e-6), bounds.max_volume[feeds, None] * (1 + 1e-6)
        return bool(((low <= volumes) & (volumes <= high)).any(axis=1).all())
