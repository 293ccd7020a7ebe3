"""All the menus of a network, and how much water each option leaves for the others."""

from collections.abc import Sequence
from math import inf

import numpy as np

from solver.array_types import Bools, Floats
from solver.monitor import Deadline
from solver.rota.rules import shared_limits
from solver.rota.turns.menu import Menu
from solver.rota.water.arrays import CycleArrays

FULL_MENU_CELLS = 12_000  # Zones times steps. Beyond this, weekly menus are brief.


class OutOfTimeError(Exception):
    """The deadline passed before there was anything to choose from."""


class Menus:
    def __init__(self, arrays: CycleArrays, deadline: Deadline) -> None:
        self.arrays, self.limits = arrays, shared_limits(arrays)
        groups: dict[str | int, list[int]] = {}
        for index, zone in enumerate(arrays.problem.network.zones):
            groups.setdefault(index if zone.group is None else zone.group, []).append(index)
        is_brief = arrays.zone_count * arrays.step_count > FULL_MENU_CELLS
        self.each: list[Menu] = []
        for zones in groups.values():
            if deadline.passed:
                raise OutOfTimeError
            self.each.append(Menu(arrays, zones, self.limits, is_brief))
        self._trace_sources()

    def _trace_sources(self) -> None:
        arrays = self.arrays
        kept = [1.0] * len(arrays.names)  # Of what leaves a source, along the way that loses least.
        sources = [frozenset([place]) for place in range(len(arrays.names))]
        for place in arrays.downhill:
            if place >= arrays.first_reservoir:
                feeds = arrays.feeds[place]
                kept[place] = max((kept[arrays.upstream[valve]] * arrays.kept[valve] for valve in feeds), default=1.0)
                sources[place] = frozenset().union(*(sources[arrays.upstream[valve]] for valve in feeds))
        self.taken_m3: list[Floats] = []  # By menu and row: the least that it takes from the sources.
        reaching = []
        for menu in self.each:
            places = [arrays.first_zone + zone for zone in menu.zones]
            self.taken_m3.append(1 / np.array([kept[place] for place in places]) @ menu.water_m3)
            reaching.append(frozenset().union(*(sources[place] for place in places)))
        # Each set of sources that serves some menu: its water, and the menus that have no other.
        self._basins = [
            (float(arrays.source_most_m3[list(basin)].sum()), np.array([own <= basin for own in reaching]))
            for basin in dict.fromkeys(reaching)
        ]

    def reaching(self, floors: Sequence[float]) -> list[Bools]:
        """By menu, the rows that are worth at least its floor."""
        return [menu.value >= max(floor, 0.0) for menu, floor in zip(self.each, floors, strict=True)]

    def affordable(self, rows: list[Bools]) -> list[Bools] | None:
        """Without the rows that would leave the others too little; None if some menu is left with none."""
        least_m3 = np.array(
            [taken.min(where=chosen, initial=inf) for taken, chosen in zip(self.taken_m3, rows, strict=True)]
        )
        if np.isinf(least_m3).any():
            return None
        spare_m3 = self.spare_m3(least_m3)
        if spare_m3.min() < 0:
            return None
        return [
            chosen & (taken <= most)
            for chosen, taken, most in zip(rows, self.taken_m3, least_m3 + spare_m3, strict=True)
        ]

    def spare_m3(self, taken_m3: Floats) -> Floats:
        """By menu, how much more it could take while each of the others takes this."""
        spare_m3 = np.full(len(self.each), inf)
        for water_m3, members in self._basins:
            spare_m3[members] = np.minimum(spare_m3[members], water_m3 * (1 + 1e-6) + 1e-3 - taken_m3[members].sum())
        return spare_m3
