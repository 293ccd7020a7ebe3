"""Whether rotas hold, by the simulator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.array_types import Bools, Floats
from solver.rota.water.arrays import CycleArrays, Settings
from solver.rota.water.simulator import Cycle, Simulator

SETTLING_CYCLES = 16


@dataclass(frozen=True)
class Replayed:
    arrays: CycleArrays
    settings: Settings
    cycle: Cycle  # Of this rota alone.


class Judge:
    def __init__(self, arrays: CycleArrays) -> None:
        self.arrays, self.simulator = arrays, Simulator(arrays)

    def holds(self, rotas: Sequence[Settings], start_m3: Floats) -> tuple[Cycle, Bools]:
        """The steady cycle of each rota, reached from these volumes, and whether it holds."""
        arrays, passes = self.arrays, self.simulator.passes(rotas)
        cycle = self.simulator.settle(passes, np.repeat(start_m3[:, None], len(rotas), axis=1), SETTLING_CYCLES)
        is_within_yield = (cycle.drawn_m3 <= arrays.source_cycle_m3[:, None] * (1 + 5e-7) + 5e-4).all(axis=0)
        holds = cycle.repeats & ~cycle.has_shortage & is_within_yield
        if margin := arrays.problem.scenario.margin:
            holds &= ~self.simulator.cycle(passes, cycle.start_m3, draw_factor=1 + margin).has_shortage
        return cycle, holds
