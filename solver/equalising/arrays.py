"""The problem as arrays, with each cost already weighted and divided by its normaliser."""

import numpy as np

from solver.equalising.files import Problem, PumpOnSale, Weights

BLASIUS = 7.779e-4
FOUR_OVER_PI = 1.273  # As the paper rounds it.
GRAVITY_MS2 = 9.81
TOKEN_TUBE_M = 1e-6  # Fittings come only with a tube, so a tube that is there for their loss needs some length.


class ProblemArrays:
    def __init__(self, problem: Problem, weights: Weights) -> None:
        self.problem = problem
        self.weights = weights
        self.manifold_count = problem.manifolds
        tank = problem.tank
        tube = problem.tube
        pump = problem.pump
        columns = np.array(
            [(h.elevation_m, h.residents, h.diameter_mm, h.length_m) for h in problem.houses], dtype=float
        )
        elevations_m, self.residents, diameters_mm, lengths_m = columns.T
        m3_per_resident = float(np.prod(problem.peak_factors)) * problem.litres_per_person_day / 1000
        flows_m3h = m3_per_resident * self.residents / problem.supply_hours
        friction = BLASIUS * (flows_m3h / 3600) ** 1.75
        self.house_count = len(columns)
        self.resident_count = int(self.residents.sum())
        pipe_loss_m = friction / (diameters_mm / 1000) ** 4.75 * lengths_m
        # Each house's pressure from a full tank, with no tube and no booster.
        self.full_tank_m = tank.ground_m + tank.level_m - elevations_m - pipe_loss_m
        self.tube_loss_m_per_m = friction / (tube.diameter_mm / 1000) ** 4.75
        tube_speeds_ms = flows_m3h / 3600 / (np.pi / 4 * (tube.diameter_mm / 1000) ** 2)
        self.fittings_loss_m = tube.minor_loss * tube_speeds_ms**2 / (2 * GRAVITY_MS2)
        self.min_tube_m = max(tube.min_length_m, TOKEN_TUBE_M if tube.minor_loss else 0.0)
        self.max_tube_m = tube.max_length_m
        self.allows_tubes = self.max_tube_m > 0 and self.max_tube_m >= self.min_tube_m
        # How far the tank's level falls in a turn, which limits the residents on one manifold.
        self.fall_m_per_resident = FOUR_OVER_PI * m3_per_resident / tank.diameter_m**2
        self.max_fall_m = np.inf if problem.may_empty_tank else tank.level_m
        self.max_residents = int(min(self.resident_count, self.max_fall_m / self.fall_m_per_resident + 1e-9))
        self.highest_house = int(elevations_m.argmax())
        self.is_spread = problem.measure == "spread"
        self.floor_m = problem.min_pressure_m

        # With a catalogue, a manifold's pump is a place in these arrays. They rise in head, from no pump at place 0.
        self.has_catalogue = bool(pump.catalogue)
        on_sale = _worth_buying([row for row in pump.catalogue if row.head_m <= pump.max_head_m])
        self.pump_heads_m = np.array([0.0, *(row.head_m for row in on_sale)])
        self.pump_prices = np.array([0.0, *(row.cost for row in on_sale)])
        most_m3h = np.array([0.0, *(row.flow_m3h for row in on_sale)])
        self.pump_residents = np.floor(most_m3h * problem.supply_hours / m3_per_resident + 1e-9).clip(
            0, self.resident_count
        )
        self.max_head_m = float(self.pump_heads_m[-1]) if self.has_catalogue else pump.max_head_m

        house_cost = tube.fittings_cost + tube.cost_per_m * tube.max_length_m + pump.connection_cost
        weight_per_cost = _normalised(
            weights.installation, self.house_count * house_cost or max((row.cost for row in pump.catalogue), default=0)
        )
        self.pump_costs = weight_per_cost * self.pump_prices
        range_m = tank.ground_m + tank.level_m - float(elevations_m.min()) + pump.max_head_m - self.floor_m
        self.fittings_cost = weight_per_cost * tube.fittings_cost
        self.tube_cost_per_m = weight_per_cost * tube.cost_per_m
        self.booster_cost = weight_per_cost * pump.connection_cost
        self.unevenness_cost_per_m = _normalised(
            weights.pressure, range_m * (1 if self.is_spread else self.house_count)
        )
        self.head_cost_per_m = _normalised(weights.operation, pump.max_head_m * float(flows_m3h.sum())) * flows_m3h

    def pump_place(self, head_m: float, boosted_residents: float) -> int:
        """The place of the cheapest pump that has this head and serves so many; 0 if there is none."""
        return int(((self.pump_heads_m == head_m) & (self.pump_residents >= boosted_residents)).argmax())


def _worth_buying(pumps: list[PumpOnSale]) -> list[PumpOnSale]:
    """By head and then cost, without those that give no more flow than a cheaper pump of the same head."""
    kept: list[PumpOnSale] = []
    for pump in sorted(pumps, key=lambda pump: (pump.head_m, pump.cost, -pump.flow_m3h)):
        if not kept or pump.head_m > kept[-1].head_m or pump.flow_m3h > kept[-1].flow_m3h:
            kept.append(pump)
    return kept


def _normalised(weight: float, worst_case: float) -> float:
    return weight / worst_case if worst_case > 0 else 0.0
