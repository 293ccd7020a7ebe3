"""Many changed timetables judged at once. Their axes are step from the present, valve, and timetable."""

from dataclasses import dataclass
from math import inf

import numpy as np

from solver.array_types import Bools, Floats, Ints
from solver.replan.course import expected_levels_m3, passage
from solver.replan.problem import CYCLES_AFTER, Problem
from solver.rota.result import Setting
from solver.rota.water.arrays import CycleArrays, Settings
from solver.rota.water.simulator import Simulator

# Against the part of the promised hours that is kept. A loss is the part of a zone's water that it does not get.
WORST_LOSS, EVEN_LOSS, ANY_LOSS = 0.5, 0.35, 0.03
CHANGED_TIME, CHANGED_ZONE, CHANGED_LIMIT = 6e-4, 1.5e-3, 3e-4  # Each has to be told to somebody.
HOUR_LATE, HOUR_NEVER_CUT = 1e-3, 0.05
STEP_S, CELL_S = 3e-4, 9e-8  # On the clock of work.


@dataclass(frozen=True)
class Verdict:
    worth: Floats
    lacking: Floats  # As a part of the water promised. 0 if the timetable holds, and the rota after it.
    is_short: Bools  # By step of the change.
    shares: Floats  # By zone.
    work_s: float


class Judge:
    def __init__(self, change: Problem) -> None:
        self.change, self.scenario, self.now = change, change.problem.scenario, change.steps.start
        arrays = self.arrays = CycleArrays(change.meanwhile(), change.days)
        self.hours, cycle_days = arrays.hours[self.now :], change.rota.cycle_days
        self.during, self.after = Simulator(arrays), Simulator(CycleArrays(change.problem, cycle_days))
        usual, promised = (self._settings(own) for own in (change.usual_settings(), change.promised_settings()))
        self.resumed = self.after.passes([self._settings(change.usual_settings(cycle_days), self.after.arrays)])
        self.promised, self.promised_limit_m3h = promised.is_open.T[self.now :], promised.limit_m3h
        self.before = (promised.is_open[:, self.now - 1] if self.now else usual.is_open[:, -1])[None, :, None]
        self.later = usual.is_open[:, 0][None, :, None]
        self.runs = arrays.runs.T[self.now :, :, None]
        self._read_closures()
        self._read_zones(usual, promised)
        self._read_crew()

    def _settings(self, valves: tuple[Setting, ...], arrays: CycleArrays | None = None) -> Settings:
        hours = (arrays or self.arrays).hours
        is_open = np.zeros((len(valves), len(hours)), dtype=bool)
        for row, valve in zip(is_open, valves, strict=True):
            for opens_h, closes_h in valve.turns_h or ():
                row |= (opens_h <= hours) & (hours < closes_h)
        return Settings(is_open, np.array([inf if valve.limit_m3h is None else valve.limit_m3h for valve in valves]))

    def _read_closures(self) -> None:
        index = {valve.ends: number for number, valve in enumerate(self.change.problem.network.valves)}
        self.edge_hours = np.append(self.hours, self.change.end_h)
        self.is_closed = np.zeros_like(self.promised)
        self.is_free_edge = np.tile(~self.arrays.is_manual, (len(self.edge_hours), 1))
        for closure in self.change.closures:
            self.is_closed[:, index[closure.ends]] |= (closure.from_h <= self.hours) & (self.hours < closure.until_h)
            self.is_free_edge[:, index[closure.ends]] |= np.isin(self.edge_hours, (closure.from_h, closure.until_h))

    def _read_zones(self, usual: Settings, promised: Settings) -> None:
        change, arrays, zones = self.change, self.arrays, self.change.problem.network.zones
        self.zone_feeds = arrays.feeds[arrays.first_zone :]
        self.promised_wet = self.wet(self.promised[..., None])
        self.people = np.array([zone.people for zone in zones])
        expected_m3 = expected_levels_m3(change)
        self.start_m3 = np.array([(expected_m3 | change.levels_m3).get(name, 0.0) for name in arrays.names])[:, None]
        shares = passage(change, change.problem, change.promised_settings(), expected_m3).shares
        self.promised_shares = np.array(list(shares.values()))
        days = (change.end_h - change.now_h) / 24
        self.promised_m3 = 1e-9 + days * float(self.promised_shares @ arrays.daily_demand_m3)
        self.allowed_m3 = arrays.source_cycle_m3[:, None] * (1 - change.now_h // 24 / change.days)
        limits_h = [self.scenario.dry_limit_h(zone) for zone in zones]
        self.wait_limit = np.array([inf if limit_h is None else limit_h / arrays.step_h for limit_h in limits_h])
        self.never_cut = np.flatnonzero(self.wait_limit == 0)
        cycle = self.after.arrays.step_count
        past = np.hstack([arrays.wet(usual)[:, :cycle], arrays.wet(promised)[:, : self.now]])
        self.waited, self.to_wait = past[:, ::-1].argmax(axis=1), arrays.wet(usual).argmax(axis=1)  # In steps.
        self.promised_late = self._late(self.promised[..., None])
        numbers = {zone.name: number for number, zone in enumerate(zones)}
        self.open_limits = []
        for limit in self.scenario.open_limits:
            own = [numbers[name] for name in limit.zones]
            self.open_limits.append((own, np.maximum(limit.at_most, self.promised_wet[:, own].sum(axis=1))))

    def _read_crew(self) -> None:
        """What the rota itself asks of the crew may stay."""
        scenario, hours, (first_h, last_h) = self.scenario, self.edge_hours, self.scenario.crew_hours
        self.is_at_work = (hours - first_h) % 24 <= ((last_h - first_h) % 24 or 24)
        self.is_at_work &= np.isin(hours // 24 % 7 + 1, scenario.crew_weekdays)
        self.is_at_work[0] = True
        self.promised_edges = self.edges(self.promised[..., None])
        self.may_turn = self.is_at_work[:, None] | self.is_free_edge | self.promised_edges[..., 0]
        _, self.hour_starts, self.hour_of = np.unique(hours.astype(int), return_index=True, return_inverse=True)
        pace = inf if scenario.max_operations_per_hour is None else scenario.max_operations_per_hour
        promised = np.add.reduceat((self.promised_edges & self.arrays.is_manual[:, None]).sum(axis=1), self.hour_starts)
        self.pace = np.maximum(pace, promised)

    def edges(self, is_open: Bools) -> Bools:
        """Whether a valve is turned at each step's start, and where the rota resumes."""
        return np.concatenate([is_open[:1] != self.before, is_open[1:] != is_open[:-1], is_open[-1:] != self.later])

    def wet(self, is_open: Bools) -> Bools:
        """By zone instead of valve."""
        wet = is_open[:, [feeds[0] for feeds in self.zone_feeds]]
        for zone, feeds in enumerate(self.zone_feeds):
            if len(feeds) > 1:
                wet[:, zone] = is_open[:, feeds].any(axis=1)
        return wet

    def operations(self, edges: Bools) -> Ints:
        """The crew's, by clock hour."""
        return np.add.reduceat((edges & ~self.is_free_edge[..., None]).sum(axis=1, dtype=np.int16), self.hour_starts)

    def broken_rules(self, is_open: Bools) -> Floats:
        """How many times each timetable breaks a rule that has nothing to do with water."""
        edges, wet = self.edges(is_open), self.wet(is_open)
        count = np.maximum(self.operations(edges) - self.pace, 0).sum(axis=0)
        count += _count(edges & ~self.may_turn[..., None]) + self._short_turns(wet)
        is_cut = self.promised_wet[:, self.never_cut] & ~wet[:, self.never_cut]
        count += _count(is_cut[~self.is_closed.any(axis=1)])
        for zones, most in self.open_limits:
            count += np.maximum(wet[:, zones].sum(axis=1) - most, 0).sum(axis=0)
        return np.asarray(count)

    def _short_turns(self, wet: Bools) -> Ints:
        """One that is under way may be cut off, but none may begin that is too short, unless it was promised so."""
        opens = wet & ~np.concatenate([np.broadcast_to(self.wet(self.before), wet[:1].shape), wet[:-1]])
        was_wet = self.promised_wet
        is_as_promised = was_wet & ~np.concatenate([self.wet(self.before), was_wet[:-1]])
        count = np.zeros(wet.shape[-1], dtype=int)
        for length in range(1, min(len(wet), int(np.ceil(self.scenario.min_turn_hours / self.arrays.step_h - 1e-9)))):
            closes = opens[:-1] & ~wet[length:]
            count += _count(closes & ~(is_as_promised[:-1] & ~was_wet[length:]))
            opens, is_as_promised = opens[:-1] & wet[length:], is_as_promised[:-1] & was_wet[length:]
        return count

    def _late(self, is_open: Bools) -> Floats:
        """By zone, how many steps its longest wait is over its limit."""
        wet, steps = self.wet(is_open & self.runs), np.arange(len(is_open), dtype=np.int16)[:, None, None]
        dry = steps - np.maximum.accumulate(np.where(wet, steps, (-1 - self.waited[:, None]).astype(np.int16)))
        longest = np.maximum(dry.max(axis=0), dry[-1] + self.to_wait[:, None])
        return np.asarray(np.maximum(longest - self.wait_limit[:, None], 0))

    def verdict(self, is_open: Bools, limit_m3h: Floats) -> Verdict:
        arrays, count = self.arrays, is_open.shape[-1]
        most = np.minimum(arrays.pipe[:, None], limit_m3h * arrays.step_h)
        during = self.during.cycle(np.where(is_open & self.runs, most, 0.0), np.repeat(self.start_m3, count, axis=1))
        lacking_m3 = during.lacking_m3 + np.maximum(during.drawn_m3 - self.allowed_m3 - 5e-4, 0).sum(axis=0)
        levels_m3, pending, work_s = during.end_m3, np.arange(count), self._work_s(len(is_open), count)
        for _ in range(CYCLES_AFTER):
            cycle = self.after.cycle(self.resumed, levels_m3)
            work_s += self._work_s(len(self.resumed), len(pending))
            lacking_m3[pending] += cycle.lacking_m3
            # One that ends a cycle no lower than it began will do as well in the next.
            is_sinking = (cycle.end_m3 < levels_m3 - 1e-6).any(axis=0)
            levels_m3, pending = cycle.end_m3[:, is_sinking], pending[is_sinking]
            if not len(pending):
                break
        shares = during.shares * arrays.step_count / len(is_open)
        worth = self._worth(is_open, limit_m3h, shares)
        return Verdict(worth, lacking_m3 / self.promised_m3, np.asarray(during.is_short.any(axis=1)), shares, work_s)

    def _work_s(self, steps: int, count: int) -> float:
        return steps * (STEP_S + CELL_S * count * len(self.arrays.names))

    def _worth(self, is_open: Bools, limit_m3h: Floats, shares: Floats) -> Floats:
        wet, step_h = self.wet(is_open), self.arrays.step_h
        lost = (self.promised_wet & ~wet).sum(axis=0)
        kept = 1 - self.people @ lost / max(float(self.people @ self.promised_wet.sum(axis=0)[:, 0]), 1e-9)
        losses = np.maximum(1 - (shares + 1e-6) / (self.promised_shares[:, None] + 1e-6), 0)
        # A zone that was to get more than the others can spare more.
        levels = self.promised_shares / self.arrays.priority + 1e-6
        worst = np.maximum(1 - (shares / self.arrays.priority[:, None] + 1e-6) / levels.min(), 0).max(axis=0)
        worth = kept - WORST_LOSS * worst - (EVEN_LOSS * losses**2 + ANY_LOSS * losses).mean(axis=0)
        worth -= CHANGED_TIME * _count(self.edges(is_open) & ~self.promised_edges)
        worth -= CHANGED_ZONE * (wet != self.promised_wet).any(axis=0).sum(axis=0)
        worth -= CHANGED_LIMIT * (limit_m3h != self.promised_limit_m3h[:, None]).sum(axis=0)
        worth -= HOUR_NEVER_CUT * step_h * lost[self.never_cut].sum(axis=0)
        if np.isfinite(self.wait_limit[self.wait_limit > 0]).any():
            worth -= HOUR_LATE * step_h * np.maximum(self._late(is_open) - self.promised_late, 0).sum(axis=0)
        return np.asarray(worth)


def _count(flags: Bools) -> Ints:
    return np.asarray(flags.reshape(-1, flags.shape[-1]).sum(axis=0, dtype=np.int32))
