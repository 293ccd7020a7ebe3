"""Simulate a placement from scratch, from the text that would be exported. It shares nothing with what chose it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import inf, sqrt
from time import monotonic

import numpy as np

from solver.hydraulics.engine import ACCURACY, TRIALS, Engine, Flags, State, UnsolvedError
from solver.hydraulics.files.inp import Inp
from solver.hydraulics.files.parsing import parse
from solver.hydraulics.totals import SimulationTotals, retry_if_unsolved
from solver.leakage import building
from solver.leakage.ageing import roughen
from solver.leakage.files import PAPERS_COEFFICIENT, Device, Leaks, Placement, Problem, Retuned, Setup
from solver.messages import say
from solver.monitor import Deadline

TOLERANCE_M = 0.005
AS_TODAY_M = 0.1  # Any device moves the tanks' cycles a little, and so every pressure.
CUT_OFF_SLACK_H = 0.25
TANK_SLACK = 0.1  # Of its range. A pump that follows the level ends the day anywhere in its cycle.
NO_LIMIT = Deadline(inf)
RETUNED_M = 0.05  # A smaller change of a valve's setting is none.


class TimeUpError(UnsolvedError):
    def __init__(self) -> None:
        self.reason = say("The time ran out before today's network was simulated with its leaks. Allow more time.")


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
    supplied_part: float = 1.0  # Of the time that the file has water in the pipes, in which the town really has.
    time_limit: Deadline = NO_LIMIT  # No simulation goes on past it.

    @property
    def ceiling_m(self) -> float:
        return self.setup.max_pressure_m or inf

    @property
    def is_exact(self) -> bool:
        return building.has_fixed_flows(self.problem)

    def engine_for(self, inp: Inp) -> Engine:
        """A timer or an empty tank can shut whole zones, which takes a ballast."""
        pipes = self.problem.pipes
        return Engine(
            inp, sum(map(abs, pipes.mean_demands_m3h.values())) if pipes.tank_levels_m or pipes.has_timers else 0
        )

    def solver_for(self, engine: Engine) -> Callable[[float], State]:
        """It keeps to the time limit, and lets no water come out of an empty tank."""

        def solve(hour: float) -> State:
            if self.time_limit.passed:
                raise TimeUpError
            state = engine.solved_at(hour)
            return engine.solved_at(hour) if engine.finish_tanks(state) else state

        return solve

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
    def __init__(self, case: Case, devices: Sequence[Device], rougher_mm: float = 0, is_cautious: bool = False) -> None:
        """Raises UnsolvedError. If it is cautious, each new device's pipe leaks at its own pressure."""
        self.case = case
        problem = case.problem
        started_at = monotonic()
        editor = building.base_network(problem, case.leaks, case.setup)
        if rougher_mm:
            roughen(editor, rougher_mm)
        self.retuned = []
        for old in building.old_valves(problem):
            for own in (
                own for own in devices if own.pipe == old.pipe and abs(own.setting_m - old.setting_m) > RETUNED_M
            ):
                building.add_device(editor, own)
                self.retuned.append(Retuned(valve=own.pipe, setting_m=own.setting_m, was_m=old.setting_m))
        devices, names = [device for device in devices if device.kind != "old_valve"], []
        for device in devices:
            names.append(building.add_device(editor, device))
            if is_cautious:
                building.move_leaks(editor, device, names[-1])
        inp = parse(editor.inp.text())
        inp.names = editor.inp.names
        with case.engine_for(inp) as engine:
            engine.drive_by_pressure(None if case.is_exact else case.problem.required_m(case.setup))
            if case.is_exact:  # Undamped, rounding can shut a valve on a branch with next to no flow.
                engine.set_convergence(ACCURACY, TRIALS, damped=True)
            self.totals = retry_if_unsolved(
                engine,
                lambda: SimulationTotals(engine, case.setup.min_pressure_m).simulate_period(case.solver_for(engine)),
            )
        self._nodes = [engine.nodes[node.id] for node in problem.pipes.junctions]
        self.lowest_m = self.totals.lowest_m[self._nodes]
        self.highest_m = self.totals.highest_m[self._nodes]
        self.cut_off_h = self.totals.cut_off_h[self._nodes]
        self.means_m = self.totals.pressure_mh[self._nodes] / self.totals.hours
        self.connected_part = 1 - self.cut_off_h / self.totals.hours
        self.devices = [self._measured(device, engine.links[name]) for device, name in zip(devices, names, strict=True)]
        self.seconds = monotonic() - started_at

    @property
    def loss_percent(self) -> float:
        if self.case.problem.loss_model.kind == "mean_pressure":
            coefficient = self.case.leaks.papers_coefficient or PAPERS_COEFFICIENT
            return min(99.0, coefficient * sqrt(np.maximum(self.means_m / self.connected_part.clip(1e-9), 0).mean()))
        leaked_m3 = float(self.totals.leaked_m3.sum())
        return 100 * leaked_m3 / max(leaked_m3 + float(self.totals.delivered_m3.sum()), 1e-9)

    def placement(self) -> Placement:
        case = self.case
        totals = self.totals
        served = self.case.served()
        day, loss = case.supplied_part * 24 / totals.hours, self.loss_percent / 100
        if case.problem.loss_model.kind == "leaks":
            lost_m3 = float(totals.leaked_m3.sum())
        else:
            lost_m3 = (
                float(totals.wanted_m3[self._nodes] @ self.connected_part) * case.leaks.demand_scale * loss / (1 - loss)
            )
        return Placement(
            devices=self.devices,
            retuned=self.retuned,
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
        head_m = abs(totals.pressure_mh[engine.ends[link]] - totals.pressure_mh[engine.starts[link]])
        head_m /= max(totals.hours - totals.cut_off_h[engine.ends[link]], 1e-9)
        kwh = float(totals.pump_kwh[engine.pumps == link].sum()) * 24 / totals.hours / self.case.problem.pump_efficiency
        kwh *= self.case.supplied_part
        measured = {"head_m": round(float(head_m), 4), "kwh_day": round(kwh, 2)}
        for pump in np.flatnonzero(engine.pumps == link):
            measured["duty_m3h"] = round(float(totals.pump_peak_m3h[pump]), 3)
            measured["duty_head_m"] = round(float(totals.pump_peak_lift_m[pump] or head_m), 3)
        return device.model_copy(update=measured)


def checked(
    case: Case, devices: Sequence[Device], rougher_mm: float = 0, is_cautious: bool = False
) -> Placement | None:
    try:
        return Simulation(case, devices, rougher_mm, is_cautious).placement()
    except UnsolvedError:
        return None
