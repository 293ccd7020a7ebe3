"""Solve one moment of a network in which some zones are shut. EPANET needs help with that."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from solver.hydraulics.engine import Engine, Flags, Floats, State, UnsolvedError
from solver.hydraulics.files.inp import cell
from solver.hydraulics.totals import SimulationTotals
from solver.timetable_check.households import Households
from solver.timetable_check.model import Model

SECOND_TRIES = ((1e-5, False), (1e-4, True), (1e-4, False), (1e-3, True))  # Accuracy, and whether it is damped.
MOST_SHARINGS = 4
STARVED = 0.98  # Of an inlet's setting.
ROOM_TO_GROW = 0.006  # Of an even part of the rate.


class Moments:
    def __init__(self, model: Model, engine: Engine) -> None:
        self._model, self._engine, self._totals = model, engine, SimulationTotals(engine, 0)
        self._within_reach: dict[tuple[bool, ...], Flags] = {}
        self._inlets = {
            valve: ([engine.links[name] for name in own.limits], np.array(list(own.limits.values())))
            for valve, own in enumerate(model.switches)
            if len(own.limits) > 1 and any(own.limits.values())
        }

    def solve(self, hour: float, households: Households, is_open: Sequence[bool]) -> State:
        """`is_open` is by valve. Raises UnsolvedError."""
        # Demand in pipes that no water can reach keeps EPANET from converging.
        households.draw_only_at(self._reachable(tuple(is_open)))
        opened = [own for valve, own in self._inlets.items() if is_open[valve]]
        for _ in range(MOST_SHARINGS):
            for links, settings_m3h in opened:
                for link, setting_m3h in zip(links, settings_m3h, strict=True):
                    self._engine.switch(link, cell(setting_m3h / self._model.inp.units.flow_m3h))
            state = self._with_second_tries(hour, households)
            if not [links for links, settings_m3h in opened if _share_out(state.flow_m3h[links], settings_m3h)]:
                break
        return self._with_second_tries(hour, households) if self._engine.finish_tanks(state) else state

    def connected(self, state: State) -> Flags:
        return self._totals.connected(state)

    def _with_second_tries(self, hour: float, households: Households) -> State:
        engine, usual = self._engine, self._engine.convergence
        try:
            for accuracy, is_damped in SECOND_TRIES:
                with suppress(UnsolvedError):
                    return self._checked(hour)
                households.draw_only_at(self.connected(engine.state()))  # As behind a tank that has run empty.
                engine.set_convergence(accuracy, usual[1], is_damped)
            return self._checked(hour)
        finally:
            engine.set_convergence(*usual)

    def _checked(self, hour: float) -> State:
        state = self._engine.solved_at(hour)
        self._totals.check(hour, state, self.connected(state))
        return state

    def _reachable(self, is_open: tuple[bool, ...]) -> Flags:
        """By node, whether water could get there, whatever the file's own controls do."""
        if is_open not in self._within_reach:
            pipes, model = self._engine.pipes, self._model
            states = {
                model.inp.name(link): own
                for own, switches in zip(is_open, model.switches, strict=True)
                for link in switches.opening
            }
            reached = pipes.downstream_of(
                pipes.stores, lambda link: states.get(link.id, not link.is_closed or link.id in pipes.operated)
            )
            self._within_reach[is_open] = np.array([name in reached for name in self._engine.nodes])
        return self._within_reach[is_open]


def _share_out(flows_m3h: Floats, settings_m3h: Floats) -> bool:
    """A valve's inlets have one rate, so what one cannot pass goes to the others. Says whether any setting changed."""
    rate_m3h, flows_m3h = settings_m3h.sum(), np.maximum(flows_m3h, 0)
    is_starved = flows_m3h < STARVED * settings_m3h
    if is_starved.all() or not is_starved.any() or flows_m3h.sum() > 0.996 * rate_m3h:
        return False
    spare_m3h = ROOM_TO_GROW * rate_m3h / len(flows_m3h)
    settings_m3h[is_starved] = np.minimum(flows_m3h + spare_m3h, settings_m3h)[is_starved]
    settings_m3h[~is_starved] *= (rate_m3h - settings_m3h[is_starved].sum()) / settings_m3h[~is_starved].sum()
    return True
