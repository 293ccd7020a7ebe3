"""The plan can start again when it ends: no store ends below its start, and time wraps round."""

from solver.messages import Message, say
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.problem import Problem
from solver.rationing.rules.base import NewValues, Rule, with_scenario


class Repeatable(Rule):
    def set_ranges(self, arrays: ProblemArrays) -> None:
        arrays.repeatable = self.problem.scenario.repeatable

    def indices(self) -> list[int]:
        return [0] if self.problem.scenario.repeatable else []

    def stated(self, indices: list[int]) -> list[Message]:
        return [say("The plan must be repeatable, so no reservoir or zone may end with less than it began.")]

    def eased(self, problem: Problem, values: NewValues) -> Problem:
        return with_scenario(problem, repeatable=False)

    def advice(self, indices: list[int], value: float | None) -> Message:
        return say("Do not require a repeatable plan.")
