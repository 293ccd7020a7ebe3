"""The search: a bound, a quick first plan, improvement with HiGHS, and the whole model for a proof."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf

from solver.messages import Message, say
from solver.monitor import Deadline
from solver.rationing.formulation.arrays import FREE, ProblemArrays
from solver.rationing.formulation.fair_goal import FairGoal
from solver.rationing.formulation.plan import Plan
from solver.rationing.formulation.totals_model import Totals
from solver.rationing.search.beam.rounds import VALVES_AT_ONCE, Districts, WholeTown
from solver.rationing.search.by_the_clock import ByTheClock
from solver.rationing.search.fair_proof import FairProof
from solver.rationing.search.improve import CITY_VALVES, Improver, Method
from solver.rationing.search.incumbent import Incumbent, goal_of
from solver.rationing.search.keeping import Keeping
from solver.rationing.search.parts import Parts
from solver.rationing.search.short_cycles import ShortCycles
from solver.rationing.search.tie_breaks import TieBreaks
from solver.rationing.search.weighted_proof import WeightedProof

FEW_CHOICES = 80  # With so few valve states the whole model is the quickest way.
EASY_CHOICES = 300
FRESH_STARTS = 3
BEAM_SHARE = 10
TIE_BREAK_SECONDS = 2.5
CLOCK_SECONDS = 6.0


@dataclass(eq=False)
class TimedMethod:
    """A way to improve the plan, with its claim on the time."""

    method: Method
    share: float  # Of the time, relative to the other methods.
    seconds: float  # The most for one call.
    spent: float = 0.0  # Seconds, over its share and favour.
    favour: float = 1.0  # Raised for a while after a success.


class Search:
    def __init__(self, arrays: ProblemArrays, seed: int = 0, changed: Callable[[], None] = lambda: None) -> None:
        self.arrays, self.seed, self._changed = arrays, seed, changed
        self.step_s = 0.3 + arrays.valve_count * arrays.shift_count / 4000  # About what one method needs.
        self.ideal: Totals | None = None  # The best that the totals allow.
        self._phase: Message | None = say("Working out what is possible")
        self.best = Incumbent(goal := goal_of(arrays, seed), changed)
        self._is_city = arrays.valve_count > CITY_VALVES
        # States that repeat are few, but their model is as long as any.
        self.is_tiny = (self.best.bounds.states == FREE).sum() <= FEW_CHOICES
        self.proof = FairProof(goal, self.best) if isinstance(goal, FairGoal) else WeightedProof(goal, self.best)
        self._clock = ByTheClock(self.best, Deadline(0))
        if self._clock.binds:
            self.best.admit = self._clock.admit

    @property
    def is_impossible(self) -> bool:
        return self.best.plan is None and self.proof.bound == -inf

    @property
    def needs_times(self) -> bool:
        """Whether a solution of the model is a plan only once it is set to the clock."""
        return self._clock.binds

    @property
    def phase(self) -> Message:
        if self._phase:
            return self._phase
        if self.best.plan is None:
            return say("Looking for a first plan")
        return say("Looking for a better plan, or proof that there is none")

    def run(self, deadline: Deadline) -> None:
        ideal = self.ideal = self.proof.start(deadline.part(0.7))
        if ideal is None:
            return
        improver = Improver(self.best, self.proof, ideal)
        unproven = deadline.or_when(lambda: self.proof.is_optimal or self.is_impossible)
        self._enter(None)
        self._clock.deadline = deadline
        if self.arrays.problem.scenario.promised and isinstance(self.proof, FairProof):
            self._keep_promises(improver, Keeping(self.best, self.proof.goal, self.proof.bound), deadline)
        else:
            self._seek_the_best(improver, unproven)

    def _keep_promises(self, improver: Improver, keeping: Keeping, deadline: Deadline) -> None:
        keeping.from_the_promise(deadline.part(0.5))
        if keeping.plan is None:
            self._seek_the_best(improver, deadline.or_when(lambda: self.best.plan is not None or self.is_impossible))
            keeping.plan = self.best.plan
        self.best.plan = keeping.plan
        keeping.improve(deadline)
        self.best.plan = keeping.plan

    def _seek_the_best(self, improver: Improver, unproven: Deadline) -> None:
        improver.keep_all_open(unproven.part(0.5))
        first_plans = unproven.within((4 if self._is_city else 1.5 if self.arrays.shift_rules else 4) * self.step_s)
        wants_fresh_starts = isinstance(self.proof, FairProof) and not self.is_tiny and not self._is_city
        for _ in range(
            0 if self._clock.binds else FRESH_STARTS if wants_fresh_starts and not self.arrays.shift_rules else 1
        ):
            if first_plans.passed or first_plans.left_s < min(self.step_s, unproven.left_s / 2):
                break
            if not improver.fit_at_bound(first_plans):
                break
        self._share_time(improver, unproven)

    def _share_time(self, improver: Improver, deadline: Deadline) -> None:
        """Share the time among the methods, favouring those that have lately found better plans."""
        proving = self._proving(deadline)
        methods = self._methods(improver, proving)
        while methods and not deadline.passed:
            due = min(methods, key=lambda method: method.spent)
            before, started = self.best.plan, deadline.now
            if not due.method(deadline.within(due.seconds)):
                methods.remove(due)
            has_improved = self.best.plan is not before
            due.favour = 3.0 if has_improved else max(1.0, 0.8 * due.favour)
            due.spent += (deadline.now - started + 0.02) / (due.share * due.favour)
            if due is proving:
                due.seconds *= 2.5  # HiGHS cannot resume a search tree, so each try has to be longer.

    def _proving(self, deadline: Deadline) -> TimedMethod:
        if self.is_tiny:
            return TimedMethod(self._prove, share=30, seconds=20 * self.step_s)
        if not isinstance(self.proof, WeightedProof):
            has_few_choices = self.best.bounds.choices <= FEW_CHOICES
            return TimedMethod(
                self._prove, share=6 if has_few_choices else 0.7, seconds=self.step_s * (1 + 3 * has_few_choices)
            )
        # With a first plan that came easily, one long try usually ends the search.
        is_easy = self.best.plan is not None and self.best.bounds.choices <= EASY_CHOICES
        return TimedMethod(self._prove, share=3, seconds=max(self.step_s, is_easy * min(deadline.left_s / 3, 10)))

    def _methods(self, improver: Improver, proving: TimedMethod) -> list[TimedMethod]:
        """In the order of their first turns."""
        is_weighted, step_s = isinstance(self.proof, WeightedProof), self.step_s
        # Rules about shifts tie all the valves together, which HiGHS copes with poorly.
        whole_share = 0.3 if is_weighted or self.arrays.shift_rules else 1
        quick = [
            TimedMethod(improver.open_all_but_minimums, share=1, seconds=3 * step_s),
            TimedMethod(improver.fit_above_best, share=0.5 if is_weighted else 2, seconds=2 * step_s),
        ]
        slow = [
            TimedMethod(improver.repeat, share=3 * whole_share, seconds=12 * step_s),
            TimedMethod(improver.stretch_part, share=whole_share, seconds=2 * step_s),
            TimedMethod(improver.replan_part, share=1, seconds=2 * step_s),
        ]
        if is_weighted:
            quick.append(TimedMethod(improver.tidy, share=0.2, seconds=step_s))
        elif not self._is_city:
            slow.append(TimedMethod(improver.fit_at_bound, share=0.5, seconds=2 * step_s))
        slow.insert(0 if self.is_tiny or is_weighted else 3, proving)
        leading = self._for_hard_towns(improver)
        if self._is_city and (self._clock.binds or (self.best.plan is None and improver.attempt is not None)):
            for method in quick + slow:  # Each would start afresh, and take seconds. So they wait their turn.
                method.spent = step_s / 6
        elif self._clock.binds and not self.is_tiny:
            for method in quick + slow:  # Their plans seldom fit the crew's day.
                method.spent = 0 if method is proving else step_s / 3
        return leading + quick + slow

    def _for_hard_towns(self, improver: Improver) -> list[TimedMethod]:
        step_s, methods = self.step_s, []
        if self._clock.binds:
            methods.append(TimedMethod(partial(self._clock.fit_afresh, improver.ideal), share=40, seconds=6 * step_s))
        elif not self.is_tiny:
            is_small = self.arrays.valve_count <= VALVES_AT_ONCE
            rounds = WholeTown(improver) if is_small else Districts(improver)
            methods.append(TimedMethod(rounds.step, share=BEAM_SHARE, seconds=inf if is_small else step_s / 2))
            if not self._is_city and self.best.plan is None:
                cycles = ShortCycles(self.best, self._plan_for).try_next
                # The beam usually has a plan sooner.
                methods.append(TimedMethod(cycles, share=1, seconds=4 * step_s, spent=is_small * step_s / 2))
        if isinstance(self.proof, FairProof) and not self.is_tiny:
            if self.arrays.valve_count <= VALVES_AT_ONCE and self.best.bounds.is_tractable:
                methods.append(TimedMethod(self.proof.lower_the_bound, share=1.5, seconds=3 * step_s, spent=0.15))
            parts = Parts(self.proof, improver).examine
            methods.append(
                TimedMethod(parts, share=6 if self._is_city else 0.5, seconds=inf, spent=0.01 * (not self._is_city))
            )
        return methods

    def _plan_for(self, arrays: ProblemArrays, deadline: Deadline) -> Plan | None:
        search, enough_s = Search(arrays, self.seed), deadline.now + deadline.left_s / 3
        search.run(
            deadline.or_when(
                lambda: search.proof.settled > 0 or (search.best.plan is not None and deadline.now > enough_s)
            )
        )
        return search.best.plan

    def _prove(self, deadline: Deadline) -> bool:
        self.proof.advance(deadline)
        return True

    def break_ties(self, deadline: Deadline) -> None:
        """After `run`: among plans as good as the best, seek the one that is easiest to live with and to run."""
        self.best.plan = self.best.plan or self._clock.last_resort
        if self.best.plan is None:
            return
        self._enter(say("Saving valve operations"))
        is_timed = bool(self.arrays.is_timed.any())
        if isinstance(self.proof, FairProof) and not (self._clock.binds or self.arrays.problem.scenario.promised):
            TieBreaks(self.proof).run(deadline.part(0.3 if is_timed else 1).within(TIE_BREAK_SECONDS))
        if is_timed:
            self._clock.finish(deadline.within(CLOCK_SECONDS + 3 * self.step_s))

    def _enter(self, phase: Message | None) -> None:
        self._phase = phase
        self._changed()
