"""What one pass through the timetable adds up to, by junction, zone, reservoir and source."""

import numpy as np

from solver.hydraulics.engine import Engine, Flags, Floats, State
from solver.hydraulics.totals import PRESSURE_TOLERANCE_M
from solver.timetable_check.households import Households
from solver.timetable_check.model import Model
from solver.timetable_check.problem import Problem, Valve
from solver.timetable_check.result import ENOUGH, JunctionOutcome, SourceOutcome, TankOutcome, ValveOutcome, ZoneOutcome

DRY_M = 0.05  # Above the pressure at which supply begins.


def through(valve: Valve, model: Model, engine: Engine, by_link: Floats) -> float:
    """The flow or volume that goes the valve's way, over all its links."""
    return sum(float(by_link[engine.links[name]]) * model.signs[name] for name in valve.links)


class JunctionTally:
    def __init__(self, problem: Problem, households: Households, engine: Engine) -> None:
        self._households, self._law = households, problem.pipes.law(problem.full_supply_m)
        count = len(households.names)
        self.delivered_m3, self._while_closed_m3, self._refused_m3 = np.zeros((3, count))
        self._unfilled_m3, self._room_m3 = np.zeros((2, count))
        self._open_h, self._low_h, self._dry_h = np.zeros((3, count))
        self._lowest_m, self._lowest_adequate_m = np.full((2, count), np.inf)  # The second, while it had enough.
        self._highest_m = np.full(count, -np.inf)
        # The links that lead into a zone and that no valve shuts: each with its zone, and the sign of an inflow.
        zone_of = {name: index for index, zone in enumerate(problem.zones) for name in zone.junctions}
        self._borders = [
            (link.id, zone_of[end], sign)
            for link in problem.pipes.links.values()
            for end, sign in ((link.end, 1), (link.start, -1))
            if end in zone_of and zone_of.get(link.other_end(end)) != zone_of[end]
        ]
        self._border_links = np.array([engine.links[name] for name, _zone, _sign in self._borders], dtype=int)
        self._border_zones, self._signs = np.array([row[1:] for row in self._borders], dtype=int).reshape(-1, 2).T
        self._let_in_m3 = np.zeros(len(self._borders))

    def record(self, step_h: float, state: State, is_fed: Flags, is_open: Flags) -> None:
        households, is_open = self._households, is_open & (step_h > 0)
        delivered_m3, lacked_m3 = households.take(step_h, state, is_fed)
        pressure_m = households.pressures_m(state, is_fed)
        self.delivered_m3 += delivered_m3
        # The room that each turn leaves, with what residents go without during it.
        room_m3 = households.storage_m3 - households.stored_m3
        self._unfilled_m3 += is_open * (lacked_m3 + room_m3 - self._room_m3)
        self._room_m3 = room_m3 * is_open
        self._refused_m3 += (households.asked_m3h * step_h - delivered_m3) * is_open
        self._while_closed_m3 += delivered_m3 * ~is_open
        is_closed = households.by_zone(is_open)[self._border_zones] == 0
        self._let_in_m3 += np.maximum(state.flow_m3h[self._border_links] * self._signs, 0) * is_closed * step_h
        is_low = pressure_m < self._law.required_m - PRESSURE_TOLERANCE_M
        self._open_h += step_h * is_open
        self._low_h += step_h * (is_open & is_low)
        self._dry_h += step_h * (is_open & (pressure_m < self._law.minimum_m + DRY_M))
        np.minimum(self._lowest_adequate_m, pressure_m, out=self._lowest_adequate_m, where=is_open & ~is_low)
        np.minimum(self._lowest_m, pressure_m, out=self._lowest_m, where=is_open)
        np.maximum(self._highest_m, pressure_m, out=self._highest_m, where=is_open)

    @property
    def has_too_little(self) -> Flags:
        """A junction that has no room for more does not, whatever was planned for it."""
        missed_m3 = np.minimum(self._refused_m3, self._unfilled_m3)
        due_m3 = np.minimum(self._households.planned_m3, self.delivered_m3 + missed_m3)
        return self.delivered_m3 < ENOUGH * due_m3 - 1e-9

    def zones(self) -> list[ZoneOutcome]:
        households, found = self._households, []
        counted_m3 = np.minimum(self.delivered_m3, households.planned_m3)
        volumes = households.planned_m3, self.delivered_m3, self._while_closed_m3, counted_m3
        totals = np.array(list(map(households.by_zone, volumes))).T.round(2).tolist()
        short_parts = households.by_zone(households.shares * self.has_too_little).tolist()
        for index, (own, (planned, delivered, closed, counted)) in enumerate(
            zip(households.zone_demands, totals, strict=True)
        ):
            leaking = np.flatnonzero((self._border_zones == index) & (self._let_in_m3 > 0.02 * closed + 0.05))
            found.append(
                ZoneOutcome(
                    name=own.zone.name,
                    planned_m3=planned,
                    delivered_m3=delivered,
                    while_closed_m3=closed,
                    counted_m3=counted,
                    people_short=None if own.zone.people is None else round(own.zone.people * short_parts[index], 1),
                    leaking_links=[self._borders[row][0] for row in leaking] if closed else [],
                )
            )
        return found

    def junctions(self) -> list[JunctionOutcome]:
        households, has_too_little, found = self._households, self.has_too_little.tolist(), []
        for row, name in enumerate(households.names):
            zone, planned_m3 = households.zone_demands[households.zones[row]].zone, households.planned_m3[row]
            outcome = JunctionOutcome(
                id=name,
                zone=zone.name,
                share=round(self.delivered_m3[row] / planned_m3, 4) if planned_m3 else None,
                min_pressure_m=round(self._lowest_m[row], 2) if self._open_h[row] else None,
                max_pressure_m=round(self._highest_m[row], 2) if self._open_h[row] else None,
                open_h=round(self._open_h[row], 2),
                low_h=round(self._low_h[row], 2),
                dry_h=round(self._dry_h[row], 2),
                planned_m3=round(planned_m3, 4),
                people=None if zone.people is None else round(zone.people * households.shares[row], 2),
                has_too_little=has_too_little[row],
            )
            # A dip too brief to make a junction short does not set its lowest pressure either.
            if np.isfinite(adequate_m := self._lowest_adequate_m[row]) and not outcome.is_short:
                outcome = outcome.model_copy(update={"min_pressure_m": round(float(adequate_m), 2)})
            found.append(outcome)
        return found


class StoreTally:
    def __init__(self, problem: Problem, engine: Engine) -> None:
        self._problem, self._engine = problem, engine
        self.columns = [[engine.tanks.index(engine.nodes[name]) for name in own.tanks] for own in problem.reservoirs]
        self._empty_m3, self._full_m3 = np.array(list(map(engine.tank_range_m3, engine.tanks))).reshape(-1, 2).T
        self._outlets = [[v for v in problem.valves if v.upstream == own.name] for own in problem.reservoirs]
        self._volumes_m3: list[list[float]] = [[] for _ in self.columns]
        self._empty: list[list[tuple[float, float]]] = [[] for _ in self.columns]
        self._given_m3 = np.zeros(len(engine.nodes))
        self._carried_m3 = np.zeros(len(engine.links))

    def record(self, hour: float, step_h: float, state: State, point_count: int) -> None:
        self._given_m3 += np.maximum(-state.outflow_m3h, 0) * step_h
        self._carried_m3 += state.flow_m3h * step_h
        usable_m3 = state.stored_m3 - self._empty_m3
        for row, columns in enumerate(self.columns):
            volume_m3 = float(usable_m3[columns].sum())
            self._volumes_m3[row] += [round(volume_m3, 2)] * (point_count - len(self._volumes_m3[row]))
            if volume_m3 < 1e-3 and any(valve.is_open(hour) for valve in self._outlets[row]):
                self._empty[row].append((hour, step_h))

    def tanks(self) -> list[TankOutcome]:
        return [
            TankOutcome(
                name=reservoir.name,
                tank=reservoir.tanks[0],
                room_m3=round(float((self._full_m3 - self._empty_m3)[columns].sum()), 2),
                volumes_m3=volumes,
                empty_h=round(sum(step_h for _, step_h in empty), 2),
                first_empty_h=round(empty[0][0], 2) if empty else None,
            )
            for reservoir, columns, volumes, empty in zip(
                self._problem.reservoirs, self.columns, self._volumes_m3, self._empty, strict=True
            )
        ]

    def valves(self, model: Model) -> list[ValveOutcome]:
        return [
            ValveOutcome(
                upstream=valve.upstream,
                downstream=valve.downstream,
                planned_m3=round(valve.sent_m3, 2),
                carried_m3=round(through(valve, model, self._engine, self._carried_m3), 2),
            )
            for valve in self._problem.valves
        ]

    def sources(self) -> list[SourceOutcome]:
        problem = self._problem
        stated = {source.node: source for source in problem.sources}
        return [
            SourceOutcome(
                node=node,
                drawn_m3=round(float(self._given_m3[self._engine.nodes[node]]), 2),
                name=stated[node].name if node in stated else None,
                yield_m3=stated[node].yield_m3(problem.hours) if node in stated else None,
            )
            for node in problem.pipes.sources
        ]
