"""A mixed-integer relaxation: one option from each menu, with inlets that may take any flow in any step.

Every rota that reaches the target satisfies it, so if it has no solution, there is no such rota.
"""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from pyomo.core import Binary, ConcreteModel, ConstraintList, Var
from pyomo.core.expr import LinearExpression

from solver.array_types import Floats, Ints
from solver.milp import Program, Variable
from solver.monitor import Deadline
from solver.rota.proof.totals import LENIENCY, Totals
from solver.rota.turns.menu import Menu
from solver.rota.turns.menus import Menus
from solver.rota.turns.options import Options

MAX_CELLS = 3_000_000  # Options times steps, before those that others beat are dropped.
MAX_ENTRIES = 120_000  # In the program. HiGHS takes seconds to look at a larger one at all.
MAX_FLOWS = 6000
ENTRIES_TO_DOUBLE = 60_000
# In the search's units of work, for each entry of the program.
WORK_WITH_FRACTIONS = 350  # It doubles with every ENTRIES_TO_DOUBLE.
WORK_OF_THE_ROOT = 700
WORK_OF_A_NODE = 13

Terms = list[tuple[Variable, float]]


@dataclass(frozen=True)
class Verdict:
    is_ruled_out: bool = False
    turns: list[Options | None] | None = None  # By menu, if the relaxation has a solution.
    work: int = 0


def relax(menus: Menus, totals: Totals, target: float, deadline: Deadline, work: int, with_limits: bool) -> Verdict:
    """With no `work`, only fractions of options are tried. Without the shared limits the program is far smaller."""
    columns = _columns(menus, totals, target, with_limits)
    if isinstance(columns, Verdict):
        return columns
    entries = 2000 + sum(
        int(np.count_nonzero(drawn)) for options in columns.values() for drawn in options.drawn.values()
    )
    if entries > MAX_ENTRIES or deadline.passed:
        return Verdict(work=10 * entries)
    builder = _Builder(menus, columns, totals.divisible_needs_m3(target), with_limits)
    if builder.has_impossible_row:
        return Verdict(is_ruled_out=True)
    program, done = Program(builder.model), int(entries * WORK_WITH_FRACTIONS * 2 ** (entries / ENTRIES_TO_DOUBLE))
    outcome = program.solve_linear(deadline)
    nodes = ((work - done) // entries - WORK_OF_THE_ROOT) // WORK_OF_A_NODE
    if nodes <= 0 or not outcome.solved:
        return Verdict(is_ruled_out=outcome.infeasible, work=done)
    outcome, nodes = program.find_any(deadline, nodes)
    done += entries * (WORK_OF_THE_ROOT + WORK_OF_A_NODE * nodes)
    if not outcome.solved:
        return Verdict(is_ruled_out=outcome.infeasible, work=done)
    turns: list[Options | None] = [None] * len(menus.each)
    for index, options in columns.items():
        turns[index] = options.only(int(program.values(builder.picks[index]).argmax()))
    return Verdict(turns=turns, work=done)


def _columns(menus: Menus, totals: Totals, target: float, with_limits: bool) -> dict[int, Options] | Verdict:
    """By complete menu, the options that could be part of such a rota."""
    arrays = menus.arrays
    rows = menus.reaching([target] * len(menus.each))
    least_m3 = totals.divisible_needs_m3(target)
    taken_m3 = np.array(
        [
            taken.min(where=chosen, initial=inf) if menu.is_complete else least_m3[menu.zones].sum()
            for menu, taken, chosen in zip(menus.each, menus.taken_m3, rows, strict=True)
        ]
    )
    if np.isinf(taken_m3).any() or (spare_m3 := menus.spare_m3(taken_m3)).min() < 0:
        return Verdict(is_ruled_out=True)
    flow_count = sum(arrays.is_junction(place) for place in arrays.downstream) * arrays.step_count
    if flow_count > MAX_FLOWS:
        return Verdict()
    ids, cells = {}, 0
    for index, menu in enumerate(menus.each):
        if menu.is_complete:
            ids[index] = menu.ids_in(rows[index] & (menus.taken_m3[index] <= taken_m3[index] + spare_m3[index]))
            cells += len(ids[index]) * arrays.step_count
            if cells > MAX_CELLS:
                return Verdict()
    scenario = arrays.problem.scenario
    if ids and not (scenario.margin or scenario.timetable or scenario.has_days_off):
        # Any day could be the cycle's first, so let it be one on which the thirstiest zone opens.
        index = max(ids, key=lambda index: taken_m3[index])
        ids[index] = ids[index][menus.each[index].catalogue.start[ids[index]] < arrays.steps_a_day]
    return {index: _unbeaten(menus.each[index], chosen, with_limits) for index, chosen in ids.items()}


def _unbeaten(menu: Menu, ids: Ints, with_limits: bool) -> Options:
    """Without each option that asks at least as much as another does in every row."""
    arrays, options = menu.arrays, menu.options(ids)
    passes_on = [zone for zone in menu.zones if arrays.outlets[arrays.first_zone + zone]]
    if passes_on or (with_limits and options.usage):
        return options  # Hardly any would be dropped.
    asked = np.concatenate(list(options.drawn.values())).T
    left = np.argsort(asked.sum(axis=1), kind="stable")
    kept: list[int] = []
    while len(left) and len(kept) < 400:
        kept.append(left[0])
        left = left[(asked[left] < asked[left[0]] - 1e-9).any(axis=1)]
    return menu.options(ids[np.sort([*kept, *left])])


class _Builder:
    """Volumes are in units of a typical zone's draw in a step."""

    def __init__(self, menus: Menus, columns: dict[int, Options], needs_m3: Floats, with_limits: bool) -> None:
        arrays = self.arrays = menus.arrays
        model = self.model = ConcreteModel()
        model.rows = ConstraintList()
        self.has_impossible_row = False
        self._unit_m3 = float(np.median(np.minimum(arrays.draw, arrays.daily_demand_m3)))
        self._steps = range(arrays.step_count * (2 if arrays.problem.scenario.margin else 1))
        self._columns = columns
        self._menu_of = {zone: index for index in columns for zone in menus.each[index].zones}
        model.pick = Var([(index, k) for index, options in columns.items() for k in range(len(options))], domain=Binary)
        self.picks = {index: [model.pick[index, k] for k in range(len(options))] for index, options in columns.items()}
        for picks in self.picks.values():
            self._require([(pick, 1.0) for pick in picks], 1, 1)
        self._add_flows()
        for source in range(arrays.first_reservoir):
            self._add_source(source)
        for reservoir in arrays.reservoirs:
            self._add_reservoir(reservoir)
        for zone in range(arrays.zone_count):
            self._add_zone(zone, needs_m3[zone])
        if with_limits:
            for number, limit in enumerate(menus.limits):
                using = [index for index, options in columns.items() if number in options.usage]
                for row in range(limit.row_count):
                    terms = [term for index in using for term in self._picked(index, columns[index].usage[number][row])]
                    self._require(terms, upper=limit.capacity)

    def _add_flows(self) -> None:
        arrays, model = self.arrays, self.model
        may_flow = arrays.runs & arrays.given_settings().is_open
        self._free = {valve for valve, place in enumerate(arrays.downstream) if not self._is_plain_zone(place)}

        def bounds(_: Any, valve: int, step: int) -> tuple[float, float]:
            return 0, arrays.most[valve] * LENIENCY / self._unit_m3 if may_flow[valve, step % arrays.step_count] else 0

        model.flow = Var(sorted(self._free), self._steps, bounds=bounds)
        model.level = Var(
            arrays.reservoirs,
            range(len(self._steps) + 1),
            bounds=lambda _, place, step: (0, (arrays.usable_m3[place] * LENIENCY + 1e-3) / self._unit_m3),
        )

    def _is_plain_zone(self, place: int) -> bool:
        return not self.arrays.is_junction(place) and place - self.arrays.first_zone in self._menu_of

    def _picked(self, index: int, by_option: Floats) -> Terms:
        picks, used = self.picks[index], np.flatnonzero(by_option)
        return [(picks[k], weight) for k, weight in zip(used.tolist(), by_option[used].tolist(), strict=True)]

    def _drawn(self, zone: int, step: int, factor: float) -> Terms:
        index = self._menu_of[zone]
        return self._picked(index, self._columns[index].drawn[zone][step] * (factor / LENIENCY / self._unit_m3))

    def _outflow(self, place: int, step: int) -> Terms:
        """Less the inflow."""
        arrays, terms = self.arrays, []
        for valve in arrays.outlets[place]:
            if valve in self._free:
                terms.append((self.model.flow[valve, step], 1.0))
            else:
                terms += self._drawn(arrays.downstream[valve] - arrays.first_zone, step, 1 / arrays.kept[valve])
        return terms + [(self.model.flow[valve, step], -float(arrays.kept[valve])) for valve in arrays.feeds[place]]

    def _add_source(self, source: int) -> None:
        arrays = self.arrays
        by_step = [self._outflow(source, step) for step in self._steps]
        if arrays.source_step_m3[source] < inf:
            for terms in by_step:
                self._require(terms, upper=arrays.source_step_m3[source] * LENIENCY / self._unit_m3)
        if arrays.source_cycle_m3[source] * LENIENCY < arrays.source_step_m3[source] * arrays.step_count:
            in_the_cycle = [term for terms in by_step[: arrays.step_count] for term in terms]
            self._require(in_the_cycle, upper=(arrays.source_cycle_m3[source] * LENIENCY + 1e-3) / self._unit_m3)

    def _add_reservoir(self, place: int) -> None:
        level, step_count = self.model.level, self.arrays.step_count
        for step in self._steps:
            before = level[
                place, step if step != step_count else 0
            ]  # The strained cycle starts as the steady one does.
            self._require([(level[place, step + 1], 1.0), (before, -1.0), *self._outflow(place, step)], upper=0)
        self._require([(level[place, 0], 1.0), (level[place, step_count], -1.0)], upper=1e-3 / self._unit_m3)

    def _add_zone(self, zone: int, need_m3: float) -> None:
        arrays, place = self.arrays, self.arrays.first_zone + zone
        if zone not in self._menu_of:  # Its turns are not listed, so it takes what it needs when it likes.
            by_step = [self._outflow(place, step) for step in self._steps]
            for terms in by_step:
                self._require(terms, -(arrays.draw[zone] + arrays.leak[zone]) * LENIENCY / self._unit_m3, 0)
            in_the_cycle = [term for terms in by_step[: arrays.step_count] for term in terms]
            self._require(in_the_cycle, upper=-need_m3 / LENIENCY / self._unit_m3)
        elif arrays.is_junction(place):
            for step in self._steps:
                self._require(self._outflow(place, step) + self._drawn(zone, step, 1.0), upper=0)
            for valve in arrays.outlets[place]:
                self._add_series(zone, valve)

    def _add_series(self, zone: int, valve: int) -> None:
        """What a zone feeds gets water only while the zone does."""
        arrays, index = self.arrays, self._menu_of[zone]
        below = arrays.downstream[valve] - arrays.first_zone
        most = min(arrays.most[valve], arrays.source_most_m3.sum()) * LENIENCY / self._unit_m3
        for step, is_wet in enumerate(self._columns[index].wet[zone]):
            if below in self._menu_of:
                draws = self._columns[self._menu_of[below]].drawn[below][step] > 2e-3
                self._require(
                    self._picked(self._menu_of[below], 1.0 * draws) + self._picked(index, -1.0 * is_wet), upper=0
                )
            elif most < inf:
                self._require([(self.model.flow[valve, step], 1.0), *self._picked(index, -most * is_wet)], upper=0)

    def _require(self, terms: Terms, lower: float | None = None, upper: float | None = None) -> None:
        if not terms:
            self.has_impossible_row |= (upper or 0) < 0 or (lower or 0) > 0
            return
        variables, weights = zip(*terms, strict=True)
        body = LinearExpression(linear_coefs=list(weights), linear_vars=list(variables))
        self.model.rows.add((lower if lower is None else float(lower), body, upper if upper is None else float(upper)))
