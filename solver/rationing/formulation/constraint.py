"""What the models and the searches ask of a rule. They loop over the rules, and name none."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from solver.array_types import Bools, Floats, Ints
from solver.rationing.problem import Problem

if TYPE_CHECKING:
    from solver.rationing.formulation.arrays import ProblemArrays
    from solver.rationing.formulation.shift_model import ShiftModel
    from solver.rationing.formulation.totals_model import TotalsModel


class Constraint:
    """Many rules only narrow a range, which every model and every candidate plan then keeps to."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def set_ranges(self, arrays: "ProblemArrays") -> None:
        """Write the rule's numbers into the arrays."""

    def tighten(self, arrays: "ProblemArrays", min_volume: Floats, fewest_turns: Ints) -> None:
        """Raise these bounds, by valve, to what the rule implies. That only speeds up the search."""


class PlaceConstraint(Constraint, ABC):
    """A rule about what flows into or out of a place over several shifts."""

    @abstractmethod
    def places(self, arrays: "ProblemArrays") -> Ints:
        """Where it applies. The methods below are called only for these."""

    @abstractmethod
    def add_place_rows(self, model: "ShiftModel", place: int) -> None: ...

    @abstractmethod
    def breach(
        self, arrays: "ProblemArrays", place: int | Ints, gain: Floats, shift_volume: Floats, flows: Floats
    ) -> Floats:
        """By how much a candidate breaks the rule, over time: 0 where it is kept.

        `gain` is as in `balance`. A rule that is not about volumes counts `shift_volume` for each broken shift.
        `flows`, by valve and shift, are exact for a whole plan; for a candidate move they are those before it.
        """

    def add_total_rows(self, model: "TotalsModel", place: int) -> None:
        """Rows that every plan keeps whatever its timing. They only tighten the bound."""


class ShiftConstraint(Constraint, ABC):
    """A rule about the states of all the valves in each shift."""

    @property
    @abstractmethod
    def can_bind(self) -> bool:
        """The methods below are called only if so."""

    @abstractmethod
    def add_shift_rows(self, model: "ShiftModel") -> None: ...

    @abstractmethod
    def load(self, arrays: "ProblemArrays", is_open: Bools, valves: Ints) -> Ints:
        """What these valves add to each count that the rule limits. The last axes of `is_open` are valve and shift."""

    @abstractmethod
    def excess(self, load: Ints) -> Floats:
        """How far each count, over all the valves, is above its limit."""
