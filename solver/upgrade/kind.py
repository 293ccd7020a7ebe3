"""The course of an upgrade study: today's network, a search at each level, and a fresh simulation of what is shown."""

from contextlib import suppress
from itertools import product
from math import inf, prod
from time import monotonic

import numpy as np

from solver.hydraulics.engine import UnsolvedError
from solver.hydraulics.problem import with_file_warnings
from solver.hydraulics.totals import SimulationTotals
from solver.kinds import Solver
from solver.messages import say
from solver.monitor import DEFAULT_SECONDS, MAX_SECONDS, Monitor, Progress
from solver.schema import sentences
from solver.upgrade import initial_designs, verify, wording
from solver.upgrade.archive import SearchArchive
from solver.upgrade.cheapest import seek_cheapest, trim
from solver.upgrade.design_space import DesignSpace
from solver.upgrade.evaluation import COST, SCORE, SHORTFALL, DesignEvaluator
from solver.upgrade.evolution import evolve
from solver.upgrade.files import PIPES, Bill, Design, Problem, Result, read_problem
from solver.upgrade.scoring import non_dominated, thinned

MAX_DESIGNS_SHOWN = 300
MAX_PREVIEW_POINTS = 80
MAX_ENUMERATED = 3000  # With no more combinations than this, all are tried.
MAX_GENES_FOR_CHEAPEST = 70  # Beyond this, differential evolution needs more time than a study has.


@with_file_warnings
def solve(problem: Problem, monitor: Monitor) -> Result:
    started_at, today_totals = monotonic(), None
    monitor.report(Progress(phase=say("Simulating today's network"), seconds=0))
    if not problem.pipes.behind_placeholders():
        with suppress(UnsolvedError):
            today_totals = verify.simulate(problem, Bill())
    today = verify.design_of(problem, Bill(), today_totals) if today_totals else None
    if reason := wording.impossibility(problem):
        return Result(status="infeasible", answer=sentences([reason]), today=today, hours=problem.hours)
    try:
        space = DesignSpace(problem)
    except UnsolvedError as error:
        return Result(status="unknown", answer=sentences([error.reason]), today=today, hours=problem.hours)
    allowed = verify.allowances(problem, today_totals)
    evaluator = DesignEvaluator(space, allowed)
    shown_count = _designs_shown(problem)
    limit_s = monitor.time_limit_s or (MAX_SECONDS if problem.evaluations else DEFAULT_SECONDS)
    checking_s = min(0.3 * limit_s, shown_count * len(problem.levels) * _simulation_s(problem))
    with evaluator.engine:
        if today:
            evaluator.allow_for_peaks(today)
        search_s = max(0.1 * limit_s, limit_s - checking_s - (monotonic() - started_at))
        archive = SearchArchive(evaluator, search_s, monitor.wants_stop, _ProgressReporter(problem, monitor, today))
        _search(archive, np.random.default_rng(monitor.seed))
    search_s = archive.seconds
    monitor.report(Progress(phase=say("Simulating each design again"), seconds=monotonic() - started_at))
    designs = _verified_designs(
        archive, shown_count, allowed, ends_at=inf if problem.evaluations else started_at + 1.15 * limit_s
    )
    front = [design for design in designs if problem.levels[-1] in design.best_at]
    result = Result(
        status="feasible" if front else "unknown",
        answer=[],
        today=today,
        front=front,
        lower_levels=[design for design in designs if design not in front],
        hours=problem.hours,
        evaluations=archive.evaluation_count,
        search_seconds=search_s,
    )
    answer = wording.answer(problem, result) if front else wording.none_found(problem, _nearest(archive), allowed)
    physical_warnings = today_totals.physical_warnings() if today_totals else []
    wording_fields = {
        "answer": sentences(answer),
        "warnings": sentences([*wording.warnings(problem, result), *physical_warnings]),
    }
    return result.model_copy(update=wording_fields | {"seconds": monotonic() - started_at})


def _search(archive: SearchArchive, rng: np.random.Generator) -> None:
    space, problem = archive.space, archive.evaluator.problem
    size = 100 if _simulation_s(problem) < 0.04 else 40
    archive.evaluate(initial_designs.uniform_designs(archive))
    if prod(int(top) + 1 for top in space.max_genes) <= MAX_ENUMERATED:
        every = np.array(list(product(*(range(top + 1) for top in space.max_genes))), dtype=np.int16)
        for start in range(0, len(every), size):
            if archive.effort_used < 1:
                archive.evaluate(every[start : start + size])
        return
    for turn, level in enumerate(problem.levels, 1):
        level_ends = turn / len(problem.levels)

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


def _verified_designs(
    archive: SearchArchive, shown_count: int, allowed: verify.Allowances, ends_at: float
) -> list[Design]:
    problem = archive.evaluator.problem
    verified = dict[bytes, Design | None]()

    def check(genes: np.ndarray) -> Design | None:
        if (key := genes.tobytes()) not in verified:
            verified[key], bill = None, archive.space.bill(genes)
            with suppress(UnsolvedError):
                design = verify.design_of(problem, bill, totals := verify.simulate(problem, bill))
                verified[key] = design if verify.keeps_the_rules(problem, design, totals, allowed) else None
        return verified[key]

    check(archive.space.cheapest)  # The search's coarser day can find fault even with today's network.
    fronts = [archive.front(level) for level in problem.levels]
    for designs, metrics in fronts:
        # The cheapest that serves all matters most. If it fails here, the next may not.
        for row in np.flatnonzero(metrics[:, SHORTFALL] == 0)[:20]:
            if ((design := check(designs[row])) and design.serves_all) or monotonic() > ends_at:
                break
        if problem.budget and len(rows := np.flatnonzero(metrics[:, COST] <= problem.budget)):
            check(designs[rows[-1]])
    # A rough front comes first, in case the time runs out. Its two ends are checked whatever the time.
    for count in (2, shown_count // 8, shown_count // 2, shown_count):
        for designs, metrics in fronts:
            for row in thinned(metrics[:, COST], metrics[:, SCORE], count):
                if count == 2 or monotonic() < ends_at:
                    check(designs[row])
    return _on_the_fronts(problem, sorted(filter(None, verified.values()), key=lambda design: design.cost))


def _on_the_fronts(problem: Problem, feasible: list[Design]) -> list[Design]:
    """The designs that no other beats at some level, each marked with those levels."""
    best_at: list[list[int]] = [[] for _ in feasible]
    for level in problem.levels:
        rows_in = [row for row, design in enumerate(feasible) if design.level <= level]
        for place in non_dominated([feasible[row].cost for row in rows_in], [feasible[row].score for row in rows_in]):
            best_at[rows_in[place]].append(level)
    return [
        design.model_copy(update={"best_at": levels})
        for design, levels in zip(feasible, best_at, strict=True)
        if levels
    ]


def _nearest(archive: SearchArchive) -> SimulationTotals | None:
    with suppress(UnsolvedError):
        for genes in archive.nearest[0]:
            return verify.simulate(archive.evaluator.problem, archive.space.bill(genes))
    return None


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
        best = wording.cheapest(problem, float(cheapest[0])) if len(cheapest) else wording.none_serves_all(problem)
        self._monitor.report(
            Progress(
                phase=say("Designs tried: %(count)s", count=archive.evaluation_count),
                seconds=archive.seconds,
                best=best if any(points.values()) else None,
                preview={"fronts": points, "today": self._today and self._today.score, "currency": problem.currency},
            )
        )


SOLVER = Solver(read_problem, solve, wording.describe)
