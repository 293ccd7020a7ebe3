"""What an equalising study says."""

from collections.abc import Iterator

from solver.equalising.cautions import barred_pumps
from solver.equalising.files import Design, Problem, Result, Shortage, Solved
from solver.equalising.statistics import manifold_statistics
from solver.equalising.verify import TOLERANCE_M, emptying
from solver.messages import Message, Value, say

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


def headline(problem: Problem, design: Design) -> Iterator[Message]:
    yield outcome(problem, design)
    if emptying(problem, design) or not any(design.pump_head_m):
        return
    if problem.pump.catalogue:
        yield say(
            "That cost includes %(currency)s %(cost)s for pumps.",
            currency=problem.currency,
            cost=round(sum(design.pump_cost)),
        )
    else:
        yield say("It also needs a pump, which is not in that cost.")


def answer(problem: Problem, weighted: Solved, cheapest: Solved) -> Iterator[Message]:
    yield from headline(problem, weighted)
    if emptying(problem, weighted):
        return
    if weighted.is_optimal:
        yield say("No design is better for these weights.")
    else:
        gap = 100 * (1 - weighted.bound / weighted.objective)
        yield say("A design up to %(percent)s%% better for these weights may exist.", percent=max(0.1, round(gap, 1)))
    if emptying(problem, cheapest):
        return
    if not any(house.tube_m or house.pumped for house in cheapest.houses):
        yield say(
            "The choice of manifolds alone gives every house its %(pressure)s m, for nothing.",
            pressure=problem.min_pressure_m,
        )
    elif cheapest.installation_cost < weighted.installation_cost - 0.005:
        values: dict[str, Value] = {
            "currency": problem.currency,
            "cost": round(cheapest.installation_cost),
            "pressure": problem.min_pressure_m,
        }
        if any(cheapest.pump_head_m) and not problem.pump.catalogue:
            yield say("Giving every house just its %(pressure)s m costs %(currency)s %(cost)s, plus a pump.", **values)
        else:
            yield say("Giving every house just its %(pressure)s m costs %(currency)s %(cost)s.", **values)


def shortages(problem: Problem, short: list[Shortage], is_proven: bool) -> Iterator[Message]:
    if is_proven and not problem.pump.max_head_m:
        yield say("Not every house can have %(pressure)s m without a booster.", pressure=problem.min_pressure_m)
    elif is_proven:
        yield say("Not every house can have %(pressure)s m, even with a booster.", pressure=problem.min_pressure_m)
    else:
        yield say("No design was found in time that gives every house %(pressure)s m.", pressure=problem.min_pressure_m)
    for house in short[:NAMED]:
        yield say("House %(name)s lacks %(head)s m.", name=house.name, head=max(0.01, round(house.lacks_m, 2)))
    if short[NAMED:]:
        yield say("Also short: %(names)s.", names=[house.name for house in short[NAMED:]])
    barred = list(barred_pumps(problem))
    if problem.pump.catalogue and not barred:
        yield say("List a pump with more head or more flow, raise the tank, or widen those houses' pipes.")
    else:
        yield from barred
        yield say("Allow the pump more head, raise the tank, or widen those houses' pipes.")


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
            f"{h.name:{width}}  {h.manifold:8}  {h.tube_m:6.3f}  {'yes' if h.pumped else '-':>7}  {h.pressure_m:10.2f}"
            for h in result.houses
        ]
        lines += ["", "Pressure m  Manifold  Houses  Highest     Mean   Median   Lowest"]
        for title, design in (("Before", result.before), ("After", result.weighted)):
            lines += [
                f"{title:10}  {row.manifold:8}  {row.houses:6}"
                + "".join(f"{value:9.2f}" for value in (row.highest_m, row.mean_m, row.median_m, row.lowest_m))
                for row in (manifold_statistics(problem, design) if design else ())
            ]
        lines += ["", "Pump heads: " + ", ".join(f"{head:.2f} m" for head in result.pump_head_m)]
        lines.append(f"Objective {result.objective:.7f}, bound {result.bound:.7f}")
    return "\n".join([*lines, f"Status: {result.status}, after {result.seconds:.2f} s"])
