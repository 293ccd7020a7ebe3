"""Stop a simulation part-way, since one day of a large network can take seconds."""

from collections.abc import Iterable, Iterator
from math import inf
from typing import TypeVar

from solver.hydraulics.engine import UnsolvedError
from solver.messages import say
from solver.monitor import Deadline

Moment = TypeVar("Moment")
NO_DEADLINE = Deadline(inf)


class OutOfTimeError(UnsolvedError):
    def __init__(self) -> None:
        self.reason = say("The time ran out before a design could be simulated in full. Raise the time limit.")


def in_time(moments: Iterable[Moment], deadline: Deadline) -> Iterator[Moment]:
    """Raises OutOfTimeError."""
    if deadline.passed:
        raise OutOfTimeError
    for moment in moments:
        yield moment
        if deadline.passed:
            raise OutOfTimeError
