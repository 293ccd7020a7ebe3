"""What a model may choose: which valve states are open to choice, and within what ranges."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from solver.array_types import Bools, Floats, Ints
from solver.rationing.formulation import balance
from solver.rationing.formulation.arrays import FREE, ProblemArrays
from solver.rationing.formulation.plan import Plan

PROPAGATION_ROUNDS = 3
TRACTABLE_CHOICES = 3000
MOST_COVERED = 6  # Beyond so many valves at a reservoir, their sets are too many to list.


@dataclass(frozen=True, eq=False)
class SearchBounds:
    states: Ints  # By valve and shift: 0, 1 or FREE.
    min_volume: Floats  # By valve, the volume in an open shift.
    max_volume: Floats
    least_carried: Floats  # By valve, over the horizon.
    most_carried: Floats
    fewest_turns: Ints  # By valve, the number of open shifts.
    most_turns: Ints
    most_used: Floats  # By zone, over the horizon.
    period: int = 0  # If set, the free states repeat after this many shifts.
    longest_dry_run: int | None = None  # If set, in shifts, for every zone that may get water.
    base: Plan | None = None  # The plan that the held valves follow.
    held: Bools | None = None  # By valve: keeps both its states and its rate.

    @classmethod
    def whole(cls, arrays: ProblemArrays) -> "SearchBounds":
        """Admits every plan of the town, with ranges as tight as its pipes and stores imply."""
        low = arrays.min_volume.copy()
        fewest = (arrays.fixed_states == 1).sum(axis=1)
        for rule in arrays.rules:
            rule.tighten(arrays, low, fewest)
        pass_needs_on(arrays, low, fewest)
        high = _highest_volumes(arrays)
        can_open = high >= low * (1 - 1e-9)
        states = np.where(can_open[:, None] | (arrays.fixed_states == 1), arrays.fixed_states, 0)
        most = np.where(can_open, (states != 0).sum(axis=1), 0)
        high = np.maximum(high, low)
        most_carried = most * high
        for valve in np.flatnonzero(arrays.upstream >= arrays.first_source).tolist():
            most_carried[valve], _ = fullest_draw(arrays, valve, states[valve], low[valve], high[valve])
        fullest = balance.net_inflow(arrays, (states != 0) * high[:, None])[arrays.zones]
        return cls(
            states, low, high, fewest * low, most_carried, fewest, most, _most_used(arrays, fullest), arrays.period
        )

    def with_states(self, states: Ints) -> "SearchBounds":
        """Fix more states; those that these bounds already fix stay as they are."""
        return replace(self, states=np.where(self.states == FREE, states, self.states))

    def around(self, plan: Plan, free: Bools | bool = False, held: Bools | None = None) -> "SearchBounds":
        if self.period and not isinstance(free, bool):  # States that repeat each other are freed together.
            leaders, is_freed = plan.arrays.leaders(self.period), np.zeros_like(free)
            is_freed[np.nonzero(free)[0], leaders[free]] = True
            free = np.take_along_axis(is_freed, leaders, axis=1)
        return replace(self.with_states(np.where(free, FREE, plan.is_open)), base=plan, held=held)

    @property
    def choices(self) -> int:
        is_free = self.states == FREE
        if not self.period:
            return int(is_free.sum())
        return sum(int(is_free[:, first :: self.period].any(axis=1).sum()) for first in range(self.period))

    def ties(self, arrays: ProblemArrays) -> list[tuple[int, list[int]]]:
        """Valves that move more than their reservoir holds, each with those of which one must be open with it."""
        found = []
        for place in range(arrays.reservoir_count):
            room, feeds, outlets = _room(arrays, place) * (1 + 1e-6) + 1e-4, arrays.feeds[place], arrays.outlets[place]
            parts = np.where(arrays.downstream == place, arrays.arriving, 1.0)
            for side, other in ((outlets, feeds), (feeds, outlets)):
                for valve in side:
                    if (needed := self.min_volume[valve] * parts[valve] - room) > 0:
                        found += [(valve, own) for own in _covers(other, self.max_volume * parts, needed)]
        return found

    @property
    def is_tractable(self) -> bool:
        """Whether HiGHS can be expected to get anywhere with the whole model."""
        return self.choices <= TRACTABLE_CHOICES and self.states.size <= 3 * TRACTABLE_CHOICES


def _covers(valves: list[int], most: Floats, needed: float) -> list[list[int]]:
    """The smallest sets of these valves without which the others cannot move so much."""
    if len(valves) > MOST_COVERED:
        return [valves]
    found: list[list[int]] = []
    for count in range(len(valves) + 1):
        for own in combinations(valves, count):
            rest = sum(most[valve] for valve in valves if valve not in own)
            if rest < needed and not any({*smaller} <= {*own} for smaller in found):
                found.append(list(own))
    return found


def _room(arrays: ProblemArrays, reservoir: int) -> float:
    return float(arrays.capacity[reservoir] - min(arrays.reserve[reservoir], arrays.initial[reservoir]))


def pass_needs_on(arrays: ProblemArrays, low: Floats, fewest: Ints) -> None:
    """If a valve must open and moves more than its reservoir holds, a sole valve on the other side opens with it."""
    for valve in reversed(arrays.valves_downwards):
        place = arrays.upstream[valve]
        if fewest[valve] and place < arrays.first_zone and len(arrays.feeds[place]) == 1:
            [feed] = arrays.feeds[place]
            if (lacking := low[valve] - _room(arrays, place)) > 1e-6:
                low[feed] = max(low[feed], lacking / arrays.arriving[feed])
                fewest[feed] = max(fewest[feed], fewest[valve])
    for valve in arrays.valves_downwards:
        place = arrays.downstream[valve]
        if fewest[valve] and place < arrays.first_zone and len(arrays.outlets[place]) == 1:
            [outlet] = arrays.outlets[place]
            if (surplus := low[valve] * arrays.arriving[valve] - _room(arrays, place)) > 1e-6:
                low[outlet], fewest[outlet] = max(low[outlet], surplus), max(fewest[outlet], fewest[valve])


def _highest_volumes(arrays: ProblemArrays) -> Floats:
    """By valve, the most that the places on either side can give and take in one shift."""
    room = arrays.capacity - np.minimum(arrays.reserve, arrays.initial)
    # Only water that circles between reservoirs could flow faster, and circling it gains nothing.
    everything = room.sum() + arrays.most_use.max(axis=1).sum() + arrays.min_volume.sum()
    worst_losses = np.sort(arrays.arriving)[: min(arrays.reservoir_count + 1, 12)].prod()
    high = np.minimum(arrays.max_volume, everything / max(worst_losses, 1e-6))
    for _ in range(PROPAGATION_ROUNDS):
        for valve in reversed(arrays.valves_downwards):
            place = arrays.downstream[valve]
            is_zone = place >= arrays.first_zone
            leaving = arrays.most_use[place - arrays.first_zone].max() if is_zone else high[arrays.outlets[place]].sum()
            high[valve] = min(high[valve], (room[place] + leaving) / arrays.arriving[valve])
        coming: dict[int, float] = {}
        for valve in arrays.valves_downwards:
            place = int(arrays.upstream[valve])
            if place not in coming:
                if place >= arrays.first_source:
                    coming[place] = min(
                        arrays.daily[place - arrays.first_source].max(), arrays.stock[place - arrays.first_source]
                    )
                else:
                    coming[place] = room[place] + high[arrays.feeds[place]] @ arrays.arriving[arrays.feeds[place]]
            high[valve] = min(high[valve], coming[place])
    return high


def highest_draws(arrays: ProblemArrays, valve: int, states: Ints) -> Floats:
    """For a valve from a source, by number of turns: the largest volume of which the days have room for so many."""
    yields = np.minimum(arrays.daily[arrays.upstream[valve] - arrays.first_source], 1e100)
    usable = (states != 0).reshape(len(yields), -1).sum(axis=1)
    parts = [day / (turn + 1) for day, own in zip(yields, usable, strict=True) for turn in range(own)]
    return np.sort([1e100, *parts])[::-1]


def fullest_draw(arrays: ProblemArrays, valve: int, states: Ints, low: float, high: float) -> tuple[float, Bools]:
    """The most that a valve can take from its source, and open shifts that do it.

    One rate has to serve every day, so a yield that varies cannot all be drawn.
    """
    yields = arrays.daily[arrays.upstream[valve] - arrays.first_source]
    usable = (states != 0).reshape(len(yields), -1).sum(axis=1)
    # The total only drops where a day loses a shift, so the best rate just fits some day.
    fitting = (np.unique(yields)[:, None] / np.arange(1, usable.max() + 1)).ravel()
    volumes = np.append(fitting[(fitting >= low) & (fitting < high)], [low, high])
    volumes = np.maximum(np.sort(volumes), 1e-12)[:, None]
    turns = np.minimum(usable, np.floor(np.minimum(yields, 1e200) / volumes + 1e-9))
    totals = (turns * volumes).sum(axis=1)
    by_day = (states != 0).reshape(len(yields), -1)
    lowest_best_rate = np.argmax(totals >= totals.max() * (1 - 1e-9))
    is_open = by_day & (by_day.cumsum(axis=1) <= turns[lowest_best_rate][:, None])
    return float(totals.max()), is_open.ravel()


def _most_used(arrays: ProblemArrays, inflow: Floats) -> Floats:
    """What each zone could use with every feed at full flow, spilling what its tanks cannot take."""
    capacity, level = arrays.capacity[arrays.zones], arrays.initial[arrays.zones]
    used = np.zeros(arrays.zone_count)
    for shift in range(arrays.shift_count):
        now = np.minimum(level + inflow[:, shift], arrays.most_use[:, shift])
        level = np.minimum(level + inflow[:, shift] - now, capacity)
        used += now
    return np.minimum(used, arrays.demand)
