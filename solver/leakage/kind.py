"""The course of a leakage study."""

from collections.abc import Iterator
from dataclasses import replace
from time import monotonic

from solver.hydraulics.engine import UnsolvedError
from solver.kinds import Solver
from solver.leakage.calibration import calibrated, todays_setup
from solver.leakage.experiment import experiment
from solver.leakage.files import DEFAULT_SECONDS, Placement, Problem, Result, Step, read_problem
from solver.leakage.placing import Placed, place, walked
from solver.messages import Message, say
from solver.monitor import Deadline, Monitor, Progress
from solver.schema import sentences

POOR_FIT = 0.9


def solve(problem: Problem, monitor: Monitor) -> Result:
    started_at = monotonic()
    deadline = Deadline.after(monitor.time_limit_s or DEFAULT_SECONDS).or_when(monitor.wants_stop)

    def tell(phase: Message, best: Message | None = None) -> None:
        monitor.report(Progress(phase=phase, seconds=monotonic() - started_at, best=best))

    def placing(count: int, loss: float | None) -> None:
        best = None if loss is None else _change(before.loss_percent, loss)
        tell(say("Placing devices: %(count)s", count=count), best)

    tell(say("Simulating today's network"))
    try:
        case, today = calibrated(problem)
    except UnsolvedError as error:
        return Result(status="unknown", answer=sentences([error.reason]), seconds=monotonic() - started_at)
    before, found, confirmed = today.placement(), None, None
    if problem.experiment.factors:
        found, confirmed = experiment(
            case,
            deadline.part(0.85),
            lambda run, runs: tell(say("Experiment: run %(run)s of %(runs)s", run=run, runs=runs)),
        )
        case = replace(case, setup=confirmed[0]) if confirmed else case
    placed = place(case, deadline, placing)
    if confirmed:
        placed.by_count[-1] = confirmed[1]
    after, baseline = placed.best, walked(case)
    saved_m3_day = before.lost_m3_day - after.lost_m3_day if after else None
    is_proven = placed.is_proven and not found
    result = Result(
        status=("optimal" if is_proven else "feasible") if after else ("infeasible" if is_proven else "unknown"),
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
    answer = _answer(problem, result, before, after) if after else _refusal(problem, placed)
    said = {"answer": sentences(answer), "warnings": sentences(_warnings(problem, result, before, bool(confirmed)))}
    return result.model_copy(update=said | {"seconds": monotonic() - started_at})


def _curve(placed: Placed) -> list[Step]:
    steps = [(count, placed.within(count)) for count in range(max([placed.budget, *placed.by_count]) + 1)]
    return [Step(devices=count, loss_percent=best.loss_percent if best else None) for count, best in steps]


def _change(before: float, after: float) -> Message:
    values = {"before": round(before, 1), "after": round(after, 1)}
    if after < before:
        return say("Losses fall from %(before)s%% to %(after)s%%.", **values)
    return say(
        "Losses rise from %(before)s%% to %(after)s%%, since some junctions need more pressure than they have today.",
        **values,
    )


def _answer(problem: Problem, result: Result, before: Placement, after: Placement) -> Iterator[Message]:
    if not after.devices and abs(after.loss_percent - before.loss_percent) < 0.005:
        yield say(
            "No device was found that lowers the losses, which are %(percent)s%%.",
            percent=round(before.loss_percent, 1),
        )
        return
    yield _change(before.loss_percent, after.loss_percent)
    if (result.saved_m3_day or 0) > 0:
        yield say(
            "That saves %(volume)s m³ a day, enough for %(people)s people.",
            volume=round(result.saved_m3_day or 0),
            people=result.people or 0,
        )
    boosters = sum(device.kind == "booster" for device in after.devices)
    yield say(
        "Pressure-reducing valves: %(valves)s. Boosters: %(boosters)s.",
        valves=len(after.devices) - boosters,
        boosters=boosters,
    )
    if result.status == "optimal":
        yield say("No placement does better with this many devices.")


def _refusal(problem: Problem, placed: Placed) -> Iterator[Message]:
    if placed.is_proven:
        yield say(
            "The pressures cannot be held in the band with the devices allowed (%(count)s).", count=problem.max_devices
        )
    else:
        yield say(
            "No placement was found that holds the pressures in the band with the devices allowed (%(count)s).",
            count=problem.max_devices,
        )
    if fewest := placed.fewest:
        values = {"count": len(fewest.devices), "percent": round(fewest.loss_percent, 1)}
        if placed.needs_proven:
            yield say("It takes %(count)s, and losses are then %(percent)s%%.", **values)
        else:
            yield say("It can be done with %(count)s, and losses are then %(percent)s%%.", **values)
        return
    nearest = next(filter(None, placed.by_count.values()), None)
    yield say("More devices did not help. Widen the band, or allow boosters or more pipes.")
    if nearest:
        low, high = round(nearest.min_pressure_m, 1), round(nearest.max_pressure_m, 1)
        yield say("The nearest placement keeps between %(low)s and %(high)s m.", low=low, high=high)


def _warnings(problem: Problem, result: Result, before: Placement, is_confirmed: bool) -> Iterator[Message]:
    model = problem.loss_model
    if model.kind == "mean_pressure" and not model.measured_percent:
        yield say(
            "The paper's formula was tuned to a national average. It ranks placements, but does not measure your "
            "losses."
        )
    if before.min_pressure_m < problem.min_pressure_m - 0.01:
        yield say(
            "Today the lowest pressure is %(pressure)s m, which is under the floor.",
            pressure=round(before.min_pressure_m, 1),
        )
    if found := result.experiment:
        if not is_confirmed:
            yield say(
                "No run of the experiment holds the band with the devices allowed, so the factors are left as they "
                "are today."
            )
        elif result.setup and result.setup.model_copy(update={"is_commercial": False}) == todays_setup(problem):
            yield say("No run of the experiment does better than leaving the factors as they are today.")
        if found.r_squared is None:
            yield say(
                "Too few runs of the experiment gave a result to fit a surface. Narrow the ranges, or allow more time."
            )
        elif found.r_squared < POOR_FIT:
            yield say(
                "The surface fits the runs poorly (R² = %(fit)s). Trust the simulated runs, not the charts.",
                fit=round(found.r_squared, 2),
            )


def describe(problem: Problem, result: Result) -> str:
    lines = [problem.name, "", *result.described(), ""]
    lines += [f"  {d.kind:7} on pipe {d.pipe}: {d.head_m:.3f} m, set to {d.setting_m:.3f} m" for d in result.devices]
    named = {"Before": result.before, "After": result.after, "The paper's walk": result.baseline}
    lines += [
        f"{name}: {p.loss_percent:.3f}% with {len(p.devices)} devices, {p.min_pressure_m:.2f} to "
        f"{p.max_pressure_m:.2f} m"
        for name, p in named.items()
        if p
    ]
    if result.experiment and result.setup:
        lines.append(
            "Recommended: " + ", ".join(f"{name} {getattr(result.setup, name)}" for name in result.experiment.factors)
        )
    return "\n".join([*lines, f"Status: {result.status} ({result.method}), after {result.seconds:.2f} s"])


SOLVER = Solver(read_problem, solve, describe)
