"""Invented problems: cities whose optimum is known, and small towns that mix every rule."""

import random
from typing import Any

import numpy as np

from benchmarks.catende import Document


def city(zones: int, days: int, seed: int, share: float = 0.55, looped: bool = False) -> Document:
    """A city built around a hidden rotation, with a source that yields exactly `share` of all demand.

    The rotation attains that share and the source allows no more, so it is the optimum. If `looped`,
    some zones get a second feed, which the rotation leaves shut.
    """
    rng, shifts = np.random.default_rng(seed), 3 * days
    tanks = max(2, zones // 6)
    parents = [-1, *(int(rng.integers(max(1, tank // 3))) for tank in range(1, tanks))]
    drawn = np.zeros((tanks, shifts))
    network: dict[str, list[Document]] = {"sources": [], "reservoirs": [], "zones": [], "valves": []}
    for index in range(zones):
        name, tank, households = f"Zone {index + 1}", index % tanks, int(rng.integers(80, 3000))
        turns = round(shifts * share / rng.uniform(1.3, 2.0))
        is_open = np.roll(np.diff(np.arange(shifts + 1) * turns // shifts), rng.integers(shifts))
        volume_m3 = share * households * 3.5 * 0.15 * days / turns / 0.8
        drawn[tank] += is_open * volume_m3
        network["zones"].append(
            {
                "name": name,
                "households": households,
                "residents_per_household": 3.5,
                "litres_per_person_day": 150,
                "tank_m3_per_household": 1.0,
                "initial_m3": households / 2,
            }
        )
        rates = {
            "min_m3h": round(volume_m3 / 8 * rng.uniform(0.85, 0.98), 2),
            "max_m3h": round(volume_m3 / 8 * rng.uniform(1.02, 1.2), 2),
        }
        feeds = [tank, (tank + 1) % tanks] if looped and index % 4 == 0 else [tank]
        network["valves"] += [{"from": f"Tank {feed + 1}", "to": name, "loss": 0.2} | rates for feed in feeds]
    for tank in reversed(range(tanks)):
        even_m3 = float(drawn[tank].mean())
        swing = np.append(0, (even_m3 - drawn[tank]).cumsum())
        spare_m3 = 0.15 * float(np.ptp(swing)) + 0.05 * even_m3
        size = {"capacity_m3": float(np.ptp(swing)) + 2 * spare_m3, "initial_m3": spare_m3 - float(swing.min())}
        network["reservoirs"].insert(0, {"name": f"Tank {tank + 1}"} | size)
        network["valves"].insert(
            0,
            {
                "from": f"Tank {parents[tank] + 1}" if tank else "River",
                "to": f"Tank {tank + 1}",
                "max_m3h": even_m3 / 4,
            },
        )
        if tank:
            drawn[parents[tank]] += even_m3
    network["sources"].append({"name": "River", "daily_m3": float(drawn[0].sum()) / days})
    scenario = {
        "days": days,
        "shifts_per_day": 3,
        "goal": "fair",
        "consumption": "steady",
        "repeatable": True,
        "max_dry_hours": 72,
    }
    return {
        "format": "tandeo.rationing/1",
        "name": f"Invented city of {zones} zones",
        "network": network,
        "scenario": scenario,
    }


def mixed(seed: int) -> Document:
    """Two to four zones over at most six shifts, with a random choice of rules. Some have no plan."""
    rng = random.Random(seed)
    days, per_day = rng.choice([(1, 3), (2, 2), (2, 3), (3, 2), (4, 1)])

    def maybe(chance: float, **keys: Any) -> Document:
        return keys if rng.random() < chance else {}

    zones, valves, need_m3 = [], [], 0.0
    for letter in "ABCD"[: rng.randint(2, 4)]:
        households, litres, tank = (
            rng.randint(100, 2500),
            rng.choice([110, 150, 200]),
            rng.choice([0.1, 0.25, 0.5, 1.0]),
        )
        daily_m3 = households * 3.9 * litres / 1000
        need_m3 += daily_m3
        zones.append(
            {
                "name": letter,
                "households": households,
                "residents_per_household": 3.9,
                "litres_per_person_day": litres,
                "tank_m3_per_household": tank,
            }
            | maybe(0.3, initial_m3=households * tank // 3)
            | maybe(0.2, priority=rng.choice([1.5, 2]))
            | maybe(0.15, min_litres_per_person_day=50)
        )
        for feed in rng.sample(["Upper", "Lower"], 1 + (rng.random() < 0.25)):
            low = round(daily_m3 / 24 * rng.uniform(0.3, 1.5), 1)
            rates = maybe(0.85, min_m3h=low) | maybe(0.9, max_m3h=round(low * rng.choice([1, 1.3, 2.5]), 1))
            valves.append({"from": feed, "to": letter} | rates | maybe(0.25, loss=rng.choice([0.15, 0.35])))
    reservoirs = []
    for name in ("Upper", "Lower"):
        capacity = round(need_m3 * rng.uniform(0.05, 0.4))
        reservoirs.append(
            {
                "name": name,
                "capacity_m3": capacity,
                "initial_m3": capacity * rng.choice([0, 3, 6]) // 10,
                "relevance": rng.choice([1, 1.12, 1.2]),
            }
            | maybe(0.25, reserve_m3=capacity // 6)
        )
    yields = [round(need_m3 * rng.uniform(0.35, 1.0) * 0.9**day) for day in range(days)]
    sources: list[Document] = [{"name": "Dam", "daily_m3": yields if rng.random() < 0.4 else yields[0]}]
    valves += [{"from": "Dam", "to": "Upper", "max_m3h": round(need_m3 / 20)}, {"from": "Upper", "to": "Lower"}]
    if rng.random() < 0.4:
        sources.append({"name": "Well", "stock_m3": round(need_m3 / 4)})
        valves.append({"from": "Well", "to": "Lower"} | dict.fromkeys(["min_m3h", "max_m3h"], round(need_m3 / 100)))
    if rng.random() < 0.1:
        valves.append({"from": "Lower", "to": "Upper", "max_m3h": round(need_m3 / 50)})
    locked = rng.choice(valves)
    lock = {
        "from": locked["from"],
        "to": locked["to"],
        "day": rng.randint(1, days),
        "shift": rng.randint(1, per_day),
        "open": rng.random() < 0.25,
    }
    factors = {
        "volume": round(7e4 / need_m3 / days, 3),
        "fairness": rng.choice([2e4, 1e5]),
        "valves": rng.choice([1, 3]),
        "storage": rng.choice([1e-4, 1e-2]),
    }
    scenario = (
        {
            "days": days,
            "shifts_per_day": per_day,
            "goal": "fair",
            "consumption": rng.choice(["steady", "steady", "free"]),
        }
        | maybe(0.5, goal="weighted", factors=factors)
        | maybe(0.3, repeatable=True)
        | maybe(0.4, locks=[lock])
        | maybe(0.3, max_dry_hours=rng.choice([12, 24, 48]))
        | maybe(0.25, max_operations_per_shift=rng.randint(2, 4))
        | maybe(0.3 * (per_day == 3), shift_demand=[0.15, 0.5, 0.35])
    )
    network = {"sources": sources, "reservoirs": reservoirs, "zones": zones, "valves": valves}
    return {"format": "tandeo.rationing/1", "name": f"Invented town {seed}", "network": network, "scenario": scenario}
