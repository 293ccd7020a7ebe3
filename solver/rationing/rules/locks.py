"""A valve is held open or closed in a shift, by a planner or for a repair."""

from solver.messages import Message, gettext_noop, say
from solver.rationing.formulation.arrays import ProblemArrays
from solver.rationing.problem import Problem
from solver.rationing.rules.base import NewValues, Rule, with_scenario
from solver.rationing.rules.network_value import MOST_STATED


class Locks(Rule):
    """An index picks one of the scenario's `locks`."""

    def set_ranges(self, arrays: ProblemArrays) -> None:
        scenario = self.problem.scenario
        valve_number = {valve.ends: number for number, valve in enumerate(self.problem.network.valves)}
        for lock in scenario.locks:
            arrays.fixed_states[valve_number[lock.ends], scenario.shift_index(lock)] = lock.open

    def indices(self) -> list[int]:
        return list(range(len(self.problem.scenario.locks)))

    def subject(self, index: int) -> str:
        return self.problem.scenario.locks[index].label

    def stated(self, indices: list[int]) -> list[Message]:
        if len(indices) > MOST_STATED:
            return [say("The locks and repairs on %(names)s.", names=self.subjects(indices))]
        sentences = []
        for lock in (self.problem.scenario.locks[index] for index in indices):
            if lock.open:
                template = gettext_noop("The valve %(names)s is locked open on day %(day)s, shift %(shift)s.")
            else:
                template = gettext_noop("The valve %(names)s is locked closed on day %(day)s, shift %(shift)s.")
            sentences.append(say(template, names=lock.label, day=lock.day, shift=lock.shift))
        return sentences

    def eased(self, problem: Problem, values: NewValues) -> Problem:
        kept = (lock for index, lock in enumerate(self.problem.scenario.locks) if index not in values)
        return with_scenario(problem, locks=tuple(kept))

    def wider_change(self, in_conflict: list[int]) -> list[int]:
        """Every lock on the same valves."""
        valves = set(self.subjects(in_conflict))
        return [index for index in self.indices() if self.subject(index) in valves]

    def advice(self, indices: list[int], value: float | None) -> Message:
        names = self.subjects(indices)
        if len(indices) > 1:
            return say("Remove these %(count)s locks on %(names)s.", names=names, count=len(indices))
        lock = self.problem.scenario.locks[indices[0]]
        return say(
            "Remove the lock on %(names)s on day %(day)s, shift %(shift)s.", names=names, day=lock.day, shift=lock.shift
        )
