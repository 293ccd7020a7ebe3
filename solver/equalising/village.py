"""The problem as arrays, with each cost already weighted and divided by its normaliser."""

import numpy as np

from solver.equalising.files import Problem, Weights

BLASIUS = 7.779e-4
FOUR_OVER_PI = 1.273  # As the paper rounds it.


class Village:
    def __init__(self, problem: Problem, weights: Weights) -> None:
        self.problem, self.weights, self.manifolds = problem, weights, problem.manifolds
        tank, tube, pump = problem.tank, problem.tube, problem.pump
        columns = np.array(
            [(h.elevation_m, h.residents, h.diameter_mm, h.length_m) for h in problem.houses], dtype=float
        )
        elevations_m, self.residents, diameters_mm, lengths_m = columns.T
        each_m3 = float(np.prod(problem.peak_factors)) * problem.litres_per_person_day / 1000
        flows_m3h = each_m3 * self.residents / problem.supply_hours
        friction = BLASIUS * (flows_m3h / 3600) ** 1.75
        self.count, self.people = len(columns), int(self.residents.sum())
        self.full_m = tank.ground_m + tank.level_m - elevations_m - friction / (diameters_mm / 1000) ** 4.75 * lengths_m
        self.throttle = friction / (tube.diameter_mm / 1000) ** 4.75  # Metres lost in a metre of tube.
        self.fall_m = FOUR_OVER_PI * each_m3 / tank.diameter_m**2  # Of the tank, for each resident.
        self.most_fall_m = np.inf if problem.may_empty_tank else tank.level_m
        self.most_load = int(min(self.people, self.most_fall_m / self.fall_m + 1e-9))  # Residents on a manifold.
        self.highest, self.is_spread = int(elevations_m.argmax()), problem.measure == "spread"
        self.floor_m, self.most_head_m, self.most_tube_m = problem.min_pressure_m, pump.max_head_m, tube.max_length_m

        money = _share(
            weights.installation,
            self.count * (tube.fittings_cost + tube.cost_per_m * tube.max_length_m + pump.connection_cost),
        )
        range_m = tank.ground_m + tank.level_m - float(elevations_m.min()) + pump.max_head_m - self.floor_m
        self.fittings, self.tube_metre, self.connection = (
            money * tube.fittings_cost,
            money * tube.cost_per_m,
            money * pump.connection_cost,
        )
        self.uneven_metre = _share(weights.pressure, range_m * (1 if self.is_spread else self.count))
        self.head_metre = _share(weights.operation, pump.max_head_m * float(flows_m3h.sum())) * flows_m3h


def _share(weight: float, most: float) -> float:
    return weight / most if most > 0 else 0.0
