"""The turns that a zone, or a group of zones, may be given, and what each is worth to it."""

from math import inf

import numpy as np

from solver.array_types import Bools, Floats, Ints
from solver.rota.rules import RULES
from solver.rota.rules.base import SharedLimit
from solver.rota.turns.catalogue import ALWAYS_OPEN, catalogue_for
from solver.rota.turns.options import Options, operations_of, usage_of
from solver.rota.water.arrays import CycleArrays, longest_gap
from solver.rota.water.reservoirs import could_serve_alone
from solver.rota.water.tanks import HouseholdTanks

CELLS_AT_ONCE = 400_000
MAX_ROUTES = 5


class Menu:
    """An option is a pattern on a route, which is the set of feeds that follow it while the others stay shut.

    Options that mean the same to the zones share a row of the table. `value` is the smallest share ÷ priority,
    or -inf where a zone's own rules are broken.
    """

    def __init__(self, arrays: CycleArrays, zones: list[int], limits: list[SharedLimit], is_brief: bool) -> None:
        self.arrays, self.zones, self._limits = arrays, zones, limits
        self._feeds = {zone: arrays.feeds[arrays.first_zone + zone] for zone in zones}
        self.valves = [valve for feeds in self._feeds.values() for valve in feeds]
        free = [valve for valve in self.valves if valve not in arrays.given_open]
        self._routes = self._find_routes(free)
        self.catalogue = catalogue_for(arrays, bool(arrays.is_manual[free].any()), is_brief)
        self.is_complete = self._has_every_way(free)
        if free:
            patterns, self._class_of = self.catalogue.classes(self._period(free))
        else:
            patterns = self._class_of = np.array([ALWAYS_OPEN])
        self._class_count = len(patterns)
        ids = np.concatenate([route * len(self.catalogue) + patterns for route in range(len(self._routes))])
        pieces = np.array_split(ids, 1 + len(ids) * arrays.step_count // CELLS_AT_ONCE)
        table = np.concatenate([self._tabulate(piece) for piece in pieces], axis=1)
        self.value: Floats = table[0]
        self.operations: Floats = table[1]
        self.wait_h: Floats = table[2]
        self.water_m3: Floats = table[3 : 3 + len(zones)]  # By zone of the menu, then row: its draw in a cycle.
        self.usage: Floats = table[3 + len(zones) :]  # By shared limit, then row: its use of it in a cycle.

    def _find_routes(self, free: list[int]) -> list[list[int]]:
        if len(self.zones) > 1 or len(self.valves) == 1 or not free:
            return [free]
        routes = [free, *([valve] for valve in free if len(free) > 1)]
        return [*routes[:MAX_ROUTES], []] if len(free) < len(self.valves) else routes[:MAX_ROUTES]

    def _has_every_way(self, free: list[int]) -> bool:
        """Whether every rota that holds gives these zones one of the options, with the draw worked out here."""
        arrays = self.arrays
        if len(self.valves) > len(self.zones):  # Each feed could have turns of its own.
            return False
        if (arrays.runs[self.valves] != arrays.runs[self.valves[0]]).any():  # Different turns could wet the same hours.
            return False
        for zone, (feed,) in self._feeds.items():
            fills_reservoir = any(
                arrays.downstream[valve] < arrays.first_zone for valve in arrays.outlets[arrays.first_zone + zone]
            )
            if fills_reservoir and arrays.pipe[feed] < inf:  # It may share its pipe without anyone being short.
                return False
        return self.catalogue.is_complete or not free

    def _period(self, free: list[int]) -> int:
        """The smallest shift in time that makes no difference to the zones."""
        arrays = self.arrays
        if len(free) < len(self.valves):
            return arrays.step_count
        is_even = arrays.runs[free].all() and np.ptp(arrays.part_of_day) == 0
        return 1 if is_even else arrays.steps_a_day

    def _tabulate(self, ids: Ints) -> Floats:
        arrays, problem = self.arrays, self.arrays.problem
        is_open = self._is_open(ids)
        wet = self._wet(is_open)
        wait_h = longest_gap(wet[self.zones[0]]) * arrays.step_h
        is_allowed = wait_h < inf
        value, water_m3 = np.full(len(ids), inf), []
        for zone in self.zones:
            cycle = self._tanks(zone, is_open).steady()
            share = cycle.used_m3 / (arrays.daily_demand_m3[zone] * arrays.days)
            is_allowed &= (wet[zone] == wet[self.zones[0]]).all(axis=0)
            is_allowed &= share >= max(rule.least_share(problem, zone) for rule in RULES) - 1e-9
            is_allowed &= wait_h <= min(rule.longest_wait_h(problem, zone) for rule in RULES)
            is_allowed &= could_serve_alone(arrays, zone, cycle.drawn)
            value = np.minimum(value, share / arrays.priority[zone])
            water_m3.append(cycle.drawn.sum(axis=0))
        value = np.where(is_allowed, value.round(10), -inf)  # Rounded, so that equal shares compare as equal.
        usage = np.zeros((len(self._limits), len(ids)))
        for number, by_row in usage_of(self._limits, is_open, wet).items():
            usage[number] = by_row.sum(axis=0)
        return np.array([value, operations_of(arrays, is_open), wait_h, *water_m3, *usage])

    def rows(self, ids: Ints) -> Ints:
        route, pattern = np.divmod(ids, len(self.catalogue))
        rows: Ints = route * self._class_count + self._class_of[pattern]
        return rows

    def ids_in(self, rows: Bools) -> Ints:
        """The options of these rows, in the catalogue's order."""
        by_route = rows.reshape(len(self._routes), self._class_count)
        return np.concatenate(
            [
                route * len(self.catalogue) + np.flatnonzero(chosen[self._class_of])
                for route, chosen in enumerate(by_route)
            ]
        )

    def longer_than(self, option: int) -> Ints:
        """Options that lengthen its turns a little, and give more water."""
        if len(self._class_of) == 1:
            return np.array([], dtype=int)
        route, pattern = divmod(option, len(self.catalogue))
        ids = route * len(self.catalogue) + self.catalogue.longer_than(pattern)
        now = self.rows(np.array([option]))
        return ids[self.value[self.rows(ids)] > self.value[now]]

    def options(self, ids: Ints) -> Options:
        is_open, margin = self._is_open(ids), self.arrays.problem.scenario.margin
        wet, drawn, start_m3, shares = self._wet(is_open), {}, {}, {}
        for zone in self.zones:
            tanks = self._tanks(zone, is_open)
            cycle = tanks.steady()
            drawn[zone], start_m3[zone] = cycle.drawn, cycle.end_m3
            shares[zone] = cycle.used_m3 / (self.arrays.daily_demand_m3[zone] * self.arrays.days)
            if margin:
                drawn[zone] = np.concatenate([cycle.drawn, tanks.strained(cycle.end_m3, 1 + margin).drawn])
        return Options(
            ids=ids,
            is_open=is_open,
            usage=usage_of(self._limits, is_open, wet),
            operations=self.operations[self.rows(ids)].astype(int),
            wet=wet,
            drawn=drawn,
            start_m3=start_m3,
            shares=shares,
        )

    def work_of(self, options: Options) -> int:
        """What it took to work these out, as the search counts."""
        return 2 * self.arrays.step_count * (len(options) + 300) * len(self.zones) + len(self.catalogue) // 2

    def _is_open(self, ids: Ints) -> dict[int, Bools]:
        route, pattern = np.divmod(ids, len(self.catalogue))
        turns, is_open = self.catalogue.is_open(pattern), {}
        for valve in self.valves:
            if valve in self.arrays.given_open:
                is_open[valve] = np.broadcast_to(self.arrays.given_open[valve][:, None], turns.shape)
            elif len(self._routes) == 1:
                is_open[valve] = turns
            else:
                is_open[valve] = turns & np.array([valve in followers for followers in self._routes])[route]
        return is_open

    def _wet(self, is_open: dict[int, Bools]) -> dict[int, Bools]:
        return {
            zone: np.logical_or.reduce([is_open[valve] & self.arrays.runs[valve, :, None] for valve in feeds])
            for zone, feeds in self._feeds.items()
        }

    def _tanks(self, zone: int, is_open: dict[int, Bools]) -> HouseholdTanks:
        arrays = self.arrays
        ample = 2 * (arrays.draw[zone] + arrays.leak[zone])  # Enough for the widest margin, and finite.
        supplies = [
            is_open[valve] * (arrays.runs[valve, :, None] * min(ample, arrays.pipe[valve] * arrays.kept[valve]))
            for valve in self._feeds[zone]
        ]
        return HouseholdTanks(arrays, zone, sum(supplies[1:], supplies[0]))
