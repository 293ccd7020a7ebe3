"""What an upgrade study says of its search, and of why it found no design."""

from collections.abc import Iterator

import numpy as np

from solver.hydraulics import findings
from solver.messages import Message, Value, say
from solver.upgrade.files import Boosters, Problem, Result, Tanks
from solver.upgrade.search.archive import SearchArchive
from solver.upgrade.verify import TOLERANCE_M, Allowances, Breach, DesignTotals, breaches, drains_a_tank

DESIGNS_PER_CHOICE = 5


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


def none_found(problem: Problem, nearest: DesignTotals | None, allowed: Allowances) -> Iterator[Message]:
    yield say("No design was found that keeps every rule.")
    if nearest is None:
        return
    service = nearest.service
    if service.uniformity is None:
        yield say("Even the nearest delivers no water. Look in EPANET at the pumps, valves and controls.")
        return
    reasons = [_broken_by_the_nearest(breach) for breach in breaches(problem, nearest, allowed)]
    if (service.min_pressure_m or 0) < problem.required_pressure_m - TOLERANCE_M and not problem.allow_deficits:
        yield say(
            "The nearest leaves junction %(junction)s with %(pressure)s m. Allow deficits, or add larger sizes, more "
            "pipes or a booster site near it.",
            junction=service.min_pressure_at or "",
            pressure=round(service.min_pressure_m or 0, 1),
        )
    elif drains_a_tank(nearest, allowed):
        yield say("The nearest drains a tank. Allow larger tanks, larger sizes or more pipes.")
    elif not reasons:
        yield say("The nearest drives a pump past its curve, or leaves a booster no water to draw. Choose other sites.")
    yield from reasons


def _broken_by_the_nearest(breach: Breach) -> Message:
    values = _values(breach)
    match breach.kind:
        case "pressure":
            return say(
                "The nearest puts %(value)s m on junction %(place)s, over the limit of %(limit)s m. Raise the limit, "
                "or choose a booster site beyond it.",
                **values,
            )
        case "velocity":
            return say(
                "The nearest runs at %(value)s m/s in pipe %(place)s, over the limit of %(limit)s m/s. Raise the "
                "limit, or let that pipe be replaced by a larger size.",
                **values,
            )
        case "yield":
            return say(
                "The nearest draws %(value)s m³ a day from %(place)s, which yields %(limit)s. Let the pipes from "
                "another source be replaced, or lower the demand.",
                **values,
            )
    return say(
        "The nearest draws %(value)s m³/h from %(place)s, which gives at most %(limit)s. Add a tank site, or let the "
        "pipes from another source be replaced.",
        **values,
    )


def broken_today(breach: Breach) -> Message:
    values = _values(breach)
    match breach.kind:
        case "pressure":
            return say("Today junction %(place)s reaches %(value)s m, over the limit of %(limit)s m.", **values)
        case "velocity":
            return say("Today pipe %(place)s runs at %(value)s m/s, over the limit of %(limit)s m/s.", **values)
        case "yield":
            return say("Today the pipes draw %(value)s m³ a day from %(place)s, which yields %(limit)s.", **values)
    return say("Today the pipes draw %(value)s m³/h from %(place)s, which gives at most %(limit)s.", **values)


def _values(breach: Breach) -> dict[str, Value]:
    places = 2 if breach.kind == "velocity" else 1
    return {"place": breach.place, "value": round(breach.value, places), "limit": round(breach.limit, 2)}


def little_searched(archive: SearchArchive) -> Message | None:
    """With too few designs for each choice, a bill is likely to hold works that it could do without."""
    space = archive.space
    if space.every_design is None:
        enough = DESIGNS_PER_CHOICE * int(np.count_nonzero(space.max_genes))
    else:
        enough = len(space.every_design)
    if archive.evaluation_count >= enough:
        return None
    return say(
        "Only %(count)s designs were tried, so much cheaper ones may exist. Search for longer, or choose fewer pipes.",
        count=archive.evaluation_count,
    )


def warnings(problem: Problem, result: Result) -> Iterator[Message]:
    designs = result.designs
    if (problem.boosters.cost == Boosters().cost and any(design.boosters for design in designs)) or (
        problem.tanks.cost == Tanks().cost and any(design.tanks for design in designs)
    ):
        yield say(
            "Boosters and tanks are priced by the default curves, which are unverified. Enter your own before deciding."
        )
    largest_mm = max(size.diameter_mm for size in problem.catalogue)
    wider = [pipe.id for pipe in problem.candidate_pipes if pipe.diameter_mm > largest_mm + 1]
    if wider and problem.allow_keep:
        yield say(
            "The catalogue stops at %(size)s mm, so these wider pipes could not be enlarged: %(pipes)s. "
            "Add larger sizes.",
            size=largest_mm,
            pipes=wider,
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
        "          Cost  Lowest m  Supplied  Uniformity  Todini  Highest m  Fastest m/s  Boosters  Tanks",
    ]
    for number, d in enumerate(result.front, 1):
        is_advised = number == result.recommended
        if (number - 1) % (len(result.front) // 25 + 1) and number < len(result.front) and not is_advised:
            continue
        resilience = f"{d.resilience or 0:6.4f}" if d.serves_all else "     -"
        service = (
            f"{d.min_pressure_m or 0:8.2f}  {d.supplied_fraction or 0:8.1%}  {d.uniformity or 0:10.4f}  {resilience}"
        )
        peaks = f"{d.max_pressure_m or 0:9.1f}  {d.max_velocity_ms or 0:11.2f}"
        mark = "  <- the answer" if is_advised else ""
        lines.append(f"{d.cost:14,.0f}  {service}  {peaks}  {len(d.boosters):8}  {len(d.tanks):5}{mark}")
    return "\n".join(
        [*lines, f"{len(result.front)} designs on the front; {result.evaluations:,} tried in {result.seconds:.1f} s"]
    )
