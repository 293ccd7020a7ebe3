"""From what a check found to the rules that would mend it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

from solver.messages import Message, say
from solver.rota.problem import Problem
from solver.rota.reading import read_problem
from solver.supply.intervals import common
from solver.supply.timetable import Timetable, ValveTimes
from solver.timetable_check.problem import Problem as CheckProblem
from solver.timetable_check.result import Cause, Result

SAFETY = 0.02  # On what is measured, so that the next rota errs on the side of leaving water over.
NOTABLE_DRAW = 0.03  # A zone's water differs from the plan by so much.
SHORTER_TURNS_H = (24.0, 16.0, 10.0)
INLET_ROOM = 1.15  # An inlet that is held to a flow gets this much more than its mean.
Key = tuple[Literal["draw", "carries", "limit", "apart", "turn"], tuple[str, ...]]


@dataclass(frozen=True)
class Rule:
    key: Key  # A later rule with the same key takes its place.
    value: float
    statement: Message
    turn_h: float = 0  # It is right only with turns of this length.


def with_rules(problem: Problem, rules: list[Rule], cycle_days: int | None = None) -> Problem:
    """An inlet's flow can be given only for one length of cycle. Without one, it stands as the pipe's most."""
    document = problem.document()
    scenario, zones = document["scenario"], {zone["name"]: zone for zone in document["network"]["zones"]}
    valves = {(valve["from"], valve["to"]): valve for valve in document["network"]["valves"]}
    given = {} if problem.is_in_force else {(own["from"], own["to"]): own for own in scenario.get("timetable", ())}
    if problem.is_in_force:
        scenario.pop("cycle_days")
    for (kind, names), value in ((rule.key, rule.value) for rule in rules):
        if kind == "draw":
            zones[names[0]]["draw_m3h"] = value
        elif kind == "apart":
            scenario["open_limits"] = [*scenario.get("open_limits", ()), {"zones": list(names), "at_most": int(value)}]
        elif kind == "turn":
            scenario["min_turn_hours"] = value
        elif kind == "limit" and cycle_days:
            ends: dict[str, Any] = {"from": names[0], "to": names[1]}
            given[names[0], names[1]] = given.get((names[0], names[1]), ends) | {"limit_m3h": value}
        else:
            valves[names[0], names[1]]["max_m3h"] = value
    scenario["timetable"] = list(given.values())
    if cycle_days:
        scenario["cycle_days"] = [cycle_days]
    return read_problem(document)


def rules_for(timetable: Timetable, problem: CheckProblem, check: Result) -> Iterator[Rule]:
    """Of two with one key, the later is the better."""
    yield from _draws(timetable, problem, check)
    for cause in check.causes:
        if cause.kind == "robbed":
            yield from _against_robbing(timetable, problem, cause)
        elif cause.kind == "refill":
            yield from _for_a_weak_inlet(timetable, problem, check, cause)
        elif cause.kind == "feeds":
            yield from _as_the_feeds_share(timetable, check, cause.places[0])
    yield from _longer_turns(timetable, [cause for cause in check.causes if cause.turn_h])


def _longer_turns(timetable: Timetable, causes: list[Cause]) -> Iterator[Rule]:
    """For the length that all need, and for shorter ones in case there is not the water for that."""
    zones = {cause.places[0] for cause in causes}
    now_h = min(
        (end - start for own in timetable.zones if own.zone.name in zones for start, end in own.turns), default=0
    )
    needed_h = max((cause.turn_h or 0 for cause in causes), default=0)
    for turn_h in {needed_h, *(own for own in SHORTER_TURNS_H if now_h < own < needed_h)} - {0}:
        yield Rule(("turn", ()), turn_h, say("Every turn lasts at least %(hours)s hours.", hours=turn_h), turn_h)
        for cause in causes:
            yield replace(_draw(cause.places[0], dict(cause.draws_m3h)[turn_h]), turn_h=turn_h)


def _figure(value: float) -> float:
    return float(f"{max(value, 0.01):.3g}")


def _against_robbing(timetable: Timetable, problem: CheckProblem, cause: Cause) -> Iterator[Rule]:
    """A zone cannot be kept apart from one that it feeds, or from one that is never cut off."""
    supplies = {supply.zone.name: supply for supply in timetable.zones}
    zones = [name for name in cause.places if name in supplies and supplies[name].wait_limit_h != 0]
    zones = [name for name in zones if not any(name in problem.needed_for(other) for other in zones)]
    if len(zones) > 1:
        statement = say(
            "Of %(zones)s, at most %(count)s may be open at once.", zones=sorted(zones), count=len(zones) - 1
        )
        yield Rule(("apart", tuple(sorted(zones))), len(zones) - 1, statement)
    for times in timetable.valves:
        valve = times.valve
        if (
            valve.downstream in cause.places
            and valve.downstream not in supplies
            and valve.throttle
            and times.carried_m3
        ):
            limit_m3h = _figure(INLET_ROOM * times.carried_m3 / _flowing_h(timetable, times))
            if times.limit_m3h is None or limit_m3h < 0.9 * times.limit_m3h:
                statement = say("%(valve)s is set to %(rate)s m³/h.", valve=valve.label, rate=limit_m3h)
                yield Rule(("limit", valve.ends), limit_m3h, statement)


def _for_a_weak_inlet(timetable: Timetable, problem: CheckProblem, check: Result, cause: Cause) -> Iterator[Rule]:
    """One that lacks water only because the reservoir above it is empty is not weak."""
    if zone := cause.places[1:]:  # It fills only in this zone's turns, so they have to last until it has.
        open_h = max(valve.open_h for valve in problem.feeds(cause.places[0]))
        yield _draw(zone[0], (cause.rate_m3h or 0) * problem.hours / open_h)
        return
    inlets = [times for times in timetable.valves if times.valve.downstream == cause.places[0] and times.carried_m3]
    part = (cause.rate_m3h or 0) * timetable.hours / sum(times.carried_m3 for times in inlets)
    empty = {tank.name for tank in check.tanks if tank.runs_empty}
    for times in (times for times in inlets if times.valve.upstream not in empty):
        flowing_h = _flowing_h(timetable, times)
        yield _carries(times, (1 - SAFETY) * part * times.carried_m3 / flowing_h)


def _as_the_feeds_share(timetable: Timetable, check: Result, zone: str) -> Iterator[Rule]:
    """A rota draws on feeds in their order, so all but the last are given the rate that they had."""
    carried_m3 = {own.upstream: own.carried_m3 for own in check.valves if own.downstream == zone}
    feeds = [times for times in timetable.valves if times.valve.downstream == zone and times.openings]
    planned_m3 = sum(times.carried_m3 for times in feeds)
    for times in (times for times in feeds[:-1] if times.valve.upstream in carried_m3):
        part = carried_m3[times.valve.upstream] / sum(carried_m3.values())
        yield _carries(times, part * planned_m3 / _flowing_h(timetable, times))


def _flowing_h(timetable: Timetable, times: ValveTimes) -> float:
    """While it is open, and so is any zone that it comes from."""
    above = [supply.turns for supply in timetable.zones if supply.zone.name == times.valve.upstream]
    return sum(end - start for start, end in (common(times.openings, above[0]) if above else times.openings)) or 1.0


def _carries(times: ValveTimes, rate_m3h: float) -> Rule:
    rate_m3h = _figure(rate_m3h)
    statement = say("%(valve)s is counted on for %(rate)s m³/h at most.", valve=times.valve.label, rate=rate_m3h)
    return Rule(("carries", times.valve.ends), rate_m3h, statement)


def _draws(timetable: Timetable, problem: CheckProblem, check: Result) -> Iterator[Rule]:
    """Each zone is counted on to take what it took. If that is less, its turns grow longer."""
    causes = defaultdict[str, list[Cause]](list)
    for cause in check.causes:
        causes[cause.places[0]].append(cause)
    for supply in timetable.zones:
        name, own = supply.zone.name, causes[supply.zone.name]
        rates_m3h = {cause.kind: cause.rate_m3h for cause in own}
        draw_m3h = rates_m3h.get("takes_less")
        if more_m3h := rates_m3h.get("takes_more"):
            draw_m3h = draw_m3h or (1 + SAFETY) * more_m3h
        elif not draw_m3h and any(_is_robbed_within_its_chain(problem, cause) for cause in own):
            hopeless = {junction for cause in own if cause.needs_works for junction in cause.junctions}
            reached = [j for j in check.junctions if j.zone == name and j.id not in hopeless]
            taken = sum(j.planned_m3 * (j.share or 0) for j in reached) / sum(j.planned_m3 for j in reached)
            draw_m3h = (supply.draw_m3h or 0) * taken if taken < 1 - NOTABLE_DRAW else None
        if draw_m3h:
            yield _draw(name, draw_m3h)


def _draw(zone: str, rate_m3h: float) -> Rule:
    rate_m3h = _figure(rate_m3h)
    return Rule(("draw", (zone,)), rate_m3h, say("%(zone)s is taken to draw %(rate)s m³/h.", zone=zone, rate=rate_m3h))


def _is_robbed_within_its_chain(problem: CheckProblem, cause: Cause) -> bool:
    """By a zone that has to be open whenever it is."""
    return cause.kind == "robbed" and set(cause.places[1:]) <= problem.needed_for(cause.places[0])
