"""Ways to a first plan and to better ones. They give plans, never bounds."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver.array_types import Floats, Ints
from solver.milp import Program
from solver.monitor import Deadline
from solver.rationing.formulation.bounds import SearchBounds
from solver.rationing.formulation.fair_goal import SAME_LEVEL, FairGoal
from solver.rationing.formulation.plan import Plan
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.formulation.totals_model import Totals, TotalsModel, fits_whole_turns, roomy_totals
from solver.rationing.search.fair_proof import FairProof
from solver.rationing.search.incumbent import Incumbent
from solver.rationing.search.local_search import LocalSearch
from solver.rationing.search.neighbourhoods import near_minimum_rates, neighbourhood
from solver.rationing.search.weighted_proof import WeightedProof

CITY_VALVES = 100  # Beyond this a fresh start throws away more than it mends.
STEP_SECONDS = 0.4  # One call of HiGHS on a part of the plan.
Method = Callable[[Deadline], bool]  # Says whether it is worth calling again.


class Improver:
    def __init__(self, best: Incumbent, proof: FairProof | WeightedProof, ideal: Totals) -> None:
        self.best, self.proof, self.ideal, self.arrays, self.goal = best, proof, ideal, best.arrays, best.goal
        self.rng = np.random.default_rng(self.goal.seed)
        self._is_fair = isinstance(self.goal, FairGoal)
        self._local_search: LocalSearch | None = None
        self.attempt: Plan | None = None  # A timetable on its way to `_target`; it may break rules.
        self._target = ideal.used
        self._attempt_steps = 0
        self._setbacks = 0
        self._part_size = 36.0
        longest = (
            min(self.arrays.shift_count // 2, 200 // self.arrays.valve_count) if best.bounds.states.size <= 4000 else 0
        )
        # Lengths in shifts of a repeating timetable, each with how often it was tried.
        per_day, allowed = self.arrays.problem.scenario.shifts_per_day, self.arrays.period
        periods = dict.fromkeys((per_day, 2 * per_day, 7, 3 * per_day, 4, 5, 2, 3, 6, 8, 9, 12))
        self._periods = [(period, 0) for period in periods if 1 < period <= longest and not allowed % period]
        self._lead: tuple[Totals, SearchBounds] | None = None
        self._promising: tuple[Plan | None, SearchBounds] = None, best.bounds

    def keep_all_open(self, deadline: Deadline) -> None:
        bounds, carried = self.best.bounds, self.ideal.carried
        is_open = np.where(
            ((carried <= 1e-9) & (bounds.min_volume > 0))[:, None], bounds.states == 1, bounds.states != 0
        )
        is_open = self.arrays.repeated(is_open, bounds.period)
        turns = is_open.sum(axis=1)
        if (turns * bounds.min_volume <= np.minimum(bounds.most_carried, 1.2 * carried)).all():
            volume = np.clip(carried / np.maximum(turns, 1), bounds.min_volume, bounds.max_volume)
            self._consider(Plan(self.arrays, is_open, volume, None if self._is_fair else self.ideal.used), deadline)

    def fit_at_bound(self, deadline: Deadline) -> bool:
        """Try for the bound itself. That works quickly or not at all, so fresh starts pay."""
        if not fits_whole_turns(self.best.bounds, self.ideal):
            model = TotalsModel(self.arrays, self.best.bounds)
            program = self.goal.aim(model, None, 0)
            if program.solve_whole(deadline.part(0.3), 10 * self.goal.gap).solved:
                self.ideal = model.read(program)
        totals, bounds = self._lead or (self.ideal, self.best.bounds)
        self._local_search = LocalSearch(self.arrays, bounds, totals, self.rng)
        plan, _ = self._local_search.fit(deadline.part(0.5), patience=12, flexible=False)
        self.attempt = self.attempt or plan
        self._consider(plan, deadline)
        if self._lead:
            self._local_search = None
        return not self.proof.settled

    def follow(self, totals: Totals, states: Ints) -> None:
        """From now on try for this tighter bound, with the states that gave it."""
        self._lead = totals, self.best.bounds.with_states(states)

    def fit_above_best(self, deadline: Deadline) -> bool:
        """Pursue a target above the best plan by local search, starting afresh after setbacks."""
        target = self._next_target(self._stage())
        if self._local_search is None:
            if (totals := roomy_totals(self.arrays, self.best.bounds, target, self.rng, deadline.part(0.3))) is None:
                return True
            self._local_search = LocalSearch(self.arrays, self.best.bounds, totals, self.rng)
            self._local_search.fit(deadline.part(0.4), patience=10, flexible=False)
        else:
            self._local_search.target = target
        plan, _ = self._local_search.fit(
            deadline.part(0.7), patience=8 if self.best.plan else 8 + 4 * self._setbacks, flexible=True
        )
        before = self.best.plan
        self._consider(plan, deadline)
        if self.best.plan is None and (self.attempt is None or plan.breach.sum() < self.attempt.breach.sum()):
            self.attempt = plan
        has_risen = self._learn(before)
        if self.best.plan is not None and (has_risen or self._setbacks % 4 == 0):
            self._local_search.resume(self.best.plan)
        elif self._setbacks % self._setbacks_before_fresh_start() == 0:
            self._local_search = None
        return True

    def _setbacks_before_fresh_start(self) -> int:
        if self.arrays.valve_count > CITY_VALVES:
            return 8
        return 2 if self.best.plan else 3

    def tidy(self, deadline: Deadline) -> bool:
        if (plan := self.best.plan) is not None:
            local_search = LocalSearch(self.arrays, self.best.bounds, Totals(plan.carried, plan.used), self.rng, plan)
            self.best.offer(local_search.tidy(deadline))
        return True

    def open_all_but_minimums(self, deadline: Deadline) -> bool:
        bounds = near_minimum_rates(self.promising_bounds(deadline), self.arrays)
        if 0 < bounds.choices <= 100:
            self._solve(bounds, self.proof.settled, deadline)
        return False

    def repeat(self, deadline: Deadline) -> bool:
        """A timetable that repeats every few shifts is a far smaller model, and easy to remember."""
        if not self._periods:
            return False
        period, tries = self._periods.pop(0)
        bounds = replace(self.promising_bounds(deadline), period=period)
        if not self._solve(bounds, self.proof.settled, deadline.part(min(1.0, 0.3 * 2**tries)), guessing=tries > 0):
            self._periods.insert(2, (period, tries + 1))
        return True

    def replan_part(self, deadline: Deadline) -> bool:
        """Let HiGHS plan one neighbourhood of the best plan afresh."""
        if (plan := self.best.plan) is not None:
            stage, bounds = self._stage(), self.promising_bounds(deadline)
            part = neighbourhood(bounds, plan, self._need(plan, stage), round(self._part_size), self.rng)
            self._sized(lambda step: self._solve(part, stage, step), deadline)
        return True

    def stretch_part(self, deadline: Deadline) -> bool:
        """Ask for more than the best plan gives, then mend the breaches one neighbourhood at a time.

        Unlike `replan_part`, this makes headway when several parts hold the plan back at once.
        """
        before = self.best.plan
        if before is None:
            self._target = self.arrays.least_used
        elif self.attempt is None or self._attempt_steps <= 0:
            self.attempt, self._target, self._attempt_steps = before, self._next_target(self._stage()), 6
        if (attempt := self.attempt) is None:
            return True
        short = attempt.used < self._target * (1 - 1e-6)
        troubled = attempt.breach > 0
        troubled[self.arrays.first_zone : self.arrays.first_source] |= short
        need = troubled / max(troubled.sum(), 1) + 0.3 / self.arrays.place_count
        part = neighbourhood(self.best.bounds, attempt, need, round(self._part_size), self.rng)
        self._sized(lambda step: self._mend(part, step), deadline)
        self._attempt_steps -= 1
        if self.best.plan is not None and (before is None or self._is_above(self.best.plan, before)):
            self._attempt_steps = 0
        return True

    def _solve(self, bounds: SearchBounds, stage: int, deadline: Deadline, guessing: bool = False) -> bool:
        model, plan = ShiftModel(self.arrays, bounds), self.best.plan
        if plan is not None and bounds.held is not None:
            stage = int(np.isin(np.argsort(plan.levels)[:stage], list(model.used)).sum())
        program = self.goal.aim(model, plan, stage)
        start = model.start_from(bounds.base) if bounds.base else ()
        outcome = program.solve_whole(deadline, 10 * self.goal.gap, start, guessing)
        if outcome.solved:
            found = model.read(program)
            if bounds.held is not None:
                self.best.offer(found)
            elif plan is None or (found.is_open != plan.is_open).any():
                self.best.polish(found, deadline.or_at_least(0.05))
        return outcome.finished

    def _nearest(self, model: ShiftModel, target: Floats, shortfall_price: float) -> Program:
        """For an elastic model: the least breach of the rules and of the target."""
        shortfalls = {zone: model.amount() for zone in model.used}
        for zone, shortfall in shortfalls.items():
            model.add(model.used[zone] + shortfall >= float(target[zone]))
        program = Program(model.pyomo, self.goal.seed)
        costs = [*model.breaches, *((shortfall, shortfall_price) for shortfall in shortfalls.values())]
        program.maximise((variable, -price) for variable, price in costs)
        return program

    def _mend(self, bounds: SearchBounds, deadline: Deadline) -> bool:
        model = ShiftModel(self.arrays, bounds, elastic=True)
        program = self._nearest(model, self._target, shortfall_price=0.5)
        assert bounds.base is not None
        outcome = program.solve_whole(deadline, 1e-3, model.start_from(bounds.base), guessing=False)
        if outcome.solved:
            self.attempt = model.read(program)
            self.best.offer(self.attempt)
            if bounds.held is None or outcome.objective > -1e-3:
                self.best.polish(self.attempt, deadline.or_at_least(0.05))
        return outcome.finished

    def _sized(self, solve: Method, deadline: Deadline) -> None:
        """Keep neighbourhoods as large as HiGHS can usually finish."""
        started, finished = deadline.now, solve(deadline.within(STEP_SECONDS))
        if finished and deadline.now - started < STEP_SECONDS / 3:
            self._part_size = min(self._part_size * 1.1, 400)
        elif not finished and not deadline.passed:
            self._part_size = max(self._part_size / 1.25, 12)

    def _consider(self, plan: Plan, deadline: Deadline) -> None:
        self.best.offer(plan)
        if not self.proof.is_optimal:
            self.best.polish(plan, deadline)

    def _learn(self, before: Plan | None) -> bool:
        has_risen = self.best.plan is not None and (before is None or self._is_above(self.best.plan, before))
        self._setbacks = 0 if has_risen else self._setbacks + 1
        return has_risen

    def _is_above(self, plan: Plan, other: Plan) -> bool:
        return plan is not other and bool(np.abs(plan.levels - other.levels).max() > 10 * SAME_LEVEL)

    def _stage(self) -> int:
        """How many of the lowest levels to leave alone: mostly just the proven ones."""
        stage, plan = self.proof.settled, self.best.plan
        if plan is None or not self._is_fair:
            return 0
        levels = np.sort(plan.levels)
        while stage < len(levels) and self.rng.random() < 0.25:
            stage = int((levels <= levels[stage] + SAME_LEVEL).sum())
        return stage if stage < len(levels) else self.proof.settled

    def _next_target(self, stage: int) -> Floats:
        arrays, plan, ideal = self.arrays, self.best.plan, self.ideal.used
        ambition = min(1.0, 1.25 * self.rng.random() ** 1.5 + 0.02)  # How much of the way to the bound to go.
        if plan is None:
            parts = [0.97, 0.9, 0.8, 0.5]
            # A city has time for few tries, so it comes down step by step instead of at random.
            part = parts[min(self._setbacks, 3)] if arrays.valve_count > CITY_VALVES else self.rng.choice(parts)
            return np.maximum(ideal * part, arrays.least_used)
        if not self._is_fair:
            return plan.used + np.maximum(ideal - plan.used, 0) * ambition
        level = np.sort(plan.levels)[min(stage, arrays.zone_count - 1)]
        ceiling = 1.1 * level if stage else self.proof.bound
        raised = np.minimum((level + (ceiling - level) * ambition) * arrays.full_claim, self.best.bounds.most_used)
        return np.maximum(np.where(plan.levels < level - SAME_LEVEL, plan.used, raised), arrays.least_used)

    def _need(self, plan: Plan, stage: int) -> Floats:
        """By place, how much a fresh look there may help."""
        arrays, need = self.arrays, np.full(self.arrays.place_count, 1 / self.arrays.place_count)
        if self._is_fair and stage < arrays.zone_count:
            lowest = np.abs(plan.levels - np.sort(plan.levels)[stage]) <= SAME_LEVEL
            need[arrays.zones] += lowest / lowest.sum()
        return need

    def promising_bounds(self, deadline: Deadline) -> SearchBounds:
        if self._promising[0] is not self.best.plan:
            self._promising = self.best.plan, self.proof.promising(deadline)
        return self._promising[1]
