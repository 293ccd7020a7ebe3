"""Keep enough moments of a simulation for a map with a time slider."""

import numpy as np

from solver.hydraulics.engine import Engine, Flags, State
from solver.hydraulics.files.pipes import Pipes
from solver.hydraulics.measures import TimeSeries

MAX_FRAMES = 200
MAX_VALUES = 125_000  # Frames times junctions, so that a city's page stays quick.
TANK_POINTS = 500
STEPS_H = (0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, *(24 * days for days in (1, 2, 4, 8, 16)))


class TimeSeriesRecorder:
    def __init__(self, engine: Engine, pipes: Pipes, hours: float, least_step_h: float) -> None:
        """`pipes` is the user's network, to which the engine's may add."""
        self._engine, self._junctions = engine, [node.id for node in pipes.junctions]
        self._links = np.array([engine.links[name] for name in pipes.links])
        self._nodes = np.array([engine.nodes[name] for name in self._junctions])
        max_frames = min(MAX_FRAMES, MAX_VALUES // len(self._junctions))
        fitting_steps_h = [step_h for step_h in STEPS_H if step_h >= least_step_h and hours / step_h < max_frames]
        self._step_h = min(fitting_steps_h, default=STEPS_H[-1])
        self._tank_step_h = hours / TANK_POINTS
        self._tanks = {name: node for name, node in engine.nodes.items() if engine.is_tank[node]}
        self.time_series = TimeSeries(
            junctions=self._junctions,
            links=list(pipes.links),
            times_h=[],
            pressure_m=[],
            percent_met=[],
            tank_times_h=[],
            tank_levels_m={name: [] for name in self._tanks},
        )

    def record(self, hour: float, step_h: float, state: State, is_fed: Flags) -> None:
        time_series = self.time_series
        nodes = self._nodes
        pressure_m = state.head_m - self._engine.elevation_m
        # A state gives every frame that falls due while it holds. The last state holds for no time, yet gives one.
        while (due_h := len(time_series.times_h) * self._step_h) < hour + max(step_h, 2e-6) - 1e-6:
            wanted_m3h = state.wanted_m3h[nodes]
            fed = is_fed[nodes].tolist()
            met = np.clip(100 * state.delivered_m3h[nodes] / np.maximum(wanted_m3h, 1e-12), 0, 100).round().astype(int)
            time_series.times_h.append(due_h)
            time_series.pressure_m.append(
                [p if f else None for p, f in zip(pressure_m[nodes].round(1).tolist(), fed, strict=True)]
            )
            time_series.percent_met.append(
                [m if f and w > 0 else None for m, f, w in zip(met.tolist(), fed, wanted_m3h.tolist(), strict=True)]
            )
            self._record_links(state, is_fed)
        if not time_series.tank_times_h or not step_h or hour - time_series.tank_times_h[-1] >= self._tank_step_h:
            time_series.tank_times_h.append(round(hour, 3))
            for name, node in self._tanks.items():
                time_series.tank_levels_m[name].append(round(float(pressure_m[node]), 3))

    def _record_links(self, state: State, is_fed: Flags) -> None:
        starts, ends = self._engine.starts[self._links], self._engine.ends[self._links]
        carries = state.is_open[self._links] & is_fed[starts] & is_fed[ends]
        flow_m3h = np.where(carries, state.flow_m3h[self._links], 0)
        loss_m = (state.head_m[starts] - state.head_m[ends]) * np.where(flow_m3h < 0, -1, 1)
        self.time_series.flow_m3h.append((flow_m3h.round(2) + 0.0).tolist())  # Adding 0 drops the sign of -0.
        self.time_series.head_loss_m.append(
            [
                loss if is_known else None
                for loss, is_known in zip((loss_m.round(3) + 0.0).tolist(), carries.tolist(), strict=True)
            ]
        )
