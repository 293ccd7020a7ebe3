"""What every rule of a rota can be asked. A rule answers only the questions that concern it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.array_types import Bools, Floats
from solver.faults import Path
from solver.messages import Message
from solver.rota.problem import Problem
from solver.rota.water.arrays import CycleArrays

Edits = Mapping[Path, Any]  # New values for a problem file; None removes the key.


@dataclass(frozen=True)
class Change:
    """Something that a planner could do."""

    edits: Edits
    message: Message


@dataclass(frozen=True, eq=False)
class Clause:
    """One statement of a rule, such as one zone's longest wait."""

    statement: Message
    lifted: Edits  # With these it no longer stands in the way.
    path: Path = ()
    name: str = ""
    value: float = 0.0


class SharedLimit(ABC):
    """Something that the valves share, in each step or hour."""

    statement: Message
    capacity: float
    row_count: int
    usable_rows: int
    scale: float = 1.0  # What one valve typically uses.

    @abstractmethod
    def usage(self, is_open: Mapping[int, Bools], wet: Mapping[int, Bools]) -> Floats | None:
        """By row and option, what these valves and zones use; None if the limit is not about them."""


class Rule(ABC):
    is_physical = False  # Easing it takes works or more water, not a decision.
    mildest_may_starve = False  # The first easing that gives a rota may give far less water than the next.

    def may_turn(self, arrays: CycleArrays) -> Bools:
        """The steps at whose start a crew may turn a valve."""
        return np.ones(arrays.step_count, dtype=bool)

    def shortest_turn_h(self, problem: Problem) -> float:
        return 0.0

    def least_share(self, problem: Problem, zone: int) -> float:
        return 0.0

    def longest_wait_h(self, problem: Problem, zone: int) -> float:
        return np.inf

    def shared_limits(self, arrays: CycleArrays) -> list[SharedLimit]:
        return []

    @abstractmethod
    def clauses(self, problem: Problem) -> Iterator[Clause]:
        """None if the problem does not use the rule."""

    def fewest_first(self, clauses: list[Clause]) -> list[list[Clause]]:
        """The sets of these clauses that are worth easing."""
        return [clauses]

    @abstractmethod
    def easings(self, problem: Problem, clauses: Sequence[Clause]) -> Iterator[Change]:
        """Ways to ease these clauses of the rule, mildest first."""


class PlaceValue(Rule):
    """A number that places or valves have, and that is eased by a factor."""

    factors: tuple[float, ...]

    @abstractmethod
    def change_of_one(self, name: str, value: float) -> Message: ...

    @abstractmethod
    def change_of_several(self, names: list[str], percent: int) -> Message: ...

    def easings(self, problem: Problem, clauses: Sequence[Clause]) -> Iterator[Change]:
        for factor in self.factors:
            if len(clauses) == 1:
                value = two_digits(clauses[0].value * factor)
                yield Change({clauses[0].path: value}, self.change_of_one(clauses[0].name, value))
            else:
                yield Change(
                    {clause.path: clause.value * factor for clause in clauses},
                    self.change_of_several([clause.name for clause in clauses], round(100 * abs(factor - 1))),
                )


def two_digits(value: float) -> float:
    return float(f"{value:.2g}")


def edited(problem: Problem, *all_edits: Edits) -> Problem:
    """The cycles to try stay the same, unless an edit names them."""
    document = problem.document()
    document["scenario"]["cycle_days"] = list(problem.scenario.lengths_days)
    for edits in all_edits:
        for (*parents, key), value in edits.items():
            holder: Any = document
            for parent in parents:
                holder = holder[parent]
            if value is None:
                holder.pop(key, None)
            else:
                holder[key] = value
    return Problem.model_validate(document)
