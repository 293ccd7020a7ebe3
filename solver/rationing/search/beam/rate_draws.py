"""Rates and numbers of turns that would carry a target, drawn by the thousand for the beam to choose among.

A draw comes from genes between 0 and 1, so a good one can be varied, and still suits a higher target.
The last axis is always the draw.
"""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.array_types import Bools, Floats, Ints
from solver.rationing.formulation.arrays import FREE
from solver.rationing.formulation.bounds import SearchBounds, highest_draws
from solver.rationing.formulation.plan import Plan
from solver.rationing.search.neighbourhoods import with_supply

GENES = 3  # Of a valve: its number of turns, its way of keeping step, and the water that it carries to spare.
# Some timetables work only because a zone gets more turns than it needs. With a draw's own gene below the first
# of these, the largest zone takes turns with all the others. Above the second, zones get a few more at random.
FILLING, GENEROUS, MOST_GENEROSITY = 0.25, 0.6, 0.8
STEADY, IN_STEP = 0.55, 0.7  # An inlet is steady with its gene below the first, and in step above the second.


@dataclass(frozen=True)
class Draws:
    turns: Ints  # By valve.
    volume: Floats


class RateDraws:
    def __init__(self, base: Plan, bounds: SearchBounds, valves: list[int], following: Container[int] = ()) -> None:
        """Each valve comes after those that it supplies. The others keep to the base plan.

        A valve that is `following` keeps its turns and its store's final level, and only its rate changes.
        """
        self.base, self.arrays, self.bounds, self.valves = base, base.arrays, bounds, valves
        self.following = following

    def decoded(self, genes: Floats, target: Floats) -> Draws:
        """`genes` are by gene, valve and draw, with one more row for the draw as a whole. `target` is by zone."""
        arrays, bounds = self.arrays, self.bounds
        turns, volume = (
            np.tile(own[:, None], genes.shape[-1]) for own in (self.base.is_open.sum(axis=1), self.base.volume)
        )
        carried = turns * volume
        first = self.valves[0]
        leads_to_first = with_supply(arrays, [first])
        manner, amount = genes[:2, -1]
        generosity = MOST_GENEROSITY * amount * (manner > GENEROUS)
        for valve, (count, step, spare) in zip(self.valves, genes.swapaxes(0, 1)[:-1], strict=True):
            place, low, high = arrays.downstream[valve], bounds.min_volume[valve], bounds.max_volume[valve]
            total = self._total(valve, carried, target, spare)
            fewest, most = self._turn_range(valve, total)
            if place < arrays.first_zone:
                outlets, room = arrays.outlets[place], arrays.capacity[place] - arrays.reserve[place]
                arrives = total * arrays.arriving[valve]
                chosen = _inlet_turns(turns[outlets], volume[outlets], arrives, room, (fewest, most), count, step)
            else:
                chosen = np.floor(fewest + count * (most + 1 - fewest))
                can_take = 1.1 * bounds.most_used[place - arrays.first_zone] // max(low * arrays.arriving[valve], 1e-9)
                most = np.maximum(most, min(can_take, (bounds.states[valve] != 0).sum()))
                chosen = np.round(chosen * (1 + generosity * np.maximum(3 * step - 1, 0)))
                total = total + (chosen * high - total).clip(0, 0.1 * total) * np.maximum(2 * spare - 1, 0) ** 2
            if valve != first:
                # A zone that shares a reservoir may as well take only some of its inlet's turns.
                is_shared = place >= arrays.first_zone and len(arrays.outlets[arrays.upstream[valve]]) > 1
                rest = arrays.shift_count - (0 if leads_to_first[valve] else turns[first])
                chosen = np.where((manner < FILLING) & (step < (0.3 if is_shared else 0.85)), rest, chosen)
            turns[valve] = self._within_yield(valve, total, self._repeatable(valve, chosen.clip(fewest, most)), most)
            volume[valve] = (total / np.maximum(turns[valve], 1)).clip(low, high)
            carried[valve] = turns[valve] * volume[valve]
        return Draws(turns[self.valves], volume[self.valves])

    def vary(self, plan: Plan, target: Floats, draws: Draws, count: int, rng: np.random.Generator) -> None:
        """Replace the last draws with the plan's own rates, a little changed, and the turns that the target needs."""
        arrays, bounds, last = self.arrays, self.bounds, slice(-count, None)
        carried, stray = np.tile(plan.carried[:, None], count), 0.03 * rng.random(count) ** 2
        for index, valve in enumerate(self.valves):
            total, had = self._total(valve, carried, target[:, last], np.zeros(count)), plan.is_open[valve].sum()
            usable = (bounds.states[valve] != 0).sum()
            volume = plan.volume[valve] * (1 + stray * rng.standard_normal(count))
            turns = np.maximum(np.round(total / np.maximum(volume, 1e-9)), self._turn_range(valve, total)[0])
            if arrays.downstream[valve] >= arrays.first_zone:
                turns = np.maximum(turns, had - (rng.random(count) < 0.5) * rng.integers(3, size=count))
                volume = np.maximum(volume, total / np.maximum(np.minimum(turns, usable), 1))
            else:
                turns = np.where(had == usable, had, turns)
                volume = total / np.maximum(np.minimum(turns, usable), 1)
            draws.turns[index, last] = np.minimum(turns, usable)
            draws.volume[index, last] = volume.clip(bounds.min_volume[valve], bounds.max_volume[valve])
            carried[valve] = draws.turns[index, last] * draws.volume[index, last]

    def _total(self, valve: int, carried: Floats, target: Floats, spare: Floats) -> Floats:
        """What the valve has to carry, given what those below it do."""
        arrays, place = self.arrays, self.arrays.downstream[valve]
        outlets, kept = arrays.outlets[place], arrays.lowest_final[place]
        if place >= arrays.first_zone:
            leaving = target[place - arrays.first_zone]
        else:
            leaving = carried[outlets].sum(axis=0)
            to_zones = (arrays.downstream[outlets] >= arrays.first_zone) @ carried[outlets]
            kept = np.maximum(kept, arrays.reserve[place] + arrays.margin * to_zones)
            if valve in self.following:
                kept = np.maximum(kept, min(self.base.final[place], arrays.capacity[place]))
            else:
                kept = kept + (arrays.capacity[place] - kept) * np.maximum(1.5 * spare - 0.5, 0) ** 2
        return np.maximum(leaving + kept - arrays.initial[place], 0) * self._share(valve) / arrays.arriving[valve]

    def _turn_range(self, valve: int, total: Floats) -> tuple[Floats, Floats]:
        bounds, states = self.bounds, self.bounds.states[valve]
        fewest = np.ceil(total / max(bounds.max_volume[valve], 1e-9) - 1e-6)
        fewest = np.maximum(fewest, max(bounds.fewest_turns[valve], (states == 1).sum())).clip(0, (states != 0).sum())
        return fewest, np.round(total / max(bounds.min_volume[valve], 1e-9)).clip(fewest, (states != 0).sum())

    def _repeatable(self, valve: int, turns: Floats) -> Ints:
        """Where states repeat, each turn comes several times, and only some numbers of them are possible."""
        arrays, states = self.arrays, self.bounds.states[valve]
        if not arrays.period:
            return turns.astype(int)
        possible = {int((states == 1).sum())}
        for times in np.bincount(arrays.leaders(arrays.period)[valve][states == FREE]).tolist():
            possible |= {count + times for count in possible}
        counts = np.array(sorted(possible))
        return counts[np.searchsorted(counts, turns).clip(0, len(counts) - 1)]

    def _within_yield(self, valve: int, total: Floats, turns: Ints, most: Floats) -> Ints:
        """More and smaller turns may fit a source's days where these do not."""
        if valve not in self._highest:
            return turns
        counts = np.arange(len(self._highest[valve]))
        fits = (
            (counts * self._highest[valve] >= total[:, None]) & (counts >= turns[:, None]) & (counts <= most[:, None])
        )
        return np.where(fits.any(axis=1), fits.argmax(axis=1), turns)

    def overdraws(self, draws: Draws) -> Bools:
        """By draw."""
        is_over = np.zeros(draws.turns.shape[1], dtype=bool)
        for index, valve in enumerate(self.valves):
            if valve in self._highest:
                is_over |= draws.volume[index] > self._highest[valve][draws.turns[index]]
        return is_over

    @cached_property
    def _highest(self) -> dict[int, Floats]:
        """By valve from a source. New rates can make up for a little too much."""
        drawing = [valve for valve in self.valves if self.arrays.upstream[valve] >= self.arrays.first_source]
        return {valve: 1.005 * highest_draws(self.arrays, valve, self.bounds.states[valve]) for valve in drawing}

    def _share(self, valve: int) -> float:
        """Several feeds share a place's supply as they do in the base plan."""
        arrays = self.arrays
        brought = self.base.carried * arrays.arriving + 1e-9
        return float(brought[valve] / brought[arrays.feeds[arrays.downstream[valve]]].sum())


def _inlet_turns(
    turns: Ints, volume: Floats, total: Floats, room: float, limits: tuple[Floats, Floats], count: Floats, step: Floats
) -> Floats:
    """A reservoir's inlet is steady if it can be, or keeps step with its outlets, or has any number that may work."""
    (fewest, most), volume = limits, volume * (turns > 0)
    if not len(turns):
        return most
    # It must keep up with the largest outlet, and not overflow the reservoir with them all open.
    most = np.minimum(most, np.floor(total / np.maximum(volume.max(axis=0) - room, 1e-9) + 0.1))
    fewest = np.maximum(fewest, np.ceil(total / (volume.sum(axis=0) + room + 1e-9) - 0.1))
    fewest = np.maximum(fewest, (turns * (volume > room)).max(axis=0))
    most = np.maximum(most, fewest)
    can_be_steady: Bools = most >= limits[1]
    in_step = np.where(
        step > (1 + IN_STEP) / 2, turns.sum(axis=0), np.take_along_axis(turns, volume.argmax(axis=0)[None], 0)[0]
    )
    any_number = np.floor(fewest + count * (most + 1 - fewest))
    is_in_step = (step > IN_STEP) & (in_step >= fewest) & (in_step <= most)
    return np.where(can_be_steady & (step < STEADY), most, np.where(is_in_step, in_step, any_number))
