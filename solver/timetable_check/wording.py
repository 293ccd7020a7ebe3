"""A check's verdict, warnings and causes in words."""

from collections.abc import Iterator

from solver.hydraulics.measures import percent_met
from solver.messages import Message, Value, say
from solver.timetable_check.problem import Problem
from solver.timetable_check.result import ENOUGH, JunctionOutcome, Kind, Result


def about(people: float) -> int:
    """People are spread over junctions by demand, so two figures are all that is known."""
    return max(1, round(float(f"{people:.2g}")))


def answer(problem: Problem, result: Result) -> Iterator[Message]:
    """Who gets too little comes first, then whatever makes the figures hollow."""
    if result.supplied_fraction is None:
        yield say("The timetable sends no water to the zones that were checked.")
        return
    yield from _who_is_short(result)
    yield from _water_that_is_not_there(problem, result)
    if leaky := [zone for zone in result.zones if zone.drinks_while_closed]:
        yield say(
            "These zones take %(volume)s m³ while they should be shut: %(zones)s. It comes through: %(names)s.",
            volume=round(sum(zone.while_closed_m3 for zone in leaky)),
            zones=[zone.name for zone in leaky],
            names=list(dict.fromkeys(name for zone in leaky for name in zone.leaking_links)) or ["?"],
        )
    if unplanned := [zone.name for zone in result.zones if not zone.planned_m3]:
        yield say("The timetable has no water at all for %(zones)s.", zones=unplanned)
    if result.passes:
        yield say("Nobody in the checked zones gets under %(percent)s%% of their share.", percent=round(100 * ENOUGH))
    yield say(
        "With each junction counted up to its share, the pipes deliver %(percent)s%% of the planned water.",
        percent=percent_met(result.supplied_fraction),
    )
    yield from _pressures(problem, result)


def _who_is_short(result: Result) -> Iterator[Message]:
    short = [junction for junction in result.junctions if junction.has_too_little]
    if short and result.people_short is not None:
        names = _zones_of(short)
        zones = sorted(
            (zone for zone in result.zones if zone.name in names), key=lambda zone: -(zone.people_short or 0)
        )
        places = [f"{zone.name} ({about(zone.people_short or 0)})" for zone in zones] if len(zones) > 1 else names
        yield say(
            "About %(people)s people get too little water, in %(zones)s.",
            people=about(result.people_short),
            zones=places,
        )
    elif short:
        part = sum(junction.planned_m3 for junction in short) / sum(zone.planned_m3 for zone in result.zones)
        yield say(
            "People with %(percent)s%% of the demand get too little water, in %(zones)s.",
            percent=float(f"{100 * min(part, 1):.2g}"),
            zones=_zones_of(short),
        )
    if result.dry_outside:
        yield say("These junctions have demand, are in no zone and stay dry: %(names)s.", names=result.dry_outside)


def _water_that_is_not_there(problem: Problem, result: Result) -> Iterator[Message]:
    for source in (source for source in result.sources if source.is_overdrawn):
        yield say(
            "The pipes take %(drawn)s m³ from %(name)s, which yields only %(volume)s, so the town would get less than "
            "is shown.",
            drawn=round(source.drawn_m3),
            name=source.name if source.name == source.node else f"{source.name} ({source.node})",
            volume=round(source.yield_m3 or 0),
        )
    if result.unplanned_m3:
        drawn_m3 = sum(source.drawn_m3 for source in result.sources)
        yield say(
            "The pipes take %(drawn)s m³ from %(names)s, and the plan only %(volume)s, so the town may get less than "
            "is shown.",
            drawn=round(drawn_m3),
            volume=round(drawn_m3 - result.unplanned_m3),
            names=[source.name or source.node for source in result.sources if source.drawn_m3],
        )
    if empty := [tank.name for tank in result.tanks if tank.runs_empty]:
        yield say("Reservoirs that run empty: %(names)s.", names=empty)
    for tank in (tank for tank in result.tanks if tank.fall_m3 and not tank.runs_empty):
        yield say(
            "%(name)s still falls by %(volume)s m³ in each cycle, so this cannot go on.",
            name=tank.name,
            volume=round(tank.fall_m3, 1),
        )


def _pressures(problem: Problem, result: Result) -> Iterator[Message]:
    if dry := [junction for junction in result.short if junction.stays_dry]:
        yield say(
            "In %(zones)s, these junctions stay dry while their zone is open: %(names)s.",
            zones=_zones_of(dry),
            names=[junction.id for junction in dry],
        )
    if low := [junction for junction in result.short if not junction.stays_dry]:
        yield say(
            "In %(zones)s, these junctions fall below %(required)s m: %(names)s.",
            zones=_zones_of(low),
            required=problem.full_supply_m,
            names=[junction.id for junction in low],
        )
    if not result.short and not result.dry_outside:
        yield say("Every junction has %(required)s m or more while its zone is open.", required=problem.full_supply_m)


def _zones_of(junctions: list[JunctionOutcome]) -> list[str]:
    return list(dict.fromkeys(junction.zone for junction in junctions))


def warnings(problem: Problem, result: Result) -> Iterator[Message]:
    if problem.unchecked:
        yield say(
            "These zones were not checked, since they or their valves are not linked to the pipes: %(names)s.",
            names=list(problem.unchecked),
        )
    if leaky := [zone.name for zone in result.zones if zone.drinks_while_closed]:
        yield say(
            "These zones get water while their valves are closed, so other pipes lead into them: %(names)s.",
            names=leaky,
        )
    sizes = zip(result.tanks, problem.reservoirs, strict=True)
    if unlike := [
        tank.name for tank, planned in sizes if abs(tank.room_m3 - planned.capacity_m3) > 0.05 * planned.capacity_m3
    ]:
        yield say("These reservoirs have another volume in the pipe network than in the plan: %(names)s.", names=unlike)
    if brief := [junction.id for junction in result.junctions if junction.low_h and not junction.is_short]:
        yield say(
            "These junctions lack pressure for under half an hour in all, as when a reservoir starts empty, and that "
            "is left out of the figures: %(names)s.",
            names=brief,
        )


def refill(
    reservoir: str, links: list[str], brought_m3_day: float, planned_m3_day: float, through: list[str]
) -> Message:
    words: dict[str, Value] = {
        "name": reservoir,
        "links": links,
        "brought": round(brought_m3_day),
        "planned": round(planned_m3_day),
    }
    if through:
        return say(
            "%(name)s fills only while %(zones)s is open: %(brought)s m³ a day come through %(links)s, and the plan "
            "counts on %(planned)s.",
            zones=through,
            **words,
        )
    return say(
        "%(name)s cannot be refilled: %(brought)s m³ a day come through %(links)s, and the plan counts on %(planned)s.",
        **words,
    )


def takes_more(zone: str, excess: float) -> Message:
    return say(
        "In its turns %(zone)s takes %(percent)s%% more than the plan counts on.",
        zone=zone,
        percent=round(100 * excess),
    )


def other_feeds(zone: str, feed: str, part: float, planned_part: float) -> Message:
    return say(
        "%(zone)s takes %(percent)s%% of its water from %(name)s, and the plan counts on %(planned)s%%.",
        zone=zone,
        name=feed,
        percent=round(100 * part),
        planned=round(100 * planned_part),
    )


def shortage_cause(
    kind: Kind, zone: str, junctions: list[str], others: list[str], turn_h: float | None, rate_m3h: float | None
) -> Message:
    words: dict[str, Value] = {"zone": zone, "names": junctions}
    if kind == "too_high":
        return say("In %(zone)s, these junctions are too high even with the zone alone: %(names)s.", **words)
    if kind == "narrow_pipes":
        return say(
            "In %(zone)s, the pipes to these junctions are too narrow even with the zone alone: %(names)s.", **words
        )
    if kind == "always_last":
        return say(
            "In %(zone)s, other houses fill first, and even a turn of two days leaves these junctions behind: "
            "%(names)s.",
            **words,
        )
    if kind == "low_houses_first":
        return say(
            "In %(zone)s, other houses fill first, and these junctions need turns of %(hours)s hours to catch up: "
            "%(names)s.",
            hours=turn_h or 0,
            **words,
        )
    if kind == "takes_less":
        return say(
            "Even alone, %(zone)s can take only %(rate)s m³/h, which is less than the plan counts on.",
            zone=zone,
            rate=rate_m3h or 0,
        )
    if kind == "robbed":
        return say(
            "%(zone)s is served when it is alone, but with %(others)s open too these junctions are robbed: %(names)s.",
            others=others,
            **words,
        )
    if others:
        return say(
            "In %(zone)s, these junctions go short while %(others)s is empty: %(names)s.", others=others, **words
        )
    return say(
        "In %(zone)s, these junctions are served with the reservoirs half full, but not in the timetable: %(names)s.",
        **words,
    )
