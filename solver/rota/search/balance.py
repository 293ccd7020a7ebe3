"""A quick water balance for the search: what each place would have to give if no zone were ever short.

What a place cannot give is its excess. A rota with no excess anywhere holds, unless `is_hopeful`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf

import numpy as np

from solver.array_types import Bools, Floats
from solver.rota.turns.options import Options
from solver.rota.water.arrays import CycleArrays, Settings
from solver.rota.water.reservoirs import drawdown

TOTAL_WEIGHT = 4.0  # Water that is lacking over a whole cycle is worse than the same in one step.


@dataclass
class Flows:
    """Arrays are by step, then option. An excess has one more row, for the cycle as a whole."""

    flow: dict[int, Floats] = field(default_factory=dict)  # By valve, before its loss.
    rate: dict[int, Floats] = field(default_factory=dict)  # By inlet: its limit in a step.
    outflow: dict[int, Floats] = field(default_factory=dict)  # By place, like the rest.
    excess: dict[int, Floats] = field(default_factory=dict)
    at_start: dict[int, Floats] = field(default_factory=dict)  # m³ below full.
    below_full: dict[int, Floats] = field(default_factory=dict)


class Balance:
    def __init__(self, arrays: CycleArrays) -> None:
        self.arrays = arrays
        self.cycles = 2 if arrays.problem.scenario.margin else 1
        self.row_count = self.cycles * arrays.step_count
        self._uphill_rank = {place: rank for rank, place in enumerate(reversed(arrays.downhill))}
        self._runs = arrays.runs[:, :, None]
        inlets = [valve for place in arrays.reservoirs for valve in arrays.feeds[place]]
        valves = arrays.problem.network.valves
        self.throttled = {valve for valve in inlets if valves[valve].throttle and valve not in arrays.given_open}
        # Pumps that draw on a place with no zones may run it dry without harm, and then share what comes.
        # A limit stands in for that sharing, so only the simulator can say whether such a rota holds.
        self.sharing = {valve for valve in inlets if valve not in self.throttled and self._may_run_dry(valve)}
        self._preferred = {
            place: sorted(arrays.feeds[place], key=lambda valve: not self.is_dedicated(valve))
            for place in arrays.reservoirs
        }
        self.is_open: dict[int, Bools] = {}
        self.wet: dict[int, Bools] = {}
        self.drawn: dict[int, Floats] = {}
        self.spare: dict[int, Floats] = {}
        self.now = Flows()

    @property
    def is_hopeful(self) -> bool:
        return any(self.spare[valve][0] < inf for valve in self.sharing)

    def is_dedicated(self, valve: int) -> bool:
        """Whether it is the only outlet of a source."""
        source = self.arrays.upstream[valve]
        return source < self.arrays.first_reservoir and len(self.arrays.outlets[source]) == 1

    def _may_run_dry(self, valve: int) -> bool:
        arrays = self.arrays
        place = arrays.upstream[valve]
        feeds_zone = any(arrays.downstream[outlet] >= arrays.first_zone for outlet in arrays.outlets[place])
        return place < arrays.first_zone and not feeds_zone and not self.is_dedicated(valve)

    def path(self, valves: Iterable[int]) -> list[int]:
        """The places whose flows depend on these valves, each before those that feed it."""
        arrays, found = self.arrays, set()
        pending = [arrays.downstream[valve] for valve in valves]
        for zone in [place for place in pending if place >= arrays.first_zone]:
            pending += [
                place for valve in arrays.outlets[zone] if (place := arrays.downstream[valve]) < arrays.first_zone
            ]
        while pending:
            if (place := pending.pop()) not in found:
                found.add(place)
                pending += [arrays.upstream[valve] for valve in arrays.feeds[place]]
        return sorted(found, key=self._uphill_rank.__getitem__)

    def load(self, chosen: Iterable[Options]) -> None:
        """Start afresh. A zone with no option draws nothing."""
        arrays, nothing = self.arrays, np.zeros((self.row_count, 1))
        self.is_open = {valve: steps[:, None] for valve, steps in enumerate(arrays.given_settings().is_open)}
        self.wet = dict.fromkeys(range(arrays.zone_count), np.ones((arrays.step_count, 1), dtype=bool))
        self.drawn = dict.fromkeys(range(arrays.zone_count), nothing)
        self.spare = dict.fromkeys(range(arrays.valve_count), np.array([inf]))
        for option in chosen:
            self._take(option)
        self.now = Flows(
            flow=dict.fromkeys(range(arrays.valve_count), nothing),
            outflow=dict.fromkeys(range(len(arrays.names)), nothing),
        )
        empty = np.zeros(1, dtype=int)
        self._keep(self.trial(Options(ids=empty, is_open={}, usage={}, operations=empty), arrays.downhill[::-1]), 0)

    def adopt(self, option: Options, flows: Flows, column: int) -> None:
        self._take(option)
        self._keep(flows, column)

    def _take(self, option: Options) -> None:
        self.is_open.update(option.is_open)
        self.wet.update(option.wet)
        self.drawn.update(option.drawn)
        self.spare.update(option.spare)

    def _keep(self, flows: Flows, column: int) -> None:
        for name, arrays in vars(flows).items():
            kept = getattr(self.now, name)
            for key, array in arrays.items():
                kept[key] = array if array.shape[-1] == 1 else array[..., column : column + 1].copy()

    def trial(self, options: Options, path: list[int]) -> Flows:
        """The flows along the path under each option, with every other valve as it is."""
        arrays, flows = self.arrays, Flows()
        for place in path:
            outflow = flows.outflow.get(place, self.now.outflow[place])
            if place < arrays.first_reservoir:
                self._source(place, outflow, flows)
            elif place < arrays.first_zone:
                self._reservoir(place, outflow, options, flows)
            else:
                self._zone(place, outflow, options, flows)
        return flows

    def _source(self, place: int, outflow: Floats, flows: Flows) -> None:
        total = outflow[: self.arrays.step_count].sum(axis=0)
        flows.excess[place] = self._excess(
            outflow, self.arrays.source_step_m3[place], total - self.arrays.source_cycle_m3[place]
        )

    def _zone(self, place: int, outflow: Floats, options: Options, flows: Flows) -> None:
        arrays, zone = self.arrays, place - self.arrays.first_zone
        drawn = options.drawn.get(zone, self.drawn[zone])
        if not arrays.is_junction(place):
            self._pass(arrays.feeds[place][0], drawn, flows)
            return
        wanted = drawn + outflow
        passing = {
            valve: np.where(self._repeated(self._flowing(valve, options)), arrays.most[valve] * arrays.kept[valve], 0.0)
            for valve in arrays.feeds[place]
        }
        flows.excess[place] = self._excess(self._divide(wanted, passing, flows), 0.0, 0.0)

    def _reservoir(self, place: int, outflow: Floats, options: Options, flows: Flows) -> None:
        arrays, passing = self.arrays, {}
        total = lacking = outflow[: arrays.step_count].sum(axis=0)
        has_several = len(arrays.feeds[place]) > 1
        for valve in self._preferred[place]:
            flowing, kept = self._flowing(valve, options), arrays.kept[valve]
            steps = np.maximum(flowing.sum(axis=0), 1)
            given_spare = options.spare.get(valve, self.spare[valve])
            spare = np.minimum(given_spare, 3 * arrays.step_count)  # As good as no limit, and finite.
            volume = np.maximum(lacking + spare * total, 0.0) / kept
            if has_several and (source := arrays.upstream[valve]) < arrays.first_reservoir:
                volume = np.where(given_spare < inf, np.minimum(volume, arrays.source_cycle_m3[source]), volume)
            rate = flows.rate[valve] = np.minimum(volume / steps, arrays.most[valve])
            passing[valve] = self._repeated(flowing) * (rate * kept)
            if has_several:
                lacking = np.maximum(lacking - rate * kept * flowing.sum(axis=0), 0.0)
        most = sum(passing.values(), np.zeros((1, 1)))
        at_start, below_full, net = drawdown(outflow - most, arrays.step_count)
        flows.at_start[place], flows.below_full[place] = at_start, below_full
        flows.excess[place] = self._excess(below_full, arrays.usable_m3[place], net)
        wanted = outflow + np.concatenate([at_start[None], below_full[:-1]])
        self._divide(wanted, {valve: passing[valve] for valve in arrays.feeds[place]}, flows)

    def _divide(self, wanted: Floats, passing: dict[int, Floats], flows: Flows) -> Floats:
        """Draw on the feeds in their order. Gives what is still lacking."""
        for valve, most in passing.items():
            arriving = np.minimum(wanted, most)
            self._pass(valve, arriving, flows)
            wanted = wanted - arriving
        return wanted

    def _pass(self, valve: int, arriving: Floats, flows: Flows) -> None:
        place = self.arrays.upstream[valve]
        flow = flows.flow[valve] = arriving / self.arrays.kept[valve]
        flows.outflow[place] = flow + (flows.outflow.get(place, self.now.outflow[place]) - self.now.flow[valve])

    def _flowing(self, valve: int, options: Options) -> Bools:
        arrays = self.arrays
        flowing = options.is_open.get(valve, self.is_open[valve]) & self._runs[valve]
        zone = arrays.upstream[valve] - arrays.first_zone
        if zone >= 0 and arrays.downstream[valve] < arrays.first_zone:
            return flowing & options.wet.get(zone, self.wet[zone])
        return flowing

    def _repeated(self, steps: Bools) -> Bools:
        return steps if self.cycles == 1 else np.concatenate([steps, steps])

    def _excess(self, amounts: Floats, most: float, in_the_cycle: Floats | float) -> Floats:
        excess = np.empty((self.row_count + 1, amounts.shape[1]))
        np.subtract(amounts, most, out=excess[:-1])
        excess[-1] = TOTAL_WEIGHT * in_the_cycle
        return np.maximum(excess, 0.0, out=excess)

    def strain(self, flows: Flows) -> Floats:
        """By option, how deeply the reservoirs are drawn on. Less leaves more room."""
        depths = [
            (below_full.max(axis=0) / max(self.arrays.usable_m3[place], 1e-6)) ** 2
            for place, below_full in flows.below_full.items()
        ]
        return sum(depths, np.zeros(1))

    def settings(self) -> Settings:
        arrays = self.arrays
        settings = arrays.given_settings()
        for valve, steps in self.is_open.items():
            settings.is_open[valve] = steps[:, 0]
        for valve in self.throttled:
            rate = float(self.now.rate[valve][0])
            if self.spare[valve][0] < inf and rate < arrays.most[valve]:
                settings.is_open[valve] &= rate > 1e-9
                settings.limit_m3h[valve] = rate / arrays.step_h if rate > 1e-9 else inf
        return settings
