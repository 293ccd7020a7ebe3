"""Junker's QuickXplain: cut a set of rules that cannot all hold down to a few that cannot."""

from collections.abc import Callable
from typing import TypeVar

from solver.monitor import Deadline

Item = TypeVar("Item")


def smallest_conflict(rules: list[Item], clash: Callable[[list[Item]], bool], deadline: Deadline) -> list[Item]:
    """In the order given. `clash` is true only on proof; what is not ruled out in time stays in."""

    def needed(kept: list[Item], candidates: list[Item], has_grown: bool) -> list[Item]:
        if has_grown and clash(kept):
            return []
        if len(candidates) <= 1 or deadline.passed:
            return candidates
        middle = len(candidates) // 2
        first, second = candidates[:middle], candidates[middle:]
        from_second = needed(kept + first, second, True)
        return needed(kept + from_second, first, bool(from_second)) + from_second

    return needed([], rules, False)
