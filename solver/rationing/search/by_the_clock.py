"""Plans that have timed valves: when to set them to the clock, and over which cycle."""

import numpy as np

from solver.array_types import Bools
from solver.monitor import Deadline
from solver.rationing.formulation.arrays import FREE
from solver.rationing.formulation.crew_times import is_crew_off
from solver.rationing.formulation.fair_goal import FairGoal, lead
from solver.rationing.formulation.plan import Plan
from solver.rationing.formulation.totals_model import Totals, roomy_totals
from solver.rationing.search.clock_fit import ClockFit, Fit
from solver.rationing.search.incumbent import Incumbent

ADMITTING_S = 0.4
FRESH_FITS = 12  # At most. Five that end with the same fewest operations are enough.


class ByTheClock:
    def __init__(self, best: Incumbent, deadline: Deadline) -> None:
        self.best, self.arrays, self.deadline = best, best.arrays, deadline
        self.scenario, self.rng = best.arrays.problem.scenario, np.random.default_rng(best.goal.seed)
        self.last_resort: Plan | None = None  # It keeps every rule, but needs a warning about a reservoir.
        self._part, self._tries = 1.0, 0  # Of the water that the totals allow, for the next try.

    @property
    def binds(self) -> bool:
        """Whether a plan counts only once it has its times."""
        has_rules = self.scenario.crew_hours is not None or self.scenario.max_operations_per_hour is not None
        return has_rules and bool(self.arrays.is_timed.any())

    def _cycle(self, days: int) -> int:
        """In shifts. Only one that divides a plan with no locks can stand for all of it."""
        shifts, arrays = days * self.scenario.shifts_per_day, self.arrays
        is_whole = not self.scenario.days % days and not arrays.period % shifts and (arrays.fixed_states == FREE).all()
        return shifts if is_whole else arrays.shift_count

    def _keeping_states(self, plan: Plan, deadline: Deadline, patience: int) -> Fit:
        return ClockFit(plan, self._cycle(plan.cycle_days), False, self.rng).fit(deadline, patience)

    def admit(self, plan: Plan) -> Plan | None:
        if plan.starts is not None:
            return plan
        fit = self._keeping_states(plan, self.deadline.within(ADMITTING_S * (1 + plan.is_open.size / 2000)), patience=6)
        return self._if_it_holds(fit)

    def _if_it_holds(self, fit: Fit) -> Plan | None:
        if fit.keeps_rules and (self.last_resort is None or self.best.goal.compare(fit.plan, self.last_resort) > 0):
            self.last_resort = fit.plan
        return fit.plan if fit.holds else None

    def fit_afresh(self, ideal: Totals, deadline: Deadline) -> bool:
        """Choose shifts and times together, for less water after a failure and for more after a success."""
        arrays, bounds, plan = self.arrays, self.best.bounds, self.best.plan
        if plan is not None:
            reached = min(1.0, float(plan.used.sum() / max(ideal.used.sum(), 1e-9)))
            self._part = min(1.0, reached + (1 - reached) * 1.3 * self.rng.random())
        totals = roomy_totals(
            arrays, bounds, np.maximum(self._part * ideal.used, arrays.least_used), self.rng, deadline
        )
        self._tries += 1
        if totals is not None:
            is_open = np.where(totals.carried[:, None] > 1e-9, bounds.states != 0, bounds.states == 1)
            if self._tries % 3:
                is_open = self._by_day(is_open)
            volume = totals.carried * (totals.carried > 1e-9) / np.maximum(is_open.sum(axis=1), 1)
            even = Plan(arrays, is_open, volume, None if isinstance(self.best.goal, FairGoal) else totals.used)
            cycle = self._cycle(self.scenario.repeat_days or (self.scenario.days if self._tries % 5 == 0 else 1))
            fit = ClockFit(even, cycle, True, self.rng).fit(deadline, patience=30 if plan else 12)
            if self._if_it_holds(fit):
                self.best.offer(fit.plan)
        self._part *= 0.95 if self.best.plan else 0.75
        return True

    def _by_day(self, is_open: Bools) -> Bools:
        """With all below the sources shut in the shift that has least of the crew. No single move leads there."""
        arrays, scenario = self.arrays, self.scenario
        hours_h = scenario.hours * (np.arange(scenario.shifts_per_day)[:, None] + np.linspace(0, 1, 17))
        off = is_crew_off(scenario, hours_h).mean(axis=1)
        is_night = np.tile((off == off.max()) & (off > 0) & (off > off.min()), scenario.days)
        is_shut = is_night & (arrays.upstream < arrays.first_source)[:, None] & (arrays.fixed_states == FREE)
        return is_open & ~is_shut

    def finish(self, deadline: Deadline) -> None:
        """Give the best plan the times with the fewest operations. Under the fair goal its shifts may change too."""
        plan, fits = self.best.plan, []
        assert plan is not None
        may_reopen = isinstance(self.best.goal, FairGoal) and not self.scenario.promised
        if may_reopen and (cycle := self._cycle(1)) <= self.scenario.shifts_per_day:
            reopening = deadline.part(0.85)
            for _ in range(FRESH_FITS):
                fit = ClockFit(plan, cycle, True, self.rng).fit(
                    reopening, patience=3 * cycle * min(4, self.arrays.zone_count)
                )
                if fit.holds and lead(fit.plan.levels, plan.levels) >= 0:
                    fits.append(fit)
                counts = [fit.operations for fit in fits]
                if reopening.passed or counts.count(min(counts, default=-1)) == 5:
                    break
        fits.append(self._keeping_states(plan, deadline, patience=12))
        fit = min(fits, key=lambda fit: (not fit.holds, fit.plan.cycle_days, fit.operations))
        if fit.holds or not self.binds:
            self.best.plan = fit.plan
