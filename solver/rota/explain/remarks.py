"""The sentences that go with a rota."""

from collections.abc import Iterator
from math import ceil

from solver.messages import Message, say
from solver.rota.problem import Problem
from solver.rota.result import Remark, Room, Rota, Topic
from solver.rota.rules.works import rounded
from solver.supply.doubts import doubt_messages
from solver.supply.service import supply_sentence, wait_sentence

BASIC_LITRES = 50  # What the WHO calls intermediate access (Howard and Bartram, 2003).
LITTLE_ROOM = 0.05


def remarks_on(problem: Problem, rota: Rota, warnings: list[Message]) -> tuple[Remark, ...]:
    by_topic: dict[Topic, list[Message]] = {
        "answer": list(_answer(rota)),
        "proof": list(_proof(problem, rota)),
        "warning": [*doubt_messages(problem.network), *warnings, *_warnings(problem, rota)],
        "room": list(_room(problem, rota.room)) if rota.room else [],
        "start": list(_start(problem, rota)) if rota.status != "fails" else [],
        "assumption": list(assumptions(problem)),
    }
    return tuple(Remark.on(topic, message) for topic, messages in by_topic.items() for message in messages)


def _answer(rota: Rota) -> Iterator[Message]:
    if rota.status == "fails":
        yield say("This timetable does not hold.")
    yield supply_sentence(
        {name: zone.litres_per_person_day for name, zone in rota.zones.items()},
        {name: zone.share for name, zone in rota.zones.items()},
    )
    waits_h = {name: zone.longest_wait_h for name, zone in rota.zones.items() if zone.longest_wait_h is not None}
    if len(waits_h) < len(rota.zones):
        yield say("There is no turn at all for %(zones)s.", zones=[name for name in rota.zones if name not in waits_h])
    elif rota.status != "fails" or not any(zone.short_h for zone in rota.zones.values()):
        yield wait_sentence(waits_h)  # An open valve with no water behind it does not end a wait.
    if rota.operations:
        yield say(
            "It is a %(days)s-day cycle, with %(count)s valve operations a week for the crew.",
            days=rota.cycle_days or 1,
            count=round(rota.operations_a_week),
        )
    else:
        yield say("The crew has no valves to turn.")
    if (rota.cycle_days or 1) % 7 == 0:
        yield say("Day 1 is a Monday.")


def _proof(problem: Problem, rota: Rota) -> Iterator[Message]:
    if rota.bound is None or rota.objective is None:
        if rota.status != "fails":
            yield say("This timetable holds. It was replayed as given, and no better one was looked for.")
    elif rota.status == "optimal":
        yield say("It is proven that no %(days)s-day rota gives the worst-off zone more.", days=rota.cycle_days or 1)
    else:
        yield say(
            "A better %(days)s-day rota was neither found nor ruled out. It could give the worst-off zone at most "
            "%(percent)s%% more water.",
            days=rota.cycle_days or 1,
            percent=ceil(1000 * (rota.bound / max(rota.objective, 1e-6) - 1)) / 10,
        )
    if rota.bound is not None and len({zone.priority for zone in problem.network.zones}) > 1:
        yield say("Who is worst off is judged after each zone's priority.")


def _warnings(problem: Problem, rota: Rota) -> Iterator[Message]:
    services = rota.zones.items()
    if dry := [name for name, zone in services if zone.litres_per_person_day < 0.5 and zone.share < 0.5]:
        yield say("No water reaches %(zones)s.", zones=dry)
    little = [
        name for name, zone in services if zone.litres_per_person_day < BASIC_LITRES - 0.5 and zone.share < 0.9995
    ]
    if little := [name for name in little if name not in dry]:
        yield say("People get less than %(litres)s litres a day in %(zones)s.", litres=BASIC_LITRES, zones=little)
    if by_night := [name for name, zone in services if 0 < zone.open_h == zone.night_h]:
        yield say("Water comes only between 22:00 and 06:00 in %(zones)s.", zones=by_night)
    if untimely := _turned_out_of_hours(problem, rota):
        yield say("The given turns need the crew outside its hours, for %(places)s.", places=untimely)
    if rota.room and rota.room.faster_draw < LITTLE_ROOM and not problem.is_in_force:
        yield say("There is little room for error in the zones' draws. Ask for a margin if they are uncertain.")


def _turned_out_of_hours(problem: Problem, rota: Rota) -> list[str]:
    scenario, cycle_h, places = problem.scenario, 24 * (rota.cycle_days or 1), []
    first_h, last_h = scenario.crew_hours
    for valve, setting in zip(problem.network.valves, rota.valves, strict=True):
        for hour in [] if valve.remote else [hour % cycle_h for turn in setting.turns_h or () for hour in turn]:
            is_working_hour = (hour - first_h) % 24 <= ((last_h - first_h) % 24 or 24)
            if not is_working_hour or hour // 24 % 7 + 1 not in scenario.crew_weekdays:
                places.append(valve.downstream)
    return list(dict.fromkeys(places))


def _room(problem: Problem, room: Room) -> Iterator[Message]:
    faster, less = int(100 * room.faster_draw + 1e-9), round(100 * room.less_yield)
    if room.first_to_fail_by_draw is None:
        yield say("For one cycle, every zone could draw twice as fast and none would be short.")
    elif faster:
        yield say(
            "For one cycle, every zone could draw %(percent)s%% faster. Beyond that, %(place)s is the first "
            "to fall short.",
            percent=faster,
            place=room.first_to_fail_by_draw,
        )
    else:
        yield say("If every zone draws even 1%% faster, %(place)s falls short.", place=room.first_to_fail_by_draw)
    if room.first_to_fail_by_yield is None:
        if all(source.rate_m3h < float("inf") for source in problem.network.sources):
            yield say("The reservoirs could cover one whole cycle with no water from the sources.")
    elif less:
        yield say(
            "For one cycle, the sources could give %(percent)s%% less. Beyond that, %(place)s is the first "
            "to fall short.",
            percent=less,
            place=room.first_to_fail_by_yield,
        )
    else:
        yield say("If the sources give even 1%% less, %(place)s falls short.", place=room.first_to_fail_by_yield)


def _start(problem: Problem, rota: Rota) -> Iterator[Message]:
    for reservoir in problem.network.reservoirs:
        if reservoir.capacity_m3:
            start_m3 = rota.start_m3[reservoir.name]
            yield say(
                "At 00:00 on the first day, %(reservoir)s must hold %(volume)s m³ (%(percent)s%% full).",
                reservoir=reservoir.name,
                volume=min(ceil(start_m3 - 1e-3), reservoir.capacity_m3),
                percent=round(100 * start_m3 / reservoir.capacity_m3),
            )


def assumptions(problem: Problem) -> Iterator[Message]:
    scenario, zones = problem.scenario, problem.network.zones
    if unmeasured := [zone.name for zone in zones if zone.draw_m3h is None]:
        yield say(
            "With no measured draw, %(factor)s times the mean demand is assumed for %(zones)s.",
            factor=rounded(scenario.draw_factor),
            zones=unmeasured,
        )
    if scenario.hourly_demand is None:
        yield say("People are taken to use water evenly through the day.")
    if not any(zone.leak_m3h for zone in zones) and not any(valve.loss for valve in problem.network.valves):
        yield say("No leaks or losses were given, so all the water is taken to reach the houses.")
    yield say("All the houses of a zone are taken to fill their tanks alike. Pressure in the streets is not checked.")
