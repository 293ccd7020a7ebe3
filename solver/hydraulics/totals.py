"""What a simulation adds up to: supply, leaks, pressures and the indices, checked moment by moment."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import TypeVar

import numpy as np

from solver.hydraulics import findings
from solver.hydraulics.engine import Engine, Flags, Floats, State, UnsolvedError
from solver.hydraulics.files.pipes import Pipes
from solver.hydraulics.files.units import GRAVITY_KN_M3
from solver.hydraulics.measures import Service
from solver.messages import Message, say

Found = TypeVar("Found")
MAX_IMBALANCE_FRACTION = 2e-3  # Of all the water that moves.
OVERRUN_M = 0.05  # A pump that loses more head than this is past the end of its curve.
ABSURD_HEAD_M = 1e5
PRESSURE_TOLERANCE_M = 0.005
NOTABLE_SUCTION_M = 0.5
TRICKLE_M3H = 0.05  # EPANET lets about this much through closed links.


def uniformity(shares: Floats) -> float | None:
    """Christiansen's coefficient; undefined if nobody gets anything."""
    total = float(shares.sum())
    return 1 - float(np.abs(shares - total / len(shares)).sum()) / total if total > 1e-9 else None


def hours_counted(hour: float, step_h: float) -> float:
    """How long a moment counts for in totals: its step, or one hour if it is the only moment."""
    if hour == 0 and not step_h:
        return 1.0
    return step_h


def retry_if_unsolved(engine: Engine, simulate: Callable[[], Found]) -> Found:
    """Damping, and then EPANET's default accuracy, mend most failures to converge. Raises UnsolvedError."""
    with suppress(UnsolvedError):
        return simulate()
    usual = engine.convergence
    try:
        with suppress(UnsolvedError):
            engine.set_convergence(1e-4, 500, damped=True)
            return simulate()
        engine.set_convergence(1e-3, 500, damped=True)
        return simulate()
    finally:
        engine.set_convergence(*usual)


class SimulationTotals:
    """Volumes, pressures and energy by node, added up over a simulation. A single moment counts as one hour.

    Energy is kept as volume times head, in m⁴.
    """

    def __init__(self, engine: Engine, required_m: float) -> None:
        self.engine = engine
        self.required_m = required_m
        node_count = len(engine.nodes)
        self.hours = self.supplied_energy_m4 = 0.0
        self.wanted_m3 = np.zeros(node_count)
        self.delivered_m3 = np.zeros(node_count)
        self.leaked_m3 = np.zeros(node_count)
        self.surplus_energy_m4 = np.zeros(node_count)
        self.pressure_mh = np.zeros(node_count)
        self.low_h = np.zeros(node_count)
        self.cut_off_h = np.zeros(node_count)
        self.lowest_m, self.highest_m = np.full(node_count, np.inf), np.full(node_count, -np.inf)  # While connected.
        self.pump_kwh = np.zeros(len(engine.pumps))  # Given to the water.
        self.pump_peak_m3h, self.pump_peak_lift_m = np.zeros((2, len(engine.pumps)))  # At each one's largest flow.
        self._is_overrun = np.zeros(len(engine.pumps), dtype=bool)
        self.last: State | None = None
        self._overdrawn_m3 = self.overfilled_m3 = 0.0
        self._empty_m3, self._full_m3 = np.array(list(map(engine.tank_range_m3, engine.tanks))).reshape(-1, 2).T
        self._connected: dict[bytes, Flags] = {}

    def simulate_steps(
        self, solve: Callable[[float], State] | None = None
    ) -> Iterator[tuple[float, float, State, Flags]]:
        """Simulate, and give each moment with the nodes that a source reaches. Raises UnsolvedError."""
        for hour, step_h, state in self.engine.run(solve):
            is_fed = self.connected(state)
            self.check(hour, state, is_fed)
            self._add(state, is_fed, hours_counted(hour, step_h))
            drawn_m3 = -state.outflow_m3h[self.engine.tanks] * step_h
            self._overdrawn_m3 += float(np.maximum(drawn_m3 - (state.stored_m3 - self._empty_m3), 0).sum())
            self.overfilled_m3 += float(np.maximum(state.stored_m3 - drawn_m3 - self._full_m3, 0).sum())
            yield hour, step_h, state, is_fed

    def simulate_period(self, solve: Callable[[float], State] | None = None) -> "SimulationTotals":
        for _ in self.simulate_steps(solve):
            pass
        return self

    def connected(self, state: State) -> Flags:
        engine = self.engine
        if (key := state.is_open.tobytes()) not in self._connected:
            is_open = state.is_open & ~engine.is_placeholder
            fed = engine.pipes.reach(engine.pipes.stores, lambda link: bool(is_open[engine.links[link.id]]))
            self._connected[key] = np.array([name in fed for name in engine.nodes])
        return self._connected[key]

    @property
    def is_customer(self) -> Flags:
        return self.wanted_m3 > 0

    @property
    def shares(self) -> Floats:
        """The fraction of its demand that each node got; 1 for a node that wants nothing."""
        return np.clip(
            np.divide(self.delivered_m3, self.wanted_m3, out=np.ones_like(self.wanted_m3), where=self.is_customer), 0, 1
        )

    @property
    def service(self) -> Service:
        """A junction that is ever cut off has no pressure then, which counts as 0."""
        if not self.is_customer.any():
            return Service()
        pressures = np.where(self.cut_off_h > 0, np.minimum(0, self.lowest_m), self.lowest_m)
        lowest = int(np.where(self.is_customer, pressures, np.inf).argmin())
        return Service(
            uniformity=uniformity(self.shares[self.is_customer]),
            resilience=self.resilience(np.ones(len(pressures))),
            min_pressure_m=float(pressures[lowest]),
            min_pressure_at=list(self.engine.nodes)[lowest],
            supplied_fraction=min(1.0, float(self.shares @ self.wanted_m3 / self.wanted_m3.sum())),
        )

    def resilience(self, weights: Floats) -> float | None:
        """Todini's index if every node weighs 1: the surplus power delivered, over the most that could be."""
        spare_m4 = self.supplied_energy_m4 - float(self.delivered_m3 @ (self.engine.elevation_m + self.required_m))
        return (
            float(weights @ self.surplus_energy_m4) / spare_m4
            if spare_m4 > 1e-6 * abs(self.supplied_energy_m4) + 1e-9
            else None
        )

    def lowest_pressures_m(self, pipes: Pipes) -> list[float | None]:
        """At the junctions of `pipes`, in their order; None for one that no source ever reaches."""
        lowest_m = np.where(self.cut_off_h > 0, np.minimum(0, self.lowest_m), self.lowest_m).round(2)
        nodes = [self.engine.nodes[junction.id] for junction in pipes.junctions]
        return [float(lowest_m[node]) if np.isfinite(self.lowest_m[node]) else None for node in nodes]

    def final_level_m(self, tank: str) -> float:
        assert self.last is not None
        return float((self.last.head_m - self.engine.elevation_m)[self.engine.nodes[tank]])

    def overrun_pumps(self) -> list[str]:
        """The pumps driven past the end of their curve, where EPANET lets them lose head like a pipe."""
        overrun = set(self.engine.pumps[self._is_overrun].tolist())
        return [name for name, link in self.engine.links.items() if link in overrun]

    def below_zero(self, junctions: Iterable[str]) -> Message | None:
        names = [name for name in junctions if self.lowest_m[self.engine.nodes[name]] < -NOTABLE_SUCTION_M]
        return findings.below_zero(names) if names else None

    def physical_warnings(self) -> list[Message | None]:
        """Where EPANET has left what is physically possible."""
        overrun = self.overrun_pumps()
        return [self.empty_tank_warning(), findings.overrun(overrun) if overrun else None]

    def empty_tank_warning(self) -> Message | None:
        """EPANET can go on drawing from a tank that is within a second of empty, for a whole step."""
        if self._overdrawn_m3 <= 0.01 * self.delivered_m3.sum() + 1e-6:
            return None
        return say(
            "EPANET drew %(volume)s m³ from tanks that were already empty, so the supply is overstated by that much.",
            volume=round(self._overdrawn_m3),
        )

    def check(self, hour: float, state: State, is_fed: Flags) -> None:
        """EPANET can report success with nonsense, so every junction's balance and supply are worked out again."""
        engine, node_count = self.engine, len(state.head_m)
        net_inflow_m3h = np.bincount(engine.ends, state.flow_m3h, node_count) - np.bincount(
            engine.starts, state.flow_m3h, node_count
        )
        imbalance = np.abs(net_inflow_m3h - state.outflow_m3h)[engine.is_junction & is_fed]
        allowed_m3h = MAX_IMBALANCE_FRACTION * np.abs(state.outflow_m3h).sum() + TRICKLE_M3H * (
            1 + (~state.is_open).sum()
        )
        if not (imbalance.sum() <= allowed_m3h and np.all(np.abs(state.head_m[is_fed]) < ABSURD_HEAD_M)):
            raise engine.unsolved(hour)
        if engine.law:
            due_m3h = state.wanted_m3h * engine.supplied_part(state.head_m - engine.elevation_m)
            if np.abs(due_m3h - state.delivered_m3h)[is_fed & (state.wanted_m3h > 0)].sum() > 10 * allowed_m3h:
                raise engine.unsolved(hour)

    def _add(self, state: State, is_fed: Flags, hours: float) -> None:
        self.last = state
        if not hours:
            return
        engine, wants = self.engine, state.wanted_m3h > 0
        pressure_m = np.where(is_fed, state.head_m - engine.elevation_m, 0)
        delivered_m3 = np.maximum(state.delivered_m3h, 0) * (wants & is_fed) * hours
        self.hours += hours
        self.wanted_m3 += state.wanted_m3h * wants * hours
        self.delivered_m3 += delivered_m3
        self.leaked_m3 += (state.outflow_m3h - state.delivered_m3h) * (engine.is_junction & is_fed) * hours
        self.surplus_energy_m4 += delivered_m3 * (pressure_m - self.required_m)
        self.pressure_mh += pressure_m * hours
        self.low_h += (wants & (pressure_m < self.required_m - PRESSURE_TOLERANCE_M)) * hours
        self.cut_off_h += (~is_fed) * hours
        self.lowest_m = np.where(is_fed, np.minimum(self.lowest_m, pressure_m), self.lowest_m)
        self.highest_m = np.where(is_fed, np.maximum(self.highest_m, pressure_m), self.highest_m)

        given_m3h = np.where(engine.is_junction, np.maximum(-state.wanted_m3h, 0) * is_fed, -state.outflow_m3h)
        given_m3h = np.where(engine.is_tank, np.maximum(given_m3h, 0), given_m3h)
        lift_m = state.head_m[engine.ends[engine.pumps]] - state.head_m[engine.starts[engine.pumps]]
        pumped_m4 = state.flow_m3h[engine.pumps] * lift_m * hours
        self.supplied_energy_m4 += float(given_m3h @ np.where(is_fed, state.head_m, 0)) * hours + float(pumped_m4.sum())
        self.pump_kwh += GRAVITY_KN_M3 * np.maximum(pumped_m4, 0) / 3600
        flows_m3h = state.flow_m3h[engine.pumps]
        self._is_overrun |= (flows_m3h > TRICKLE_M3H) & (lift_m < -OVERRUN_M)
        self.pump_peak_lift_m = np.where(flows_m3h > self.pump_peak_m3h, lift_m, self.pump_peak_lift_m)
        self.pump_peak_m3h = np.maximum(self.pump_peak_m3h, flows_m3h)
