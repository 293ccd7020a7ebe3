"""What an upgrade study says."""

from collections.abc import Iterator

from solver.hydraulics import findings
from solver.hydraulics.measures import percent_met
from solver.hydraulics.totals import SimulationTotals
from solver.messages import Message, Value, say
from solver.upgrade.files import Boosters, Design, Problem, Result, Tanks
from solver.upgrade.verify import Allowances, drains_a_tank


def impossibility(problem: Problem) -> Message | None:
    """Only what is certain: water does not rise above its source without a pump."""
    pipes, inp = problem.pipes, problem.pipes.inp
    if problem.allow_deficits:
        return None
    if dry := [name for name in pipes.cut_off() if pipes.nodes[name].demand_m3h > 0]:
        return findings.cut_off(dry)
    is_by_gravity = not (problem.boosters.sites or inp["PUMPS"] or inp["TANKS"] or pipes.has_patterns or inp["VALVES"])
    if not is_by_gravity or any(node.demand_m3h < 0 or node.kind == "tank" for node in pipes.nodes.values()):
        return None
    top_m = max(pipes.nodes[name].elevation_m for name in pipes.stores) - problem.required_pressure_m
    if high := [node.id for node in pipes.junctions if node.demand_m3h > 0 and node.elevation_m > top_m]:
        return say(
            "No pipe can give %(required)s m to these junctions, since the source is too low: %(names)s. Add a "
            "booster site, or allow deficits.",
            required=problem.required_pressure_m,
            names=high,
        )
    return None


def cheapest(problem: Problem, cost: float) -> Message:
    if not cost:
        return say("Every junction already has %(required)s m.", required=problem.required_pressure_m)
    return say(
        "The cheapest design found that gives every junction %(required)s m costs %(currency)s %(cost)s.",
        required=problem.required_pressure_m,
        currency=problem.currency,
        cost=round(cost),
    )


def none_serves_all(problem: Problem) -> Message:
    return say("No design was found that gives every junction %(required)s m.", required=problem.required_pressure_m)


def answer(problem: Problem, result: Result) -> Iterator[Message]:
    full = [design for design in result.front if design.serves_all]
    last = result.knee
    yield cheapest(problem, full[0].cost) if full else none_serves_all(problem)
    if problem.budget is not None:
        yield _within_budget(problem, result.best_for(problem.budget))
    elif len(full) > 1:
        yield say(
            "For %(currency)s %(cost)s, resilience is %(high)s instead of %(low)s.",
            currency=problem.currency,
            cost=round(last.cost),
            low=round(full[0].resilience or 0, 3),
            high=round(last.resilience or 0, 3),
        )
    elif not full:
        yield say(
            "For %(currency)s %(cost)s, %(percent)s%% of demand is met.",
            currency=problem.currency,
            cost=round(last.cost),
            percent=percent_met(last.supplied_fraction or 0),
        )


def _within_budget(problem: Problem, best: Design | None) -> Message:
    budget: dict[str, Value] = {"currency": problem.currency, "budget": round(problem.budget or 0)}
    if best is None:
        return say("No design found costs %(currency)s %(budget)s or less.", **budget)
    if best.serves_all:
        resilience = round(best.resilience or 0, 3)
        return say("Within %(currency)s %(budget)s, resilience can be %(resilience)s.", resilience=resilience, **budget)
    return say(
        "Within %(currency)s %(budget)s, %(percent)s%% of demand can be met, with a lowest pressure of %(pressure)s m.",
        percent=percent_met(best.supplied_fraction or 0),
        pressure=round(best.min_pressure_m or 0, 1),
        **budget,
    )


def none_found(problem: Problem, nearest: SimulationTotals | None, allowed: Allowances) -> Iterator[Message]:
    yield say("No design was found that keeps every rule.")
    if nearest is None:
        return
    service = nearest.service
    highest_m = float(nearest.highest_m[nearest.is_customer].max(initial=0))
    if service.uniformity is None:
        yield say("Even the nearest delivers no water. Look in EPANET at the pumps, valves and controls.")
    elif (service.min_pressure_m or 0) < problem.required_pressure_m and not problem.allow_deficits:
        yield say(
            "The nearest leaves junction %(junction)s with %(pressure)s m. Allow deficits, or add larger sizes, more "
            "pipes or a booster site near it.",
            junction=service.min_pressure_at or "",
            pressure=round(service.min_pressure_m or 0, 1),
        )
    elif problem.max_pressure_m and highest_m > problem.max_pressure_m:
        yield say(
            "The nearest reaches %(pressure)s m. Raise the highest pressure allowed.", pressure=round(highest_m, 1)
        )
    elif drains_a_tank(nearest, allowed):
        yield say("The nearest drains a tank. Allow larger tanks, larger sizes or more pipes.")
    else:
        yield say("The nearest drives a pump past its curve, or leaves a booster no water to draw. Choose other sites.")


def warnings(problem: Problem, result: Result) -> Iterator[Message]:
    designs = [*result.front, *result.lower_levels]
    if (problem.boosters.cost == Boosters().cost and any(design.boosters for design in designs)) or (
        problem.tanks.cost == Tanks().cost and any(design.tanks for design in designs)
    ):
        yield say(
            "Boosters and tanks are priced by the default curves, which are unverified. Enter your own before deciding."
        )
    if problem.tanks.sites and not problem.pipes.has_patterns:
        yield say(
            "Demand in this file is the same all day, so a tank has no peak to help with. Add a demand pattern in "
            "EPANET."
        )
    if dry := problem.pipes.cut_off():
        yield findings.cut_off(dry)


def describe(problem: Problem, result: Result) -> str:
    lines = [
        problem.name,
        "",
        *result.described(),
        "",
        "          Cost  Lowest m  Supplied  Uniformity  Todini  Boosters  Tanks",
    ]
    for d in (*result.front[: -1 : len(result.front) // 25 + 1], *result.front[-1:]):
        resilience = f"{d.resilience or 0:6.4f}" if d.serves_all else "     -"
        service = (
            f"{d.min_pressure_m or 0:8.2f}  {d.supplied_fraction or 0:8.1%}  {d.uniformity or 0:10.4f}  {resilience}"
        )
        lines.append(f"{d.cost:14,.0f}  {service}  {len(d.boosters):8}  {len(d.tanks):5}")
    return "\n".join(
        [*lines, f"{len(result.front)} designs on the front; {result.evaluations:,} tried in {result.seconds:.1f} s"]
    )
