"""What one zone draws under many timetables at once, as long as it is never short."""

from dataclasses import dataclass

import numpy as np

from solver.array_types import Floats
from solver.rota.water.arrays import CycleArrays

MAX_CYCLES = 60


@dataclass(frozen=True)
class TankCycle:
    """The last axis is the timetable."""

    drawn: Floats  # By step, with the leak.
    used_m3: Floats
    highest_m3: Floats
    end_m3: Floats


class HouseholdTanks:
    """`supply` is the most that the zone's pipes bring, by step and timetable: 0 while they are shut."""

    def __init__(self, arrays: CycleArrays, zone: int, supply: Floats) -> None:
        self.supply = supply
        self.draw, self.leak = float(arrays.draw[zone]), float(arrays.leak[zone])
        self.capacity_m3 = float(arrays.capacity_m3[arrays.first_zone + zone])
        self.demand = (arrays.daily_demand_m3[zone] * arrays.part_of_day)[:, None]

    def steady(self) -> TankCycle:
        """The cycle that repeats. Where several do, it is the one with the fullest tanks."""
        gains = self._gain(self.draw, self.supply)
        can_fill = gains.sum(axis=0) >= self.demand.sum() * (1 - 1e-12)
        levels = self._levels(np.where(can_fill, self.capacity_m3, 0.0), self.draw, gains)
        # One cycle brings the tanks to their own levels, unless a narrow pipe makes them fill ever more slowly.
        for _ in range(MAX_CYCLES):
            levels = self._levels(levels[-1], self.draw, gains)
            if np.abs(levels[-1] - levels[0]).max() <= 1e-9 * (1 + self.demand.sum()):
                break
        return self._cycle(levels, self.draw)

    def strained(self, start_m3: Floats, factor: float) -> TankCycle:
        draw = self.draw * factor
        return self._cycle(self._levels(start_m3, draw, self._gain(draw, self.supply)), draw)

    def _gain(self, wanted: Floats | float, supply: Floats) -> Floats:
        """What reaches the tanks. A pipe that is too narrow is shared between them and the leak."""
        if not self.leak:
            return np.minimum(wanted, supply)
        return wanted * np.minimum(1.0, supply / (wanted + self.leak))

    def _levels(self, start_m3: Floats, draw: float, gains: Floats) -> Floats:
        """At the start of each step, and at the end of the last."""
        levels = np.empty((len(gains) + 1, len(start_m3)))
        levels[0] = start_m3
        changes = gains - self.demand
        leak_takes_its_part = self.leak and ((self.supply > 0) & (self.supply < draw + self.leak)).any()
        for step, (before, after) in enumerate(zip(levels, levels[1:], strict=False)):  # noqa: RUF007
            if leak_takes_its_part:
                wanted = np.minimum(draw, self.capacity_m3 - before + self.demand[step])
                changes[step] = self._gain(wanted, self.supply[step]) - self.demand[step]
            np.add(before, changes[step], out=after)
            np.minimum(after, self.capacity_m3, out=after)
            np.maximum(after, 0.0, out=after)
        return levels

    def _cycle(self, levels: Floats, draw: float) -> TankCycle:
        wanted = np.minimum(draw, self.capacity_m3 + self.demand - levels[:-1])
        drawn = np.minimum(wanted + self.leak, self.supply)
        gained = self._gain(wanted, self.supply) if self.leak else drawn
        return TankCycle(drawn, gained.sum(axis=0) + levels[0] - levels[-1], levels.max(axis=0), levels[-1])
