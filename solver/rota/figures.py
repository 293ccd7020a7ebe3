"""A replayed rota as the result file has it."""

from math import inf

import numpy as np

from solver.array_types import Floats
from solver.rota.result import Room, Rota, Setting, Status, ZoneService
from solver.rota.water.arrays import longest_gap, turned
from solver.rota.water.judge import Replayed
from solver.rota.water.simulator import Cycle, Simulator

OPTIMAL_GAP = 1e-4
PLACES = 10  # Beyond these there is only the noise of the arithmetic.
NO_YIELD = 1e-12  # Zero times an unlimited source has no value.


def rota_of(found: Replayed, bound: float | None, status: Status | None = None) -> Rota:
    arrays, settings, cycle = found.arrays, found.settings, found.cycle
    network, stores = arrays.problem.network, slice(arrays.first_reservoir, None)
    objective = round(float((cycle.shares[:, 0] / arrays.priority).min()), PLACES)
    if bound is not None:
        bound = max(bound, objective)
    has_yield = arrays.source_cycle_m3 < inf
    unused_m3 = np.maximum(arrays.source_cycle_m3 - cycle.drawn_m3[:, 0], 0.0)[has_yield].sum()
    return Rota(
        status=status or ("optimal" if bound is not None and bound - objective <= OPTIMAL_GAP else "feasible"),
        cycle_days=arrays.days,
        valves=tuple(
            Setting(
                upstream=valve.upstream,
                downstream=valve.downstream,
                turns_h=arrays.turns_h(is_open),
                limit_m3h=limit_m3h if limit_m3h < inf else None,
            )
            for valve, is_open, limit_m3h in zip(
                network.valves, settings.is_open, settings.limit_m3h.tolist(), strict=True
            )
        ),
        start_m3=dict(zip(arrays.names[stores], cycle.start_m3[stores, 0].clip(0).tolist(), strict=True)),
        lowest_m3={arrays.names[place]: max(0.0, float(cycle.lowest_m3[place, 0])) for place in arrays.reservoirs},
        zones=_services(found),
        objective=objective,
        bound=bound,
        operations=int(turned(settings.is_open[arrays.is_manual].T).sum()),
        unused_m3_day=float(unused_m3) / arrays.days if has_yield.any() else None,
    )


def _services(found: Replayed) -> dict[str, ZoneService]:
    arrays, wet = found.arrays, found.arrays.wet(found.settings)
    waits_h = longest_gap(wet.T) * arrays.step_h
    short_h = found.cycle.is_short[:, :, 0].sum(axis=0) * arrays.step_h
    services = {}
    for index, zone in enumerate(arrays.problem.network.zones):
        share = round(float(found.cycle.shares[index, 0]), PLACES)
        services[zone.name] = ZoneService(
            share=share,
            litres_per_person_day=round(share * zone.litres_per_person_day, 6),
            open_h=float(wet[index].sum() * arrays.step_h),
            night_h=float(wet[index, arrays.is_night].sum() * arrays.step_h),
            short_h=float(short_h[index]),
            longest_wait_h=float(waits_h[index]) if waits_h[index] < inf else None,
        )
    return services


class RoomForError:
    """One cycle from the steady levels, with things worse than planned by whole percents."""

    def __init__(self, found: Replayed) -> None:
        self._found, self._simulator = found, Simulator(found.arrays)
        self._passes = self._simulator.passes([found.settings])

    def room(self) -> Room:
        faster, fails_by_draw = self._most_percent(is_draw=True)
        less, fails_by_yield = self._most_percent(is_draw=False)
        return Room(
            faster_draw=max(faster / 100, self._found.arrays.problem.scenario.margin),
            first_to_fail_by_draw=fails_by_draw,
            less_yield=less / 100,
            first_to_fail_by_yield=fails_by_yield,
        )

    def short_if_tanks_start_empty(self) -> list[str]:
        arrays, start_m3 = self._found.arrays, self._found.cycle.start_m3.copy()
        start_m3[arrays.first_zone :] = 0.0
        is_short = self._simulator.cycle(self._passes, start_m3).is_short.any(axis=(0, 2))
        return [arrays.names[arrays.first_zone + zone] for zone in np.flatnonzero(is_short)]

    def _most_percent(self, is_draw: bool) -> tuple[int, str | None]:
        """In tens, and then in ones."""
        safe, first_to_fail = 0, None
        for step in (10, 1):
            percents = safe + step * np.arange(1, 11)
            cycle = self._replay(percents / 100, is_draw)
            if not cycle.has_shortage.any():
                return 100, None
            column = int(cycle.has_shortage.argmax())
            safe, first_to_fail = int(percents[column]) - step, self._first_to_fail(cycle, column)
        return safe, first_to_fail

    def _replay(self, fractions: Floats, is_draw: bool) -> Cycle:
        start_m3 = np.repeat(self._found.cycle.start_m3, len(fractions), axis=1)
        if is_draw:
            return self._simulator.cycle(self._passes, start_m3, draw_factor=1 + fractions)
        return self._simulator.cycle(self._passes, start_m3, yield_factor=np.maximum(1 - fractions, NO_YIELD))

    def _first_to_fail(self, cycle: Cycle, column: int) -> str:
        """The nearest reservoir or source that cannot give what is asked of it when the first zone is short."""
        arrays = self._found.arrays
        step, zone = np.argwhere(cycle.is_short[:, :, column])[0]
        above = [arrays.first_zone + int(zone)]
        for place in above:
            if place < arrays.first_zone and cycle.is_spent[step, place, column]:
                return arrays.names[place]
            feeders = [arrays.upstream[valve] for valve in arrays.feeds[place] if self._passes[step, valve, 0]]
            above += [feeder for feeder in feeders if feeder not in above]
        return arrays.names[next((place for place in above if place < arrays.first_zone), above[-1])]
