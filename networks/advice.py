"""Demand against supply, and the pipes that are too small for what lies behind them."""

from collections import Counter, defaultdict
from math import inf

from networks.branches import branch_order
from networks.values import Layout, Row


def zone_people(zone: Row) -> float:
    return (zone.get("households") or 0) * (zone.get("residents_per_household") or 0)


def zone_demand_m3(zone: Row) -> float:
    """A day's demand; 0 while the zone's figures are incomplete."""
    return zone_people(zone) * (zone.get("litres_per_person_day") or 0) / 1000


def daily_supply_m3(layout: Layout) -> float:
    """What the sources and their own pipes can give."""
    piped: dict[str, float] = defaultdict(float)
    for valve in layout["valves"]:
        piped[valve["from"]] += _daily_m3(valve)
    return sum(
        min(piped[source["name"]], inf if source.get("daily_m3") is None else source["daily_m3"])
        for source in layout["sources"]
    )


def narrow_pipes(layout: Layout) -> list[tuple[int, float, float]]:
    """Each valve that cannot carry the demand with no other way: its index, its m³ a day, and that demand."""
    valves, narrow = layout["valves"], []
    needed = defaultdict(float, {zone["name"]: zone_demand_m3(zone) for zone in layout["zones"]})
    feeds = Counter(valve["to"] for valve in valves)
    arriving: dict[str, float] = defaultdict(float)
    for valve in valves:
        arriving[valve["to"]] += _daily_m3(valve) * _kept(valve)
    order = branch_order(
        (source["name"] for source in layout["sources"]), [(valve["from"], valve["to"]) for valve in valves]
    )
    for index, _depth in reversed(order):
        valve, below = valves[index], valves[index]["to"]
        if feeds[below] == 1:
            needed[valve["from"]] += needed[below] / _kept(valve)
        if arriving[below] < needed[below] * (1 - 1e-9):
            narrow.append((index, arriving[below], needed[below]))
            arriving[below] = inf  # Several feeds that fall short together are one finding.
    return narrow[::-1]


def _daily_m3(valve: Row) -> float:
    return inf if valve.get("max_m3h") is None else 24 * valve["max_m3h"]


def _kept(valve: Row) -> float:
    return max(0.01, 1 - (valve.get("loss") or 0))
