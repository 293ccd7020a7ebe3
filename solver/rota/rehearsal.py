"""Whether a rota still holds when it is run with holidays, or with rounded flows."""

from functools import partial
from math import ceil, floor

from solver.rota.problem import Problem
from solver.rota.replay import Replay
from solver.rota.result import Rota
from solver.supply.departures import Departure, Shortage

DAYS_WATCHED = 14  # After each departure, unless the stores have recovered by then.
YIELD_SLACK = 1.001  # A rota may use its yield to the last litre.


def first_shortage(problem: Problem, rota: Rota, departure: Departure) -> Shortage | None:
    """None too for a rota that does not hold as planned, which has warnings of its own."""
    if rota.status == "fails":
        return None
    replay, cycle_h = Replay(problem, rota), 24 * (rota.cycle_days or 1)
    for index, limit_m3h in departure.limits_m3h.items():
        valve = problem.network.valves[index]
        replay.pipes[index].most_m3 = min(limit_m3h, valve.max_m3h or limit_m3h) * replay.step_h
    usual = [pipe.is_flowing for pipe in replay.pipes]
    touched = {0} if departure.limits_m3h else set()
    for start_h, end_h in {span for spans in departure.also_flowing_h.values() for span in spans}:
        touched.update(range(floor(start_h / cycle_h), ceil(end_h / cycle_h)))
    watched = {cycle + later for cycle in touched for later in range(ceil(24 * DAYS_WATCHED / cycle_h) + 1)}
    levels_m3, found = rota.start_m3, list[Shortage]()
    for cycle in sorted(watched):
        if cycle not in touched and all(levels_m3[name] >= usual_m3 - 1e-6 for name, usual_m3 in rota.start_m3.items()):
            continue
        times_h = [cycle * cycle_h + (step + 0.5) * replay.step_h for step in range(replay.step_count)]
        for index, spans in departure.also_flowing_h.items():
            replay.pipes[index].is_flowing = [
                is_flowing or any(start_h < time_h < end_h for start_h, end_h in spans)
                for is_flowing, time_h in zip(usual[index], times_h, strict=True)
            ]
        watch = partial(_note_the_first, replay, cycle * cycle_h, found)
        if replay.run(levels_m3, yield_factor=YIELD_SLACK, after_each_step=watch):
            return Shortage(found[0].at_h, found[0].run_out, _short_zones(replay))
        levels_m3 = {name: replay.places[name].level_m3 for name in rota.start_m3}
    return None


def _short_zones(replay: Replay) -> list[str]:
    return [name for name, place in replay.places.items() if place.short_steps]


def _note_the_first(replay: Replay, cycle_start_h: float, found: list[Shortage], step: int) -> None:
    if not found and (zones := _short_zones(replay)):
        feeders = [pipe.upstream.name for name in zones for pipe in replay.places[name].feeds if pipe.is_flowing[step]]
        found.append(Shortage(cycle_start_h + step * replay.step_h, list(dict.fromkeys(feeders)), zones))
