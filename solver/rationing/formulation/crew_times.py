"""The crew's day, in hours from the plan's start."""

import numpy as np

from solver.array_types import Bools, Floats, Ints
from solver.rationing.problem import Scenario

INSTANT_H = 1e-7
ALL_THE_SHIFT = 1 - 5e-7  # A valve that is open for more of a shift than this is not closed in it.


def is_crew_off(scenario: Scenario, times_h: Floats) -> Bools:
    first_h, last_h = scenario.crew_hours or (0, 24)
    since_h = (scenario.start_hour + times_h - first_h + INSTANT_H) % 24
    return since_h > ((last_h - first_h) % 24 or 24) + 2 * INSTANT_H


def clock_hour(scenario: Scenario, times_h: Floats, cycle_h: float = np.inf) -> Ints:
    """Counted from the hour in which the plan starts. The end of a cycle may share an hour with its start."""
    return np.floor((scenario.start_hour % 1 + times_h + INSTANT_H) % cycle_h).astype(int)


def has_pause(scenario: Scenario) -> bool:
    return scenario.hours * scenario.shifts_per_day < 24 - INSTANT_H
