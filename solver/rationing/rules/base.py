"""What a rule tells a planner, on top of what it tells the search."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from solver.messages import Message
from solver.rationing.formulation.constraint import Constraint
from solver.rationing.problem import Problem
from solver.supply.service import Service

NewValues = Mapping[int, float | None]  # By index. None lifts the rule there.


class Rule(Constraint, ABC):
    """One rule of one problem. An index picks the zone, valve or lock that it is about; 0 if it has none."""

    @abstractmethod
    def indices(self) -> list[int]:
        """Where the problem sets this rule."""

    def subject(self, index: int) -> str:
        """The name of the place or valve."""
        return ""

    def subjects(self, indices: list[int]) -> list[str]:
        return list(dict.fromkeys(map(self.subject, indices)))

    @abstractmethod
    def stated(self, indices: list[int]) -> list[Message]:
        """The rule in words, as part of a conflict."""

    def summary(self, conflict: list["Limit"]) -> list[Message]:
        """An opening sentence for a conflict that this rule can put more plainly."""
        return []

    @abstractmethod
    def eased(self, problem: Problem, values: NewValues) -> Problem:
        """`problem` may have had other rules eased already. No rule ever gets stricter."""

    def changes_to_try(self, in_conflict: list[int]) -> list[list[int]]:
        """Groups of indices that one change would ease."""
        return [[index] for index in in_conflict[:3]]

    def wider_change(self, in_conflict: list[int]) -> list[int]:
        """A larger group, to try if no smaller change of any rule gives a plan."""
        return []

    def round_values(self, indices: list[int]) -> list[float]:
        """The values to offer instead, from the mildest change to the boldest."""
        return []

    @property
    def lifted_value(self) -> float | None:
        """The value at which the rule asks for nothing, if there is one."""
        return None

    @abstractmethod
    def advice(self, indices: list[int], value: float | None) -> Message | None:
        """The change in words; None if it is nothing that a planner could do."""

    def cautions(self, services: Mapping[str, Service]) -> list[Message]:
        """Where a plan keeps the rule shift by shift, but not as residents would understand it."""
        return []


@dataclass(frozen=True)
class Limit:
    """A rule at one place or valve."""

    rule: Rule
    index: int = 0


Changes = dict[Limit, float | None]


def eased(problem: Problem, changes: Mapping[Limit, float | None]) -> Problem:
    """The problem with these limits eased to a value, or lifted where it is None."""
    by_rule: dict[Rule, dict[int, float | None]] = defaultdict(dict)
    for limit, value in changes.items():
        by_rule[limit.rule][limit.index] = value
    for rule, values in by_rule.items():
        problem = rule.eased(problem, values)
    return problem


def with_scenario(problem: Problem, **values: Any) -> Problem:
    return problem.model_copy(update={"scenario": problem.scenario.model_copy(update=values)})


def with_values(problem: Problem, group: str, key: str, values: Mapping[int, Any]) -> Problem:
    """With one key changed in some of the network's `sources`, `reservoirs`, `zones` or `valves`."""
    parts = list(getattr(problem.network, group))
    for index, value in values.items():
        parts[index] = parts[index].model_copy(update={key: value})
    return problem.model_copy(update={"network": problem.network.model_copy(update={group: tuple(parts)})})
