"""Valve states repeat every so many days, except where a lock or a repair says otherwise."""

from solver.messages import Message, say
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.problem import Problem
from solver.rationing.rules.base import NewValues, Rule, with_scenario


class RepeatDays(Rule):
    @property
    def _days(self) -> int:
        return self.problem.scenario.repeat_days or self.problem.scenario.days

    def set_ranges(self, arrays: ProblemArrays) -> None:
        if self.indices():
            arrays.period = self._days * self.problem.scenario.shifts_per_day

    def indices(self) -> list[int]:
        return [0] if self._days < self.problem.scenario.days else []

    def stated(self, indices: list[int]) -> list[Message]:
        if self._days == 1:
            return [say("Every day must be like the first.")]
        return [say("The timetable must repeat every %(value)s days.", value=self._days)]

    def eased(self, problem: Problem, values: NewValues) -> Problem:
        return with_scenario(problem, repeat_days=None if values[0] is None else int(values[0]))

    def round_values(self, indices: list[int]) -> list[float]:
        """Only a multiple asks for less."""
        return list(range(2 * self._days, self.problem.scenario.days, self._days))

    def advice(self, indices: list[int], value: float | None) -> Message:
        if value is None:
            return say("Let each day have a timetable of its own.")
        return say("Let the timetable repeat every %(value)s days.", value=value)
