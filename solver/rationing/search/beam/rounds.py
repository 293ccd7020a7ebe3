"""Rounds of the beam: on a small town as a whole, or on the district of a large one that needs it most."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from solver.array_types import Floats, Ints
from solver.monitor import Deadline
from solver.rationing.formulation.fair_goal import SAME_LEVEL, FairGoal
from solver.rationing.formulation.plan import Plan
from solver.rationing.formulation.totals_model import Totals
from solver.rationing.search.beam.building import MOST_VALVES, Beam, Found
from solver.rationing.search.beam.rate_draws import GENES, Draws, RateDraws
from solver.rationing.search.improve import Improver
from solver.rationing.search.local_search import LocalSearch
from solver.rationing.search.neighbourhoods import with_supply

VALVES_AT_ONCE = 20
WIDTH, DISTRICT_WIDTH = 1200, 500  # Timetables kept, and draws.
ELITE, BRED, AROUND_BEST = 10, 0.6, 0.15  # The draws that breed; the parts that come from them, and from the best plan.
ROUNDS_OF_A_BREED = 5  # Without a better plan.
HOPELESS = 1.0  # New rates will not mend a timetable that costs more than this.
LEAST_GAIN = 0.002  # In the level aimed at.


class _Rounds:
    def __init__(self, improver: Improver) -> None:
        self.improver, self.best, self.arrays, self.rng = improver, improver.best, improver.arrays, improver.rng
        self.failures = 0  # Since the last gain.

    @property
    def is_useful(self) -> bool:
        """It can find the weighted goal only a first plan. Nor does it often raise any level but the lowest."""
        if self.improver.proof.settled and self.failures >= 2:
            return False
        return self.best.plan is None or isinstance(self.best.goal, FairGoal)

    def _targets(self, count: int) -> Floats:
        """By zone and draw. Each is above the best plan's lowest level that is not proven."""
        arrays, plan, proof = self.arrays, self.best.plan, self.improver.proof
        further = 0.5 * self.rng.random(count) ** 3
        if plan is None:
            least = max(0.3, 0.95 - 0.1 * self.failures)
            target = self.improver.ideal.used[:, None] * (least + (1 - least) * further)
        else:
            level = np.sort(plan.levels)[min(proof.settled, arrays.zone_count - 1)]
            ceiling = 1.1 * level if proof.settled else proof.bound
            least = level + LEAST_GAIN + 0.5 * (ceiling - level) * self.rng.random() ** 2
            raised = np.minimum(least + (ceiling - least) * further, ceiling) * arrays.full_claim[:, None]
            target = np.where((plan.levels < level - SAME_LEVEL)[:, None], plan.used[:, None], raised)
        return np.maximum(np.minimum(target, self.best.bounds.most_used[:, None]), arrays.least_used[:, None])

    def _note(self, before: Plan | None) -> None:
        plan = self.best.plan
        has_gained = plan is not None and (before is None or self.best.goal.compare(plan, before) > 0)
        has_risen = plan is not None and (before is None or np.abs(plan.levels - before.levels).max() > LEAST_GAIN / 2)
        self.failures = 0 if has_gained and has_risen else self.failures + 1


class WholeTown(_Rounds):
    """The draws that got furthest in one round are varied for the next."""

    def __init__(self, improver: Improver) -> None:
        super().__init__(improver)
        arrays, bounds, carried = self.arrays, self.best.bounds, improver.ideal.carried
        self.base = Plan(arrays, np.ones_like(bounds.states, dtype=bool), carried / arrays.shift_count)
        self.valves = zones_upwards(self.base, set(range(arrays.valve_count)))
        self.rates = RateDraws(self.base, bounds, self.valves)
        self.beam = Beam(self.base, bounds.states, self.valves, self.rng)
        self._elite: Floats | None = None
        self._tried: dict[tuple[int, ...], float] = defaultdict(float)

    def step(self, deadline: Deadline) -> bool:
        if not self.is_useful:
            return False
        before, genes, target = self.best.plan, self._genes(2 * WIDTH), self._targets(2 * WIDTH)
        draws = self.rates.decoded(genes, target)
        if before is not None:
            self.rates.vary(before, target, draws, round(AROUND_BEST * 2 * WIDTH), self.rng)
        tried = np.array([self._tried[shape] for shape in self._shapes(draws)]) + 9 * self.rates.overdraws(draws)
        kept = np.flatnonzero(self.rng.random(len(tried)) < np.exp(2 * (tried.min() - tried)))
        kept = self.rng.permutation(kept)[:WIDTH]
        genes, target, draws = genes[..., kept], target[:, kept], Draws(draws.turns[:, kept], draws.volume[:, kept])
        if (found := self.beam.run(draws, target, WIDTH, deadline)) is None:
            return True
        ranks = -1.0 * found.shifts_survived
        np.minimum.at(ranks, found.draw, found.cost - 2 * self.arrays.shift_count)
        self._elite = genes[..., np.argsort(ranks, kind="stable")[:ELITE]]
        if found.cost[0] < HOPELESS:
            self.best.polish(_plan_of(self.base, self.valves, draws, found), deadline.or_at_least(0.1))
        self._note(before)
        if self.failures:
            self._tried[self._shapes(draws)[found.draw[0]]] += min(1.0, 0.3 + found.cost[0])
        return True

    def _shapes(self, draws: Draws) -> list[tuple[int, ...]]:
        """The numbers of turns of the largest valves. A shape that looks good early on must not win every round."""
        largest = np.argsort(-self.base.carried[self.valves], kind="stable")[:3]
        return list(map(tuple, draws.turns[largest].T.tolist()))

    def _genes(self, count: int) -> Floats:
        rng, genes = self.rng, self.rng.random((GENES, len(self.valves) + 1, count))
        if self._elite is not None and (self.failures + 1) % ROUNDS_OF_A_BREED:
            bred = self._elite[..., rng.integers(self._elite.shape[-1], size=round(BRED * count))]
            bred = (bred + rng.normal(0, 0.1, bred.shape) * (rng.random(bred.shape) < 0.3)).clip(0, 0.9999)
            np.copyto(genes[..., : bred.shape[-1]], bred, where=rng.random(bred.shape) > 0.08)
        return genes


class Districts(_Rounds):
    """The local search fits nearly all of a city. This mends the few reservoirs at which it sticks."""

    def __init__(self, improver: Improver) -> None:
        super().__init__(improver)
        self._tries = np.zeros(self.arrays.place_count)

    def step(self, deadline: Deadline) -> bool:
        if not self.is_useful:
            return False
        if self.best.plan is not None:
            self._raise(self.best.plan, deadline)
        elif self.improver.attempt is not None:
            self._mend(self.improver.attempt, deadline)
        return True

    def _raise(self, plan: Plan, deadline: Deadline) -> None:
        arrays, target = self.arrays, self._targets(DISTRICT_WIDTH)
        zones = np.flatnonzero(plan.used < target.min(axis=1) * (1 - 1e-6))
        if len(zones):
            zone = zones[np.argmin(plan.levels[zones] + SAME_LEVEL * self.rng.random(len(zones)))]
            replanned = self._replanned(plan, arrays.first_zone + int(zone), target, deadline)
            self.best.offer(replanned if replanned.holds else self._settled(replanned, deadline.within(0.2)))
        self._note(plan)

    def _mend(self, attempt: Plan, deadline: Deadline) -> None:
        while len(troubled := np.flatnonzero(attempt.breach)) and not deadline.passed:
            place = int(troubled[self._tries[troubled].argmin()])
            parts = 1 - min(0.8, 0.15 + 0.15 * self._tries[place]) * self.rng.random(DISTRICT_WIDTH)
            target = np.maximum(self.improver.ideal.used[:, None] * 0.95 * parts, self.arrays.least_used[:, None])
            self._tries[place] += 1
            replanned = self._replanned(attempt, place, target, deadline)
            if replanned.breach[place] < attempt.breach[place]:
                attempt = min(attempt, self._settled(replanned, deadline.within(0.3)), key=lambda p: p.breach.sum())
        self.improver.attempt = attempt
        self.best.offer(attempt)

    def _settled(self, plan: Plan, deadline: Deadline) -> Plan:
        """The local search passes a district's change on to the places above it."""
        search = LocalSearch(
            self.arrays, self.best.bounds, Totals(plan.carried, plan.used * (1 - 1e-6)), self.rng, plan
        )
        return search.fit(deadline, patience=3, flexible=True)[0]

    def _replanned(self, plan: Plan, place: int, target: Floats, deadline: Deadline) -> Plan:
        arrays, moving = self.arrays, self._district(place)
        valves = zones_upwards(plan, {*np.flatnonzero(with_supply(arrays, moving)).tolist()})
        if not 0 < len(valves) <= MOST_VALVES:
            return plan
        states: Ints = 1 * plan.is_open
        states[moving] = self.best.bounds.states[moving]
        rates = RateDraws(plan, replace(self.best.bounds, states=states), valves, following={*valves} - {*moving})
        draws = rates.decoded(self.rng.random((GENES, len(valves) + 1, DISTRICT_WIDTH)), target)
        rates.vary(plan, target, draws, round(AROUND_BEST * DISTRICT_WIDTH), self.rng)
        found = Beam(plan, states, valves, self.rng).run(draws, target, DISTRICT_WIDTH, deadline)
        return plan if found is None else _plan_of(plan, valves, draws, found)

    def _district(self, place: int) -> list[int]:
        """The valves of a place and of what feeds it if it is a zone, and now and then of a reservoir below."""
        arrays, valves = self.arrays, list(self.arrays.feeds[place])
        if arrays.first_zone <= place < arrays.first_source and valves:
            place = int(arrays.upstream[self.rng.choice(valves)])
        waiting = [place]
        for centre in waiting:
            valves += arrays.feeds[centre] or arrays.outlets[centre]
            for valve in self.rng.permutation(arrays.outlets[centre]).astype(int).tolist():
                if (below := int(arrays.downstream[valve])) >= arrays.first_zone:
                    valves += arrays.feeds[below]
                elif self.rng.random() < 0.3 and below not in waiting:
                    waiting.append(below)
        return list(dict.fromkeys(valves))[:VALVES_AT_ONCE]


def zones_upwards(plan: Plan, chosen: set[int]) -> list[int]:
    """Branch by branch, the largest first, so that the beam soon learns whether each reservoir holds."""
    arrays, order, seen = plan.arrays, list[int](), set[int]()

    def visit(valves: list[int]) -> None:
        for valve in sorted(chosen.intersection(valves), key=lambda valve: (-plan.carried[valve], valve)):
            if valve not in seen:
                seen.add(valve)
                visit(arrays.outlets[arrays.downstream[valve]])
                order.append(valve)

    for valve in arrays.valves_downwards:
        visit([valve])
    return order


def _plan_of(base: Plan, valves: list[int], draws: Draws, found: Found) -> Plan:
    is_open, volume = base.is_open.copy(), base.volume.copy()
    is_open[valves], volume[valves] = found.is_open, draws.volume[:, found.draw[0]]
    return Plan(base.arrays, is_open, volume)
