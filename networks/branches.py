"""The order in which a network branches, for timetables and diagrams."""

from collections import defaultdict
from collections.abc import Iterable, Sequence


def branch_order(roots: Iterable[str], valves: Sequence[tuple[str, str]]) -> list[tuple[int, int]]:
    """Each valve's index and depth, depth first. A place's outlets follow the first valve that reaches it."""
    outlets = defaultdict(list)
    for index, (upstream, _) in enumerate(valves):
        outlets[upstream].append(index)
    has_outlets = set(outlets)
    order = []
    for root in (*roots, *list(outlets)):
        pending: list[tuple[int | None, int]] = [(None, -1)]
        while pending:
            valve, depth = pending.pop()
            if valve is not None:
                order.append((valve, depth))
            behind = outlets.pop(root if valve is None else valves[valve][1], [])
            # A place's own zones come before the reservoirs below it, so that they stay next to it.
            behind.sort(key=lambda index: valves[index][1] in has_outlets)
            pending += [(index, depth + 1) for index in reversed(behind)]
    return order
