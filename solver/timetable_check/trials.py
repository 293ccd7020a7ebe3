"""Experiments on the pipes: only some zones open, and every reservoir held half full."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

import numpy as np

from solver.hydraulics.engine import Engine, Flags, Floats, State
from solver.timetable_check.households import Households
from solver.timetable_check.model import Model, untimed
from solver.timetable_check.moments import Moments
from solver.timetable_check.problem import Problem

FILLING_STEPS = 8


@contextmanager
def trials_of(problem: Problem) -> Iterator["Trials"]:
    half_full = tuple(own.model_copy(update={"initial_m3": own.capacity_m3 / 2}) for own in problem.reservoirs)
    model = untimed(problem.model_copy(update={"reservoirs": half_full}))
    with Engine(model.inp, model.ballast_m3h) as engine:
        engine.drive_by_pressure(problem.full_supply_m)
        yield Trials(problem, model, engine)


class Trials:
    """Its methods raise UnsolvedError. Arrays follow the households' junctions."""

    def __init__(self, problem: Problem, model: Model, engine: Engine) -> None:
        self.problem, self.model, self.engine = problem, model, engine
        self.households, self._moments = Households(model, engine), Moments(model, engine)
        self._use_m3h = [max(use_m3h for _hour, use_m3h in zone.use_m3h) for zone in problem.zones]

    def _opened(self, places: Collection[str]) -> set[str]:
        """With a zone goes the inlet of a tank that floats on it."""
        problem, opened = self.problem, set(places).union(*map(self.problem.needed_for, places))
        streets = {name for zone in problem.zones if zone.name in opened for name in zone.junctions}
        floating = {valve.downstream for valve in problem.valves if self.model.outlets[valve.links[0]] in streets}
        return self._opened(opened | floating) if floating - opened else opened

    def moment(self, places: Collection[str], filling: Collection[str], step_h: float = 1e-6) -> tuple[State, Flags]:
        """The valves that lead to these places are open. Zones that are not `filling` take only what they use."""
        opened = self._opened(places)
        fastest_m3h = [
            own.fastest_m3h if own.zone.name in filling else min(own.fastest_m3h, use_m3h) * (own.zone.name in opened)
            for own, use_m3h in zip(self.model.zone_demands, self._use_m3h, strict=True)
        ]
        self.households.ask(fastest_m3h, self._use_m3h, step_h)
        return self._solved(opened)

    def still(self, places: Collection[str]) -> tuple[State, Flags]:
        """With next to nothing drawn."""
        self.households.ask([use_m3h / 1000 for use_m3h in self._use_m3h], self._use_m3h, 1)
        return self._solved(self._opened(places))

    def _solved(self, opened: set[str]) -> tuple[State, Flags]:
        is_open = [valve.downstream in opened and bool(valve.times_h) for valve in self.problem.valves]
        self.engine.restart()
        for own, switches in zip(is_open, self.model.switches, strict=True):
            for link, action in switches.actions(own).items():
                self.engine.switch(self.engine.links[self.model.inp.name(link)], action)
        state = self._moments.solve(0, self.households, is_open)
        return state, self._moments.connected(state)

    def from_empty(self, places: Collection[str], filling: Collection[str]) -> tuple[State, Flags]:
        self.households.stored_m3 = np.zeros_like(self.households.stored_m3)
        return self.moment(places, filling)

    def filled_m3(self, zones: Collection[str], hours: float, steps: int = FILLING_STEPS) -> Iterator[Floats]:
        """What each junction has had after each step of a turn, if these zones open together with empty tanks."""
        had_m3 = self.households.stored_m3 = np.zeros_like(self.households.stored_m3)
        for _ in range(steps):
            state, is_fed = self.moment(zones, zones, hours / steps)
            yield (had_m3 := had_m3 + self.households.take(hours / steps, state, is_fed)[0])
