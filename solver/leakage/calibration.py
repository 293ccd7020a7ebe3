"""Make the losses of today's network what the utility measures."""

from collections.abc import Callable
from dataclasses import replace
from math import exp, inf, log

from solver.faults import Fault, InputError
from solver.hydraulics.engine import UnsolvedError
from solver.leakage.files import PAPERS_COEFFICIENT, Leaks, Problem, Setup
from solver.leakage.verify import NO_LIMIT, TANK_SLACK, Case, Simulation
from solver.messages import say
from solver.monitor import Deadline

TOLERANCE_PERCENT = 1e-3  # Percentage points.
LOOSE_TOLERANCE_PERCENT = 0.5  # Controls, and tanks that run empty, can make the loss jump.
MOST_TRIES = 16
DEMAND_ROUNDS = 8  # Taking the losses out of the demands changes the losses, so it is repeated.
TYPICAL_PRESSURE_M = 30


def todays_setup(problem: Problem) -> Setup:
    return Setup(min_pressure_m=problem.min_pressure_m, max_pressure_m=problem.max_pressure_m)


def calibrated(problem: Problem, deadline: Deadline, time_limit: Deadline = NO_LIMIT) -> tuple[Case, Simulation]:
    """Today's case, and its simulation. A near match will do after `deadline`. Raises UnsolvedError and InputError."""
    model = problem.loss_model
    setup = todays_setup(problem)

    def simulated(leaks: Leaks) -> Simulation:
        return Simulation(Case(problem, leaks, setup, time_limit=time_limit), [])

    def with_demands(leaks: Leaks, loss_percent: float) -> Leaks:
        return leaks.model_copy(update={"demand_scale": 1 - loss_percent / 100}) if model.in_demands else leaks

    if model.kind == "mean_pressure":
        coefficient = model.coefficient or PAPERS_COEFFICIENT
        if model.measured_percent:
            coefficient = model.measured_percent / max(simulated(Leaks(papers_coefficient=1)).loss_percent, 0.1)
        leaks = Leaks(papers_coefficient=coefficient)
        today = simulated(with_demands(leaks, simulated(leaks).loss_percent if model.in_demands else 0))
    elif model.measured_percent:
        today = _matched(
            problem,
            model.measured_percent,
            lambda scale: simulated(with_demands(Leaks(scale=scale), model.measured_percent or 0)),
            deadline,
        )
    else:
        today = simulated(leaks := Leaks(scale=1.0 if problem.pipes.has_leaks else model.coefficient or 0))
        if model.in_demands:
            for _ in range(DEMAND_ROUNDS):
                today = simulated(with_demands(leaks, today.loss_percent))
    today.case = _with_todays_limits(today)
    return today.case, today


def _matched(
    problem: Problem, percent: float, simulated: Callable[[float], Simulation], deadline: Deadline
) -> Simulation:
    """Secant steps on the logarithms, in which the odds of a litre being lost are nearly linear."""
    guess = _first_log_scale(problem, percent)
    tried: list[tuple[float, float, Simulation]] = []  # The guess, its miss in log odds, and its simulation.
    failures: list[UnsolvedError] = []
    while len(tried) < MOST_TRIES and len(failures) < 4:
        try:
            today = simulated(exp(guess))
        except UnsolvedError as error:  # As when a tank empties at an awkward moment; a little less may not.
            failures.append(error)
            guess -= 0.004 * 4 ** (len(failures) - 1)
            continue
        if abs(today.loss_percent - percent) < (LOOSE_TOLERANCE_PERCENT if deadline.passed else TOLERANCE_PERCENT):
            return today
        if today.loss_percent < 1e-6:  # Nothing has any pressure to leak with.
            tried.append((guess, 0.0, today))
            break
        miss = _log_odds(today.loss_percent) - _log_odds(percent)
        slope = (miss - tried[-1][1]) / (guess - tried[-1][0]) if tried and guess != tried[-1][0] else 1.0
        tried.append((guess, miss, today))
        guess -= max(-3, min(3, miss / max(slope, 0.2)))
        under = max((own for own, own_miss, _ in tried if own_miss < 0), default=-inf)
        over = min((own for own, own_miss, _ in tried if own_miss > 0), default=inf)
        if not under < guess < over and -inf < under < over < inf:
            guess = (under + over) / 2
    nearest = min((row[2] for row in tried), key=lambda own: abs(own.loss_percent - percent), default=None)
    if nearest and abs(nearest.loss_percent - percent) < LOOSE_TOLERANCE_PERCENT:
        return nearest
    if failures:
        raise failures[0]
    assert nearest
    remedy = say(
        "Leaks cannot make this network lose %(wanted)s%%; the nearest is %(found)s%%. Check the measured loss and "
        "the file.",
        wanted=percent,
        found=round(nearest.loss_percent, 1),
    )
    raise InputError([Fault(("loss_model", "measured_percent"), remedy)])


def _first_log_scale(problem: Problem, percent: float) -> float:
    """The file's own leaks as they are, or else leaks that would lose this much at a typical pressure."""
    pipes = problem.pipes
    if pipes.has_leaks:
        return 0.0
    demand_m3s = sum(max(0, node.demand_m3h) for node in pipes.junctions) / 3600
    length_m = sum(pipe.length_m for pipe in pipes.pipes)
    exponent = problem.loss_model.exponent or 0.5
    return log(percent / 100 * demand_m3s / max(length_m, 1) / TYPICAL_PRESSURE_M**exponent)


def _log_odds(percent: float) -> float:
    return log(max(percent, 1e-9) / max(100 - percent, 1e-9))


def _with_todays_limits(today: Simulation) -> Case:
    """Tanks, and junctions without demand, need only be no worse off than they are today."""
    problem, pipes = today.case.problem, today.case.problem.pipes
    levels = {
        name: min(start, today.totals.final_level_m(name)) - TANK_SLACK * (high - low)
        for name, (start, low, high) in pipes.tank_levels_m.items()
    }
    names = [node.id for node in pipes.junctions]
    return replace(
        today.case,
        final_levels_m=levels,
        today_m=dict(zip(names, today.lowest_m.tolist(), strict=True)),
        cut_off_h={name: hours for name, hours in zip(names, today.cut_off_h.tolist(), strict=True) if hours},
        overrun_pumps=frozenset(today.totals.overrun_pumps()),
        supplied_part=min(
            1.0, problem.supply_hours / max(24 * float(today.connected_part[today.case.served()].max()), 1e-9)
        ),
        invents_water=bool(today.totals.empty_tank_warning()),
    )
