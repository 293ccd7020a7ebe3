"""What an equalising study says, and where its physics is stretched."""

from collections.abc import Iterator
from math import pi

from solver.equalising.files import Design, Problem, Result, Shortage, Solved
from solver.equalising.verify import TOLERANCE_M, emptying, flow_m3h
from solver.messages import Message, say

FAST_MS = 5.0
LAMINAR_REYNOLDS = 2300
VISCOSITY_M2S = 1e-6
NAMED = 5


def outcome(problem: Problem, design: Design) -> Message:
    if emptying(problem, design):
        return say("The tank would run empty during a turn, so this design does not work as it stands.")
    pressures = [house.pressure_m for house in design.houses]
    if round(min(pressures), 1) == round(max(pressures), 1):
        cost = round(design.installation_cost)
        pressure = round(min(pressures), 1)
        return say(
            "For %(currency)s %(cost)s, every house has %(pressure)s m at the end of its turn.",
            currency=problem.currency,
            cost=cost,
            pressure=pressure,
        )
    return say(
        "For %(currency)s %(cost)s, every house has between %(low)s and %(high)s m at the end of its turn.",
        currency=problem.currency,
        cost=round(design.installation_cost),
        low=round(min(pressures), 1),
        high=round(max(pressures), 1),
    )


def answer(problem: Problem, weighted: Solved, cheapest: Solved) -> Iterator[Message]:
    yield outcome(problem, weighted)
    if emptying(problem, weighted):
        return
    if weighted.is_optimal:
        yield say("No design is better for these weights.")
    else:
        gap = 100 * (1 - weighted.bound / weighted.objective)
        yield say("A design up to %(percent)s%% better for these weights may exist.", percent=max(0.1, round(gap, 1)))
    if emptying(problem, cheapest):
        return
    if not cheapest.installation_cost:
        yield say(
            "The choice of manifolds alone gives every house its %(pressure)s m, for nothing.",
            pressure=problem.min_pressure_m,
        )
    elif cheapest.installation_cost < weighted.installation_cost - 0.005:
        values = {
            "currency": problem.currency,
            "cost": round(cheapest.installation_cost),
            "pressure": problem.min_pressure_m,
        }
        yield say("Giving every house just its %(pressure)s m costs %(currency)s %(cost)s.", **values)  # type: ignore[arg-type]


def shortages(problem: Problem, short: list[Shortage], is_proven: bool) -> Iterator[Message]:
    if is_proven:
        yield say("Not every house can have %(pressure)s m, even with a booster.", pressure=problem.min_pressure_m)
    else:
        yield say("No design was found in time that gives every house %(pressure)s m.", pressure=problem.min_pressure_m)
    for house in short[:NAMED]:
        yield say("House %(name)s lacks %(head)s m.", name=house.name, head=max(0.01, round(house.lacks_m, 2)))
    if short[NAMED:]:
        yield say("Also short: %(names)s.", names=[house.name for house in short[NAMED:]])
    yield say("Allow the pump more head, raise the tank, or widen those houses' pipes.")


def warnings(problem: Problem, design: Design) -> Iterator[Message]:
    diameter_m = problem.tube.diameter_mm / 1000
    speeds = {
        house.name: flow_m3h(problem, house) / 3600 / (pi / 4 * diameter_m**2)
        for house, chosen in zip(problem.houses, design.houses, strict=True)
        if chosen.tube_m
    }
    if fast := [name for name, speed in speeds.items() if speed > FAST_MS]:
        yield say(
            "Water would run at up to %(speed)s m/s in the tubes of these houses: %(names)s. Expect noise and wear, "
            "and a pressure that depends on every centimetre; try a wider tube there.",
            speed=round(max(speeds.values()), 1),
            names=fast,
        )
    if slow := [name for name, speed in speeds.items() if speed * diameter_m / VISCOSITY_M2S < LAMINAR_REYNOLDS]:
        yield say(
            "Flow in these houses' tubes is too slow for the friction formula, so check their pressure on site: "
            "%(names)s.",
            names=slow,
        )
    if emptying(problem, design):
        yield say(
            "The tank would run empty: one turn draws %(fall)s m and it holds %(level)s m. The pressures shown late "
            "in the turn cannot be had. Add a manifold, or refill the tank during the turn.",
            fall=round(max(design.drawdown_m), 1),
            level=problem.tank.level_m,
        )
    highest, chosen = max(zip(problem.houses, design.houses, strict=True), key=lambda pair: pair[0].elevation_m)
    if problem.measure == "from_highest_house" and chosen.pumped and chosen.pressure_m > problem.min_pressure_m + 1:
        yield say(
            "House %(name)s is boosted beyond its need, only because this measure compares all others with it. The "
            "spread avoids that.",
            name=highest.name,
        )


def dry(problem: Problem, design: Design) -> list[str]:
    least_m = problem.min_pressure_m - TOLERANCE_M
    emptied = emptying(problem, design)
    return [house.name for house in design.houses if house.pressure_m < least_m or house.manifold in emptied]


def describe(problem: Problem, result: Result) -> str:
    lines = [problem.name, "", *result.described(), ""]
    if result.weighted:
        width = max(5, *(len(house.name) for house in result.houses))
        lines.append(f"{'House':{width}}  Manifold  Tube m  Booster  Pressure m")
        lines += [
            f"{h.name:{width}}  {h.manifold:8}  {h.tube_m:6.2f}  {'yes' if h.pumped else '-':>7}  {h.pressure_m:10.2f}"
            for h in result.houses
        ]
        lines += ["", "Pump heads: " + ", ".join(f"{head:.2f} m" for head in result.pump_head_m)]
        lines.append(f"Objective {result.objective:.7f}, bound {result.bound:.7f}")
    return "\n".join([*lines, f"Status: {result.status}, after {result.seconds:.2f} s"])
