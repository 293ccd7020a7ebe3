"""What a model may choose: which valve states are open to choice, and within what ranges."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from solver.rationing import balance
from solver.rationing.plan import Plan
from solver.rationing.town import FREE, Bools, Floats, Ints, Town

PROPAGATION_ROUNDS = 3
TRACTABLE_CHOICES = 3000


@dataclass(frozen=True, eq=False)
class Scope:
    states: Ints  # By valve and shift: 0, 1 or FREE.
    low: Floats  # By valve, the volume in an open shift.
    high: Floats
    least_carried: Floats  # By valve, over the horizon.
    most_carried: Floats
    fewest_turns: Ints  # By valve, the number of open shifts.
    most_turns: Ints
    most_used: Floats  # By zone, over the horizon.
    period: int = 0  # If set, the free states repeat after this many shifts.
    base: Plan | None = None  # The plan that the held valves follow.
    held: Bools | None = None  # By valve: keeps both its states and its rate.

    @classmethod
    def whole(cls, town: Town) -> "Scope":
        """Admits every plan of the town, with ranges as tight as its pipes and stores imply."""
        low = town.low.copy()
        fewest = (town.locks == 1).sum(axis=1)
        for zone in np.flatnonzero(town.dry_window):
            if len(feeds := town.feeds[town.reservoirs + zone]) == 1:
                low[feeds] = np.maximum(low[feeds], town.trickle / town.arriving[feeds])
                turns = town.shifts / town.dry_window[zone]
                fewest[feeds] = np.maximum(fewest[feeds], ceil(turns) if town.repeatable else int(turns))
        _pass_needs_upstream(town, low, fewest)
        high = _highest_volumes(town)
        can_open = high >= low * (1 - 1e-9)
        states = np.where(can_open[:, None] | (town.locks == 1), town.locks, 0)
        most = (states != 0).sum(axis=1) * can_open
        high = np.maximum(high, low)
        most_carried = most * high
        for valve in np.flatnonzero(town.upstream >= town.stores).tolist():
            most_carried[valve], _ = fullest_draw(town, valve, states[valve], low[valve], high[valve])
        fullest = balance.net_inflow(town, (states != 0) * high[:, None])[town.reservoirs : town.stores]
        return cls(states, low, high, fewest * low, most_carried, fewest, most, _most_used(town, fullest))

    def with_states(self, states: Ints) -> "Scope":
        """Fix more states; those that this scope already fixes stay as they are."""
        return replace(self, states=np.where(self.states == FREE, states, self.states))

    def around(self, plan: Plan, free: Bools | bool = False, held: Bools | None = None) -> "Scope":
        return replace(self.with_states(np.where(free, FREE, plan.is_open)), base=plan, held=held)

    @property
    def choices(self) -> int:
        return int((self.states == FREE).sum())

    @property
    def is_tractable(self) -> bool:
        """Whether HiGHS can be expected to get anywhere with the whole model."""
        return self.choices <= TRACTABLE_CHOICES and self.states.size <= 3 * TRACTABLE_CHOICES


def _pass_needs_upstream(town: Town, low: Floats, fewest: Ints) -> None:
    """If a valve must open and draws more than its reservoir holds, the reservoir's only feed opens with it."""
    for valve in reversed(town.order):
        place = town.upstream[valve]
        if fewest[valve] and place < town.reservoirs and len(town.feeds[place]) == 1:
            [feed], lacking = town.feeds[place], low[valve] - (town.capacity[place] - town.reserve[place])
            if lacking > 1e-6:
                low[feed] = max(low[feed], lacking / town.arriving[feed])
                fewest[feed] = max(fewest[feed], fewest[valve])


def _highest_volumes(town: Town) -> Floats:
    room = town.capacity - np.minimum(town.reserve, town.initial)
    # Only water that circles between reservoirs could flow faster, and circling it gains nothing.
    everything = room.sum() + town.appetite.max(axis=1).sum() + town.low.sum()
    worst_losses = np.sort(town.arriving)[: min(town.reservoirs + 1, 12)].prod()
    high = np.minimum(town.high, everything / max(worst_losses, 1e-6))
    for _ in range(PROPAGATION_ROUNDS):
        for valve in reversed(town.order):
            place = town.downstream[valve]
            is_zone = place >= town.reservoirs
            leaving = town.appetite[place - town.reservoirs].max() if is_zone else high[town.outlets[place]].sum()
            high[valve] = min(high[valve], (room[place] + leaving) / town.arriving[valve])
        coming: dict[int, float] = {}
        for valve in town.order:
            place = int(town.upstream[valve])
            if place not in coming:
                if place >= town.stores:
                    coming[place] = min(town.daily[place - town.stores].max(), town.stock[place - town.stores])
                else:
                    coming[place] = room[place] + high[town.feeds[place]] @ town.arriving[town.feeds[place]]
            high[valve] = min(high[valve], coming[place])
    return high


def fullest_draw(town: Town, valve: int, states: Ints, low: float, high: float) -> tuple[float, Bools]:
    """The most that a valve can take from its source, and open shifts that do it.

    One rate has to serve every day, so a yield that varies cannot all be drawn.
    """
    yields = town.daily[town.upstream[valve] - town.stores]
    usable = (states != 0).reshape(len(yields), -1).sum(axis=1)
    # The total only drops where a day loses a shift, so the best rate just fits some day.
    fitting = (np.unique(yields)[:, None] / np.arange(1, usable.max() + 1)).ravel()
    volumes = np.append(fitting[(fitting >= low) & (fitting < high)], [low, high])
    volumes = np.maximum(np.sort(volumes), 1e-12)[:, None]
    turns = np.minimum(usable, np.floor(np.minimum(yields, 1e200) / volumes + 1e-9))
    totals = (turns * volumes).sum(axis=1)
    by_day = (states != 0).reshape(len(yields), -1)
    is_open = by_day & (by_day.cumsum(axis=1) <= turns[np.argmax(totals >= totals.max() * (1 - 1e-9))][:, None])
    return float(totals.max()), is_open.ravel()


def _most_used(town: Town, inflow: Floats) -> Floats:
    """What each zone could use with every feed at full flow, spilling what its tanks cannot take."""
    capacity, level = town.capacity[town.reservoirs :], town.initial[town.reservoirs :]
    used = np.zeros(town.zones)
    for shift in range(town.shifts):
        now = np.minimum(level + inflow[:, shift], town.appetite[:, shift])
        level = np.minimum(level + inflow[:, shift] - now, capacity)
        used += now
    return np.minimum(used, town.demand)
