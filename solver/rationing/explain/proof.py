"""What the search has proven about its plan, and no more."""

from collections import defaultdict
from math import ceil

import numpy as np

from solver.messages import Message, say
from solver.rationing.explain.limits import TIE
from solver.rationing.formulation.plan import Plan
from solver.rationing.problem import Problem
from solver.rationing.result import FEWER_OPERATIONS_MAY_EXIST, FEWEST_OPERATIONS
from solver.rationing.search.fair_proof import FairProof
from solver.rationing.search.weighted_proof import WeightedProof


def what_is_proven(proof: FairProof | WeightedProof, plan: Plan, operations: int) -> list[Message]:
    """`operations` are by the clock. The first sentence goes into the headline."""
    if isinstance(proof, WeightedProof):
        return [_about_the_score(proof, plan)]
    if plan.arrays.problem.scenario.promised:
        return [_promises_kept(plan), say("A plan that keeps more of them, or a fairer one, may exist.")]
    if not proof.is_optimal:
        return [_about_the_worst_off(proof, plan)]
    is_fewest = operations <= _fewest_operations(proof, plan)
    return [say("No plan is fairer."), FEWEST_OPERATIONS if is_fewest else FEWER_OPERATIONS_MAY_EXIST]


def _promises_kept(plan: Plan) -> Message:
    problem = plan.arrays.problem
    index, zones = (
        {valve.ends: i for i, valve in enumerate(problem.network.valves)},
        {z.name for z in problem.network.zones},
    )
    kept = [
        bool(plan.flows[index[promise.ends], shift] > plan.arrays.trickle / 2)
        for promise in problem.scenario.promised
        for shift, is_open in enumerate(promise.open)
        if is_open and promise.downstream in zones
    ]
    return say(
        "It keeps %(kept)s of the %(promised)s shifts that zones were promised.", kept=sum(kept), promised=len(kept)
    )


def _fewest_operations(proof: FairProof, plan: Plan) -> int:
    """No equally fair plan needs fewer by the clock.

    The search counts changes of state between shifts. Each of those is an operation by the clock too, so
    their proven least is a floor. The exception is a valve that locks open and shut while it carries nothing.
    """
    if not proof.has_fewest_state_changes or _locks_may_turn_an_idle_valve(plan.arrays.problem):
        return 0
    return plan.state_changes


def _locks_may_turn_an_idle_valve(problem: Problem) -> bool:
    states = defaultdict(set)
    for lock in problem.scenario.locks:
        states[lock.ends].add(lock.open)
    return any(len(states[valve.ends]) == 2 and not valve.min_m3h for valve in problem.network.valves)


def _about_the_worst_off(proof: FairProof, plan: Plan) -> Message:
    if proof.settled:
        return say("No plan gives the worst-off zone more; some of the others might still do better.")
    least, zones = float(plan.levels.min()), plan.arrays.problem.network.zones
    worst_off = [zones[zone] for zone in np.flatnonzero(plan.levels < least + TIE)]
    more_litres = (proof.bound - least) * max(zone.priority * zone.litres_per_person_day for zone in worst_off)
    return say(
        "This is the best plan found. A better one may exist, with at most %(litres)s more litres "
        "per person a day for the worst-off zone.",
        litres=ceil(10 * more_litres) / 10,
    )


def _about_the_score(proof: WeightedProof, plan: Plan) -> Message:
    if proof.is_optimal:
        return say("No plan scores higher.")
    if proof.is_water_settled:
        return say(
            "No plan does noticeably better on water and fairness; one with fewer closures or fuller "
            "reservoirs may exist."
        )
    gap = proof.bound - proof.goal.objective(plan)
    return say("This is the best plan found. A better one may exist, by at most %(points)s points.", points=ceil(gap))
