"""How a solve is limited, watched and stopped."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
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


@dataclass(frozen=True)
class Deadline:
    ends_at: float
    interrupted: Callable[[], bool] = field(default=lambda: False)

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(monotonic() + seconds)

    @property
    def left_s(self) -> float:
        return 0.0 if self.interrupted() else max(0.0, self.ends_at - monotonic())

    @property
    def passed(self) -> bool:
        return self.left_s <= 0

    def within(self, seconds: float) -> "Deadline":
        return replace(self, ends_at=min(self.ends_at, monotonic() + seconds))

    def part(self, fraction: float) -> "Deadline":
        return self.within(fraction * self.left_s)

    def or_at_least(self, seconds: float) -> "Deadline":
        """A moment's grace, for finishing off something already found."""
        return Deadline(monotonic() + max(self.left_s, seconds))

    def or_when(self, condition: Callable[[], bool]) -> "Deadline":
        return replace(self, interrupted=lambda: self.interrupted() or condition())
