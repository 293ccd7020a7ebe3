"""Invented towns for rotas, of the size that one crew runs."""

import random

from benchmarks.catende import Document

KINDS = ("ordinary", "tight crew", "small reservoirs", "weekly")


def town(seed: int, kind: str = "ordinary", zone_count: int | None = None) -> Document:
    rng = random.Random(f"{kind} {seed}")
    zones = [_zone(rng, f"Ward {number + 1}") for number in range(zone_count or rng.randint(6, 14))]
    need_m3 = {zone["name"]: zone["households"] * 3.6 * zone["litres_per_person_day"] / 1000 for zone in zones}
    tanks = [f"Tank {number + 1}" for number in range(rng.randint(1, 4))]
    feeder = {name: rng.choice(tanks[:index]) for index, name in enumerate(tanks) if index}
    for index, zone in enumerate(zones):
        feeder[zone["name"]] = tanks[index] if index < len(tanks) else rng.choice(tanks)
    if rng.random() < 0.4:
        feeder[zones[-1]["name"]] = zones[-2]["name"]
    share = rng.uniform(0.35, 0.75)
    served_m3 = dict.fromkeys(tanks, 0.0)
    for name, volume_m3 in need_m3.items():
        while name := feeder.get(name, ""):
            served_m3[name] = served_m3.get(name, 0.0) + share * volume_m3

    days_of_storage = (0.1, 0.3) if kind == "small reservoirs" else (0.3, 1.0)
    reservoirs = []
    for name in tanks:
        capacity_m3 = max(20, round(served_m3[name] * rng.uniform(*days_of_storage), -1))
        reservoirs.append({"name": name, "capacity_m3": capacity_m3, "reserve_m3": capacity_m3 / 10})
    sources = [{"name": "Dam", "daily_m3": round(1.12 * served_m3[tanks[0]])}]
    valves: list[Document] = [{"from": "Dam", "to": tanks[0]}]
    if len(tanks) > 1 and rng.random() < 0.4:
        sources.append({"name": "Borehole", "daily_m3": round(served_m3[tanks[-1]] * rng.uniform(0.2, 0.7))})
        valves.append({"from": "Borehole", "to": tanks[-1]})
    for name, upstream in feeder.items():
        valve: Document = {"from": upstream, "to": name}
        if name not in tanks:
            valve |= {"loss": rng.choice([0, 0, 0.1, 0.25]), "remote": rng.random() < 0.08}
        elif rng.random() < 0.35:
            rate_m3h = round(served_m3[name] / 21 * rng.uniform(1.3, 2.2), 1)
            valve |= {"max_m3h": rate_m3h, "throttle": False, "off_hours": [[18, 21]]}
        valves.append(valve)
    if rng.random() < 0.4:
        clinic = {"name": "Clinic", "households": 40, "litres_per_person_day": 250, "max_dry_hours": 0}
        zones.append({"residents_per_household": 4, "tank_m3_per_household": 0.3} | clinic)
        valves.append({"from": tanks[0], "to": "Clinic"})
    return {
        "format": "tandeo.rota/1",
        "name": f"Invented town {seed}, {kind}",
        "network": {"sources": sources, "reservoirs": reservoirs, "zones": zones, "valves": valves},
        "scenario": _scenario(rng, kind, [zone["name"] for zone in zones]),
    }


def _zone(rng: random.Random, name: str) -> Document:
    households, litres = int(min(2500, 60 + rng.lognormvariate(6.2, 0.65))), rng.choice([120, 150, 180])
    zone: Document = {
        "name": name,
        "households": households,
        "residents_per_household": 3.6,
        "litres_per_person_day": litres,
        "tank_m3_per_household": rng.choice([0.5, 0.75, 1]),
    }
    mean_m3h = households * 3.6 * litres / 24_000
    if rng.random() < 0.7:
        zone["draw_m3h"] = round(mean_m3h * rng.uniform(1.5, 3.3), 1)
    if rng.random() < 0.25:
        zone["leak_m3h"] = round(mean_m3h * rng.uniform(0.1, 0.3), 1)
    if rng.random() < 0.1:
        zone["priority"] = 1.25
    return zone


def _scenario(rng: random.Random, kind: str, zones: list[str]) -> Document:
    scenario: Document = {
        "cycle_days": rng.choice([[1], [2], [2], [3], [1, 2, 3]]),
        "crew_hours": rng.choice([[6, 22], [6, 18], [7, 19]]),
        "max_operations_per_hour": rng.randint(3, 4),
        "min_turn_hours": rng.randint(2, 4),
    }
    if kind == "tight crew":
        scenario |= {"cycle_days": [2, 3], "crew_hours": [7, 17], "max_operations_per_hour": 1 + len(zones) // 11}
    if kind == "weekly":
        scenario |= {"cycle_days": [7], "crew_weekdays": rng.choice([[1, 2, 3, 4, 5, 6], [1, 2, 3, 4, 5]])}
    if rng.random() < 0.25:
        scenario["margin"] = 0.05
    if rng.random() < 0.2:
        scenario["open_limits"] = [{"zones": zones[:3], "at_most": rng.randint(1, 2)}]
    if kind != "weekly" and rng.random() < 0.15:
        scenario["step_minutes"] = 30
    return scenario
