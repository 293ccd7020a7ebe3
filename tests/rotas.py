"""Rota problems for tests: one small enough to solve by hand, and odd ones drawn from a seed. All are invented."""

import random

from solver.monitor import Monitor
from solver.rota.reading import read_problem
from solver.rota.solve import solve
from tests.towns import zone


def hamlet(source=(), tank=(), hill=(), vale=(), to_tank=(), to_hill=(), to_vale=(), **scenario):
    """A well gives 10 m³/h, half of what two equal zones want. Each draws 20 m³/h, so six hours is half its need."""
    return {
        "format": "tandeo.rota/1",
        "name": "Invented hamlet",
        "network": {
            "sources": [{"name": "Well", "daily_m3": 240} | dict(source)],
            "reservoirs": [{"name": "Tank", "capacity_m3": 200} | dict(tank)],
            "zones": [zone("Hill", **{"draw_m3h": 20} | dict(hill)), zone("Vale", **{"draw_m3h": 20} | dict(vale))],
            "valves": [
                {"from": "Well", "to": "Tank"} | dict(to_tank),
                {"from": "Tank", "to": "Hill"} | dict(to_hill),
                {"from": "Tank", "to": "Vale"} | dict(to_vale),
            ],
        },
        "scenario": {"cycle_days": [1]} | scenario,
    }


def given(to, *turns_h, upstream="Tank", **keys):
    return {"from": upstream, "to": to, "turns_h": [list(turn) for turn in turns_h]} | keys


def planned(document, time_limit_s=120, **monitor):
    """The limit is generous: searches end when their work is done."""
    return solve(read_problem(document), Monitor(time_limit_s, **monitor))


def odd_town(seed, most_zones=5):
    """Any mix of the rules and of ways to join places, whether or not a rota exists."""
    rng = random.Random(seed)

    def sometimes(chance, **keys):
        return keys if rng.random() < chance else {}

    zones = []
    for number in range(rng.randint(1, most_zones)):
        households = rng.randint(50, 600)
        mean_m3h = households * 4 * 0.15 / 24
        zones.append(
            zone(f"Zone {number}", households=households, litres_per_person_day=150)
            | {"tank_m3_per_household": rng.choice([0, 0.1, 0.5, 1, 2])}
            | sometimes(0.6, draw_m3h=round(mean_m3h * rng.uniform(0.8, 4), 1))
            | sometimes(0.3, leak_m3h=round(mean_m3h * rng.uniform(0.05, 0.4), 1))
            | sometimes(0.2, group="East")
            | sometimes(0.15, priority=rng.choice([0.8, 1.5]))
            | sometimes(0.08, max_dry_hours=rng.choice([0, 12, 30]))
            | sometimes(0.1, min_litres_per_person_day=rng.choice([20, 60]))
        )
    need_m3 = sum(place["households"] for place in zones) * 4 * 0.15
    sources = [
        {"name": f"Source {number}", "daily_m3": round(need_m3 * rng.uniform(0.3, 1.3) / (1 + 2 * number))}
        | sometimes(0.3, max_m3h=round(need_m3 * rng.uniform(0.03, 0.15), 1))
        for number in range(rng.choice([1, 1, 2]))
    ]
    reservoirs = []
    for number in range(rng.randint(0, 3)):
        capacity_m3 = round(need_m3 * rng.choice([0.03, 0.1, 0.3, 0.8]))
        reservoirs.append({"name": f"Tank {number}", "capacity_m3": capacity_m3, "reserve_m3": capacity_m3 // 10})

    downhill = reservoirs + zones
    if len(reservoirs) > 1 and rng.random() < 0.2:  # So that a zone may feed a reservoir.
        downhill = [*reservoirs[:-1], zones[0], reservoirs[-1], *zones[1:]]
    valves = []
    for rank, place in enumerate(downhill):
        above = sources + downhill[:rank]
        weights = [0.3 if other in zones else 2 if other in reservoirs else 1 for other in above]
        for feeder in {rng.choices(above, weights)[0]["name"]: None for _ in range(rng.choice([1, 1, 1, 1, 2]))}:
            valves.append(
                {"from": feeder, "to": place["name"]}
                | sometimes(0.3, loss=0.2)
                | sometimes(0.2, max_m3h=round(need_m3 * rng.uniform(0.01, 0.1), 1))
                | sometimes(0.12, off_hours=rng.choice([[[18, 21]], [[22, 5], [12, 13]]]))
                | sometimes(0.2, remote=True)
                | sometimes(0.3, throttle=False)
            )

    days, names = rng.choice([1, 1, 2, 2, 3, 7]), [place["name"] for place in zones]
    by_hour = [rng.uniform(0.2, 2) for _ in range(24)]
    opens_h, valve = rng.randrange(24 * days), rng.choice(valves)
    scenario = (
        {"cycle_days": [days], "step_minutes": rng.choice([60, 60, 60, 30]) if days < 3 else 60}
        | sometimes(0.7, crew_hours=rng.choice([[6, 22], [7, 16], [20, 8], [0, 12], [14, 24]]))
        | sometimes(0.5 if days == 7 else 0, crew_weekdays=[1, 2, 3, 4, 5])
        | sometimes(0.5, max_operations_per_hour=rng.randint(1, 3))
        | sometimes(0.6, min_turn_hours=rng.choice([1.5, 2, 4]))
        | sometimes(0.2, max_dry_hours=rng.choice([24, 48]))
        | sometimes(0.15, max_dry_fraction=rng.choice([0.7, 0.9]))
        | sometimes(0.2, open_limits=[{"zones": names[:3], "at_most": rng.randint(1, 2)}])
        | sometimes(0.2, margin=0.1)
        | sometimes(0.25, hourly_demand=[part / sum(by_hour) for part in by_hour])
        | sometimes(
            0.2, timetable=[given(valve["to"], (opens_h, opens_h + rng.randint(3, 20)), upstream=valve["from"])]
        )
    )
    network = {"sources": sources, "reservoirs": reservoirs, "zones": zones, "valves": valves}
    return {"format": "tandeo.rota/1", "name": f"Invented odd town {seed}", "network": network, "scenario": scenario}
