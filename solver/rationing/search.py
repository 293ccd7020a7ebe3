"""The search: a bound, a quick first plan, improvement with HiGHS, and the whole model for a proof."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from time import monotonic

from solver.messages import Message, say
from solver.monitor import Deadline
from solver.rationing.fair import Fair
from solver.rationing.fair_proof import FairProof
from solver.rationing.improve import CITY_VALVES, Improver, Method
from solver.rationing.incumbent import Incumbent, goal_of
from solver.rationing.totals import Totals
from solver.rationing.town import Town
from solver.rationing.weighted_proof import WeightedProof

FEW_CHOICES = 80  # With so few valve states the whole model is the quickest way.
FRESH_STARTS = 5
TIE_BREAK_SECONDS = 1.0


@dataclass(eq=False)
class Turn:
    method: Method
    share: float  # Of the time, relative to the other methods.
    seconds: float  # The most for one call.
    spent: float = 0.0
    favour: float = 1.0


class Search:
    def __init__(self, town: Town, seed: int = 0, changed: Callable[[], None] = lambda: None) -> None:
        self.town, self.seed, self._changed = town, seed, changed
        self.turn_s = 0.3 + town.valves * town.shifts / 4000
        self.ideal: Totals | None = None  # The best that the totals allow.
        self._phase: Message | None = say("Working out what is possible")
        self.best = Incumbent(goal := goal_of(town, seed), changed)
        self._is_city = town.valves > CITY_VALVES
        self._is_tiny = self.best.scope.choices <= FEW_CHOICES
        self.proof = FairProof(goal, self.best) if isinstance(goal, Fair) else WeightedProof(goal, self.best)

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
        first_plans = unproven.within(6 * self.turn_s)
        for _ in range(
            FRESH_STARTS if isinstance(self.proof, FairProof) and not (self._is_tiny or self._is_city) else 1
        ):
            if (
                first_plans.left_s < min(self.turn_s, unproven.left_s / 2)
                or first_plans.passed
                or not improver.rotate_at_bound(first_plans)
            ):
                break
        self._take_turns(improver, unproven)

    def _take_turns(self, improver: Improver, deadline: Deadline) -> None:
        """Share the time among the methods, favouring those that have lately found better plans."""
        is_tiny, is_weighted = self._is_tiny, isinstance(self.proof, WeightedProof)
        proving = Turn(
            self._prove,
            share=30 if is_tiny else 3 if is_weighted else 0.7,
            seconds=self.turn_s * (20 if is_tiny else 1),
        )
        turns = [
            Turn(improver.open_all_but_minimums, 1, 3 * self.turn_s),
            Turn(improver.rotate, 6 if self.town.crew is not None else 0.5 if is_weighted else 2, 2 * self.turn_s),
            Turn(improver.repeat, 0.3 if is_weighted else 1.5, 8 * self.turn_s),
            Turn(improver.stretch_part, 0.3 if is_weighted else 1, 2 * self.turn_s),
            Turn(improver.replan_part, 1, 2 * self.turn_s),
        ]
        turns.insert(2 if is_tiny else len(turns), proving)
        if is_weighted:
            turns.append(Turn(improver.tidy, 0.2, self.turn_s))
        elif not self._is_city:
            turns.append(Turn(improver.rotate_at_bound, 0.5, 2 * self.turn_s))
        while turns and not deadline.passed:
            turn = min(turns, key=lambda turn: turn.spent)
            before, started = self.best.plan, monotonic()
            if not turn.method(deadline.within(turn.seconds)):
                turns.remove(turn)
            turn.favour = 3.0 if self.best.plan is not before else max(1.0, 0.8 * turn.favour)
            turn.spent += (monotonic() - started + 0.02) / (turn.share * turn.favour)
            if turn is proving:
                turn.seconds *= 2.5  # HiGHS cannot resume a search tree, so each try has to be longer.

    def _prove(self, deadline: Deadline) -> bool:
        self.proof.advance(deadline)
        return True

    def break_ties(self, deadline: Deadline) -> None:
        """After `run`: among plans as fair as the best, seek fewer operations and fuller reservoirs."""
        proof, deadline = self.proof, deadline.within(TIE_BREAK_SECONDS)
        if not isinstance(proof, FairProof) or self.best.plan is None or self.ideal is None or deadline.passed:
            return
        self._enter(say("Saving valve operations"))
        can_be_proven = self.best.scope.choices <= 2 * FEW_CHOICES
        if self.best.plan.operations:
            Improver(self.best, proof, self.ideal).tidy(deadline.part(0.3 if can_be_proven else 0.9))
        self.best.polish(self.best.plan, deadline)
        if self.best.plan.operations and can_be_proven and proof.is_optimal:
            proof.break_ties(deadline)

    def _enter(self, phase: Message | None) -> None:
        self._phase = phase
        self._changed()
