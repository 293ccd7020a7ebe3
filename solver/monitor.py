"""How a solve is limited, watched and stopped."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf
from time import monotonic
from typing import Any

from pydantic import BaseModel

from solver.messages import Message

DEFAULT_SECONDS = 60.0
MAX_SECONDS = 3600.0
MAX_SEED = 2**31 - 1


class Progress(BaseModel):
    phase: Message
    seconds: float
    best: Message | None = None  # The best answer so far, in a sentence.
    preview: dict[str, Any] = {}  # Its outline, in a form that the study kind defines.


@dataclass(frozen=True)
class Monitor:
    """Without a time limit, a solve also ends once it has stopped making progress."""

    time_limit_s: float | None = None
    seed: int = 0
    report: Callable[[Progress], None] = lambda progress: None
    wants_stop: Callable[[], bool] = lambda: False


@dataclass
class Work:
    """A clock that only counted work moves on, so that a search takes the same steps on every run.

    Its seconds are about those of a modest office computer.
    """

    spent_s: float = 0.0
    was_cut_short: bool = False  # By the real clock.


@dataclass(frozen=True)
class Deadline:
    ends_at: float
    interrupted: Callable[[], bool] = field(default=lambda: False)
    work: Work | None = None  # If set, `ends_at` is on this clock,
    really_ends_at: float = inf  # and this is on the real one.

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(monotonic() + seconds)

    @property
    def now(self) -> float:
        return monotonic() if self.work is None else self.work.spent_s

    def spend(self, seconds: float) -> None:
        if self.work is not None:
            self.work.spent_s += seconds

    @property
    def left_s(self) -> float:
        left_s = 0.0 if self.interrupted() else max(0.0, self.ends_at - self.now)
        if left_s and self.work is not None and not self.real_left_s:
            self.work.was_cut_short = True
            return 0.0
        return left_s

    @property
    def real_left_s(self) -> float:
        return max(0.0, (self.ends_at if self.work is None else self.really_ends_at) - monotonic())

    @property
    def passed(self) -> bool:
        return self.left_s <= 0

    def within(self, seconds: float) -> "Deadline":
        return replace(self, ends_at=min(self.ends_at, self.now + seconds))

    def part(self, fraction: float) -> "Deadline":
        return self.within(fraction * self.left_s)

    def or_at_least(self, seconds: float) -> "Deadline":
        """A moment's grace, for finishing off something already found."""
        really_ends_at = max(self.really_ends_at, monotonic() + 2 * seconds)
        return Deadline(self.now + max(self.left_s, seconds), work=self.work, really_ends_at=really_ends_at)

    def or_when(self, condition: Callable[[], bool]) -> "Deadline":
        return replace(self, interrupted=lambda: self.interrupted() or condition())
