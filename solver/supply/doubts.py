"""Numbers that are allowed but cannot be right, each with the unit that was probably meant.

The limits lie far outside anything real, so that a sound network gets no warning.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from solver.faults import Path
from solver.messages import Message, say
from solver.supply.network import Network, Zone

INSTITUTION_HOUSEHOLDS = 3  # A hospital or a prison may be entered as one very large household.
MOST_TANK_M3, LEAST_TANK_M3 = 30, 0.005
LEAST_LITRES, MOST_LITRES = 2, 2000
MOST_RESIDENTS = 30
MOST_DAYS_STORED = 150
TINY_RESERVOIR_M3, MANY_PEOPLE = 10, 2000
SHOWN = 12


@dataclass(frozen=True)
class Doubt:
    path: Path  # Its group, index and key.
    message: Message


def doubts(network: Network) -> list[Doubt]:
    found = [doubt for index, zone in enumerate(network.zones) for doubt in _about_a_zone(index, zone)]
    # The rest are judged against demand, which says nothing while it is itself in doubt.
    if not any(doubt.path[-1] != "tank_m3_per_household" for doubt in found):
        found += [*_about_flows(network), *_about_reservoirs(network), *_about_yields(network)]
    return found


def doubt_messages(network: Network) -> list[Message]:
    """The first few, since one wrong unit may show in every row."""
    return [doubt.message for doubt in doubts(network)[:SHOWN]]


def _about_a_zone(index: int, zone: Zone) -> Iterator[Doubt]:
    is_town = zone.households > INSTITUTION_HOUSEHOLDS
    tank_m3, litres, residents = zone.tank_m3_per_household, zone.litres_per_person_day, zone.residents_per_household
    found = {}
    if is_town and tank_m3 >= MOST_TANK_M3:
        found["tank_m3_per_household"] = say(
            "%(zone)s has household tanks of %(value)s m³. If those are litres, use %(meant)s m³.",
            zone=zone.name,
            value=tank_m3,
            meant=tank_m3 / 1000,
        )
    elif 0 < tank_m3 < LEAST_TANK_M3:
        found["tank_m3_per_household"] = say(
            "%(zone)s has household tanks of only %(value)s litres. Were m³ meant?",
            zone=zone.name,
            value=tank_m3 * 1000,
        )
    if litres < LEAST_LITRES:
        found["litres_per_person_day"] = say(
            "People in %(zone)s need only %(value)s litres a day. If those are m³, use %(meant)s litres.",
            zone=zone.name,
            value=litres,
            meant=litres * 1000,
        )
    elif is_town and litres > MOST_LITRES:
        found["litres_per_person_day"] = say(
            "Each person in %(zone)s needs %(value)s litres a day. Is that for the whole zone, or for a month?",
            zone=zone.name,
            value=round(litres),
        )
    if is_town and residents > MOST_RESIDENTS:
        found["residents_per_household"] = say(
            "%(zone)s has %(value)s residents in each household. If that is its population, use %(meant)s.",
            zone=zone.name,
            value=residents,
            meant=round(residents / zone.households, 2),
        )
    for key, message in found.items():
        yield Doubt(("zones", index, key), message)


def _about_flows(network: Network) -> Iterator[Doubt]:
    for index, zone in enumerate(network.zones):
        mean_m3h = zone.daily_demand_m3 / 24
        for key, rate_m3h in (("draw_m3h", zone.draw_m3h), ("leak_m3h", zone.leak_m3h)):
            if rate_m3h and zone.households > INSTITUTION_HOUSEHOLDS and rate_m3h > 40 * mean_m3h:
                message = say(
                    "%(value)s m³/h is %(times)s times the mean demand of %(zone)s. Were litres, or m³ a day, meant?",
                    value=rate_m3h,
                    times=round(rate_m3h / mean_m3h),
                    zone=zone.name,
                )
                yield Doubt(("zones", index, key), message)


def _about_reservoirs(network: Network) -> Iterator[Doubt]:
    zones, below = {zone.name: zone for zone in network.zones}, defaultdict(list)
    for valve in network.valves:
        below[valve.upstream].append(valve.downstream)
    for index, reservoir in enumerate(network.reservoirs):
        people = sum(zones[name].people for name in below[reservoir.name] if name in zones)
        if 0 < reservoir.capacity_m3 < TINY_RESERVOIR_M3 and people >= MANY_PEOPLE:
            message = say(
                "%(reservoir)s holds only %(value)s m³, for %(people)s people. Were %(meant)s m³ meant?",
                reservoir=reservoir.name,
                value=reservoir.capacity_m3,
                people=round(people),
                meant=reservoir.capacity_m3 * 1000,
            )
            yield Doubt(("reservoirs", index, "capacity_m3"), message)
        enough_m3 = reservoir.capacity_m3 / MOST_DAYS_STORED
        if 0 < (demand_m3 := _demand_below_m3(reservoir.name, below, zones, enough_m3)) < enough_m3:
            message = say(
                "%(reservoir)s holds %(value)s m³, which is %(days)s days of its zones' demand. If those are litres, "
                "use %(meant)s m³.",
                reservoir=reservoir.name,
                value=reservoir.capacity_m3,
                days=round(reservoir.capacity_m3 / demand_m3),
                meant=reservoir.capacity_m3 / 1000,
            )
            yield Doubt(("reservoirs", index, "capacity_m3"), message)


def _demand_below_m3(start: str, below: dict[str, list[str]], zones: dict[str, Zone], enough_m3: float) -> float:
    """In a day. It stops counting once there is enough."""
    reached, pending, demand_m3 = {start}, [start], 0.0
    while pending and demand_m3 < enough_m3:
        for name in below[pending.pop()]:
            if name not in reached:
                reached.add(name)
                pending.append(name)
                demand_m3 += zones[name].daily_demand_m3 if name in zones else 0.0
    return demand_m3


def _about_yields(network: Network) -> Iterator[Doubt]:
    demand_m3 = sum(zone.daily_demand_m3 for zone in network.zones)
    is_trickle = sum(source.yield_m3 for source in network.sources) < demand_m3 / 50
    for index, source in enumerate(network.sources):
        if not isinstance(source.daily_m3, float | int) or not source.daily_m3:
            continue
        if is_trickle:
            message = say(
                "%(source)s yields only %(value)s m³ a day, for a demand of %(demand)s. Were L/s, m³/h or thousands of "
                "m³ meant?",
                source=source.name,
                value=source.daily_m3,
                demand=round(demand_m3),
            )
            yield Doubt(("sources", index, "daily_m3"), message)
        elif source.daily_m3 > 200 * demand_m3:
            message = say(
                "%(source)s yields %(value)s m³ a day, for a demand of only %(demand)s. Were litres meant?",
                source=source.name,
                value=source.daily_m3,
                demand=round(demand_m3),
            )
            yield Doubt(("sources", index, "daily_m3"), message)
