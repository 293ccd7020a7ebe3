"""Quick tries of a changed problem. Each answers true only when it is sure."""

from solver.messages import Message, gettext_noop, say
from solver.milp import Program
from solver.monitor import Deadline
from solver.rationing.formulation.bounds import SearchBounds
from solver.rationing.formulation.model import Model
from solver.rationing.formulation.part_model import StatesAlone
from solver.rationing.formulation.shift_model import ShiftModel
from solver.rationing.formulation.totals_model import TotalsModel
from solver.rationing.problem import Problem, Source
from solver.rationing.rules import arrays_of
from solver.rationing.rules.base import with_scenario
from solver.rationing.search.parts import cannot_be_run
from solver.rationing.search.search import Search

TRIAL_SECONDS = 1.0
NOTHING = gettext_noop("But the %(people)s people of %(zones)s would then get 0 litres from the pipes.")


def is_impossible(problem: Problem, deadline: Deadline, by_shift: bool) -> bool:
    """By the totals over the whole plan, or with `by_shift` by the full model as well."""
    arrays = arrays_of(problem)
    bounds = SearchBounds.whole(arrays)

    def fails(model: Model) -> bool:
        return Program(model.pyomo).solve_whole(deadline.within(TRIAL_SECONDS), 0).infeasible

    if fails(TotalsModel(arrays, bounds)):
        return True
    if not (by_shift and bounds.is_tractable):
        return False
    alone = deadline.within(TRIAL_SECONDS / 2)
    if any(cannot_be_run(arrays, bounds, place, alone) for place in range(arrays.reservoir_count)):
        return True
    if arrays.shift_rules and (totals := TotalsModel(arrays, bounds)).is_small:
        narrowed = totals.narrowed(Program(totals.pyomo), deadline.within(TRIAL_SECONDS))
        if narrowed is None or fails(StatesAlone(arrays, narrowed)):
            return True
    return fails(ShiftModel(arrays, bounds))


def has_plan(problem: Problem, deadline: Deadline, patience: float = 1) -> bool:
    if deadline.passed:
        return False
    search = Search(arrays_of(problem))
    best, trial = search.best, deadline.within(max(patience * TRIAL_SECONDS, 4 * search.step_s))
    if not search.is_tiny or search.needs_times:
        search.run(trial.or_when(lambda: best.plan is not None))
        return best.plan is not None
    model = ShiftModel(best.arrays, best.bounds)
    program = Program(model.pyomo)
    return program.solve_whole(trial, 0).solved and model.read(program).holds


def worst_off(problem: Problem, deadline: Deadline) -> Message:
    """For a problem that has a plan: what a short search gives the zone with the smallest share."""
    search = Search(arrays_of(problem))
    best, started = search.best, deadline.now
    search.run(
        deadline.or_when(
            lambda: best.plan is not None and deadline.now > started + max(TRIAL_SECONDS, 3 * search.step_s)
        )
    )
    if (plan := best.plan) is None:
        return say("There was no time to work out what the worst-off zone would get.")
    zones, shares = problem.network.zones, plan.used / plan.arrays.demand
    litres = [round(float(share) * zone.litres_per_person_day) for zone, share in zip(zones, shares, strict=True)]
    is_unserved = (plan.gain[plan.arrays.zones, -1] < plan.arrays.trickle) & (shares < 0.999)
    if dry := [index for index in range(len(zones)) if is_unserved[index] or not litres[index]]:
        return say(
            NOTHING,
            zones=[zones[index].name for index in dry],
            people=round(sum(zones[index].people for index in dry)),
        )
    worst = int(shares.round(4).argmin())
    return say("The worst-off zone would then get about %(litres)s litres per person a day.", litres=litres[worst])


def district_below(problem: Problem, reservoir: str) -> Problem:
    """The reservoir and all that it supplies. Whatever feeds them becomes a source with no limit."""
    network, scenario, inside = problem.network, problem.scenario, {reservoir}
    while below := {valve.downstream for valve in network.valves if valve.upstream in inside} - inside:
        inside |= below
    valves = tuple(valve for valve in network.valves if valve.downstream in inside)
    feeders = dict.fromkeys(valve.upstream for valve in valves if valve.upstream not in inside)
    parts = {
        "sources": tuple(Source(name=name) for name in feeders) or network.sources,
        "reservoirs": tuple(place for place in network.reservoirs if place.name in inside),
        "zones": tuple(zone for zone in network.zones if zone.name in inside),
        "valves": valves,
    }
    locks = tuple(lock for lock in scenario.locks if lock.downstream in inside)
    return with_scenario(problem.model_copy(update={"network": network.model_copy(update=parts)}), locks=locks)
