"""Where the search gets its candidates: turns for the zones, and settings for the reservoirs' inlets."""

from math import inf

import numpy as np

from solver.array_types import Bools, Ints
from solver.rota.rules.base import SharedLimit
from solver.rota.search.balance import Balance
from solver.rota.turns.catalogue import ALWAYS_OPEN, catalogue_for
from solver.rota.turns.menu import Menu
from solver.rota.turns.options import Options, operations_of, usage_of

SPARES = (0, 0.01, 0.025, 0.05, 0.08, 0.12, 0.17, 0.23, 0.3, 0.38, 0.47, 0.6, 0.75, 1, 1.3, 1.7, 2.3, 3, 5, inf)
LEFT_TO_OTHER_FEEDS = (-1, -0.85, -0.7, -0.6, -0.5, -0.4, -0.3, -0.2, -0.1, -0.05)
SPREADS = (0.3, 1.0, 0.3, 3.0, 1.0, 12.0)  # By batch, how far from the shortest turns it strays.
TIMED_INLET_OPTIONS = 48
TIMED_BATCHES_IF_THROTTLED = 3  # Of eight.
SPARES_WITH_TURNS = (0, 0, 0.1, 0.3, inf)
KEPT_REQUESTS = 3


class TurnPool:
    """Batches of a menu's options, from among the rows that are wanted."""

    def __init__(self, menu: Menu, batch_size: int, batch_count: int, rng: np.random.Generator) -> None:
        self.menu, self.valves = menu, menu.valves
        self._batch_size, self._batch_count, self._rng = batch_size, batch_count, rng
        self._kept: dict[bytes, dict[int, Options]] = {}
        self.wanted: Bools = menu.value > -inf
        self.uncounted_work = 0

    def accepts(self, option: Options) -> bool:
        return bool(self.wanted[self.menu.rows(option.ids)[0]])

    def batch(self, is_first: bool = False) -> Options:
        key = self.wanted.tobytes()
        batches = self._kept[key] = self._kept.pop(key, {})
        if len(self._kept) > min(KEPT_REQUESTS, self._batch_count):
            del self._kept[next(iter(self._kept))]
        if 0 in batches and len(batches[0]) < self._batch_size:
            return batches[0]  # It has them all.
        number = 0 if is_first or not batches else int(self._rng.integers(len(SPREADS)))
        slot = number % self._batch_count
        if slot not in batches or self._rng.random() < 0.04:
            batches[slot] = self.menu.options(self._sample(SPREADS[number]))
            self.uncounted_work += self.menu.work_of(batches[slot])
        return batches[slot]

    def _sample(self, spread: float) -> Ints:
        """Mostly the shortest turn that will do for each opening time, since that takes the least from the others."""
        ids, catalogue = self.menu.ids_in(self.wanted), self.menu.catalogue
        if len(ids) < self._batch_size:
            return ids
        patterns, positions = ids % len(catalogue), np.arange(len(ids))
        is_shortest = np.diff(catalogue.stem[patterns], prepend=-1) != 0
        longer_by = positions - np.maximum.accumulate(positions * is_shortest)
        # Shapes with many stems would crowd out the few daily ones.
        shapes = catalogue.shape[patterns]
        crowding = np.log(np.bincount(shapes, weights=is_shortest)[shapes] + 24)
        score = longer_by / spread + crowding + 0.1 * catalogue.turn_count[patterns] - self._rng.gumbel(size=len(ids))
        score[patterns == ALWAYS_OPEN] = -inf
        return ids[np.sort(np.argpartition(score, self._batch_size - 1)[: self._batch_size])]


class InletPool:
    """A limit for an inlet that can be throttled, daily turns, or both."""

    def __init__(self, balance: Balance, valve: int, limits: list[SharedLimit], rng: np.random.Generator) -> None:
        arrays = self._arrays = balance.arrays
        self.valves, self._limits, self._rng, self.uncounted_work = [valve], limits, rng, 0
        self._all_spares = [inf]
        if valve in balance.throttled or valve in balance.sharing:
            has_several = len(arrays.feeds[arrays.downstream[valve]]) > 1
            self._all_spares = (
                [*SPARES, *LEFT_TO_OTHER_FEEDS] if has_several and valve in balance.throttled else [*SPARES]
            )
        self._is_throttled = valve in balance.throttled
        # Where a limit can be set, turns help only if the inlet must leave the water to others at times.
        feeds_zones = any(
            arrays.downstream[outlet] >= arrays.first_zone for outlet in arrays.outlets[arrays.upstream[valve]]
        )
        self._is_timed = valve not in arrays.given_open and (feeds_zones or not self._is_throttled)
        self._is_sharing = valve in balance.sharing
        self.may_have_turns = self.may_share = True
        self._batches: dict[tuple[int, int], Options] = {}
        is_even = valve in balance.throttled and not balance.is_dedicated(valve)
        self.first = self._options([0.0 if is_even else inf], np.array([ALWAYS_OPEN]))

    @property
    def has_choice(self) -> bool:
        return self._is_timed or len(self._all_spares) > 1

    def accepts(self, option: Options) -> bool:
        has_turns, spare = option.ids[0] != ALWAYS_OPEN, option.spare[self.valves[0]][0]
        return (self.may_have_turns or not has_turns) and spare in self._spares()

    def _spares(self) -> list[float]:
        return [inf] if self._is_sharing and not self.may_share else self._all_spares

    def batch(self, is_first: bool = False) -> Options:
        number = int(self._rng.integers(1, 9)) if self._is_timed and self.may_have_turns else 0
        if self._is_throttled and number > TIMED_BATCHES_IF_THROTTLED:
            number = 0
        spares = self._spares()
        key = number, len(spares)
        if key not in self._batches:
            patterns = np.full(len(spares), ALWAYS_OPEN)
            if number:
                catalogue = catalogue_for(self._arrays, bool(self._arrays.is_manual[self.valves[0]]), is_brief=True)
                # Daily turns where the crew can make them, or else the nearest to that.
                rarity = np.abs(catalogue.turn_count[1:] - self._arrays.days)
                daily = 1 + np.flatnonzero(rarity == rarity.min(initial=10**6))
                patterns = np.concatenate([patterns, self._rng.permutation(daily)[:TIMED_INLET_OPTIONS]])
            with_turns = self._rng.choice(
                SPARES_WITH_TURNS if self._is_throttled else [inf], len(patterns) - len(spares)
            )
            self._batches[key] = self._options(spares + with_turns.tolist(), patterns)
        return self._batches[key]

    def _options(self, spares: list[float], patterns: Ints) -> Options:
        arrays, (valve,) = self._arrays, self.valves
        if valve in arrays.given_open:
            steps = np.repeat(arrays.given_open[valve][:, None], len(patterns), axis=1)
        elif patterns.any():
            steps = catalogue_for(arrays, bool(arrays.is_manual[valve]), is_brief=True).is_open(patterns)
        else:
            steps = np.ones((arrays.step_count, len(patterns)), dtype=bool)
        is_open = {valve: steps}
        return Options(
            ids=patterns,
            is_open=is_open,
            usage=usage_of(self._limits, is_open, {}),
            operations=operations_of(arrays, is_open),
            spare={valve: np.array(spares, dtype=float)},
        )
