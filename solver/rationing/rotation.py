"""Fit turns and rates to a target by local search: quick plans for towns of any size or shape.

A move retimes one valve, or a few that meet at a place, and is priced by the rules that it breaks
at the places it touches. If it changes how much they carry, the rates upstream follow. Where the
search sticks, those places' prices rise until it moves on (the breakout method).
"""

import numpy as np

from solver.monitor import Deadline
from solver.rationing import balance, patterns
from solver.rationing.plan import Plan
from solver.rationing.scope import Scope, fullest_draw
from solver.rationing.totals import Totals
from solver.rationing.town import FREE, Bools, Floats, Ints, Town

TIDINESS = 1e-4  # The price of an operation or a closure, against a shift's flow out of bounds.
SOUND = 1e-7
RATE_TRIALS = 60
FORGETTING = 0.97


class Rotation:
    def __init__(
        self, town: Town, scope: Scope, totals: Totals, rng: np.random.Generator, start: Plan | None = None
    ) -> None:
        self.town, self.scope, self.rng = town, scope, rng
        self.target = totals.used  # By zone.
        self._is_weighted = town.problem.scenario.goal == "weighted"
        self._depth = np.argsort(town.order)
        through = np.zeros(town.places)
        np.maximum.at(through, town.upstream, totals.carried)
        np.maximum.at(through, town.downstream, totals.carried)
        self._scale = np.maximum(through, 1e-3 * through.mean() + 1e-6) / town.shifts
        if start is None:
            self._spread(totals)
        else:
            self.resume(start)

    def _spread(self, totals: Totals) -> None:
        """Start from even flows that carry these totals, with turns wherever a rate demands them."""
        town, scope = self.town, self.scope
        is_idle = (totals.carried <= 1e-9) & (scope.low > 0)
        is_open = np.where(is_idle[:, None], scope.states == 1, scope.states != 0)
        for valve in np.flatnonzero((town.upstream >= town.stores) & ~is_idle).tolist():
            if np.ptp(np.minimum(town.daily[town.upstream[valve] - town.stores], 1e200)):
                _, fullest = fullest_draw(town, valve, scope.states[valve], scope.low[valve], scope.high[valve])
                is_open[valve] = fullest | (scope.states[valve] == 1)
        self.resume(Plan(town, is_open, totals.carried / np.maximum(is_open.sum(axis=1), 1)))
        for valve in reversed(town.order):
            if self._volume[valve] < scope.low[valve] and is_open[valve].any():
                self._move([valve], self._paced(valve, flexible=False), flexible=False)
        self.resume(Plan(town, self._is_open, np.clip(self._volume, scope.low, scope.high)))

    def resume(self, plan: Plan) -> None:
        self._prices, self._crew_prices = np.ones(self.town.places), np.ones(self.town.shifts)
        self._breaches = np.zeros(self.town.places)  # Kept true only within `fit`.
        self._is_open, self._volume = plan.is_open.copy(), plan.volume.copy()
        self._flows, self._gain = plan.flows.copy(), plan.gain.copy()
        self._turned = balance.operations(self.town, self._is_open).sum(axis=0)

    def plan(self) -> Plan:
        return Plan(self.town, self._is_open.copy(), self._volume.copy(), self.target if self._is_weighted else None)

    def fit(self, deadline: Deadline, patience: int, flexible: bool) -> tuple[Plan, float]:
        """The timetable closest to the target, and how far off it is. Gives up after `patience` idle rounds.

        Unless `flexible`, every valve keeps its total, as it must when there is no water to spare.
        """
        best, least, idle_rounds = self.plan(), np.inf, 0
        breach = self._breaches = np.array([self._breach(place, gain) for place, gain in enumerate(self._gain)])
        patience *= 1 + self.town.valves // 200  # A city's last few troubles take many cheap rounds.
        while True:
            overworked = self._overwork(self._turned)
            idle_rounds += 1
            if (total := float(breach.sum() + overworked.sum())) < least:
                idle_rounds *= total > 0.98 * least
                best, least = self.plan(), total
            if not total or idle_rounds > patience or deadline.passed:
                return best, least
            self._prices = 1 + (self._prices - 1) * FORGETTING
            self._crew_prices = 1 + (self._crew_prices - 1) * FORGETTING + (overworked > 0)
            for place in self.rng.permutation(np.flatnonzero(breach)).tolist():
                if not self._mend(place, deadline, flexible):
                    self._prices[place] = min(self._prices[place] * 1.15 + 0.7, 1e4)
            if overworked.any():
                self._relieve_crew(overworked > 0, deadline, flexible)

    def tidy(self, deadline: Deadline) -> Plan:
        """Save operations or closures without breaking any rule."""
        self._prices[:] = self._crew_prices[:] = 1e6
        quiet_rounds = 0
        while quiet_rounds < 8:
            quiet_rounds += 1
            for valve in self.rng.permutation(np.flatnonzero(~self._is_open.all(axis=1))).tolist():
                if not deadline.passed and self._improve(valve, flexible=False):
                    quiet_rounds = 0
        return self.plan()

    def _mend(self, place: int, deadline: Deadline, flexible: bool) -> bool:
        before = self._breaches[place]
        for valve in self.rng.permutation(self.town.outlets[place] + self.town.feeds[place]).tolist()[:12]:
            if not self._breaches[place] or deadline.passed:
                break
            self._improve(valve, flexible)
        return bool(self._breaches[place] < 0.9 * before)

    def _relieve_crew(self, shifts: Bools, deadline: Deadline, flexible: bool) -> None:
        busy = np.flatnonzero(balance.operations(self.town, self._is_open)[:, shifts].any(axis=1))
        for valve in self.rng.permutation(busy).tolist():
            if deadline.passed or not self._overwork(self._turned).any():
                break
            self._improve(valve, flexible)

    def _improve(self, valve: int, flexible: bool) -> bool:
        flexible = flexible and self.rng.random() < 0.3
        if self._retime([valve], flexible):
            return True
        # A small store only works if the valves around it move as one.
        town = self.town
        place = (town.upstream if self.rng.random() < 0.5 else town.downstream)[valve]
        if not (others := [v for v in town.feeds[place] + town.outlets[place] if v != valve]):
            return False
        chosen = self.rng.permutation(others)[: self.rng.integers(1, 4)].tolist()
        if self.rng.random() < 0.5:
            behind = [town.outlets[town.downstream[v]] for v in (valve, *chosen)]
            chosen += [v for outlets in behind if len(outlets) <= 2 for v in outlets]
        return self._retime(list(dict.fromkeys([valve, *chosen])), flexible)

    def _retime(self, valves: list[int], flexible: bool) -> bool:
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
        town, states = self.town, self.scope.states[valve]
        usable = (states != 0).cumsum()
        paces, own = [usable / max(usable[-1], 1)], self._flows[valve].cumsum()
        for place, sign in ((town.upstream[valve], 1), (town.downstream[valve], -1 / town.arriving[valve])):
            if place < town.reservoirs and own[-1] > 0:
                middle = (town.capacity[place] + town.reserve[place]) / 2
                paces.append((own + sign * (town.initial[place] + self._gain[place] - middle)) / own[-1])
        counts = np.arange(usable[-1] + 1)
        misfit = np.maximum(counts * self.scope.low[valve] - own[-1], own[-1] - counts * self.scope.high[valve]).clip(0)
        fitting = counts[misfit <= misfit.min() + (self.scope.low[valve] if flexible else 1e-7 * (1 + own[-1]))]
        return np.where(states == FREE, patterns.paced(np.array(paces), fitting, self.rng), states == 1)

    def _move(self, valves: list[int], candidates: Bools, flexible: bool) -> bool:
        """Take the cheapest candidate. Says whether it beats the first."""
        town, states = self.town, self.scope.states[valves]
        if (states != FREE).any():
            candidates = candidates[((states == FREE) | (states == candidates)).all(axis=(1, 2))]
        timings = {valve: candidates[:, i] for i, valve in enumerate(valves)}
        volumes, gains = self._rebalance(timings, flexible)
        turned = balance.operations(town, candidates).sum(axis=1)
        cost = TIDINESS * (
            (~candidates).sum(axis=1) @ town.rank / town.shifts if self._is_weighted else turned.sum(axis=1)
        )
        breaches = {place: self._breach(place, gain) for place, gain in gains.items()}
        cost = cost + sum(self._prices[place] * breach for place, breach in breaches.items())
        turned += self._turned - balance.operations(town, self._is_open[valves]).sum(axis=0)
        if town.crew is not None:
            cost += self._overwork(turned) @ self._crew_prices + 0.02 * turned.sum(axis=1)
        if not flexible:
            drift = sum(
                np.abs(gain[:, -1] - self._gain[place, -1]) / self._scale[place] for place, gain in gains.items()
            )
            cost += 1e9 * (drift > 1e-6) * drift
        # Drifting among equally good patterns opens new ways out.
        best = int(np.argmin(cost + 1e-7 * self.rng.random(len(cost))))
        self._is_open[valves], self._turned = candidates[best], turned[best]
        for valve, volume in volumes.items():
            self._volume[valve] = volume[best]
            self._flows[valve] = volume[best] * self._is_open[valve]
        for place, gain in gains.items():
            self._gain[place], self._breaches[place] = gain[best], breaches[place][best]
        return bool(cost[best] < cost[0] - 1e-6)

    def _rebalance(self, timings: dict[int, Bools], flexible: bool) -> tuple[dict[int, Floats], dict[int, Floats]]:
        """For each candidate, the valves' volumes and the places' gains, working from the zones upstream."""
        town, pending = self.town, sorted(timings, key=self._depth.__getitem__)
        count = len(timings[pending[0]])
        volumes: dict[int, Floats] = {}
        gains: dict[int, Floats] = {}
        while pending:
            valve = pending.pop()
            above, below, arriving = int(town.upstream[valve]), int(town.downstream[valve]), town.arriving[valve]
            is_open = timings.get(valve, self._is_open[valve])
            turns, carried = is_open.sum(axis=-1), np.full(count, self._flows[valve].sum())
            if flexible and below in gains and below < town.reservoirs:
                carried += (self._gain[below, -1] - gains[below][:, -1]) / arriving
            if flexible and valve in timings:
                carried = self._varied(carried, turns * self._volume[valve])
            volumes[valve] = np.minimum(
                np.maximum(carried / np.maximum(turns, 1), self.scope.low[valve]), self.scope.high[valve]
            )
            change = (volumes[valve][:, None] * is_open - self._flows[valve]).cumsum(axis=1)
            gains[above] = gains.get(above, self._gain[above]) - change
            gains[below] = gains.get(below, self._gain[below]) + arriving * change
            feeds = town.feeds[above]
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
        town = self.town
        if place < town.reservoirs:
            outside = balance.reservoir_breach(town, place, gain).sum(axis=-1)
        elif place >= town.stores:
            outside = balance.source_breach(town, place - town.stores, gain).sum(axis=-1)
        else:
            zone = place - town.reservoirs
            used = balance.eager_use(town, zone, gain)
            outside = np.maximum(balance.must_use(town, zone, gain) - used, 0).sum(axis=-1)
            outside = outside + 2 * np.maximum(self.target[zone] - used[..., -1], 0)
            if town.dry_window[zone]:
                outside += self._scale[place] * (balance.dry_runs(town, gain) >= town.dry_window[zone]).sum(axis=-1)
        return np.asarray(np.maximum(outside / self._scale[place] - SOUND, 0))

    def _overwork(self, turned: Ints) -> Floats:
        return np.maximum(turned - (np.inf if self.town.crew is None else self.town.crew), 0)
