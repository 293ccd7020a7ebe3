"""The baseline for rotas: a binary for every zone and hour, handed to HiGHS once.

It is let off much of the problem: turns need not be regular, inlets take any flow in any hour, and there is no
margin. Its value is what it claims; its timetable is never replayed.
"""

from math import ceil, inf
from typing import Any

from pyomo.core import Binary, ConcreteModel, ConstraintList, Var

from solver.milp import Program
from solver.monitor import Deadline
from solver.rota.problem import Problem
from solver.rota.rules import RULES
from solver.rota.water.arrays import CycleArrays


def solve_hour_by_hour(problem: Problem, limit_s: float) -> dict[str, Any]:
    """Each cycle length gets an equal part of the time."""
    lengths_days = problem.scenario.lengths_days
    outcomes = []
    for days in lengths_days:
        deadline = Deadline.after(limit_s / len(lengths_days))
        model = _model(CycleArrays(problem, days))
        program = Program(model)
        program.maximise([(model.smallest, 1.0)])
        outcomes.append(program.solve_whole(deadline, gap=1e-4))
    best = max(outcomes, key=lambda outcome: outcome.objective)
    if not best.solved:
        return {"status": "unknown"}
    return {"status": "optimal" if best.finished else "feasible", "objective": best.objective}


def _model(arrays: CycleArrays) -> ConcreteModel:
    steps, zones, places = range(arrays.step_count), range(arrays.zone_count), range(len(arrays.names))
    model = ConcreteModel()
    model.rows = ConstraintList()
    model.smallest = Var(bounds=(0, 100))
    model.is_open = Var(zones, steps, domain=Binary)
    model.is_full = Var(zones, steps, domain=Binary)
    model.opens = Var(zones, steps, bounds=(0, 1))
    model.closes = Var(zones, steps, bounds=(0, 1))
    model.used = Var(zones, steps, bounds=lambda _, z, t: (0, arrays.daily_demand_m3[z] * arrays.part_of_day[t]))
    model.level = Var(places, steps, bounds=lambda _, p, t: (arrays.reserve_m3[p], arrays.capacity_m3[p]))
    model.flow = Var(
        range(arrays.valve_count), steps, bounds=lambda _, v, t: (0, min(arrays.most[v], 1e9) * arrays.runs[v, t])
    )

    def net_inflow(place: int, step: int) -> Any:
        inflow = sum(arrays.kept[valve] * model.flow[valve, step] for valve in arrays.feeds[place])
        return inflow - sum(model.flow[valve, step] for valve in arrays.outlets[place])

    for place in places:
        for step in steps:
            rise = model.level[place, (step + 1) % len(steps)] - model.level[place, step]
            if place in arrays.reservoirs:
                model.rows.add(rise == net_inflow(place, step))
            elif place >= arrays.first_zone:
                _add_zone_step(model, arrays, place, step, rise, net_inflow(place, step))
            elif arrays.source_step_m3[place] < inf:
                model.rows.add(-net_inflow(place, step) <= arrays.source_step_m3[place])
        if place < arrays.first_reservoir and arrays.source_cycle_m3[place] < inf:
            model.rows.add(-sum(net_inflow(place, step) for step in steps) <= arrays.source_cycle_m3[place])
    for zone in zones:
        wanted_m3 = arrays.daily_demand_m3[zone] * arrays.days * arrays.priority[zone]
        model.rows.add(sum(model.used[zone, step] for step in steps) >= wanted_m3 * model.smallest)
    _add_rules(model, arrays)
    return model


def _add_zone_step(model: ConcreteModel, arrays: CycleArrays, place: int, step: int, rise: Any, inflow: Any) -> None:
    zone = place - arrays.first_zone
    is_open, is_full = model.is_open[zone, step], model.is_full[zone, step]
    to_tanks = inflow - arrays.leak[zone] * is_open
    model.rows.add(rise == to_tanks - model.used[zone, step])
    model.rows.add(to_tanks >= 0)
    model.rows.add(to_tanks <= arrays.draw[zone] * is_open)
    model.rows.add(to_tanks >= arrays.draw[zone] * (is_open - is_full))
    model.rows.add(model.level[place, (step + 1) % arrays.step_count] >= arrays.capacity_m3[place] * is_full)
    before = model.is_open[zone, (step - 1) % arrays.step_count]
    model.rows.add(is_open - before == model.opens[zone, step] - model.closes[zone, step])
    if (above := arrays.upstream[arrays.feeds[place][0]] - arrays.first_zone) >= 0:
        model.rows.add(is_open <= model.is_open[above, step])


def _add_rules(model: ConcreteModel, arrays: CycleArrays) -> None:
    problem, count = arrays.problem, arrays.step_count
    scenario, zones = problem.scenario, problem.network.zones
    manual = [zone for zone in range(len(zones)) if arrays.is_manual[arrays.feeds[arrays.first_zone + zone][0]]]
    may_turn = [all(verdicts) for verdicts in zip(*(rule.may_turn(arrays) for rule in RULES), strict=True)]
    shortest = ceil(scenario.min_turn_hours / arrays.step_h)
    first_of_group: dict[str, int] = {}
    for step in range(count):
        operations = sum(model.opens[zone, step] + model.closes[zone, step] for zone in manual)
        pace = scenario.max_operations_per_hour if may_turn[step] else 0
        if manual and pace is not None:
            model.rows.add(operations <= pace)
        for index, zone in enumerate(zones):
            if shortest > 1:
                opened = sum(model.opens[index, (step - back) % count] for back in range(shortest))
                model.rows.add(opened <= model.is_open[index, step])
            if (limit_h := scenario.dry_limit_h(zone)) is not None:
                window = range(step, step + int(limit_h / arrays.step_h) + 1)
                model.rows.add(sum(model.is_open[index, later % count] for later in window) >= 1)
            if zone.group is not None and (first := first_of_group.setdefault(zone.group, index)) != index:
                model.rows.add(model.is_open[index, step] == model.is_open[first, step])
        for limit in scenario.open_limits:
            together = sum(model.is_open[index, step] for index, zone in enumerate(zones) if zone.name in limit.zones)
            model.rows.add(together <= limit.at_most)
        if scenario.max_dry_fraction < 1:
            wet = sum(zone.people * model.is_open[index, step] for index, zone in enumerate(zones))
            model.rows.add(wet >= (1 - scenario.max_dry_fraction) * sum(zone.people for zone in zones))
