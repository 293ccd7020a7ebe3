"""Simulate a placement from scratch, from the text that would be exported. It shares nothing with what chose it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf, sqrt
from time import monotonic

import numpy as np

from solver.hydraulics.engine import ACCURACY, TRIALS, Engine, Flags, UnsolvedError
from solver.hydraulics.files.parsing import parse
from solver.hydraulics.totals import SimulationTotals, retry_if_unsolved
from solver.leakage import building
from solver.leakage.files import PAPERS_COEFFICIENT, Device, Leaks, Placement, Problem, Setup

TOLERANCE_M = 0.005
AS_TODAY_M = 0.1  # Any device moves the tanks' cycles a little, and so every pressure.
CUT_OFF_SLACK_H = 0.25
TANK_SLACK = 0.1  # Of its range. A pump that follows the level ends the day anywhere in its cycle.


@dataclass(frozen=True)
class Case:
    """A network with its leaks, at one setting of the factors."""

    problem: Problem
    leaks: Leaks
    setup: Setup
    final_levels_m: dict[str, float] = field(default_factory=dict)  # The least for each tank.
    today_m: dict[str, float] = field(default_factory=dict)  # Each junction's lowest, while it is connected.
    cut_off_h: dict[str, float] = field(default_factory=dict)  # Of the junctions that are cut off for a time today.
    overrun_pumps: frozenset[str] = frozenset()  # Today.
    invents_water: bool = False  # Whether EPANET draws from an empty tank today.

    @property
    def ceiling_m(self) -> float:
        return self.setup.max_pressure_m or inf

    @property
    def is_exact(self) -> bool:
        return building.has_fixed_flows(self.problem)

    def served(self) -> Flags:
        """By junction: whether the band applies. The paper applies it to all, but a pump's suction cannot keep it."""
        return np.array([self.is_exact or node.demand_m3h > 0 for node in self.problem.pipes.junctions])

    def floors_m(self) -> np.ndarray:
        floor_m, served = self.setup.min_pressure_m, self.served()
        today_m = np.array([self.today_m.get(node.id, inf) for node in self.problem.pipes.junctions])
        is_excused = (today_m < floor_m) & (not self.problem.raise_to_floor)
        as_today_m = today_m - AS_TODAY_M
        return np.where(served, np.where(is_excused, as_today_m, floor_m), np.minimum(0, as_today_m))

    def most_off_h(self) -> np.ndarray:
        """By junction. One that is cut off for a time today, as by a timetable, may be so again but no longer."""
        hours = np.array([self.cut_off_h.get(node.id, 0.0) for node in self.problem.pipes.junctions])
        return hours + CUT_OFF_SLACK_H * (hours > 0)


class Simulation:
    def __init__(self, case: Case, devices: Sequence[Device]) -> None:
        """Raises UnsolvedError."""
        self.case = case
        problem = case.problem
        started_at = monotonic()
        editor = building.base_network(problem, case.leaks, case.setup)
        names = [building.add_device(editor, device) for device in devices]
        inp = parse(editor.inp.text())
        inp.names = editor.inp.names
        with Engine(inp) as engine:
            engine.drive_by_pressure(None if case.is_exact else case.problem.required_m(case.setup))
            if case.is_exact:  # Undamped, rounding can shut a valve on a branch with next to no flow.
                engine.set_convergence(ACCURACY, TRIALS, damped=True)
            self.totals = retry_if_unsolved(
                engine, lambda: SimulationTotals(engine, case.setup.min_pressure_m).simulate_period()
            )
        self._nodes = [engine.nodes[node.id] for node in problem.pipes.junctions]
        self.lowest_m = self.totals.lowest_m[self._nodes]
        self.highest_m = self.totals.highest_m[self._nodes]
        self.cut_off_h = self.totals.cut_off_h[self._nodes]
        self.means_m = self.totals.pressure_mh[self._nodes] / self.totals.hours
        self.devices = [self._measured(device, engine.links[name]) for device, name in zip(devices, names, strict=True)]
        self.seconds = monotonic() - started_at

    @property
    def loss_percent(self) -> float:
        if self.case.problem.loss_model.kind == "mean_pressure":
            coefficient = self.case.leaks.papers_coefficient or PAPERS_COEFFICIENT
            return min(99.0, coefficient * sqrt(np.maximum(self.means_m, 0).mean()))
        leaked_m3 = float(self.totals.leaked_m3.sum())
        return 100 * leaked_m3 / max(leaked_m3 + float(self.totals.delivered_m3.sum()), 1e-9)

    def placement(self) -> Placement:
        case = self.case
        totals = self.totals
        served = self.case.served()
        day, loss = 24 / totals.hours, self.loss_percent / 100
        if case.problem.loss_model.kind == "leaks":
            lost_m3 = float(totals.leaked_m3.sum())
        else:
            lost_m3 = float(totals.wanted_m3.sum()) * case.leaks.demand_scale * loss / (1 - loss)
        return Placement(
            devices=self.devices,
            holds=self._holds(),
            loss_percent=self.loss_percent,
            lost_m3_day=lost_m3 * day,
            min_pressure_m=round(float(np.nan_to_num(self.lowest_m[served], posinf=0).min()), 4),
            max_pressure_m=round(float(np.nan_to_num(self.highest_m[served], neginf=0).max()), 4),
            supplied_fraction=totals.service.supplied_fraction or 0.0,
            kwh_day=round(float(totals.pump_kwh.sum()) * day / case.problem.pump_efficiency, 2),
            pressures_m={
                node.id: round(float(mean), 4)
                for node, mean in zip(case.problem.pipes.junctions, self.means_m, strict=True)
            },
            lowest_m=totals.lowest_pressures_m(case.problem.pipes),
        )

    def _holds(self) -> bool:
        case = self.case
        totals = self.totals
        pipes = self.case.problem.pipes
        boosters = [device for device in self.devices if device.kind == "booster" and case.problem.check_suction]
        suctions = [totals.engine.nodes[pipes.links[device.pipe].other_end(device.into)] for device in boosters]
        return bool(
            np.all(self.lowest_m >= case.floors_m() - TOLERANCE_M)
            and np.all(self.highest_m[case.served()] <= case.ceiling_m + TOLERANCE_M)
            and np.all((self.cut_off_h <= case.most_off_h())[case.served()])
            and case.overrun_pumps.issuperset(totals.overrun_pumps())
            and (case.invents_water or not totals.empty_tank_warning())
            and np.all(totals.lowest_m[suctions] >= -TOLERANCE_M)
            and all(totals.final_level_m(name) >= level - TOLERANCE_M for name, level in case.final_levels_m.items())
        )

    def _measured(self, device: Device, link: int) -> Device:
        totals, engine = self.totals, self.totals.engine
        head_m = abs(totals.pressure_mh[engine.ends[link]] - totals.pressure_mh[engine.starts[link]]) / totals.hours
        kwh = float(totals.pump_kwh[engine.pumps == link].sum()) * 24 / totals.hours / self.case.problem.pump_efficiency
        measured = {"head_m": round(float(head_m), 4), "kwh_day": round(kwh, 2)}
        for pump in np.flatnonzero(engine.pumps == link):
            measured["duty_m3h"] = round(float(totals.pump_peak_m3h[pump]), 3)
            measured["duty_head_m"] = round(float(totals.pump_peak_lift_m[pump] or head_m), 3)
        return device.model_copy(update=measured)


def checked(case: Case, devices: Sequence[Device]) -> Placement | None:
    try:
        return Simulation(case, devices).placement()
    except UnsolvedError:
        return None
