"""A placement in an open engine, so that its settings can be tried quickly."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np

from solver.hydraulics.engine import TRIALS, Floats
from solver.hydraulics.totals import SimulationTotals, hours_counted, retry_if_unsolved
from solver.hydraulics.tracing import marginal_value_of_head
from solver.leakage import building
from solver.leakage.files import PAPERS_COEFFICIENT, Device
from solver.leakage.verify import Case

UNDER_FLOOR_WEIGHT = 10  # A metre under the floor is worse than this many over the ceiling.


@dataclass(frozen=True)
class Evaluation:
    """How a placement performs. Arrays are by junction or by link, in the order of the user's file."""

    loss_percent: float  # It rises and falls with the volume lost.
    under_m: Floats  # How far each junction, then each tank, is under its floor; negative if it has some to spare.
    over_m: Floats  # How far each junction is over its ceiling.
    lowest_m: Floats
    highest_m: Floats
    loss_gradient: Floats  # The loss that a metre less pressure would save, in any unit.
    peak_m3h: Floats  # At the moment of most demand.
    reverses: np.ndarray  # Whether a link carries much water both ways in a day.
    booster_values: Callable[[], Floats]  # How much of the water for junctions under the floor each link carries.

    @property
    def violation(self) -> float:
        return float(
            UNDER_FLOOR_WEIGHT * np.maximum(self.under_m - 1e-3, 0).sum() + np.maximum(self.over_m - 1e-3, 0).sum()
        )


class PlacementEvaluator:
    def __init__(
        self, case: Case, devices: Sequence[Device], peak_margins_m: tuple[Floats, Floats] | None = None
    ) -> None:
        """`peak_margins_m` is by how much each junction's true lowest and highest lie beyond the hourly ones."""
        self.case = case
        self._devices = devices
        pipes = case.problem.pipes
        editor = building.base_network(case.problem, case.leaks, case.setup)
        editor.coarsen_patterns()
        names = [building.add_device(editor, device) for device in devices]
        self.engine = engine = case.engine_for(editor.inp)
        engine.drive_by_pressure(None if case.is_exact else case.problem.required_m(case.setup))
        if pipes.study_period_h:
            engine.set_convergence(1e-4, TRIALS)
        self._links = [engine.links[name] for name in names]
        self._nodes = [engine.nodes[node.id] for node in pipes.junctions]
        self._own_links = [engine.links[name] for name in pipes.links]
        self._tanks = [engine.nodes[name] for name in case.final_levels_m]
        self._most_off_h = np.where(case.served(), case.most_off_h(), np.inf)
        self._connected = SimulationTotals(engine, case.setup.min_pressure_m).connected
        under_m, over_m = peak_margins_m or (0.0, 0.0)
        self._floors_m = np.append(case.floors_m() + under_m, list(case.final_levels_m.values()))
        self._ceilings_m = np.where(case.served(), min(case.ceiling_m, 1e6), 1e6) - over_m

    def evaluate(self, settings_m: Sequence[float] | None = None) -> Evaluation:
        """Raises UnsolvedError."""
        engine, case = self.engine, self.case
        for device, link, setting_m in zip(self._devices, self._links, settings_m or (), strict=False):
            if device.kind != "booster":
                engine.set_outlet_pressure(link, setting_m)
            else:
                engine.set_speed(link, sqrt(setting_m / device.setting_m))
        moments = retry_if_unsolved(engine, lambda: list(engine.run(case.solver_for(engine))))
        hours = np.array([hours_counted(hour, step_h) for hour, step_h, _ in moments])
        states = [state for *_, state in moments]
        pressures_m = np.array([state.head_m for state in states]) - engine.elevation_m
        junctions_m = pressures_m[hours > 0][:, self._nodes].clip(-1000, 10_000)
        is_off = np.zeros(junctions_m.shape, dtype=bool)
        if case.cut_off_h:
            is_off = ~np.array([self._connected(state) for state in states])[hours > 0][:, self._nodes]
            is_off &= hours[hours > 0] @ is_off <= self._most_off_h
        lowest_m = np.where(is_off, 10_000, junctions_m).min(axis=0)
        highest_m = np.where(is_off, -1000, junctions_m).max(axis=0)
        means_m = hours[hours > 0] @ np.where(is_off, 0, junctions_m) / hours.sum()
        connected_part = (hours[hours > 0] @ ~is_off / hours.sum()).clip(1e-9)
        delivered_m3 = hours @ np.array([state.delivered_m3h[self._nodes] for state in states])
        leaked_m3 = hours @ np.array([state.outflow_m3h[self._nodes] for state in states]) - delivered_m3
        if case.problem.loss_model.kind == "leaks":
            # Against what is wanted, or delivering more would pass for losing less.
            wanted_m3 = hours @ np.array([state.wanted_m3h[self._nodes].clip(0).sum() for state in states])
            loss = 100 * leaked_m3.sum() / max(leaked_m3.sum() + wanted_m3, 1e-9)
            loss_gradient = leaked_m3 / means_m.clip(1)
        else:
            loss = (case.leaks.papers_coefficient or PAPERS_COEFFICIENT) * sqrt(
                (means_m / connected_part).clip(0).mean()
            )
            loss_gradient = np.ones(len(means_m))
        flows_m3h = np.array([state.flow_m3h[self._own_links] for state in states])
        forward_m3 = hours @ flows_m3h.clip(0)
        backward_m3 = hours @ (-flows_m3h).clip(0)
        peak = states[int(np.argmax([state.wanted_m3h.sum() for state in states]))]
        needs = np.zeros(len(engine.nodes))
        needs[self._nodes] = (self._floors_m[: len(self._nodes)] - lowest_m).clip(0)
        return Evaluation(
            loss_percent=float(loss),
            under_m=self._floors_m - np.append(lowest_m, pressures_m[-1, self._tanks]),
            over_m=highest_m - self._ceilings_m,
            lowest_m=lowest_m,
            highest_m=highest_m,
            loss_gradient=loss_gradient.clip(0),
            peak_m3h=peak.flow_m3h[self._own_links],
            booster_values=lambda: marginal_value_of_head(engine, peak, needs)[self._own_links],
            reverses=np.minimum(forward_m3, backward_m3) > 0.1 * np.maximum(forward_m3, backward_m3),
        )


def at_settings(devices: Sequence[Device], settings_m: Sequence[float]) -> list[Device]:
    """A pump at another speed is a pump with another design point, by the affinity laws."""
    changed = []
    for device, setting_m in zip(devices, settings_m, strict=True):
        speed = sqrt(setting_m / device.setting_m) if device.kind == "booster" else 1
        update = {"setting_m": round(float(setting_m), 4), "flow_m3h": round(device.flow_m3h * speed, 4)}
        changed.append(device.model_copy(update=update))
    return changed


def fully_supplied(case: Case, devices: Sequence[Device] = ()) -> Evaluation:
    """With every demand met whatever the pressure, which shows the head that is lacking. Raises UnsolvedError."""
    evaluator = PlacementEvaluator(case, devices)
    with evaluator.engine:
        evaluator.engine.drive_by_pressure(None)
        return evaluator.evaluate()
