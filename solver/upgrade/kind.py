"""The course of an upgrade study: today's network, a search at each level, and a fresh simulation of what is shown."""

from collections.abc import Iterator
from time import monotonic

import numpy as np

from solver.hydraulics.engine import UnsolvedError
from solver.hydraulics.problem import with_file_warnings
from solver.kinds import Solver
from solver.messages import Message, say
from solver.monitor import DEFAULT_SECONDS, MAX_SECONDS, Deadline, Monitor, Progress
from solver.schema import sentences
from solver.upgrade import advice, verify, wording
from solver.upgrade.confirmation import Confirmation, trade_off_within, with_levels
from solver.upgrade.files import PIPES, Bill, Design, Problem, Result, read_problem
from solver.upgrade.search import initial_designs
from solver.upgrade.search.archive import Front, SearchArchive
from solver.upgrade.search.cheapest import seek_cheapest, trim
from solver.upgrade.search.design_space import DesignSpace
from solver.upgrade.search.evaluation import COST, SCORE, DesignEvaluator
from solver.upgrade.search.evolution import evolve
from solver.upgrade.search.trade_off import seek_trade_off
from solver.upgrade.timing import OutOfTimeError

MAX_DESIGNS_SHOWN = 300
MAX_PREVIEW_POINTS = 80
MAX_GENES_FOR_CHEAPEST = 70  # Beyond this, differential evolution needs more time than a study has.
TRADE_OFF_EFFORT = 0.15
CLOSING_FRACTION = 0.02  # Of the time limit, for the step that is under way when it ends and for writing the result.


@with_file_warnings
def solve(problem: Problem, monitor: Monitor) -> Result:
    started_at, today_totals = monotonic(), None
    limit_s = monitor.time_limit_s or (MAX_SECONDS if problem.evaluations else DEFAULT_SECONDS)
    deadline = Deadline.after((1 - CLOSING_FRACTION) * limit_s)
    monitor.report(Progress(phase=say("Simulating today's network"), seconds=0))
    try:
        if not problem.pipes.behind_placeholders():
            today_totals = verify.simulate(problem, Bill(), deadline)
    except OutOfTimeError as error:
        return Result(status="unknown", answer=sentences([error.reason]), seconds=monotonic() - started_at)
    except UnsolvedError:
        pass  # A design may mend what EPANET cannot solve today.
    result = _study(problem, monitor, today_totals, monotonic() - started_at, deadline)
    return result.model_copy(update={"hours": problem.hours, "seconds": monotonic() - started_at})


def _study(
    problem: Problem, monitor: Monitor, today_totals: verify.DesignTotals | None, today_s: float, deadline: Deadline
) -> Result:
    started_at = monotonic() - today_s
    today = verify.design_of(problem, Bill(), today_totals) if today_totals else None
    if reason := wording.impossibility(problem):
        return Result(status="infeasible", answer=sentences([reason]), today=today)
    allowed = verify.allowances(problem, today_totals)
    broken_today = list(verify.breaches(problem, today_totals, allowed)) if today_totals else []
    shown_count = _designs_shown(problem)
    checking_s = shown_count * len(problem.levels) * max(_simulation_s(problem), today_s if problem.hours else 0)
    # However short the time, the design that the answer needs must be checked.
    checking_s = min(max(min(checking_s, 0.3 * deadline.left_s), 2.5 * today_s), 0.6 * deadline.left_s)
    searching = deadline.within(deadline.left_s - checking_s)
    try:
        space = DesignSpace(problem, bool(broken_today) or not today, deadline)
    except UnsolvedError as error:
        return Result(status="unknown", answer=sentences([error.reason]), today=today)
    evaluator = DesignEvaluator(space, allowed, searching)
    with evaluator.engine:
        if today_totals:
            evaluator.allow_for_peaks(today_totals)
        archive = SearchArchive(
            evaluator, searching.left_s, monitor.wants_stop, _ProgressReporter(problem, monitor, today)
        )
        trade_off = _search(archive, np.random.default_rng(monitor.seed))
    searched = Result(
        status="unknown", answer=[], today=today, evaluations=archive.evaluation_count, search_seconds=archive.seconds
    )
    monitor.report(Progress(phase=say("Simulating each design again"), seconds=monotonic() - started_at))
    checks = Confirmation(space, today_totals, allowed, deadline)
    designs = with_levels(problem, checks.designs(archive, trade_off, shown_count))
    warnings: list[Message | None] = [*map(wording.broken_today, broken_today)]
    if designs:
        result = _with_designs(problem, searched, designs)
        chosen = result.choose(problem.budget)
        answer = advice.answer(problem, result, chosen, problem.budget)
        warnings += [*advice.cautions(problem, result, chosen), wording.little_searched(archive)]
    else:
        result, answer = searched, _why_none(archive, checks)
    warnings += [*wording.warnings(problem, result), *(today_totals.physical_warnings() if today_totals else [])]
    return result.model_copy(update={"answer": sentences(answer), "warnings": sentences(warnings)})


def _with_designs(problem: Problem, searched: Result, designs: list[Design]) -> Result:
    top = problem.levels[-1]
    result = searched.model_copy(
        update={
            "status": "feasible",
            "front": [design for design in designs if top in design.best_at],
            "lower_levels": [design for design in designs if design.best_at and top not in design.best_at],
        }
    )
    chosen = result.choose(problem.budget)
    result = result.model_copy(update={"recommended": result.front.index(chosen) + 1})
    if not problem.allow_deficits:
        return result
    budget = max(problem.budget or 0, chosen.cost) or result.knee.cost
    return result.model_copy(
        update={"trade_off": trade_off_within(problem, designs, budget), "trade_off_budget": budget}
    )


def _search(archive: SearchArchive, rng: np.random.Generator) -> Front | None:
    """Fills the archive. With deficits allowed, gives the front of equity against resilience."""
    space, problem = archive.space, archive.evaluator.problem
    simulation_s = _simulation_s(problem)
    size = 100 if simulation_s < 0.04 else 40 if simulation_s < 0.3 else 16  # A generation must not take all the time.
    if (every := space.every_design) is None:
        _search_levels(archive, size, rng, 1 - TRADE_OFF_EFFORT if problem.allow_deficits else 1)
    else:
        archive.evaluate(initial_designs.uniform_designs(archive))
        for start in range(0, len(every), size):
            if archive.effort_used < 1:
                archive.evaluate(every[start : start + size])
    return seek_trade_off(archive, size, rng) if problem.allow_deficits else None


def _search_levels(archive: SearchArchive, size: int, rng: np.random.Generator, until_effort: float) -> None:
    space, problem = archive.space, archive.evaluator.problem
    uniform = initial_designs.uniform_designs(archive)
    archive.evaluate(uniform[:1])
    if not len(archive.front(PIPES)[0]):
        initial_designs.slow_down(archive, space.cheapest, 0.6)
    archive.evaluate(uniform[1:2])
    for genes in uniform[2:]:
        if archive.effort_used < 0.1:  # On a large network, these alone could take all the time.
            archive.evaluate(genes[None])
    for turn, level in enumerate(problem.levels, 1):
        level_ends = until_effort * turn / len(problem.levels)

        def effort_after(fraction: float, level_ends: float = level_ends) -> float:
            return archive.effort_used + fraction * (level_ends - archive.effort_used)

        if level == PIPES:
            initial_designs.size_by_energy(archive, space.cheapest, effort_after(0.4))
        else:
            initial_designs.add_devices(archive, level, effort_after(0.4))
        is_free = (archive.cheapest_serving_all(level)[1][:, COST] <= space.cost_of(space.cheapest[None])).any()
        trim(archive, archive.cheapest_serving_all(level)[0], effort_after(0.15))
        is_slow = problem.hours and problem.allow_keep  # Then today's network is a far better start than chance.
        if not is_free and not is_slow and 0 < np.count_nonzero(space.max_genes_at(level)) <= MAX_GENES_FOR_CHEAPEST:
            seek_cheapest(archive, level, size, rng, effort_after(0.2 if problem.hours else 0.5))
        if problem.max_velocity_ms:
            for fraction in (0.3, 0.4):
                evolve(archive, level, size, rng, effort_after(fraction))
                initial_designs.mend_the_best(archive, level, effort_after(0.4))
        evolve(archive, level, size, rng, effort_after(0.8))
        trim(archive, archive.cheapest_serving_all(level)[0], level_ends)
        evolve(archive, level, size, rng, level_ends)


def _simulation_s(problem: Problem) -> float:
    """A rough time for one fresh simulation. It is worked out, not measured, so that a seed repeats."""
    pipes = problem.pipes
    moments = 1 + problem.hours / min(1.0, pipes.pattern_step_h, pipes.inp.hours("HYDR") or 1.0)
    return 0.005 + len(pipes.links) * 6e-5 + moments * (2e-4 + len(pipes.links) * 2e-6)


def _designs_shown(problem: Problem) -> int:
    """How many designs to show at each level, so that the result stays small and checking takes about 8 s."""
    by_size = 100_000 // (len(problem.candidate_pipes) + len(problem.pipes.junctions))
    return max(10, min(MAX_DESIGNS_SHOWN, by_size, int(8 / _simulation_s(problem))) // len(problem.levels))


def _why_none(archive: SearchArchive, checks: Confirmation) -> Iterator[Message]:
    """A design that serves all but breaks a limit says more than one that falls short."""
    nearest, designs = None, [*archive.nearest_serving[0], *archive.nearest[0]]
    if not designs and archive.effort_used >= 1 and archive.evaluation_count < 2:
        yield OutOfTimeError().reason
        return
    if designs:
        bill = archive.space.bill(designs[0])
        try:
            nearest = checks.simulate(bill)
        except OutOfTimeError as error:
            yield error.reason
            return
        except UnsolvedError:
            pass
    yield from wording.none_found(archive.space.problem, nearest, checks.allowed)
    if checks.was_cut_short:
        yield OutOfTimeError().reason


def _preview_points(archive: SearchArchive, level: int) -> list[list[float]]:
    """The cost and score of designs taken evenly from the front."""
    _, metrics = archive.front(level)
    rows = np.unique(np.linspace(0, len(metrics) - 1, min(len(metrics), MAX_PREVIEW_POINTS)).astype(int))
    return metrics[rows][:, [COST, SCORE]].tolist()


class _ProgressReporter:
    def __init__(self, problem: Problem, monitor: Monitor, today: Design | None) -> None:
        self._problem = problem
        self._monitor = monitor
        self._today = today
        self._next_s = 0.2

    def __call__(self, archive: SearchArchive) -> None:
        if archive.seconds < self._next_s:
            return
        self._next_s, problem = archive.seconds + 1, self._problem
        points = {str(level): _preview_points(archive, level) for level in problem.levels}
        cheapest = archive.cheapest_serving_all(problem.levels[-1])[1][:, COST]
        if not len(cheapest):
            best = advice.none_serves_all(problem)
        elif cheapest[0]:
            best = advice.cheapest(problem, float(cheapest[0]))
        else:
            best = say("Every junction already has %(required)s m.", required=problem.required_pressure_m)
        self._monitor.report(
            Progress(
                phase=say("Designs tried: %(count)s", count=archive.evaluation_count),
                seconds=archive.seconds,
                best=best if any(points.values()) else None,
                preview={"fronts": points, "today": self._today and self._today.score, "currency": problem.currency},
            )
        )


SOLVER = Solver(read_problem, solve, wording.describe)
