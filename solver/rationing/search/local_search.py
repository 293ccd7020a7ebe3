"""Fit turns and rates to a target by local search: quick plans for towns of any size or shape.

A move retimes one valve, or a few that meet at a place, and is priced by the rules that it breaks
at the places it touches. If it changes how much they carry, the rates upstream follow. Where the
search sticks, those places' prices rise until it moves on (the breakout method).
"""

from collections import defaultdict

import numpy as np

from solver.array_types import Bools, Floats
from solver.monitor import Deadline
from solver.rationing.formulation import balance
from solver.rationing.formulation.arrays import FREE, ProblemArrays
from solver.rationing.formulation.bounds import SearchBounds, fullest_draw
from solver.rationing.formulation.plan import Plan
from solver.rationing.formulation.totals_model import Totals
from solver.rationing.search import patterns

TIDINESS = 1e-4  # The price of an operation or a closure, against a shift's flow out of bounds.
LOAD_PRICE = 0.02  # Leans towards plans that leave a rule about shifts some room.
PROHIBITIVE = 1e9
RATE_TRIALS = 60
FORGETTING = 0.97  # What is left of a raised price after a round.
# Seconds on the clock of work: for a move, for each place that it touches, and for each level that it works out.
MOVE_S, PLACE_S, LEVEL_S = 8e-4, 2.5e-4, 2.5e-8


class LocalSearch:
    def __init__(
        self,
        arrays: ProblemArrays,
        bounds: SearchBounds,
        totals: Totals,
        rng: np.random.Generator,
        start: Plan | None = None,
    ) -> None:
        self.arrays, self.bounds, self.rng = arrays, bounds, rng
        self.target = totals.used  # By zone.
        self._is_weighted = arrays.problem.scenario.goal == "weighted"
        self._depth = np.argsort(arrays.valves_downwards)
        self._scale = balance.usual_flows(arrays, totals.carried)
        self._unpaid_s = 0.0
        self._partners: dict[int, list[int]] = defaultdict(list)  # Valves that can only be open together.
        ties = {(valve, others[0]) for valve, others in bounds.ties(arrays) if len(others) == 1}
        for valve, other in sorted(ties):
            if (other, valve) in ties:
                self._partners[valve].append(other)
        if start is None:
            self._spread(totals)
        else:
            self.resume(start)

    def _spread(self, totals: Totals) -> None:
        """Start from even flows that carry these totals, with turns wherever a rate demands them."""
        arrays, bounds = self.arrays, self.bounds
        is_idle = (totals.carried <= 1e-9) & (bounds.min_volume > 0)
        is_open = np.where(is_idle[:, None], bounds.states == 1, bounds.states != 0)
        for valve in np.flatnonzero((arrays.upstream >= arrays.first_source) & ~is_idle).tolist():
            if np.ptp(np.minimum(arrays.daily[arrays.upstream[valve] - arrays.first_source], 1e200)):
                _, fullest = fullest_draw(
                    arrays, valve, bounds.states[valve], bounds.min_volume[valve], bounds.max_volume[valve]
                )
                is_open[valve] = fullest | (bounds.states[valve] == 1)
        is_open = arrays.repeated(is_open, bounds.period)
        self.resume(Plan(arrays, is_open, totals.carried / np.maximum(is_open.sum(axis=1), 1)))
        for valve in reversed(arrays.valves_downwards):
            if self._volume[valve] < bounds.min_volume[valve] and is_open[valve].any():
                valves = self._with_partners([valve])
                self._move(valves, np.repeat(self._paced(valve, flexible=False), len(valves), axis=1), flexible=False)
        self.resume(Plan(arrays, self._is_open, np.clip(self._volume, bounds.min_volume, bounds.max_volume)))

    def resume(self, plan: Plan) -> None:
        self._prices = np.ones(self.arrays.place_count)
        self._breaches = np.zeros(self.arrays.place_count)  # Kept true only within `fit`.
        self._is_open, self._volume = plan.is_open.copy(), plan.volume.copy()
        self._flows, self._gain = plan.flows.copy(), plan.gain.copy()
        every = np.arange(self.arrays.valve_count)
        self._loads = {rule: rule.load(self.arrays, self._is_open, every) for rule in self.arrays.shift_rules}
        self._load_prices = {rule: np.ones(len(load)) for rule, load in self._loads.items()}

    def _is_over(self, deadline: Deadline) -> bool:
        deadline.spend(self._unpaid_s)
        self._unpaid_s = 0.0
        return deadline.passed

    def _with_partners(self, valves: list[int]) -> list[int]:
        together = list(valves)
        for valve in together:
            together += [partner for partner in self._partners.get(valve, ()) if partner not in together]
        return together

    def plan(self) -> Plan:
        return Plan(self.arrays, self._is_open.copy(), self._volume.copy(), self.target if self._is_weighted else None)

    def fit(self, deadline: Deadline, patience: int, flexible: bool) -> tuple[Plan, float]:
        """The timetable closest to the target, and how far off it is. Gives up after `patience` idle rounds.

        Unless `flexible`, every valve keeps its total, as it must when there is no water to spare.
        """
        best, least, idle_rounds = self.plan(), np.inf, 0
        breach = self._breaches = np.array([self._breach(place, gain) for place, gain in enumerate(self._gain)])
        self._unpaid_s += PLACE_S / 2 * self.arrays.place_count
        patience *= 1 + self.arrays.valve_count // 200  # A city's last few troubles take many cheap rounds.
        while True:
            excess = self._excess()
            self._unpaid_s += MOVE_S / 8
            idle_rounds += 1
            if (total := float(breach.sum() + excess)) < least:
                if total <= 0.98 * least:
                    idle_rounds = 0
                best, least = self.plan(), total
            if not total or idle_rounds > patience or self._is_over(deadline):
                return best, least
            self._prices = 1 + (self._prices - 1) * FORGETTING
            for rule, prices in self._load_prices.items():
                prices += (1 - prices) * (1 - FORGETTING) + (rule.excess(self._loads[rule]) > 0)
            for place in self.rng.permutation(np.flatnonzero(breach)).tolist():
                if not self._mend(place, deadline, flexible):
                    self._prices[place] = min(self._prices[place] * 1.15 + 0.7, 1e4)
            if excess:
                self._relieve_shifts(deadline, flexible)

    def tidy(self, deadline: Deadline) -> Plan:
        """Save operations or closures without breaking any rule."""
        for prices in (self._prices, *self._load_prices.values()):
            prices[:] = 1e6
        quiet_rounds = 0
        while quiet_rounds < 8:
            quiet_rounds += 1
            for valve in self.rng.permutation(np.flatnonzero(~self._is_open.all(axis=1))).tolist():
                if not self._is_over(deadline) and self._improve(valve, flexible=False):
                    quiet_rounds = 0
        return self.plan()

    def _mend(self, place: int, deadline: Deadline, flexible: bool) -> bool:
        before = self._breaches[place]
        for valve in self.rng.permutation(self.arrays.outlets[place] + self.arrays.feeds[place]).tolist()[:12]:
            if not self._breaches[place] or self._is_over(deadline):
                break
            self._improve(valve, flexible)
        return bool(self._breaches[place] < 0.9 * before)

    def _relieve_shifts(self, deadline: Deadline, flexible: bool) -> None:
        each, is_busy = np.arange(self.arrays.valve_count)[:, None], np.zeros(self.arrays.valve_count, dtype=bool)
        for rule, load in self._loads.items():
            is_busy |= rule.load(self.arrays, self._is_open[:, None], each)[:, rule.excess(load) > 0].any(axis=1)
        for valve in self.rng.permutation(np.flatnonzero(is_busy)).tolist():
            if self._is_over(deadline) or not self._excess():
                break
            self._improve(valve, flexible)

    def _improve(self, valve: int, flexible: bool) -> bool:
        flexible = flexible and self.rng.random() < 0.3
        if self._retime([valve], flexible):
            return True
        # A small store only works if the valves around it move as one.
        arrays = self.arrays
        place = (arrays.upstream if self.rng.random() < 0.5 else arrays.downstream)[valve]
        if not (others := [v for v in arrays.feeds[place] + arrays.outlets[place] if v != valve]):
            return False
        chosen = self.rng.permutation(others)[: self.rng.integers(1, 4)].tolist()
        if self.rng.random() < 0.5:
            behind = [arrays.outlets[arrays.downstream[v]] for v in (valve, *chosen)]
            chosen += [v for outlets in behind if len(outlets) <= 2 for v in outlets]
        return self._retime(list(dict.fromkeys([valve, *chosen])), flexible)

    def _retime(self, valves: list[int], flexible: bool) -> bool:
        valves = self._with_partners(valves)
        now = self._is_open[valves]
        in_step = np.repeat(np.concatenate([self._paced(valves[0], flexible), now[:, None]]), len(valves), axis=1)
        unchanged = np.repeat(now[None], RATE_TRIALS if flexible else 1, axis=0)
        candidates = [
            unchanged,
            in_step,
            *(vary(now, self.rng) for vary in (patterns.exchanged, patterns.slid, patterns.flipped)),
        ]
        return self._move(valves, np.concatenate(candidates), flexible)

    def _paced(self, valve: int, flexible: bool) -> Bools:
        """Patterns that follow an even pace, or the pace that suits the reservoir above or below."""
        arrays, states = self.arrays, self.bounds.states[valve]
        usable = (states != 0).cumsum()
        paces, own = [usable / max(usable[-1], 1)], self._flows[valve].cumsum()
        for place, sign in ((arrays.upstream[valve], 1), (arrays.downstream[valve], -1 / arrays.arriving[valve])):
            if place < arrays.first_zone and own[-1] > 0:
                middle = (arrays.capacity[place] + arrays.reserve[place]) / 2
                paces.append((own + sign * (arrays.initial[place] + self._gain[place] - middle)) / own[-1])
        counts = np.arange(usable[-1] + 1)
        misfit = np.maximum(
            counts * self.bounds.min_volume[valve] - own[-1], own[-1] - counts * self.bounds.max_volume[valve]
        ).clip(0)
        fitting = counts[misfit <= misfit.min() + (self.bounds.min_volume[valve] if flexible else 1e-7 * (1 + own[-1]))]
        return np.where(states == FREE, patterns.paced(np.array(paces), fitting, self.rng), states == 1)

    def _move(self, valves: list[int], candidates: Bools, flexible: bool) -> bool:
        """Take the cheapest candidate. Says whether it beats the first."""
        arrays, states = self.arrays, self.bounds.states[valves]
        candidates = np.where(states == FREE, arrays.repeated(candidates, self.bounds.period, valves), states == 1)
        timings = {valve: candidates[:, i] for i, valve in enumerate(valves)}
        volumes, gains = self._rebalance(timings, flexible)
        self._unpaid_s += MOVE_S + len(gains) * (PLACE_S + LEVEL_S * candidates[:, 0].size)
        if self._is_weighted:
            untidiness = (~candidates).sum(axis=1) @ arrays.closure_cost / arrays.shift_count
        else:
            untidiness = balance.state_changes(arrays, candidates).sum(axis=(1, 2))
        breaches = {place: self._breach(place, gain) for place, gain in gains.items()}
        cost = TIDINESS * untidiness + sum(self._prices[place] * breach for place, breach in breaches.items())
        loads = {}
        for rule, load in self._loads.items():
            others = load - rule.load(arrays, self._is_open[valves], np.array(valves))
            loads[rule] = others + rule.load(arrays, candidates, np.array(valves))
            cost += rule.excess(loads[rule]) @ self._load_prices[rule] + LOAD_PRICE * loads[rule].sum(axis=1)
        if not flexible:
            drift = sum(
                np.abs(gain[:, -1] - self._gain[place, -1]) / self._scale[place] for place, gain in gains.items()
            )
            cost += np.where(drift > 1e-6, PROHIBITIVE * drift, 0)
        # Drifting among equally good patterns opens new ways out.
        best = int(np.argmin(cost + 1e-7 * self.rng.random(len(cost))))
        self._is_open[valves] = candidates[best]
        self._loads = {rule: load[best] for rule, load in loads.items()}
        for valve, volume in volumes.items():
            self._volume[valve] = volume[best]
            self._flows[valve] = volume[best] * self._is_open[valve]
        for place, gain in gains.items():
            self._gain[place], self._breaches[place] = gain[best], breaches[place][best]
        return bool(cost[best] < cost[0] - 1e-6)

    def _rebalance(self, timings: dict[int, Bools], flexible: bool) -> tuple[dict[int, Floats], dict[int, Floats]]:
        """For each candidate, the valves' volumes and the places' gains, working from the zones upstream."""
        arrays, pending = self.arrays, sorted(timings, key=self._depth.__getitem__)
        count = len(timings[pending[0]])
        volumes: dict[int, Floats] = {}
        gains: dict[int, Floats] = {}
        while pending:
            valve = pending.pop()
            above, below, arriving = int(arrays.upstream[valve]), int(arrays.downstream[valve]), arrays.arriving[valve]
            is_open = timings.get(valve, self._is_open[valve])
            turns, carried = is_open.sum(axis=-1), np.full(count, self._flows[valve].sum())
            if flexible and below in gains and below < arrays.first_zone:
                carried += (self._gain[below, -1] - gains[below][:, -1]) / arriving
            if flexible and valve in timings:
                carried = self._varied(carried, turns * self._volume[valve])
            volumes[valve] = np.minimum(
                np.maximum(carried / np.maximum(turns, 1), self.bounds.min_volume[valve]), self.bounds.max_volume[valve]
            )
            change = (volumes[valve][:, None] * is_open - self._flows[valve]).cumsum(axis=1)
            gains[above] = gains.get(above, self._gain[above]) - change
            gains[below] = gains.get(below, self._gain[below]) + arriving * change
            feeds = arrays.feeds[above]
            if flexible and feeds and not any(feed in volumes or feed in pending for feed in feeds):
                pending = sorted([*pending, feeds[self.rng.integers(len(feeds))]], key=self._depth.__getitem__)
        return volumes, gains

    def _varied(self, same_total: Floats, same_rate: Floats) -> Floats:
        """Totals that keep the old total or the old rate, or stray by anything from a hair to a third."""
        choice, size, sign = self.rng.random((3, len(same_total)))
        strays = choice < 0.15
        strays[1:RATE_TRIALS], strays[0] = choice[1:RATE_TRIALS] < 0.7, False
        stray = np.copysign(10 ** (3 * size - 3.5), sign - 0.5) * strays
        return np.where(choice > 0.7, same_rate, same_total) * (1 + stray)

    def _breach(self, place: int, gain: Floats) -> Floats:
        arrays, run = self.arrays, self.bounds.longest_dry_run
        breach = balance.place_breach(arrays, place, gain, self.target, self._scale, self._flows)
        if run is not None and arrays.first_zone <= place < arrays.first_source:
            is_wet = balance.is_wet(arrays, gain)
            return breach + (balance.dry_runs(arrays, is_wet) > run).sum(axis=-1) * is_wet.any(axis=-1)
        return breach

    def _excess(self) -> float:
        """How far the rules about shifts are broken."""
        return sum(float(rule.excess(load).sum()) for rule, load in self._loads.items())
