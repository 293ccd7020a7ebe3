"""The course of a leakage study."""

from dataclasses import replace
from time import monotonic

from solver.hydraulics.engine import UnsolvedError
from solver.hydraulics.problem import with_file_warnings
from solver.kinds import Solver
from solver.leakage import wording
from solver.leakage.calibration import calibrated
from solver.leakage.experiment import experiment
from solver.leakage.files import DEFAULT_SECONDS, Problem, Result, Step, read_problem
from solver.leakage.placing import PlacementResults, baseline_placement, place
from solver.messages import Message, say
from solver.monitor import Deadline, Monitor, Progress
from solver.schema import sentences

CLOSING_SIMULATIONS = 4  # Time is kept for confirming what the search finds, and for the paper's walk.


@with_file_warnings
def solve(problem: Problem, monitor: Monitor) -> Result:
    started_at = monotonic()
    deadline = Deadline.after(monitor.time_limit_s or DEFAULT_SECONDS).or_when(monitor.wants_stop)

    def report_progress(phase: Message, best: Message | None = None) -> None:
        monitor.report(Progress(phase=phase, seconds=monotonic() - started_at, best=best))

    def placing(count: int, loss: float | None) -> None:
        best = None if loss is None else wording.change(before.loss_percent, loss)
        report_progress(say("Placing devices: %(count)s", count=count), best)

    report_progress(say("Simulating today's network"))
    try:
        case, today = calibrated(problem, deadline)
    except UnsolvedError as error:
        reasons = sentences(wording.unsolved(problem, error.reason))
        return Result(status="unknown", answer=reasons, seconds=monotonic() - started_at)
    deadline = deadline.within(max(deadline.left_s / 3, deadline.left_s - CLOSING_SIMULATIONS * today.seconds))
    before = today.placement()
    found = None
    confirmed = None
    if problem.experiment.factors:
        found, confirmed = experiment(
            case,
            deadline.part(0.85),
            lambda run, runs: report_progress(say("Experiment: trial %(run)s of %(runs)s", run=run, runs=runs)),
        )
        case = replace(case, setup=confirmed[0]) if confirmed else case
    placed = place(case, deadline, placing)
    if confirmed:
        placed.by_count[-1] = confirmed[1]
    after, baseline = placed.best, baseline_placement(case)
    saved_m3_day = before.lost_m3_day - after.lost_m3_day if after else None
    is_proven = placed.is_proven and not found
    result = Result(
        status=_status(is_found=after is not None, is_proven=is_proven),
        answer=[],
        method="exact" if case.is_exact else "search",
        loss_percent=after.loss_percent if after else None,
        before_loss_percent=before.loss_percent,
        baseline_loss_percent=baseline.loss_percent if baseline else None,
        pressures_m=after.pressures_m if after else {},
        devices=after.devices if after else [],
        saved_m3_day=saved_m3_day,
        people=None if saved_m3_day is None else max(0, int(1000 * saved_m3_day / problem.litres_per_person_day)),
        needed_devices=len(placed.fewest.devices) if placed.fewest else None,
        before=before,
        after=after,
        baseline=baseline,
        curve=_curve(placed),
        setup=case.setup,
        leaks=case.leaks,
        experiment=found,
    )
    answer = wording.answer(problem, result, before, after) if after else wording.refusal(problem, placed)
    warnings = [*wording.warnings(problem, result, before, bool(confirmed)), *wording.about_today(today)]
    wording_fields = {"answer": sentences(answer), "warnings": sentences(warnings)}
    return result.model_copy(update=wording_fields | {"seconds": monotonic() - started_at})


def _status(is_found: bool, is_proven: bool) -> str:
    if is_found:
        return "optimal" if is_proven else "feasible"
    return "infeasible" if is_proven else "unknown"


def _curve(placed: PlacementResults) -> list[Step]:
    steps = [(count, placed.within(count)) for count in range(max([placed.budget, *placed.by_count]) + 1)]
    return [Step(devices=count, loss_percent=best.loss_percent if best else None) for count, best in steps]


SOLVER = Solver(read_problem, solve, wording.describe)
