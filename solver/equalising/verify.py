"""Work out a design's pressures and costs with plain arithmetic. It shares nothing with the model that chose it."""

from collections.abc import Sequence
from math import pi, prod

from solver.equalising.files import Connection, Design, House, Problem, PumpOnSale, Weights

TOLERANCE_M = 1e-5


def flow_m3h(problem: Problem, house: House) -> float:
    return prod(problem.peak_factors) * problem.litres_per_person_day * house.residents / 1000 / problem.supply_hours


def tube_speed_ms(problem: Problem, house: House) -> float:
    return flow_m3h(problem, house) / 3600 / (pi * (problem.tube.diameter_mm / 2000) ** 2)


def velocity_head_m(problem: Problem, house: House) -> float:
    """What fittings with a K of 1 would lose in this house's tube."""
    return tube_speed_ms(problem, house) ** 2 / (2 * 9.81)


def pump_bought(problem: Problem, head_m: float, flow_m3h: float) -> PumpOnSale | None:
    """The cheapest pump in the catalogue for this duty."""
    able = [p for p in problem.pump.catalogue if p.head_m == head_m and flow_m3h <= p.flow_m3h * (1 + 1e-8)]
    return min(able, key=lambda pump: pump.cost, default=None)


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
        if chosen.tube_m > 0:
            tube_loss_m += tube.minor_loss * velocity_head_m(problem, house)
        start_m = tank.ground_m + tank.level_m - house.elevation_m - (pipe_loss_m + tube_loss_m)
        if chosen.pumped:
            start_m += heads_m[chosen.manifold - 1]
        end_m = start_m - drawdowns_m[chosen.manifold - 1]
        houses.append(chosen.model_copy(update={"start_pressure_m": start_m, "pressure_m": end_m}))

    pressures = [house.pressure_m for house in houses]
    elevations = [house.elevation_m for house in problem.houses]
    if problem.measure == "spread":
        unevenness_m = max(pressures) - min(pressures)
    else:
        highest_m = pressures[elevations.index(max(elevations))]
        unevenness_m = sum(abs(pressure - highest_m) for pressure in pressures)
    bought = [pump_bought(problem, head, flow) for head, flow in zip(heads_m, pumped_m3h, strict=True)]
    pump_costs = [own.cost if own else 0.0 for own in bought]
    cost = sum(cost_of(problem, house) for house in houses) + sum(pump_costs)
    lift = sum(head * flow for head, flow in zip(heads_m, pumped_m3h, strict=True))
    kwh_month = 9.81 * lift / 3600 / pump.efficiency * pump.hours_per_month
    return Design(
        objective=_objective(problem, weights, cost, unevenness_m, lift),
        pump_head_m=heads_m,
        pump_flow_m3h=pumped_m3h,
        pump_cost=pump_costs,
        drawdown_m=drawdowns_m,
        houses=houses,
        installation_cost=cost,
        unevenness_m=unevenness_m,
        kwh_month=kwh_month,
        running_cost_month=kwh_month * pump.cost_per_kwh,
    )


def reweighed(problem: Problem, weights: Weights, design: Design) -> Design:
    """An assessed design with its objective for other weights, which is far quicker than assessing it again."""
    lift = sum(head * flow for head, flow in zip(design.pump_head_m, design.pump_flow_m3h, strict=True))
    objective = _objective(problem, weights, design.installation_cost, design.unevenness_m, lift)
    return Design.model_validate(dict(design) | {"objective": objective})


def _objective(problem: Problem, weights: Weights, cost: float, unevenness_m: float, lift: float) -> float:
    """`lift` is the sum of head times flow, in m and m³/h."""
    tank, tube, pump, houses = problem.tank, problem.tube, problem.pump, problem.houses
    lowest_m = min(house.elevation_m for house in houses)
    range_m = tank.ground_m + tank.level_m - lowest_m + pump.max_head_m - problem.min_pressure_m
    # Pumps stay out of the yardstick where they can, so that listing a dear one does not make all works seem cheap.
    most_for_houses = len(houses) * (tube.fittings_cost + tube.cost_per_m * tube.max_length_m + pump.connection_cost)
    terms = (
        (weights.installation * cost, most_for_houses or max((own.cost for own in pump.catalogue), default=0)),
        (weights.pressure * unevenness_m, range_m * (1 if problem.measure == "spread" else len(houses))),
        (weights.operation * lift, pump.max_head_m * sum(flow_m3h(problem, house) for house in houses)),
    )
    return sum(value / most for value, most in terms if most > 0)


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
    duties = [duty for duty in zip(design.pump_head_m, design.pump_flow_m3h, strict=True) if any(duty)]
    if problem.pump.catalogue and not all(pump_bought(problem, *duty) for duty in duties):
        return False
    tube = problem.tube
    return (
        all(0 <= head <= problem.pump.max_head_m for head in design.pump_head_m)
        and all(house.pressure_m >= problem.min_pressure_m - TOLERANCE_M for house in design.houses)
        and all(house.tube_m == 0 or tube.min_length_m <= house.tube_m <= tube.max_length_m for house in design.houses)
    )


def _friction_m(flow_m3h: float, diameter_mm: float, length_m: float) -> float:
    """Blasius's formula for water."""
    return 7.779e-4 * (flow_m3h / 3600) ** 1.75 / (diameter_mm / 1000) ** 4.75 * length_m
