"""The household tanks at each junction: they draw while they have room, and residents draw on them."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from solver.hydraulics.engine import Engine, Flags, Floats, State
from solver.timetable_check.model import Model
from solver.timetable_check.problem import Zone


class Households:
    """Every array is by the junctions that draw water."""

    def __init__(self, model: Model, engine: Engine) -> None:
        self._engine, self.zone_demands = engine, model.zone_demands
        self._multiplier = model.inp.option("DEMAND MULTIPLIER", 1.0)
        rows = [
            (name, zone, share)
            for zone, zone_demand in enumerate(model.zone_demands)
            for name, share in zone_demand.shares.items()
            if share
        ]
        self.names = [name for name, _zone, _share in rows]
        self.zones = np.array([zone for _name, zone, _share in rows])
        self.shares = np.array([share for _name, _zone, share in rows])
        self.nodes = np.array([engine.nodes[name] for name in self.names])
        self.kept_fraction = np.array([own.kept_fraction for own in model.zone_demands])[self.zones]
        self.storage_m3 = self.by_junction([own.zone.storage_m3 for own in model.zone_demands])
        self.stored_m3 = self.by_junction([own.zone.initial_m3 for own in model.zone_demands])
        self.planned_m3 = self.by_junction([own.planned_m3 for own in model.zone_demands])
        self._leak_m3h = self.by_junction([own.zone.leak_m3h for own in model.zone_demands]) / self.kept_fraction
        self._demand_m3h = np.full(len(rows), -1.0)  # No real demand equals this, so the first step sets them all.
        self.asked_m3h = self.use_m3h = np.zeros(len(rows))

    def by_junction(self, by_zone: Sequence[float] | Floats) -> Floats:
        return np.array(by_zone)[self.zones] * self.shares

    def by_zone(self, by_junction: Floats | Flags) -> Floats:
        return np.bincount(self.zones, by_junction, len(self.zone_demands)).astype(float)

    def ask_at(self, hour: float, step_h: float) -> Flags:
        """Gives where the zone is open. A closed zone has demand too: only its pipes keep the water from it."""
        planned_m3h = [own.planned_m3h(hour) for own in self.zone_demands]
        fastest_m3h = [
            max(rate_m3h or own.fastest_m3h, own.filling_m3h)
            for own, rate_m3h in zip(self.zone_demands, planned_m3h, strict=True)
        ]
        self.ask(fastest_m3h, [_use_m3h(own.zone, hour) for own in self.zone_demands], step_h)
        return np.array(planned_m3h)[self.zones] > 0

    def ask(self, fastest_m3h: Sequence[float], use_m3h: Sequence[float], step_h: float) -> None:
        """For the next step, from figures by zone."""
        self.use_m3h = self.by_junction(use_m3h)
        room_m3h = np.maximum(self.storage_m3 - self.stored_m3, 0) / step_h + self.use_m3h
        self.asked_m3h = np.minimum(self.by_junction(fastest_m3h) * self.kept_fraction, room_m3h)

    def draw_only_at(self, is_reached: Flags) -> None:
        """Give the engine what was asked. `is_reached` is by its nodes."""
        demand_m3h = (self.asked_m3h / self.kept_fraction + self._leak_m3h) * is_reached[self.nodes]
        for row in np.flatnonzero(demand_m3h != self._demand_m3h):
            self._engine.set_demand(int(self.nodes[row]), demand_m3h[row] / self._multiplier)
        self._demand_m3h = demand_m3h

    def take(self, step_h: float, state: State, is_fed: Flags) -> tuple[Floats, Floats]:
        """What reaches the tanks in the step, and what residents would use in it but cannot."""
        met = np.clip(state.delivered_m3h[self.nodes] / np.maximum(self._demand_m3h, 1e-12), 0, 1)
        delivered_m3 = self.asked_m3h * met * is_fed[self.nodes] * step_h
        balance_m3 = self.stored_m3 + delivered_m3 - self.use_m3h * step_h
        self.stored_m3 = np.maximum(balance_m3, 0)
        return delivered_m3, self.stored_m3 - balance_m3

    def pressures_m(self, state: State, is_fed: Flags) -> Floats:
        return np.where(is_fed, state.head_m - self._engine.elevation_m, 0)[self.nodes]


def _use_m3h(zone: Zone, hour: float) -> float:
    """What the zone's residents use at this hour, if they have it."""
    return zone.use_m3h[max(0, bisect_right(zone.use_m3h, (hour + 1e-3, 0)) - 1)][1]
