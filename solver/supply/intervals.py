"""Stretches of time, in hours from the start of a timetable."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

Interval = tuple[float, float]
TOUCHING_H = 1e-7  # A shorter gap is rounding.


def merged(intervals: Iterable[Interval]) -> list[Interval]:
    """In time order, with those that touch or overlap made one."""
    joined: list[Interval] = []
    for start, end in sorted(intervals):
        if joined and start <= joined[-1][1] + TOUCHING_H:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def repeated(intervals: Iterable[Interval], period_h: float, cycles: int) -> list[Interval]:
    return merged(
        (start + cycle * period_h, end + cycle * period_h) for start, end in intervals for cycle in range(cycles)
    )


def operations_h(openings: Sequence[Interval], end_h: float, repeats: bool) -> list[float]:
    """When a valve with these merged openings is turned, not counting its setting at hour 0."""
    inside = [hour for opening in openings for hour in opening if TOUCHING_H <= hour <= end_h - TOUCHING_H]
    # One that ends otherwise than it began is turned where one cycle meets the next.
    return [0.0, *inside] if repeats and len(inside) % 2 else inside


def operations(openings: Sequence[Interval], end_h: float, repeats: bool) -> int:
    return len(operations_h(openings, end_h, repeats))


def longest_gap_h(openings: Sequence[Interval], end_h: float, repeats: bool) -> float:
    """The longest time outside these merged openings."""
    if not openings:
        return end_h
    gaps_h = [start - end for (_, end), (start, _) in pairwise(openings)]
    before_h, after_h = openings[0][0], end_h - openings[-1][1]
    gaps_h += [before_h + after_h] if repeats else [before_h, after_h]
    return round(max(0.0, *gaps_h), 6)


def without(intervals: Iterable[Interval], removed: Iterable[Interval]) -> list[Interval]:
    left, gaps = [], merged(removed)
    for start, end in merged(intervals):
        for gap_start, gap_end in gaps:
            if gap_start < end and start < gap_end:
                left.append((start, gap_start))
                start = gap_end
        left.append((start, end))
    return [(start, end) for start, end in left if end - start > TOUCHING_H]


def common(intervals: Sequence[Interval], others: Iterable[Interval]) -> list[Interval]:
    return without(intervals, without(intervals, others))
