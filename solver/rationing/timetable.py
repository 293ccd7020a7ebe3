"""A shift plan as a Timetable."""

from collections import defaultdict

from solver.messages import Message
from solver.rationing.problem import Problem
from solver.rationing.result import FEWER_OPERATIONS_MAY_EXIST, FEWEST_OPERATIONS, Result
from solver.rationing.timing.openings import openings, operations, real_rate_m3h, supply_times
from solver.supply.timetable import Shifts, Timetable, ValveTimes, ZoneSupply


def timetable_of(problem: Problem, result: Result) -> Timetable:
    """For a result that has a plan."""
    network, scenario = problem.network, problem.scenario
    turns = supply_times(problem, result.valves)
    zones = [
        ZoneSupply(
            zone,
            service=result.zones[zone.name],
            turns=turns[zone.name],
            used_m3=result.consumed_m3[zone.name],
            wait_limit_h=scenario.dry_limit_h(zone),
        )
        for zone in network.zones
    ]
    return Timetable(
        name=problem.name,
        network=network,
        start=scenario.start,
        shifts=Shifts(scenario.days, scenario.shifts_per_day, scenario.hours),
        repeats=scenario.repeatable,
        valves=_valves(problem, result),
        zones=zones,
        volumes_m3={store.name: (store.initial_m3, *result.volumes_m3[store.name]) for store in network.stores},
        basic_litres_per_person_day=scenario.basic_litres_per_person_day,
        tanker_m3=scenario.tanker_m3,
        is_optimal=result.status == "optimal",
        proof=_proof(problem, result),
        warnings=result.about("warning"),
        limits=result.about("limit"),
    )


def _valves(problem: Problem, result: Result) -> list[ValveTimes]:
    scenario = problem.scenario
    locks: dict[tuple[str, str], dict[int, bool]] = defaultdict(dict)
    for lock in scenario.locks:
        locks[lock.ends][scenario.shift_index(lock)] = lock.open
    valves = []
    for valve, setting in zip(problem.network.valves, result.valves, strict=True):
        spans = openings(scenario, valve, setting)
        valves.append(ValveTimes(valve, real_rate_m3h(valve, setting) if spans else 0.0, spans, locks[valve.ends]))
    return valves


def _proof(problem: Problem, result: Result) -> list[Message]:
    """A stored result may have counted operations only between shifts. Its claim about them is then void."""
    proof = result.about("proof")
    if FEWEST_OPERATIONS in proof and result.operations != operations(problem, result.valves):
        proof[proof.index(FEWEST_OPERATIONS)] = FEWER_OPERATIONS_MAY_EXIST
    return proof
