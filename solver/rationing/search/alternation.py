"""Draw rates, find states for them with the beam, fit rates to those states, and so on."""

import numpy as np

from solver.array_types import Floats
from solver.monitor import Deadline
from solver.rationing.formulation.plan import Plan
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.formulation.totals_model import Totals
from solver.rationing.search.beam import MOST_GROUPS, Beam
from solver.rationing.search.improve import Improver
from solver.rationing.search.local_search import LocalSearch
from solver.rationing.search.neighbourhoods import valves_near

DRAWS = 3
NARROW, WIDE = 32, 100
HOPELESS = 2.0  # A timetable that is further than this from the rules is not worth mending.


class Alternation:
    def __init__(self, improver: Improver) -> None:
        self.improver, self.best, self.arrays, self.rng = improver, improver.best, improver.arrays, improver.rng
        self._failures = 0

    def step(self, deadline: Deadline) -> bool:
        target, best = np.maximum(self.improver.higher_target(), self.improver.higher_target()), self.best.plan
        if best is None:
            part = self.rng.uniform(max(0.5, 0.98 - 0.01 * self._failures), 0.99)
            target, self._failures = (
                np.maximum(part * self.improver.ideal.used, self.arrays.least_used),
                self._failures + 1,
            )
        if best is not None and self.rng.random() < 0.25:
            plan, cost = self._with_states(
                self._with_rates_for(best, target, deadline)[0], target, WIDE, deadline, 0.15
            )
        else:
            draws = [self._with_states(self._drawn(target), target, NARROW, deadline) for _ in range(DRAWS)]
            plan, cost = min(draws, key=lambda draw: draw[1])
        if cost < HOPELESS and not deadline.passed:
            plan, breach = self._fitted(plan, target, deadline)
            if breach:
                search = LocalSearch(self.arrays, self.best.bounds, Totals(plan.carried, target), self.rng, plan)
                self._fitted(search.fit(deadline.within(0.3), patience=4, flexible=True)[0], target, deadline)
        return True

    def _fitted(self, plan: Plan, target: Floats, deadline: Deadline) -> tuple[Plan, float]:
        plan, breach = self._with_rates_for(plan, target, deadline)
        if plan.holds and (self.best.plan is None or plan.levels.min() > self.best.plan.levels.min() - 0.01):
            self.best.polish(plan, deadline)
        return plan, breach

    def _drawn(self, target: Floats) -> Plan:
        """Rates that give the target in whole turns, from the zones upwards, and evenly spread turns."""
        arrays, bounds, rng, shifts = self.arrays, self.best.bounds, self.rng, self.arrays.shift_count
        ideal = self.improver.ideal.carried
        volume, turns = np.zeros(arrays.valve_count), np.zeros(arrays.valve_count, dtype=int)
        for valve in reversed(arrays.valves_downwards):
            place, low, high = arrays.downstream[valve], bounds.min_volume[valve], bounds.max_volume[valve]
            feeds, outlets, usable = arrays.feeds[place], arrays.outlets[place], int(bounds.most_turns[valve])
            needed = (
                target[place - arrays.first_zone] if place >= arrays.first_zone else volume[outlets] @ turns[outlets]
            )
            needed -= (arrays.initial[place] - arrays.lowest_final[place]) * rng.uniform(0.5, 1)
            total = max(0.0, needed) * ideal[valve] / max(ideal[feeds] @ arrays.arriving[feeds], 1e-9)
            fewest = int(min(usable, max(bounds.fewest_turns[valve], np.ceil(total / max(high, 1e-9) - 0.1))))
            most = int(np.clip(total / max(low, 1e-9) + 0.2, fewest, usable))
            liked = [int(rng.integers(fewest, most + 1))]
            if outlets:
                room = arrays.capacity[place] - arrays.reserve[place]
                biggest = outlets[int(volume[outlets].argmax())]
                can_be_steady = volume[biggest] - total * arrays.arriving[valve] / max(most, 1) < room
                liked += [int(turns[biggest]), int(turns[outlets].sum())] * 2 + [most] * (8 if can_be_steady else 0)
                liked += [int(turns[biggest])] * (0 if can_be_steady or len(outlets) > 1 else 20)
            turns[valve] = np.clip(rng.choice(liked), fewest, most) if total > 1e-9 or fewest else 0
            volume[valve] = np.clip(total / max(turns[valve], 1), low, high)
        due = np.floor(np.arange(shifts + 1) * turns[:, None] / shifts + rng.random((len(turns), 1)))
        is_open = (np.diff(due) > 0) | (turns == bounds.most_turns)[:, None]
        return Plan(arrays, np.where(bounds.states < 0, is_open, bounds.states == 1), volume)

    def _with_states(
        self, plan: Plan, target: Floats, width: int, deadline: Deadline, unsettling: float = 0
    ) -> tuple[Plan, float]:
        arrays, turns, bounds = self.arrays, plan.is_open.sum(axis=1), self.best.bounds
        troubles = plan.breach + 1e-9
        centre = int(self.rng.choice(arrays.place_count, p=troubles / troubles.sum()))
        groups: dict[int, list[int]] = {}
        for valve in valves_near(arrays, centre, self.rng, 3 * MOST_GROUPS):
            is_settled = turns[valve] in (0, bounds.most_turns[valve]) and self.rng.random() >= unsettling
            if not is_settled and bounds.most_turns[valve]:
                groups.setdefault(self._leader(plan, valve), []).append(valve)
        if not groups:
            return plan, np.inf
        return Beam(plan, list(groups.values())[:MOST_GROUPS], target, self.rng).run(width, deadline)

    def _leader(self, plan: Plan, valve: int) -> int:
        """An inlet moves with its reservoir's only outlet where neither could do without the other."""
        arrays, place = self.arrays, self.arrays.downstream[valve]
        if len(arrays.outlets[place]) != 1 or len(arrays.feeds[place]) != 1:
            return valve
        [outlet], room = arrays.outlets[place], arrays.capacity[place] - arrays.reserve[place]
        is_tied = min(plan.volume[valve] * arrays.arriving[valve], plan.volume[outlet]) > room
        is_alike = abs(plan.volume[valve] * arrays.arriving[valve] - plan.volume[outlet]) < room / 2
        return self._leader(plan, outlet) if is_tied and is_alike else valve

    def _with_rates_for(self, plan: Plan, target: Floats, deadline: Deadline) -> tuple[Plan, float]:
        """The rates that come nearest to the rules and the target, and how near that is."""
        model = ShiftModel(self.arrays, self.best.bounds.around(plan), elastic=True)
        program = self.improver.nearest(model, target, shortfall_price=0.2)
        outcome = program.solve_linear(deadline)
        return (model.read(program), max(0.0, -outcome.objective - 1e-6)) if outcome.solved else (plan, np.inf)
