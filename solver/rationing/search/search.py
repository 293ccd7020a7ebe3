"""The search: a bound, a quick first plan, improvement with HiGHS, and the whole model for a proof."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from time import monotonic

from solver.messages import Message, say
from solver.monitor import Deadline
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.formulation.fair_goal import FairGoal
from solver.rationing.formulation.totals_model import Totals
from solver.rationing.search.fair_proof import FairProof
from solver.rationing.search.improve import CITY_VALVES, Improver, Method
from solver.rationing.search.incumbent import Incumbent, goal_of
from solver.rationing.search.weighted_proof import WeightedProof

FEW_CHOICES = 80  # With so few valve states the whole model is the quickest way.
FRESH_STARTS = 5
TIE_BREAK_SECONDS = 1.0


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
        self._is_tiny = self.best.bounds.choices <= FEW_CHOICES
        self.proof = FairProof(goal, self.best) if isinstance(goal, FairGoal) else WeightedProof(goal, self.best)

    @property
    def is_impossible(self) -> bool:
        return self.best.plan is None and self.proof.bound == -inf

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
        improver.keep_all_open(unproven.part(0.5))
        first_plans = unproven.within(6 * self.step_s)
        wants_fresh_starts = isinstance(self.proof, FairProof) and not self._is_tiny and not self._is_city
        for _ in range(FRESH_STARTS if wants_fresh_starts else 1):
            if first_plans.passed or first_plans.left_s < min(self.step_s, unproven.left_s / 2):
                break
            if not improver.fit_at_bound(first_plans):
                break
        self._share_time(improver, unproven)

    def _share_time(self, improver: Improver, deadline: Deadline) -> None:
        """Share the time among the methods, favouring those that have lately found better plans."""
        proving = self._proving()
        methods = self._improving(improver)
        methods.insert(2 if self._is_tiny else 5, proving)  # The first round goes in this order.
        while methods and not deadline.passed:
            due = min(methods, key=lambda method: method.spent)
            before, started = self.best.plan, monotonic()
            if not due.method(deadline.within(due.seconds)):
                methods.remove(due)
            has_improved = self.best.plan is not before
            due.favour = 3.0 if has_improved else max(1.0, 0.8 * due.favour)
            due.spent += (monotonic() - started + 0.02) / (due.share * due.favour)
            if due is proving:
                due.seconds *= 2.5  # HiGHS cannot resume a search tree, so each try has to be longer.

    def _proving(self) -> TimedMethod:
        if self._is_tiny:
            return TimedMethod(self._prove, share=30, seconds=20 * self.step_s)
        return TimedMethod(self._prove, share=3 if isinstance(self.proof, WeightedProof) else 0.7, seconds=self.step_s)

    def _improving(self, improver: Improver) -> list[TimedMethod]:
        is_weighted, step_s = isinstance(self.proof, WeightedProof), self.step_s
        local_share = 0.5 if is_weighted else 2
        if self.arrays.shift_rules:
            local_share = 6  # Such rules tie all the valves together, which HiGHS copes with poorly.
        methods = [
            TimedMethod(improver.open_all_but_minimums, share=1, seconds=3 * step_s),
            TimedMethod(improver.fit_above_best, share=local_share, seconds=2 * step_s),
            TimedMethod(improver.repeat, share=0.3 if is_weighted else 1.5, seconds=8 * step_s),
            TimedMethod(improver.stretch_part, share=0.3 if is_weighted else 1, seconds=2 * step_s),
            TimedMethod(improver.replan_part, share=1, seconds=2 * step_s),
        ]
        if is_weighted:
            methods.append(TimedMethod(improver.tidy, share=0.2, seconds=step_s))
        elif not self._is_city:
            methods.append(TimedMethod(improver.fit_at_bound, share=0.5, seconds=2 * step_s))
        return methods

    def _prove(self, deadline: Deadline) -> bool:
        self.proof.advance(deadline)
        return True

    def break_ties(self, deadline: Deadline) -> None:
        """After `run`: among plans as fair as the best, seek fewer operations and fuller reservoirs."""
        proof, deadline = self.proof, deadline.within(TIE_BREAK_SECONDS)
        if not isinstance(proof, FairProof) or self.best.plan is None or self.ideal is None or deadline.passed:
            return
        self._enter(say("Saving valve operations"))
        can_be_proven = self.best.bounds.choices <= 2 * FEW_CHOICES
        if self.best.plan.state_changes:
            Improver(self.best, proof, self.ideal).tidy(deadline.part(0.3 if can_be_proven else 0.9))
        self.best.polish(self.best.plan, deadline)
        if self.best.plan.state_changes and can_be_proven and proof.is_optimal:
            proof.break_ties(deadline)

    def _enter(self, phase: Message | None) -> None:
        self._phase = phase
        self._changed()
