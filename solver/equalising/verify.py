"""Work out a design's pressures and costs with plain arithmetic. It shares nothing with the model that chose it."""

from collections.abc import Sequence
from math import prod

from solver.equalising.files import Connection, Design, House, Problem, Weights

TOLERANCE_M = 1e-5


def flow_m3h(problem: Problem, house: House) -> float:
    return prod(problem.peak_factors) * problem.litres_per_person_day * house.residents / 1000 / problem.supply_hours


def assess(problem: Problem, weights: Weights, connections: Sequence[Connection], heads_m: Sequence[float]) -> Design:
    tank = problem.tank
    tube = problem.tube
    pump = problem.pump
    pairs = list(zip(problem.houses, connections, strict=True))
    manifolds = range(1, problem.manifolds + 1)
    drawn_m3 = [
        problem.supply_hours * sum(flow_m3h(problem, h) for h, c in pairs if c.manifold == m) for m in manifolds
    ]
    drawdowns_m = [1.273 * volume / tank.diameter_m**2 for volume in drawn_m3]  # 4/π, as the paper rounds it.
    pumped_m3h = [sum(flow_m3h(problem, h) for h, c in pairs if c.manifold == m and c.pumped) for m in manifolds]
    heads_m = [head if flow else 0.0 for head, flow in zip(heads_m, pumped_m3h, strict=True)]
    houses = []
    for house, chosen in pairs:
        flow = flow_m3h(problem, house)
        pipe_loss_m = _friction_m(flow, house.diameter_mm, house.length_m)
        tube_loss_m = _friction_m(flow, tube.diameter_mm, chosen.tube_m)
        start_m = tank.ground_m + tank.level_m - house.elevation_m - (pipe_loss_m + tube_loss_m)
        if chosen.pumped:
            start_m += heads_m[chosen.manifold - 1]
        end_m = start_m - drawdowns_m[chosen.manifold - 1]
        houses.append(chosen.model_copy(update={"start_pressure_m": start_m, "pressure_m": end_m}))

    pressures = [house.pressure_m for house in houses]
    elevations = [house.elevation_m for house in problem.houses]
    range_m = tank.ground_m + tank.level_m - min(elevations) + pump.max_head_m - problem.min_pressure_m
    if problem.measure == "spread":
        unevenness_m = max(pressures) - min(pressures)
    else:
        highest_m = pressures[elevations.index(max(elevations))]
        unevenness_m = sum(abs(pressure - highest_m) for pressure in pressures)
        range_m = range_m * len(houses)
    cost = sum(cost_of(problem, house) for house in houses)
    lift = sum(head * flow for head, flow in zip(heads_m, pumped_m3h, strict=True))
    terms = (
        (
            weights.installation * cost,
            len(houses) * (tube.fittings_cost + tube.cost_per_m * tube.max_length_m + pump.connection_cost),
        ),
        (weights.pressure * unevenness_m, range_m),
        (weights.operation * lift, pump.max_head_m * sum(flow_m3h(problem, house) for house in problem.houses)),
    )
    kwh_month = 9.81 * lift / 3600 / pump.efficiency * pump.hours_per_month
    return Design(
        objective=sum(value / most for value, most in terms if most > 0),
        pump_head_m=heads_m,
        pump_flow_m3h=pumped_m3h,
        drawdown_m=drawdowns_m,
        houses=houses,
        installation_cost=cost,
        unevenness_m=unevenness_m,
        kwh_month=kwh_month,
        running_cost_month=kwh_month * pump.cost_per_kwh,
    )


def cost_of(problem: Problem, house: Connection) -> float:
    cost = house.tube_m * problem.tube.cost_per_m
    if house.tube_m > 0:
        cost += problem.tube.fittings_cost
    if house.pumped:
        cost += problem.pump.connection_cost
    return cost


def emptying(problem: Problem, design: Design) -> list[int]:
    """The manifolds whose turn draws more than the tank holds."""
    return [n for n, fall_m in enumerate(design.drawdown_m, 1) if fall_m > problem.tank.level_m + TOLERANCE_M]


def keeps_the_rules(problem: Problem, design: Design) -> bool:
    if emptying(problem, design) and not problem.may_empty_tank:
        return False
    return all(0 <= head <= problem.pump.max_head_m for head in design.pump_head_m) and all(
        house.pressure_m >= problem.min_pressure_m - TOLERANCE_M and 0 <= house.tube_m <= problem.tube.max_length_m
        for house in design.houses
    )


def _friction_m(flow_m3h: float, diameter_mm: float, length_m: float) -> float:
    """Blasius's formula for water."""
    return 7.779e-4 * (flow_m3h / 3600) ** 1.75 / (diameter_mm / 1000) ** 4.75 * length_m
