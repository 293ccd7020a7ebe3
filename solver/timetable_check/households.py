"""The household tanks at each junction: they draw while they have room, and residents draw on them."""

from bisect import bisect_right

import numpy as np

from solver.hydraulics.engine import Engine, Flags, Floats, State
from solver.hydraulics.totals import PRESSURE_TOLERANCE_M
from solver.timetable_check.files import JunctionOutcome, Problem, Zone, ZoneOutcome
from solver.timetable_check.model import Model

DRY_M = 0.05


class Households:
    def __init__(self, problem: Problem, model: Model, engine: Engine) -> None:
        self._engine = engine
        self._zone_demands = model.zone_demands
        self._step_h = model.step_h
        self._required_m = problem.required_pressure_m
        self._multiplier = model.inp.option("DEMAND MULTIPLIER", 1.0)
        self._names: list[str] = []  # Of the junctions that draw water. Every array below follows them.
        zones, shares = [], []
        for zone, zone_demand in enumerate(model.zone_demands):
            for name, share in zone_demand.shares.items():
                if share:
                    self._names.append(name)
                    zones.append(zone)
                    shares.append(share)
        junction_count = len(self._names)
        self._zones = np.array(zones)
        self._shares = np.array(shares)
        self._nodes = np.array([engine.nodes[name] for name in self._names])
        self._kept_fraction = np.array([zone_demand.kept_fraction for zone_demand in model.zone_demands])[self._zones]
        self._storage_m3 = self._split_by_junction([zone_demand.zone.storage_m3 for zone_demand in model.zone_demands])
        self._stored_m3 = self._split_by_junction([zone_demand.zone.initial_m3 for zone_demand in model.zone_demands])
        self._planned_m3 = self._split_by_junction(
            [sum(valve.planned_m3 for valve in zone_demand.feeds) for zone_demand in model.zone_demands]
        )
        self._peak_m3h = [zone_demand.peak_m3h for zone_demand in model.zone_demands]
        self._demand_m3h = np.full(junction_count, -1.0)  # No real demand equals this, so the first step sets them all.
        self._delivered_m3 = np.zeros(junction_count)
        self._while_closed_m3 = np.zeros(junction_count)
        self._open_h = np.zeros(junction_count)
        self._low_h = np.zeros(junction_count)
        self._dry_h = np.zeros(junction_count)
        self._lowest_adequate_m = np.full(junction_count, np.inf)  # While it had the pressure required.
        self._lowest_m = np.full(junction_count, np.inf)
        self._highest_m = np.full(junction_count, -np.inf)

    def set_demands(self, hour: float) -> None:
        """Set the demands for the next step. A closed zone has demand too: only its pipes keep the water from it."""
        planned = [zone_demand.planned_m3h(hour) for zone_demand in self._zone_demands]
        self._is_open = np.array(planned)[self._zones] > 0
        uses_m3h = [_use_m3h(zone_demand.zone, hour) for zone_demand in self._zone_demands]
        self._use_m3h = self._split_by_junction(uses_m3h)
        fastest = [
            max(rate or most, zone_demand.filling_m3h or 0)
            for zone_demand, rate, most in zip(self._zone_demands, planned, self._peak_m3h, strict=True)
        ]
        room_m3h = np.maximum(self._storage_m3 - self._stored_m3, 0) / self._step_h + self._use_m3h
        demand_m3h = np.minimum(self._split_by_junction(fastest), room_m3h / self._kept_fraction)
        for row in np.flatnonzero(demand_m3h != self._demand_m3h):
            self._engine.set_demand(int(self._nodes[row]), demand_m3h[row] / self._multiplier)
        self._demand_m3h = demand_m3h

    def record(self, step_h: float, state: State, is_fed: Flags) -> None:
        nodes, is_open = self._nodes, self._is_open & (step_h > 0)
        delivered_m3 = (
            np.clip(state.delivered_m3h[nodes], 0, self._demand_m3h) * is_fed[nodes] * self._kept_fraction * step_h
        )
        pressure_m = np.where(is_fed[nodes], (state.head_m - self._engine.elevation_m)[nodes], 0)
        self._stored_m3 = np.maximum(self._stored_m3 + delivered_m3 - self._use_m3h * step_h, 0)
        self._delivered_m3 += delivered_m3
        self._while_closed_m3 += delivered_m3 * ~is_open
        self._open_h += step_h * is_open
        is_low = pressure_m < self._required_m - PRESSURE_TOLERANCE_M
        self._low_h += step_h * (is_open & is_low)
        self._lowest_adequate_m = np.where(
            is_open & ~is_low, np.minimum(self._lowest_adequate_m, pressure_m), self._lowest_adequate_m
        )
        self._dry_h += step_h * (is_open & (pressure_m < DRY_M))
        self._lowest_m = np.where(is_open, np.minimum(self._lowest_m, pressure_m), self._lowest_m)
        self._highest_m = np.where(is_open, np.maximum(self._highest_m, pressure_m), self._highest_m)

    def zones(self) -> list[ZoneOutcome]:
        volumes = (self._planned_m3, self._delivered_m3, self._while_closed_m3)
        totals = np.array([np.bincount(self._zones, volume, len(self._zone_demands)) for volume in volumes]).T.round(2)
        return [
            ZoneOutcome(name=zone_demand.zone.name, planned_m3=planned, delivered_m3=got, while_closed_m3=while_closed)
            for zone_demand, (planned, got, while_closed) in zip(self._zone_demands, totals.tolist(), strict=True)
        ]

    def junctions(self) -> list[JunctionOutcome]:
        """A dip too brief to make a junction short does not set its lowest pressure either."""
        outcomes = []
        for outcome, adequate_m in zip(self._outcomes(), self._lowest_adequate_m, strict=True):
            if np.isfinite(adequate_m) and not outcome.is_short:
                outcome = outcome.model_copy(update={"min_pressure_m": round(float(adequate_m), 2)})
            outcomes.append(outcome)
        return outcomes

    def _outcomes(self) -> list[JunctionOutcome]:
        return [
            JunctionOutcome(
                id=name,
                zone=self._zone_demands[self._zones[row]].zone.name,
                share=round(self._delivered_m3[row] / planned, 4) if (planned := self._planned_m3[row]) else None,
                min_pressure_m=round(self._lowest_m[row], 2) if self._open_h[row] else None,
                max_pressure_m=round(self._highest_m[row], 2) if self._open_h[row] else None,
                open_h=round(self._open_h[row], 2),
                low_h=round(self._low_h[row], 2),
                dry_h=round(self._dry_h[row], 2),
            )
            for row, name in enumerate(self._names)
        ]

    def _split_by_junction(self, by_zone: list[float]) -> Floats:
        return np.array(by_zone)[self._zones] * self._shares


def _use_m3h(zone: Zone, hour: float) -> float:
    """What the zone's residents use at this hour, if they have it."""
    started_count = bisect_right(zone.use_m3h, (hour + 1e-3, 0))
    _, use_m3h = zone.use_m3h[max(0, started_count - 1)]
    return use_m3h
