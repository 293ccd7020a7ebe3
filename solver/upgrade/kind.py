"""The course of an upgrade study: today's network, a search at each level, and a fresh simulation of what is shown."""

from contextlib import suppress
from itertools import product
from math import inf, prod
from time import monotonic

import numpy as np

from solver.hydraulics.engine import UnsolvedError
from solver.hydraulics.tally import Tally
from solver.kinds import Solver
from solver.messages import say
from solver.monitor import DEFAULT_SECONDS, MAX_SECONDS, Monitor, Progress
from solver.schema import sentences
from solver.upgrade import seeds, verify, wording
from solver.upgrade.cheapest import seek_cheapest, trim
from solver.upgrade.choices import Choices
from solver.upgrade.evolution import evolve
from solver.upgrade.files import PIPES, Bill, Design, Problem, Result, read_problem
from solver.upgrade.judging import COST, SCORE, SHORTFALL, Judge
from solver.upgrade.scoring import thinned, unbeaten
from solver.upgrade.trials import Trials

MOST_SHOWN = 300
MOST_LISTED = 3000  # With no more combinations than this, all are tried.
GENES_FOR_CHEAPEST = 70  # Beyond this, differential evolution needs more time than a study has.


def solve(problem: Problem, monitor: Monitor) -> Result:
    started_at, today_tally = monotonic(), None
    monitor.report(Progress(phase=say("Simulating today's network"), seconds=0))
    if not problem.pipes.behind_placeholders():
        with suppress(UnsolvedError):
            today_tally = verify.simulate(problem, Bill())
    today = verify.design_of(problem, Bill(), today_tally) if today_tally else None
    if reason := wording.impossibility(problem):
        return Result(status="infeasible", answer=sentences([reason]), today=today, hours=problem.hours)
    try:
        choices = Choices(problem)
    except UnsolvedError as error:
        return Result(status="unknown", answer=sentences([error.reason]), today=today, hours=problem.hours)
    allowed = verify.allowances(problem, today_tally)
    judge, shown = Judge(choices, allowed), _designs_shown(problem)
    limit_s = monitor.time_limit_s or (MAX_SECONDS if problem.evaluations else DEFAULT_SECONDS)
    checking_s = min(0.3 * limit_s, shown * len(problem.levels) * _simulation_s(problem))
    with judge.engine:
        if today:
            judge.allow_for_peaks(today)
        search_s = max(0.1 * limit_s, limit_s - checking_s - (monotonic() - started_at))
        trials = Trials(judge, search_s, monitor.wants_stop, _Reporter(problem, monitor, today))
        _search(trials, np.random.default_rng(monitor.seed))
    search_s = trials.seconds
    monitor.report(Progress(phase=say("Simulating each design again"), seconds=monotonic() - started_at))
    designs = _checked(trials, shown, allowed, ends_at=inf if problem.evaluations else started_at + 1.15 * limit_s)
    front = [design for design in designs if problem.levels[-1] in design.best_at]
    result = Result(
        status="feasible" if front else "unknown",
        answer=[],
        today=today,
        front=front,
        lower_levels=[design for design in designs if design not in front],
        hours=problem.hours,
        evaluations=trials.count,
        search_seconds=search_s,
    )
    answer = wording.answer(problem, result) if front else wording.none_found(problem, _nearest(trials), allowed)
    doubts = today_tally.doubts() if today_tally else []
    said = {"answer": sentences(answer), "warnings": sentences([*wording.warnings(problem, result), *doubts])}
    return result.model_copy(update=said | {"seconds": monotonic() - started_at})


def _search(trials: Trials, rng: np.random.Generator) -> None:
    choices, problem = trials.choices, trials.judge.problem
    size = 100 if _simulation_s(problem) < 0.04 else 40
    trials.verdicts(seeds.plain_designs(trials))
    if prod(int(top) + 1 for top in choices.tops) <= MOST_LISTED:
        every = np.array(list(product(*(range(top + 1) for top in choices.tops))), dtype=np.int16)
        for start in range(0, len(every), size):
            if trials.used < 1:
                trials.verdicts(every[start : start + size])
        return
    for turn, level in enumerate(problem.levels, 1):
        ends = turn / len(problem.levels)

        def part(fraction: float, ends: float = ends) -> float:
            return trials.used + fraction * (ends - trials.used)

        if level == PIPES:
            seeds.size_by_energy(trials, choices.cheapest, part(0.4))
        else:
            seeds.add_devices(trials, level, part(0.4))
        is_free = (trials.cheapest_serving_all(level)[1][:, COST] <= choices.cost_of(choices.cheapest[None])).any()
        trim(trials, trials.cheapest_serving_all(level)[0], part(0.15))
        is_slow = problem.hours and problem.allow_keep  # Then today's network is a far better start than chance.
        if not is_free and not is_slow and 0 < np.count_nonzero(choices.tops_at(level)) <= GENES_FOR_CHEAPEST:
            seek_cheapest(trials, level, size, rng, part(0.2 if problem.hours else 0.5))
        evolve(trials, level, size, rng, part(0.8))
        trim(trials, trials.cheapest_serving_all(level)[0], ends)
        evolve(trials, level, size, rng, ends)


def _simulation_s(problem: Problem) -> float:
    """A rough time for one fresh simulation. It is worked out, not measured, so that a seed repeats."""
    pipes = problem.pipes
    moments = 1 + problem.hours / min(1.0, pipes.pattern_step_h, pipes.inp.hours("HYDR") or 1.0)
    return 0.005 + len(pipes.links) * 6e-5 + moments * (2e-4 + len(pipes.links) * 2e-6)


def _designs_shown(problem: Problem) -> int:
    """At each level."""
    by_size = 100_000 // (len(problem.candidate_pipes) + len(problem.pipes.junctions))
    return max(10, min(MOST_SHOWN, by_size, int(8 / _simulation_s(problem))) // len(problem.levels))


def _checked(trials: Trials, shown: int, allowed: verify.Allowances, ends_at: float) -> list[Design]:
    problem, sound = trials.judge.problem, dict[bytes, Design | None]()

    def check(genes: np.ndarray) -> Design | None:
        if (key := genes.tobytes()) not in sound:
            sound[key], bill = None, trials.choices.bill(genes)
            with suppress(UnsolvedError):
                design = verify.design_of(problem, bill, tally := verify.simulate(problem, bill))
                sound[key] = design if verify.keeps_the_rules(problem, design, tally, allowed) else None
        return sound[key]

    check(trials.choices.cheapest)  # The search's coarser day can find fault even with today's network.
    fronts = [trials.front(level) for level in problem.levels]
    for designs, found in fronts:
        # The cheapest that serves all matters most. If it fails here, the next may not.
        for row in np.flatnonzero(found[:, SHORTFALL] == 0)[:20]:
            if ((design := check(designs[row])) and design.serves_all) or monotonic() > ends_at:
                break
        if problem.budget and len(rows := np.flatnonzero(found[:, COST] <= problem.budget)):
            check(designs[rows[-1]])
    for most in (2, shown // 8, shown // 2, shown):  # A rough front first, in case the time runs out.
        for designs, found in fronts:
            for row in thinned(found[:, COST], found[:, SCORE], most):
                if most == 2 or monotonic() < ends_at:
                    check(designs[row])
    good = sorted(filter(None, sound.values()), key=lambda design: design.cost)
    best_at: list[list[int]] = [[] for _ in good]
    for level in problem.levels:
        rows_in = [row for row, design in enumerate(good) if design.level <= level]
        for place in unbeaten([good[row].cost for row in rows_in], [good[row].score for row in rows_in]):
            best_at[rows_in[place]].append(level)
    return [
        design.model_copy(update={"best_at": levels}) for design, levels in zip(good, best_at, strict=True) if levels
    ]


def _nearest(trials: Trials) -> Tally | None:
    with suppress(UnsolvedError):
        for genes in trials.nearest[0]:
            return verify.simulate(trials.judge.problem, trials.choices.bill(genes))
    return None


class _Reporter:
    def __init__(self, problem: Problem, monitor: Monitor, today: Design | None) -> None:
        self._problem, self._monitor, self._today, self._next_s = problem, monitor, today, 0.2

    def __call__(self, trials: Trials) -> None:
        if trials.seconds < self._next_s:
            return
        self._next_s, problem = trials.seconds + 1, self._problem
        fronts = {level: trials.front(level)[1] for level in problem.levels}
        points = {
            str(level): found[np.unique(np.linspace(0, len(found) - 1, min(len(found), 80)).astype(int)), :2].tolist()
            for level, found in fronts.items()
        }
        cheapest = trials.cheapest_serving_all(problem.levels[-1])[1][:, COST]
        best = wording.cheapest(problem, float(cheapest[0])) if len(cheapest) else wording.none_serves_all(problem)
        self._monitor.report(
            Progress(
                phase=say("Designs tried: %(count)s", count=trials.count),
                seconds=trials.seconds,
                best=best if any(points.values()) else None,
                preview={"fronts": points, "today": self._today and self._today.score, "currency": problem.currency},
            )
        )


SOLVER = Solver(read_problem, solve, wording.describe)
