"""The judge: water moved step by step through the network, for many rotas at once. The last axis is the rota."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from solver.array_types import Bools, Floats, Ints
from solver.rota.water.arrays import CycleArrays, Settings

SHORT_FRACTION = 1e-4  # A zone that lacks less than this, and the next, is not short.
SHORT_M3 = 1e-3
MAX_CYCLES = 40


@dataclass(frozen=True)
class Cycle:
    start_m3: Floats  # By place, like the next three.
    end_m3: Floats
    lowest_m3: Floats
    highest_m3: Floats
    shares: Floats  # By zone.
    is_short: Bools  # By step and zone.
    is_spent: Bools  # By step and place: a source gave all that it could, or a reservoir ended at its reserve.
    drawn_m3: Floats  # By source.
    lacking_m3: Floats  # To all the zones that were short.

    def only(self, rota: int) -> "Cycle":
        return Cycle(*(array[..., rota : rota + 1].copy() for array in vars(self).values()))

    @property
    def has_shortage(self) -> Bools:
        return np.asarray(self.is_short.any(axis=(0, 1)))

    @property
    def repeats(self) -> Bools:
        return np.asarray((np.abs(self.end_m3 - self.start_m3) <= 1e-6 + 1e-11 * self.highest_m3).all(axis=0))


@dataclass(frozen=True)
class _Feeds:
    """Valves that lead to different places, none of which feeds another."""

    valves: Ints
    upstream: Ints
    downstream: Ints
    kept: Floats
    by_upstream: Ints  # These three sum the valves by the place that they leave.
    first_of_each: Ints
    each_upstream: Ints


class Simulator:
    def __init__(self, arrays: CycleArrays) -> None:
        self.arrays, self.cycles_run = arrays, 0
        depth = [0] * len(arrays.names)
        for place in arrays.downhill:
            depth[place] = max((depth[arrays.upstream[valve]] + 1 for valve in arrays.feeds[place]), default=0)
        last = max(depth)
        # By depth, each place's first feeds, then its second ones.
        # The ends of the lines all go last, as fewer groups are quicker.
        groups: dict[tuple[int, int], list[int]] = {}
        for place, feeds in enumerate(arrays.feeds):
            for rank, valve in enumerate(feeds):
                groups.setdefault((depth[place] if arrays.outlets[place] else last, rank), []).append(valve)
        self._downhill = [self._feeds(groups[key]) for key in sorted(groups)]
        uphill = sorted(groups, key=lambda key: (-key[0], key[1]))
        self._uphill = [sorted(groups).index(key) for key in uphill]

    def _feeds(self, valves: list[int]) -> _Feeds:
        upstream, downstream = np.array(self.arrays.upstream)[valves], np.array(self.arrays.downstream)[valves]
        order = np.argsort(upstream, kind="stable")
        each, first = np.unique(upstream[order], return_index=True)
        return _Feeds(np.array(valves), upstream, downstream, self.arrays.kept[valves, None], order, first, each)

    def passes(self, rotas: Sequence[Settings]) -> Floats:
        """By step, valve and rota, the most that may pass."""
        arrays = self.arrays
        is_open = np.stack([rota.is_open & arrays.runs for rota in rotas], axis=-1).swapaxes(0, 1)
        limits = np.stack([np.minimum(arrays.pipe, rota.limit_m3h * arrays.step_h) for rota in rotas], axis=-1)
        return np.where(is_open, limits, 0.0)

    def cycle(
        self, passes: Floats, start_m3: Floats, draw_factor: Floats | float = 1.0, yield_factor: Floats | None = None
    ) -> Cycle:
        """`passes` may hold one rota for all the columns of `start_m3`, and only the cycle's last steps.

        With a `yield_factor`, above 0, each source gives that part of its rate, and stops at that part of its yield.
        """
        arrays, level = self.arrays, start_m3.copy()
        self.cycles_run += 1
        sources, zones = slice(arrays.first_reservoir), slice(arrays.first_zone, None)
        reservoirs = slice(arrays.first_reservoir, arrays.first_zone)
        capacity, leak, draw = arrays.capacity_m3[:, None], arrays.leak[:, None], arrays.draw[:, None] * draw_factor
        demands = arrays.part_of_day[-len(passes) :, None, None] * arrays.daily_demand_m3[:, None]
        stock = np.zeros_like(level)  # What each place can give without its feeds.
        stock[sources] = arrays.source_step_m3[:, None]

        lowest, highest = level.copy(), level.copy()
        used, drawn = np.zeros_like(level[zones]), np.zeros_like(level[sources])
        lacking = np.zeros_like(used)
        is_short = np.zeros((len(passes), *used.shape), dtype=bool)
        is_spent = np.zeros((len(passes), *level.shape), dtype=bool)
        most = [passes[:, feeds.valves] for feeds in self._downhill]
        piped = np.zeros((len(passes), len(level), passes.shape[-1]))
        for feeds, through in zip(self._downhill, most, strict=True):
            piped[:, feeds.downstream] += through * feeds.kept

        for step, demand in enumerate(demands):
            stock[reservoirs] = np.maximum(level[reservoirs] - arrays.reserve_m3[reservoirs, None], 0.0)
            if yield_factor is not None:
                left = np.maximum(arrays.source_cycle_m3[:, None] * yield_factor - drawn, 0.0)
                stock[sources] = np.minimum(arrays.source_step_m3[:, None] * yield_factor, left)
            own = capacity - level
            to_tanks = np.minimum(draw, own[zones] + demand)
            own[zones] = to_tanks + leak
            asked, got, part = self._step([through[step] for through in most], stock, own)

            due = np.minimum(asked[zones], piped[step, zones])
            is_short[step] = got[zones] < due * (1 - SHORT_FRACTION) - SHORT_M3
            if is_short[step].any():
                lacking += (due - got[zones]) * is_short[step]
            given = asked * part
            drawn += given[sources]
            level[reservoirs] += got[reservoirs] - given[reservoirs]
            is_spent[step, sources] = given[sources] >= stock[sources] - SHORT_M3
            is_spent[step, reservoirs] = level[reservoirs] <= arrays.reserve_m3[reservoirs, None] + SHORT_M3
            in_tanks = level[zones] + to_tanks * part[zones]
            use = np.minimum(in_tanks, demand)
            level[zones] = in_tanks - use
            used += use
            np.minimum(lowest, level, out=lowest)
            np.maximum(highest, level, out=highest)
        shares = used / (arrays.daily_demand_m3[:, None] * arrays.days)
        return Cycle(start_m3, level, lowest, highest, shares, is_short, is_spent, drawn, lacking.sum(axis=0))

    def _step(self, most: list[Floats], stock: Floats, own: Floats) -> tuple[Floats, Floats, Floats]:
        """By place: what is asked of it, what it gets, and the part of what is asked that it gives."""
        offer, available = stock.copy(), []
        for feeds, through in zip(self._downhill, most, strict=True):
            available.append(np.minimum(through, offer[feeds.upstream]))
            offer[feeds.downstream] += available[-1] * feeds.kept

        wanted, covered, asks = own.copy(), np.zeros_like(own), {}
        for index in self._uphill:
            feeds = self._downhill[index]
            lacking = np.maximum(wanted[feeds.downstream] - covered[feeds.downstream], 0.0)
            ask = asks[index] = np.minimum(available[index], lacking / feeds.kept)
            covered[feeds.downstream] += ask * feeds.kept
            wanted[feeds.each_upstream] += np.add.reduceat(ask[feeds.by_upstream], feeds.first_of_each)
        asked = wanted
        asked[: self.arrays.first_zone] -= own[: self.arrays.first_zone]  # A reservoir's own wish is to be full.

        got, divisor = np.zeros_like(own), np.maximum(asked, 1e-12)
        for index, feeds in enumerate(self._downhill):
            part = np.minimum(1.0, (stock[feeds.upstream] + got[feeds.upstream]) / divisor[feeds.upstream])
            got[feeds.downstream] += asks[index] * part * feeds.kept
        return asked, got, np.minimum(1.0, (stock + got + 1e-12) / divisor)

    def settle(self, passes: Floats, start_m3: Floats | None = None, max_cycles: int = MAX_CYCLES) -> Cycle:
        """Replay, from full stores unless told otherwise, until a cycle repeats or `max_cycles` have been run."""
        arrays = self.arrays
        level = np.repeat(arrays.capacity_m3[:, None], passes.shape[-1], axis=1) if start_m3 is None else start_m3
        change_before = np.zeros_like(level)
        for _ in range(max_cycles):
            cycle = self.cycle(passes, level)
            if cycle.repeats.all():
                break
            change = cycle.end_m3 - level
            level = cycle.end_m3 + self._cycles_to_skip(cycle, change, change_before) * change
            change_before = change
        return cycle

    def _cycles_to_skip(self, cycle: Cycle, change: Floats, change_before: Floats) -> Floats:
        """While every store rises or falls by the same amount each cycle, it does so until one is full or empty."""
        arrays = self.arrays
        is_moving = np.abs(change) > 1e-7
        is_even = (np.abs(change - change_before) <= 1e-8 + 1e-6 * np.abs(change)).all(axis=0)
        headroom = np.where(
            change > 0, arrays.capacity_m3[:, None] - cycle.highest_m3, cycle.lowest_m3 - arrays.reserve_m3[:, None]
        )
        cycles = np.where(is_moving, headroom / np.maximum(np.abs(change), 1e-7), inf).min(axis=0)
        return np.where(is_even & is_moving.any(axis=0), np.maximum(np.floor(cycles) - 1, 0), 0.0)
