"""What a timetable means to the people who live by it, in figures and in a headline."""

from collections.abc import Mapping
from math import ceil

from solver.messages import Message, Value, say
from solver.schema import Record
from solver.supply.network import Zone


class Service(Record):
    """What the residents of a zone feel."""

    litres_per_person_day: float
    share: float
    longest_wait_h: float
    empty_tanks_h: float
    shortfall_m3: float  # Below the basic need, over the horizon.
    tanker_loads: int
    has_turn: bool = True  # Without one, its litres are only what its tanks held at the start.


def shortfall_m3(zone: Zone, litres_per_person_day: float, basic_litres: float, days: int) -> float:
    """What the zone lacks of the basic need, or of its own demand if that is less."""
    needed_litres = min(basic_litres, zone.litres_per_person_day)
    return max(0.0, round(needed_litres - litres_per_person_day, 3)) * zone.people * days / 1000


def tanker_loads(volume_m3: float, tanker_m3: float) -> int:
    return ceil(round(volume_m3 / tanker_m3, 6))


def uniformity(services: Mapping[str, Service]) -> float | None:
    """Christiansen's coefficient over the zones' shares: 1 when all are equal."""
    shares = [service.share for service in services.values()]
    mean = sum(shares) / len(shares)
    return 1 - sum(abs(share - mean) for share in shares) / sum(shares) if mean > 0 else None


def supply_sentence(litres: Mapping[str, float], shares: Mapping[str, float]) -> Message:
    least, most = _whole(min(litres.values())), _whole(max(litres.values()))
    percents = {_whole(100 * share) for share in shares.values()}
    if most == 0:
        return say("No zone gets any water.")
    if least == 0:
        return say(
            "No water is planned for %(zones)s. The other zones get up to %(most)s litres per person a day.",
            zones=[name for name, own in litres.items() if _whole(own) == 0],
            most=most,
        )
    if least == most and len(percents) == 1:
        return say(
            "Every zone gets %(litres)s litres per person a day, %(percent)s%% of demand.",
            litres=least,
            percent=min(percents),
        )
    if len(percents) == 1:
        return say(
            "Every zone gets %(percent)s%% of its demand, from %(least)s to %(most)s litres per person a day.",
            percent=min(percents),
            least=least,
            most=most,
        )
    worst, *tied = (name for name, share in shares.items() if _whole(100 * share) == min(percents))
    if tied:
        values: dict[str, Value] = {"least": least, "most": most, "zones": [worst, *tied], "percent": min(percents)}
        if least == most:
            return say(
                "Every zone gets %(least)s litres per person a day. %(zones)s are worst off, with %(percent)s%% of "
                "their demand.",
                **values,
            )
        return say(
            "Zones get %(least)s to %(most)s litres per person a day. %(zones)s are worst off, with %(percent)s%% of "
            "their demand.",
            **values,
        )
    if least == most:
        return say(
            "Every zone gets %(litres)s litres per person a day. %(zone)s is worst off, with %(percent)s%% of "
            "its demand.",
            litres=least,
            zone=worst,
            percent=min(percents),
        )
    return say(
        "Zones get %(least)s to %(most)s litres per person a day. %(zone)s is worst off, with %(percent)s%% of "
        "its demand.",
        least=least,
        most=most,
        zone=worst,
        percent=min(percents),
    )


def _whole(value: float) -> int:
    return round(round(value, 3))  # Rounding twice keeps 82.4999999 and 82.5000001 together.


def headline(services: Mapping[str, Service]) -> list[Message]:
    """The answer in two sentences."""
    supply = supply_sentence(
        {
            name: service.litres_per_person_day if service.has_turn or service.share > 0.999 else 0
            for name, service in services.items()
        },
        {name: service.share for name, service in services.items()},
    )
    return [supply, wait_sentence({name: service.longest_wait_h for name, service in services.items()})]


def wait_sentence(waits_h: Mapping[str, float]) -> Message:
    longest = max(waits_h.values())
    if longest < 0.05:
        return say("Water flows to every zone all the time.")
    waiting = [name for name, wait_h in waits_h.items() if wait_h > longest - 1e-6]
    return say("The longest wait is %(hours)s hours, in %(zones)s.", hours=round(longest, 1), zones=waiting)
