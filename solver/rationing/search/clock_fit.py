"""Set timed valves to the clock with few operations, within the crew's hours and pace.

Each valve takes one of a list of timings in each shift. One valve at a time draws new timings, the cheaper the
likelier. Operations have a fixed price; that of a broken rule rises until it is kept. Every valve keeps its total.
Levels are bounded on a grid, from outside, so a timetable that passes here holds in continuous time.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np

from solver.array_types import Bools, Floats, Ints
from solver.monitor import Deadline
from solver.rationing.formulation import balance, crew_times
from solver.rationing.formulation.arrays import FREE
from solver.rationing.formulation.plan import Plan

GRID = 32  # Cells in a shift.
MOST_PIECES = 4
CANDIDATES = 64
PAIRED, PAIRED_SHIFTS = 24, 9  # Candidates of each of two valves; the longest cycle in which they are paired.
TEMPERATURE = 0.35  # In operations.
NIGHT_PRICE = 200.0  # Of an operation out of hours. Cheaper, it becomes the way out of every tight spot.
RISE, FALL = 1.25, 0.9  # Of a price, in a round.
MOVE_S, CELL_S = 1.3e-3, 4e-8  # On the clock of work.


@dataclass(frozen=True)
class Timings:
    """The ways to be open for one fraction of a shift. The first is to stay shut."""

    starts: list[Floats]
    least: Floats  # By timing and grid point, the fraction of the volume that has passed.
    most: Floats
    moments: Floats  # By timing, those inside the shift at which the valve is turned; NaN beyond them.
    begins_open: Bools
    ends_open: Bools
    chances: Floats


@lru_cache(maxsize=512)
def timings_for(duty: float, grid: int) -> Timings:
    idle, starts = 1 - duty, [np.zeros(0), np.zeros(1)]
    if idle > 1e-9:
        starts += [
            np.array([lead])
            for lead in (idle, *(np.arange(1, 16) / 16), *(np.arange(1, 16) / 16 - duty))
            if 0 < lead <= idle
        ]
        for pieces, lead, tail in product(range(2, MOST_PIECES + 1), (0, 0.5, 1), (0, 0.5, 1)):
            starts.append(np.linspace(idle * lead / pieces, 1 - duty / pieces - idle * tail / pieces, pieces))
    points = np.linspace(0, 1, grid + 1)
    least, most = np.zeros((2, len(starts), grid + 1))
    moments, ends = np.full((len(starts), 2 * MOST_PIECES), np.nan), np.zeros((2, len(starts)), dtype=bool)
    for index, own in enumerate(starts[1:], 1):
        edges = np.column_stack([own, own + duty / len(own)]).ravel()
        passed = np.repeat(np.arange(len(own) + 1), 2)[1:-1] / len(own)
        least[index] = most[index] = at_points = np.interp(points, edges, passed)
        # Between two points the flow bends, so both take on the distance from the straight line.
        for edge, off in zip(edges, passed - np.interp(edges, points, at_points), strict=True):
            around = slice(cell := min(int(edge * grid), grid - 1), cell + 2)
            least[index, around] = np.minimum(least[index, around], at_points[around] + off)
            most[index, around] = np.maximum(most[index, around], at_points[around] + off)
        ends[:, index] = edges[0] < 1e-9, edges[-1] > 1 - 1e-9
        moments[index, : len(edges)] = np.where((edges > 1e-9) & (edges < 1 - 1e-9), edges, np.nan)
    chances = np.array([0, *((1 + 5 * ends[:, i].sum()) / len(starts[i]) ** 2 for i in range(1, len(starts)))])
    return Timings(starts, least, most, moments, ends[0], ends[1], (chances / chances.sum()).cumsum())


@dataclass(frozen=True)
class Effects:
    """Of one valve's candidates, or of one of them."""

    codes: Ints  # By shift, an index into the timings.
    least: Floats  # By shift and grid point, the volume passed.
    most: Floats
    by_hour: Ints  # The crew's operations.
    changes: Ints  # By shift, of its state.
    operations: Ints
    out_of_hours: Ints

    def only(self, index: int) -> "Effects":
        return Effects(*(values[index] for values in vars(self).values()))


@dataclass(frozen=True)
class Fit:
    plan: Plan
    operations: int
    keeps_rules: bool  # The crew's, and all others at the shifts' ends.
    holds: bool  # That, and every reservoir is within its limits at all times.


class ClockFit:
    def __init__(self, plan: Plan, cycle_shifts: int, may_reopen: bool, rng: np.random.Generator) -> None:
        """The cycle divides the plan. With `may_reopen`, valves may also change the shifts in which they open."""
        self.plan, self.arrays, self.count, self.may_reopen, self.rng = plan, plan.arrays, cycle_shifts, may_reopen, rng
        arrays, scenario = self.arrays, self.arrays.problem.scenario
        self.scenario, self.cycles = scenario, arrays.shift_count // cycle_shifts
        self.grid = GRID if cycle_shifts * arrays.valve_count <= 3000 else GRID // 2
        self.wraps = arrays.repeatable or self.cycles > 1
        self.cycle_h = 24 * scenario.days / self.cycles
        self.starts_h = np.array([scenario.shift_start_h(shift) for shift in range(cycle_shifts)])
        self.follows_on = np.abs(self.starts_h - np.roll(self.starts_h, 1) - scenario.hours) % self.cycle_h < 1e-7
        self.total, self.scale = plan.carried / self.cycles, balance.usual_flows(arrays, plan.carried)
        self.pace = np.inf if scenario.max_operations_per_hour is None else scenario.max_operations_per_hour
        self.most_changes = np.inf if scenario.max_operations_per_shift is None else scenario.max_operations_per_shift
        self._set_limits()
        self.volume, self.flows, self.gain = plan.volume.copy(), plan.flows.copy(), plan.gain.copy()
        shape = arrays.reservoir_count, cycle_shifts, self.grid + 1
        self.lowest, self.highest = np.zeros(shape), np.zeros(shape)  # By reservoir, from its starting level.
        self.by_hour, self.changes = np.zeros(round(self.cycle_h) + 2, dtype=int), np.zeros(cycle_shifts, dtype=int)
        self.prices, self.hour_prices = np.full(arrays.place_count, 4.0), np.full(len(self.by_hour), 2.0)
        self.change_prices, self.night_prices = np.full(cycle_shifts, 2.0), np.full(arrays.valve_count, NIGHT_PRICE)
        self._can_move = (self.total > 0) & (arrays.is_timed | may_reopen)
        self.chosen: dict[int, Effects] = {}
        for valve in range(arrays.valve_count):
            is_open = plan.is_open[valve, :cycle_shifts]
            if may_reopen and self.total[valve] > 0 and is_open.sum() not in (counts := self._turn_counts(valve)):
                is_open = self._reopened(valve, counts[-1], rng.random((1, cycle_shifts)))[0]
            volume = self.total[valve] / is_open.sum() if is_open.any() else plan.volume[valve]
            # Late and early by turns, so that each two openings join.
            late = is_open & (is_open.cumsum() % 2 == 1) & (len(self._timings(valve, volume).starts) > 2)
            self._take(valve, volume, self._effects(valve, volume, (is_open + 1 * late)[None]).only(0))

    def _set_limits(self) -> None:
        """By reservoir, the range of its level about its start, for the first cycle and the last alike."""
        arrays, plan, reservoirs = self.arrays, self.plan, self.arrays.reservoirs
        drift = plan.gain[reservoirs, -1] * (1 - 1 / self.cycles)
        floor = np.minimum(arrays.reserve - arrays.initial, 0)[reservoirs]
        rounding = 1e-4 / arrays.unit_m3 + 1e-7 * arrays.capacity[reservoirs]
        self.floor = floor - np.minimum(drift, 0) - rounding
        self.ceiling = (arrays.capacity - arrays.initial)[reservoirs] - np.maximum(drift, 0) + rounding

    def fit(self, deadline: Deadline, patience: int) -> Fit:
        """Gives up after `patience` rounds with no better timetable."""
        arrays, idle_rounds = self.arrays, 0
        best, least = self._as_fit(keeps_crew=False, holds=False), (True, np.inf, np.inf)
        while True:
            breaches = np.array([self._breach(place) for place in range(arrays.place_count)])
            nights = np.array([self.chosen[valve].out_of_hours for valve in range(arrays.valve_count)])
            deadline.spend(MOVE_S / 8 * arrays.place_count)
            excesses = breaches, nights, self.by_hour > self.pace, self.changes > self.most_changes
            breaks_crew = any(excess.any() for excess in excesses[1:])
            score = breaks_crew, float(sum(excess.sum() for excess in excesses)), float(self._operations())
            idle_rounds += 1
            if score < least:
                idle_rounds *= score[1] > 0.9 * least[1]
                best, least = self._as_fit(not breaks_crew, holds=not score[1]), score
            if idle_rounds > patience or deadline.passed:
                return best
            for prices, excess in zip(
                (self.prices, self.night_prices, self.hour_prices, self.change_prices), excesses, strict=True
            ):
                prices[:] = np.clip(prices * np.where(excess > 0, RISE, FALL), 0.5, 1e6)
            self.night_prices = np.maximum(self.night_prices, NIGHT_PRICE)
            for valve in self.rng.permutation(np.flatnonzero(self._can_move)).tolist():
                if not deadline.passed:
                    deadline.spend(self._move(valve))

    def _operations(self) -> int:
        return self.cycles * sum(int(effects.operations) for effects in self.chosen.values())

    def _as_fit(self, keeps_crew: bool, holds: bool) -> Fit:
        codes = np.tile([self.chosen[valve].codes for valve in range(self.arrays.valve_count)], self.cycles)
        starts = {}
        for valve in np.flatnonzero(self.arrays.is_timed).tolist():
            timings = self._timings(valve, self.volume[valve])
            starts[valve] = [timings.starts[code] for code in codes[valve]]
        plan = replace(self.plan, is_open=codes > 0, volume=self.volume.copy(), starts=starts)
        return Fit(plan, self._operations(), keeps_crew and plan.holds, holds and plan.holds)

    def _timings(self, valve: int, volume: float) -> Timings:
        duty = volume / self.arrays.max_volume[valve] if self.arrays.is_timed[valve] and volume > 0 else 1.0
        return timings_for(1.0 if duty > crew_times.ALL_THE_SHIFT else float(duty), self.grid)

    def _turn_counts(self, valve: int) -> Ints:
        """The numbers of open shifts in a cycle that suit its range of rates, or else the nearest."""
        arrays, counts = self.arrays, np.arange(1, self.count + 1)
        volumes = self.total[valve] / counts
        misfit = np.maximum(arrays.min_volume[valve] - volumes, volumes - arrays.max_volume[valve]).clip(0)
        return counts[misfit <= misfit.min() + 1e-9 * volumes]

    def _reopened(self, valve: int, turns: int, liking: Floats) -> Bools:
        """For each row of `liking`, so many of its favourite shifts, as far as locks and repetition allow."""
        arrays, states = self.arrays, self.arrays.fixed_states[valve, : self.count]
        ranks = np.argsort(np.argsort(-np.where(states == FREE, liking, 9 * (2 * states - 1)), axis=1), axis=1)
        is_open = np.where(states == FREE, ranks < turns, states == 1)
        return arrays.repeated(is_open[:, None], arrays.period, [valve])[:, 0] if self.cycles == 1 else is_open

    def _candidates(self, valve: int) -> tuple[float, Ints]:
        """All have one number of open shifts. Most differ from the present timings in a shift or two."""
        rng, now, volume = self.rng, self.chosen[valve].codes, self.volume[valve]
        is_open, shifts = np.tile(now > 0, (CANDIDATES, 1)), np.arange(self.count)
        is_new = (shifts - rng.integers(self.count, size=(CANDIDATES, 1))) % self.count < rng.integers(
            1, 4, (CANDIDATES, 1)
        )
        if self.may_reopen and (not self.arrays.is_timed[valve] or rng.random() < 0.5):
            turns = rng.choice(self._turn_counts(valve)) if rng.random() < 0.6 or not now.any() else is_open[0].sum()
            noise = rng.random(is_open.shape) + 2 * (is_open - 0.5) * ~(is_new | (self.count <= 6))
            is_open = self._reopened(valve, turns, noise)
            is_open = is_open[is_open.sum(axis=1) == turns]
            is_new = is_new[: len(is_open)] | (is_open != (now > 0)) | (turns != (now > 0).sum())
            volume = self.total[valve] / turns
        drawn = np.searchsorted(self._timings(valve, volume).chances, rng.random(is_open.shape) * (1 - 1e-12), "right")
        return volume, np.where(is_open, np.where(is_new, drawn, now), 0)

    def _effects(self, valve: int, volume: float, codes: Ints) -> Effects:
        timings, is_open, scenario = self._timings(valve, volume), codes > 0, self.scenario
        before = (is_open.cumsum(axis=1) - is_open)[..., None]
        begins, ends = timings.begins_open[codes], timings.ends_open[codes]
        at_start = begins != (np.roll(ends, 1, axis=1) & self.follows_on)
        at_start[:, 0] &= self.wraps
        at_end = ends & ~np.roll(self.follows_on, -1)
        edges = [
            np.where(is_turned, moment, np.nan)[..., None] for is_turned, moment in ((at_start, 0.0), (at_end, 1.0))
        ]
        times_h = self.starts_h[:, None] + scenario.hours * np.concatenate([timings.moments[codes], *edges], axis=2)
        is_operation = ~np.isnan(times_h) & (volume > 0)
        by_hour, out_of_hours = np.zeros((len(codes), len(self.by_hour)), dtype=int), np.zeros(len(codes), dtype=int)
        if self.arrays.is_manual[valve] and (scenario.crew_hours or self.pace < np.inf):
            rows, own_h = np.nonzero(is_operation)[0], times_h[is_operation]
            np.add.at(
                by_hour, (rows, crew_times.clock_hour(scenario, own_h, self.cycle_h if self.wraps else np.inf)), 1
            )
            np.add.at(out_of_hours, rows, crew_times.is_crew_off(scenario, own_h))
        changes = is_open != np.roll(is_open, 1, axis=1)
        changes[:, 0] &= self.wraps
        least, most = (volume * (before + passed[codes]) for passed in (timings.least, timings.most))
        return Effects(codes, least, most, by_hour, 1 * changes, is_operation.sum(axis=(1, 2)), out_of_hours)

    def _move(self, valve: int) -> float:
        """Often together with a neighbour, since a small reservoir only works if both move. Returns its work."""
        arrays, (volumes, offered) = self.arrays, self._offers(valve)
        place, part = self._ends(valve)[int(self.rng.random() < 0.4)]
        others = [v for v in arrays.feeds[place] + arrays.outlets[place] if v != valve and self._can_move[v]]
        work_s = MOVE_S + CELL_S * offered.least.size
        if place >= arrays.first_zone or not others or self.count > PAIRED_SHIFTS or self.rng.random() < 0.15:
            costs = self._costs(valve, volumes, offered)
            self._take_drawn(
                valve, volumes, offered, int((costs - TEMPERATURE * self.rng.gumbel(size=len(costs))).argmin())
            )
            return work_s
        other = others[self.rng.integers(len(others))]
        other_volumes, other_offered = self._offers(other)
        own_costs, other_costs = (
            self._costs(valve, volumes, offered, place),
            self._costs(other, other_volumes, other_offered, place),
        )
        rows, columns = (
            np.argsort(costs - self.rng.gumbel(size=len(costs)), kind="stable")[:PAIRED]
            for costs in (own_costs, other_costs)
        )
        rows[-1] = columns[-1] = 0
        own = self._changes(valve, volumes, offered, part)
        theirs = self._changes(other, other_volumes, other_offered, dict(self._ends(other))[place])
        together = (mine[rows, None] + other_own[columns] for mine, other_own in zip(own, theirs, strict=True))
        costs = own_costs[rows, None] + other_costs[columns] + self.prices[place] * self._breach(place, *together)
        row, column = np.unravel_index((costs - TEMPERATURE * self.rng.gumbel(size=costs.shape)).argmin(), costs.shape)
        self._take_drawn(valve, volumes, offered, int(rows[row]))
        self._take_drawn(other, other_volumes, other_offered, int(columns[column]))
        return 2 * work_s + CELL_S / 4 * costs.size * self.count * self.grid

    def _offers(self, valve: int) -> tuple[Floats, Effects]:
        """Volumes in an open shift, and effects. The first is what the valve has now."""
        volume, codes = self._candidates(valve)
        now, offered = vars(self.chosen[valve]).values(), vars(self._effects(valve, volume, codes)).values()
        both = (np.concatenate([np.asarray(own)[None], new]) for own, new in zip(now, offered, strict=True))
        return np.append(self.volume[valve], np.full(len(codes), volume)), Effects(*both)

    def _take_drawn(self, valve: int, volumes: Floats, offered: Effects, index: int) -> None:
        if index:
            self._take(valve, float(volumes[index]), offered.only(index))

    def _changes(self, valve: int, volumes: Floats, effects: Effects, part: float) -> tuple[Floats, Floats, Floats]:
        """At one of its ends: to the gain over the whole plan, and to the lowest and highest levels in the cycle."""
        now = self.chosen[valve]
        more = (np.tile(effects.codes > 0, self.cycles) * volumes[:, None] - self.flows[valve]).cumsum(axis=1)
        less, greater = part * (effects.least - now.least), part * (effects.most - now.most)
        return (part * more, less, greater) if part > 0 else (part * more, greater, less)

    def _costs(self, valve: int, volumes: Floats, effects: Effects, but_at: int | None = None) -> Floats:
        arrays, now = self.arrays, self.chosen[valve]
        costs = effects.operations + self.night_prices[valve] * effects.out_of_hours
        costs += np.maximum(self.by_hour - now.by_hour + effects.by_hour - self.pace, 0) @ self.hour_prices
        costs += np.maximum(self.changes - now.changes + effects.changes - self.most_changes, 0) @ self.change_prices
        for place, part in self._ends(valve):
            if place != but_at:
                costs += self.prices[place] * self._breach(place, *self._changes(valve, volumes, effects, part))
        return costs + 1e9 * (
            (volumes > arrays.max_volume[valve] * (1 + 1e-8)) | (volumes < arrays.min_volume[valve] * (1 - 1e-8))
        )

    def _ends(self, valve: int) -> list[tuple[int, float]]:
        arrays = self.arrays
        return [(int(arrays.upstream[valve]), -1.0), (int(arrays.downstream[valve]), float(arrays.arriving[valve]))]

    def _breach(
        self, place: int, more: Floats | float = 0, lower: Floats | float = 0, higher: Floats | float = 0
    ) -> Floats:
        """In shifts of the place's usual flow, and never so little that it is not worth mending."""
        arrays, breach = self.arrays, np.zeros(np.shape(more)[:-1])
        if self.may_reopen and (place >= arrays.first_zone or arrays.rules_at[place]):
            breach += balance.place_breach(
                arrays, place, self.gain[place] + more, self.plan.used, self.scale, self.flows
            )
        if place < arrays.first_zone:
            outside = np.maximum(
                self.floor[place] - self.lowest[place] - lower, self.highest[place] + higher - self.ceiling[place]
            )
            breach += np.maximum(outside.max(axis=-1), 0).sum(axis=-1) / self.scale[place]
        return np.where(breach > 0, 4 * breach + 0.3, 0)

    def _take(self, valve: int, volume: float, effects: Effects) -> None:
        flows = np.tile(effects.codes > 0, self.cycles) * volume
        for sign, own in ((-1, self.chosen.get(valve)), (1, effects)):
            if own is not None:
                self.by_hour += sign * own.by_hour
                self.changes += sign * own.changes
                for place, part in self._ends(valve):
                    if place < self.arrays.first_zone:
                        self.lowest[place] += sign * part * (own.least if part > 0 else own.most)
                        self.highest[place] += sign * part * (own.most if part > 0 else own.least)
        for place, part in self._ends(valve):
            self.gain[place] += part * (flows - self.flows[valve]).cumsum()
        self.chosen[valve], self.volume[valve], self.flows[valve] = effects, volume, flows
