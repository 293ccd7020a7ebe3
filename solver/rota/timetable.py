"""A rota as a Timetable."""

from datetime import datetime

from solver.rota.problem import Problem
from solver.rota.replay import Replay
from solver.rota.result import Rota
from solver.supply import intervals
from solver.supply.intervals import Interval
from solver.supply.service import Service, shortfall_m3, tanker_loads
from solver.supply.timetable import Crew, Shifts, Timetable, ValveTimes, ZoneSupply


def timetable_of(
    problem: Problem, rota: Rota, start: datetime | None, basic_litres: float, tanker_m3: float
) -> Timetable:
    """`start` is midnight of the cycle's first day."""
    network, days, replay = problem.network, rota.cycle_days or 1, Replay(problem, rota)
    scenario = problem.scenario
    volumes_m3 = {store.name: [rota.start_m3[store.name]] for store in network.stores}
    used_so_far_m3 = {zone.name: [0.0] for zone in network.zones}
    carried_m3 = [0.0] * len(replay.pipes)

    def record(step: int) -> None:
        for name, volumes in volumes_m3.items():
            volumes.append(replay.places[name].level_m3)
        for name, used in used_so_far_m3.items():
            used.append(replay.places[name].total_m3)
        for index, pipe in enumerate(replay.pipes):
            if pipe.is_flowing[step]:
                carried_m3[index] += pipe.asked_m3 * pipe.upstream.part

    replay.run(rota.start_m3, after_each_step=record)
    valves = []
    for valve, setting, pipe, volume_m3 in zip(network.valves, rota.valves, replay.pipes, carried_m3, strict=True):
        open_h = sum(pipe.is_open) * replay.step_h
        openings = _intervals(pipe.is_open, replay.step_h)
        valves.append(ValveTimes(valve, volume_m3 / open_h if open_h else 0.0, openings, limit_m3h=setting.limit_m3h))
    zones = []
    for zone in network.zones:
        figures, so_far = rota.zones[zone.name], used_so_far_m3[zone.name]
        lacking_m3 = shortfall_m3(zone, figures.litres_per_person_day, basic_litres, days)
        levels_m3 = volumes_m3[zone.name]
        is_wet = list(map(any, zip(*(pipe.is_flowing for pipe in replay.places[zone.name].feeds), strict=True)))
        is_dry = [not wet and level_m3 < 1e-6 for wet, level_m3 in zip(is_wet, levels_m3, strict=False)]
        service = Service(
            litres_per_person_day=figures.litres_per_person_day,
            share=figures.share,
            longest_wait_h=24.0 * days if figures.longest_wait_h is None else figures.longest_wait_h,
            empty_tanks_h=sum(is_dry) * replay.step_h,
            shortfall_m3=lacking_m3,
            tanker_loads=tanker_loads(lacking_m3, tanker_m3),
        )
        used_m3 = tuple(after - before for before, after in zip(so_far, so_far[1:], strict=False))  # noqa: RUF007
        turns = _intervals(is_wet, replay.step_h)
        zones.append(ZoneSupply(zone, service, turns, used_m3, scenario.dry_limit_h(zone), scenario.draw_m3h(zone)))
    return Timetable(
        name=problem.name,
        network=network,
        start=start,
        shifts=Shifts(days, replay.step_count // days, replay.step_h),
        repeats=True,
        valves=valves,
        zones=zones,
        volumes_m3={name: tuple(volumes) for name, volumes in volumes_m3.items()},
        basic_litres_per_person_day=basic_litres,
        tanker_m3=tanker_m3,
        is_optimal=rota.status == "optimal",
        proof=rota.about("proof"),
        warnings=rota.about("warning"),
        limits=[],
        is_rota=True,
        crew=Crew(
            (scenario.crew_hours[0], scenario.crew_hours[1]),
            tuple(scenario.crew_weekdays or Crew.weekdays),
            scenario.max_operations_per_hour,
        ),
        hourly_demand=scenario.hourly_demand,
        own_answer=rota.about("answer"),
    )


def _intervals(steps: list[bool], step_h: float) -> list[Interval]:
    return intervals.merged((step * step_h, (step + 1) * step_h) for step, is_in in enumerate(steps) if is_in)
