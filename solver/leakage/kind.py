"""The course of a leakage study."""

from dataclasses import replace
from time import monotonic
from typing import Any

from solver.hydraulics.engine import UnsolvedError
from solver.hydraulics.problem import with_file_warnings
from solver.kinds import Solver
from solver.leakage import wording
from solver.leakage.building import all_devices, needs_works
from solver.leakage.calibration import calibrated
from solver.leakage.experiment import experiment
from solver.leakage.files import DEFAULT_SECONDS, Aged, Placement, Problem, Result, Step, read_problem
from solver.leakage.money import installation_cost, payback_years
from solver.leakage.placement.placing import PlacementResults, baseline_placement, place
from solver.leakage.verify import Case, TimeUpError, checked
from solver.messages import Message, say
from solver.monitor import Deadline, Monitor, Progress
from solver.schema import sentences

CLOSING_SIMULATIONS = 10  # Time is kept for confirming what the search finds, and for what is shown beside it.
WRITING_PART = 0.03  # Of the time limit.


@with_file_warnings
def solve(problem: Problem, monitor: Monitor) -> Result:
    started_at = monotonic()
    time_limit = Deadline.after((1 - WRITING_PART) * (monitor.time_limit_s or DEFAULT_SECONDS))

    def report_progress(phase: Message) -> None:
        monitor.report(Progress(phase=phase, seconds=monotonic() - started_at))

    report_progress(say("Simulating today's network"))
    deadline = time_limit.or_when(monitor.wants_stop)
    try:
        case, today = calibrated(problem, deadline.part(0.3), time_limit)
    except UnsolvedError as error:
        reasons = sentences(
            [error.reason] if isinstance(error, TimeUpError) else wording.unsolved(problem, error.reason)
        )
        return Result(status="unknown", answer=reasons, seconds=monotonic() - started_at)
    deadline = deadline.within(max(deadline.left_s / 3, deadline.left_s - CLOSING_SIMULATIONS * today.seconds))
    before, found, confirmed = today.placement(), None, None
    if problem.experiment.factors:
        found, confirmed = experiment(
            case,
            deadline.part(0.85),
            lambda run, runs: report_progress(say("Experiment: trial %(run)s of %(runs)s", run=run, runs=runs)),
        )
        case = replace(case, setup=confirmed[0]) if confirmed else case
    placed = place(case, deadline, lambda count: report_progress(say("Placing devices: %(count)s", count=count)))
    placed.by_count[-1] = confirmed[1] if confirmed else before
    is_proven = placed.is_proven and not found
    result = Result(
        status=_status(is_found=placed.best is not None, is_proven=is_proven),
        answer=[],
        method="exact" if case.is_exact else "search",
        before_loss_percent=before.loss_percent,
        needed_devices=len(placed.fewest.devices) if placed.fewest else None,
        before=before,
        curve=_curve(case, placed, before),
        setup=case.setup,
        leaks=case.leaks,
        experiment=found,
        **(_about(case, before, placed.best) if placed.best else {}),
    )
    if baseline := baseline_placement(case):
        result = result.model_copy(update={"baseline": baseline, "baseline_loss_percent": baseline.loss_percent})
    answer = (
        wording.answer(problem, result, before, result.after, placed.within(0))
        if result.after
        else wording.refusal(problem, placed)
    )
    warnings = [*wording.warnings(problem, result, before, bool(confirmed)), *wording.about_today(today)]
    if placed.timed_out and result.after:
        warnings.append(say("The search was cut short. Allow it more time."))
    wording_fields = {"answer": sentences(answer), "warnings": sentences(warnings)}
    return result.model_copy(update=wording_fields | {"seconds": monotonic() - started_at})


def _about(case: Case, before: Placement, after: Placement) -> dict[str, Any]:
    """The result's keys that describe the placement chosen."""
    problem, devices = case.problem, all_devices(case.problem, after)
    saved_m3_day = before.lost_m3_day - after.lost_m3_day
    cautious = (
        checked(case, devices, is_cautious=True) if after.devices and problem.loss_model.kind == "leaks" else None
    )
    aged = []
    for years in (problem.ageing.years / 2, problem.ageing.years) if problem.ageing else ():
        if problem.ageing and (later := checked(case, devices, years * problem.ageing.mm_per_year)):
            aged.append(Aged(years=years, **{key: getattr(later, key) for key in Aged.model_fields if key != "years"}))
    return _money(case, before, after) | {
        "after": after,
        "loss_percent": after.loss_percent,
        "pressures_m": after.pressures_m,
        "devices": after.devices,
        "retuned": after.retuned,
        "saved_m3_day": saved_m3_day,
        "cautious_saved_m3_day": before.lost_m3_day - cautious.lost_m3_day if cautious else None,
        "people": max(0, int(1000 * saved_m3_day / problem.litres_per_person_day)),
        "aged": aged,
    }


def _money(case: Case, before: Placement, after: Placement) -> dict[str, Any]:
    if (prices := case.problem.prices) is None:
        return {}
    is_priced = not needs_works(case.problem, case.setup)
    return {
        "installation_cost": installation_cost(prices, after),
        "payback_years": payback_years(prices, before, after) if is_priced else None,
    }


def _status(is_found: bool, is_proven: bool) -> str:
    if is_found:
        return "optimal" if is_proven else "feasible"
    return "infeasible" if is_proven else "unknown"


def _curve(case: Case, placed: PlacementResults, before: Placement) -> list[Step]:
    steps = [(count, placed.within(count)) for count in range(max([placed.budget, *placed.by_count]) + 1)]
    return [
        Step(devices=count, loss_percent=best.loss_percent, lost_m3_day=best.lost_m3_day, **_money(case, before, best))
        if best
        else Step(devices=count, loss_percent=None)
        for count, best in steps
    ]


SOLVER = Solver(read_problem, solve, wording.describe)
