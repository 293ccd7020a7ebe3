"""The draws that would explain readings which keep drifting from the plan, by least squares on a replay."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solver.array_types import Floats
from solver.replan.outlook import Happening, Trace
from solver.supply.network import Network

FEWEST_READINGS, SHORTEST_SPAN_H = 6, 40
MOST_RESERVOIRS = 6  # Each costs a dozen replays.
NOTICEABLE = 0.03  # Of a reservoir's capacity, and of a draw.
LEAST_NOISE = 0.01  # No gauge is read better, as a part of the capacity.
LEAST_ERROR = 0.01  # Of a factor. The fit's own is too hopeful where a reservoir fills or empties.
SURE = 3.0  # Standard errors.
ROUNDS, NUDGE, DOUBT = 5, 0.01, 0.5  # The last is how far a draw may be off before any reading is seen.

Series = Sequence[tuple[float, float]]  # Hours and volumes.
Follow = Callable[[Mapping[str, float], Sequence[Happening]], Trace]  # With these factors on zones' draws.


@dataclass(frozen=True)
class Drift:
    reservoir: str
    zones: list[str]
    factor: float  # On their draws.
    error: float  # The factor's standard error.
    readings: int


def drifts(network: Network, readings: Mapping[str, Series], expected: Trace, follow: Follow) -> list[Drift]:
    capacities_m3 = {reservoir.name: reservoir.capacity_m3 for reservoir in network.reservoirs}
    leans = {}
    for name, series in readings.items():
        if len(series) >= FEWEST_READINGS and series[-1][0] - series[0][0] >= SHORTEST_SPAN_H and capacities_m3[name]:
            off = np.array([volume_m3 - expected.level_m3(name, at_h) for at_h, volume_m3 in series])
            needed = max(2 * off.std() / np.sqrt(len(off)), NOTICEABLE * capacities_m3[name])
            leans[name] = abs(off.mean()) / needed
    if max(leans.values(), default=0) < 1:
        return []
    read = sorted(leans, key=lambda name: -leans[name])[:MOST_RESERVOIRS]
    # A reservoir that keeps to its plan, as one does that is always full, says nothing about its own zones.
    served = {name: zones for name in read if leans[name] >= 0.5 and (zones := _zones_of(network, name, read))}

    def misfit(guess: Floats) -> Floats:
        """The guess has a change of draw for each reservoir that serves zones, then an error of each first reading."""
        factors = {zone: 1 + float(more) for zones, more in zip(served.values(), guess, strict=False) for zone in zones}
        starts = [
            Happening(readings[name][0][0], {name: readings[name][0][1] + float(error) * capacities_m3[name]})
            for name, error in zip(read, guess[len(served) :], strict=True)
        ]
        trace = follow(factors, starts)
        later = [
            (trace.level_m3(name, at_h) - volume_m3) / capacities_m3[name]
            for name in read
            for at_h, volume_m3 in readings[name][1:]
        ]
        return np.array([*later, *guess[len(served) :]])

    guess, errors = _least_squares(misfit, len(served) + len(read))
    return [
        Drift(name, zones, 1 + float(more), max(float(error), LEAST_ERROR), len(readings[name]))
        for (name, zones), more, error in zip(served.items(), guess, errors, strict=False)
        if abs(more) > max(SURE * error, NOTICEABLE)
    ]


def _zones_of(network: Network, reservoir: str, read: list[str]) -> list[str]:
    """Those that it serves with no reservoir between that is read. One with two feeds goes by the first."""
    first_feed = {valve.downstream: valve.upstream for valve in reversed(network.valves)}
    below = [reservoir]
    for place in below:
        below += [name for name, feed in first_feed.items() if feed == place and name not in (*read, *below)]
    return [zone.name for zone in network.zones if zone.name in below]


def _least_squares(misfit: Callable[[Floats], Floats], count: int) -> tuple[Floats, Floats]:
    """Gauss-Newton, with standard errors. SciPy's would cost the web process 40 MB."""
    guess, residuals = np.zeros(count), misfit(np.zeros(count))
    for _ in range(ROUNDS):
        slopes = np.column_stack([(misfit(guess + NUDGE * unit) - residuals) / NUDGE for unit in np.eye(count)])
        noise = max(LEAST_NOISE, float(np.sqrt(residuals @ residuals / max(len(residuals) - count, 1))))
        spread = np.linalg.inv(slopes.T @ slopes / noise**2 + np.eye(count) / DOUBT**2)
        step = (-spread @ (slopes.T @ residuals / noise**2 + guess / DOUBT**2)).clip(-0.2, 0.2)
        for part in (1, 0.4):
            if (tried := misfit(guess + part * step)) @ tried < residuals @ residuals:
                guess, residuals = guess + part * step, tried
                break
        else:
            break
        if np.abs(step).max() < 0.003:
            break
    return guess, np.sqrt(np.diag(spread))
