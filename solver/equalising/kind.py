"""The course of an equalising study."""

from time import monotonic

from solver.equalising import cautions, verify, wording
from solver.equalising.arrays import ProblemArrays
from solver.equalising.files import (
    TEN_SETS,
    TRADE_OFF_SECONDS,
    Connection,
    Design,
    Problem,
    Result,
    Solved,
    Weights,
    read_problem,
)
from solver.equalising.search import Search
from solver.equalising.supply import best_supply, least_works
from solver.kinds import Solver
from solver.messages import Message, say
from solver.monitor import DEFAULT_SECONDS, Deadline, Monitor, Progress
from solver.schema import sentences

CHEAPEST = Weights(installation=1, pressure=0, operation=0)
FINISHING_S_PER_HOUSE = 4e-4  # The last step of a search, and the check of its design, cannot be cut short.


def solve(problem: Problem, monitor: Monitor) -> Result:
    started_at, before = monotonic(), _today(problem)
    limit_s = monitor.time_limit_s or (TRADE_OFF_SECONDS if problem.trade_off else 0.9 * DEFAULT_SECONDS)
    in_hand_s = min(0.2 * limit_s, FINISHING_S_PER_HOUSE * len(problem.houses))
    deadline = Deadline(started_at + limit_s - in_hand_s).or_when(monitor.wants_stop)
    first, short, is_proven = best_supply(ProblemArrays(problem, problem.weights), deadline.part(0.25))
    if short:  # If the tank is what fails, the design is still worth seeing, and says so.
        problem = problem.model_copy(update={"may_empty_tank": True})
        first, short, is_proven = best_supply(ProblemArrays(problem, problem.weights), deadline.part(0.4))
    if short:
        status = "infeasible" if is_proven else "unknown"
        answer = wording.shortages(problem, short, is_proven)
        return Result(
            status=status, answer=sentences(answer), before=before, unsupplied=short, seconds=monotonic() - started_at
        )
    starts, found_at = [verify.assess(problem, problem.weights, *first)], [(1e9, 0.0)]
    if not verify.keeps_the_rules(problem, starts[0]):
        raise RuntimeError("The first design failed the independent check")
    if len(before.pump_head_m) == problem.manifolds and verify.keeps_the_rules(problem, before):
        starts.append(before)

    def search(weights: Weights, phase: Message, share: float, is_main: bool = False) -> Solved:
        def report_progress(design: Design) -> None:
            if is_main and design.objective < found_at[-1][0] - 1e-6:
                found_at.append((design.objective, monotonic() - started_at))
            best = wording.outcome(problem, design) if is_main else None
            monitor.report(Progress(phase=phase, seconds=monotonic() - started_at, best=best))

        solved = Search(problem, weights, starts, report_progress).run(deadline.part(share))
        starts.append(solved)
        return solved

    cheapest = search(CHEAPEST, say("Finding the cheapest design"), 0.15)
    weighted = search(problem.weights, say("Evening the pressures"), 0.25 if problem.trade_off else 1, is_main=True)
    trade_off = [
        search(
            weights,
            say("Weight set %(number)s of %(count)s", number=done + 1, count=len(TEN_SETS)),
            min(1, 2 / (len(TEN_SETS) - done + 1)),
        )
        for done, weights in enumerate(TEN_SETS if problem.trade_off else ())
    ]
    if not cheapest.is_optimal:  # The longer search may have found better manifolds and pumps.
        stripped = without_evening(problem, weighted)
        starts += [stripped] if verify.keeps_the_rules(problem, stripped) else []
    if min(design.installation_cost for design in starts) < cheapest.installation_cost - 1e-6:
        cheapest = search(CHEAPEST, say("Finding the cheapest design"), 0)
    return Result(
        status="optimal" if weighted.is_optimal else "feasible",
        answer=sentences(wording.answer(problem, weighted, cheapest)),
        warnings=sentences(cautions.warnings(problem, weighted)),
        objective=weighted.objective,
        bound=weighted.bound,
        pump_head_m=weighted.pump_head_m,
        houses=weighted.houses,
        weighted=weighted,
        cheapest=cheapest,
        before=before,
        trade_off=trade_off,
        seconds=monotonic() - started_at,
        seconds_to_best=found_at[-1][1],
    )


def without_evening(problem: Problem, design: Design) -> Design:
    """The same manifolds with no tubes, and only the boosters and pumps that the minimum pressure needs."""
    layout = least_works(ProblemArrays(problem, CHEAPEST), [house.manifold - 1 for house in design.houses])
    return verify.assess(problem, CHEAPEST, *layout)


def _today(problem: Problem) -> Design:
    """A house whose manifold is not known is taken to be on the one with the fewest residents so far."""
    count = max(problem.manifolds, *(house.manifold or 0 for house in problem.houses))
    problem = problem.model_copy(update={"manifolds": count})  # The study may ask about fewer than there are.
    loads = [
        sum(house.residents for house in problem.houses if house.manifold == j + 1) for j in range(problem.manifolds)
    ]
    connections = []
    for house in problem.houses:
        manifold = house.manifold or loads.index(min(loads)) + 1
        if not house.manifold:
            loads[manifold - 1] += house.residents
        connections.append(Connection(name=house.name, manifold=manifold))
    return verify.assess(problem, problem.weights, connections, [0.0] * problem.manifolds)


SOLVER = Solver(read_problem, solve, wording.describe)
