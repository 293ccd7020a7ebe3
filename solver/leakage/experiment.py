"""The designed experiment: a placement at each point, a fitted surface, and its optimum tried for real."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from solver.leakage import surface
from solver.leakage.files import Experiment, Findings, Placement, Setup, Trial
from solver.leakage.placement.placing import baseline_placement, place
from solver.leakage.verify import Case
from solver.monitor import Deadline

CONFIRMATIONS = 6


def experiment(
    today: Case, deadline: Deadline, report: Callable[[int, int], None]
) -> tuple[Findings, tuple[Setup, Placement] | None]:
    """The findings, and the best setup that a simulation has confirmed (which may be today's) with its placement."""
    plan = today.problem.experiment
    setups = [_setup(plan, today.setup, point) for point in surface.design(len(plan.factors))]
    confirmed = list[tuple[Setup, Placement]]()

    def run_trial(setup: Setup, trials_left: int) -> Trial:
        case = replace(today, setup=setup)
        if plan.rule == "walk":
            placement = baseline_placement(case)
        else:
            placed = place(case, deadline.part(1 / trials_left))
            # Where the budget is too small, the fewest devices that do hold the band keep the surface whole.
            placement = placed.best or placed.fewest
        is_feasible = bool(placement and placement.holds and len(placement.devices) <= today.problem.max_devices)
        if placement and is_feasible:
            confirmed.append((setup, placement))
        return Trial(
            coded=_coded(plan, setup),
            setup=setup,
            loss_percent=placement.loss_percent if placement else None,
            devices=len(placement.devices) if placement else None,
            is_feasible=is_feasible,
        )

    runs, possible = [], [setup for setup in setups if setup.is_possible]
    for number, setup in enumerate(possible):
        report(number + 1, len(possible))
        runs.append(run_trial(setup, len(possible) - number + CONFIRMATIONS))
    known = [run for run in runs if run.loss_percent is not None]
    found = Findings(factors=list(plan.factors), runs=runs, left_out=[own for own in setups if not own.is_possible])
    fitted = surface.fit([run.coded for run in known], [run.loss_percent or 0 for run in known]) if known else None
    proposals: list[Setup] = []
    if fitted:
        coefficients = fitted[0]
        optimum = surface.least(fitted[0], len(plan.factors))
        proposals += _rounded(plan, _setup(plan, today.setup, optimum))
        found = found.model_copy(
            update={
                "coefficients": coefficients.tolist(),
                "r_squared": fitted[1],
                "optimum": optimum.tolist(),
                "optimum_percent": float(surface.predict(coefficients, optimum)[0]),
            }
        )
    if confirmed:
        proposals += _rounded(plan, min(confirmed, key=lambda pair: pair[1].lost_m3_day)[0])
    proposals = [setup for setup in proposals if setup.is_possible]
    confirmations = [
        run_trial(setup, CONFIRMATIONS - done_count) for done_count, setup in enumerate(dict.fromkeys(proposals))
    ]
    found = found.model_copy(
        update={"runs": _predicted(found, runs), "confirmations": _predicted(found, confirmations)}
    )
    unchanged = baseline_placement(today) if plan.rule == "walk" else place(today, deadline).best
    if unchanged and unchanged.holds and len(unchanged.devices) <= today.problem.max_devices:
        confirmed.insert(0, (today.setup.model_copy(update={"is_commercial": True}), unchanged))
        found = found.model_copy(update={"unchanged_m3_day": unchanged.lost_m3_day})
    varies_diameter = bool(plan.diameter_mm or plan.diameter_percent)
    return found, min(
        confirmed, key=lambda pair: (varies_diameter and not pair[0].is_commercial, pair[1].lost_m3_day), default=None
    )


def _predicted(found: Findings, trials: list[Trial]) -> list[Trial]:
    if not found.coefficients:
        return trials
    return [
        t.model_copy(update={"predicted_percent": float(surface.predict(found.coefficients, t.coded)[0])})
        for t in trials
    ]


def _setup(plan: Experiment, fixed: Setup, point: np.ndarray) -> Setup:
    values = {
        name: span.at(float(coded), len(point)) for (name, span), coded in zip(plan.factors.items(), point, strict=True)
    }
    return fixed.model_copy(update=values)


def _coded(plan: Experiment, setup: Setup) -> list[float]:
    reach = surface.radius(len(plan.factors))
    return [
        round(reach * (2 * getattr(setup, name) - s.low - s.high) / (s.high - s.low), 9)
        for name, s in plan.factors.items()
    ]


def _rounded(plan: Experiment, setup: Setup) -> Iterator[Setup]:
    """The setup rounded to half metres, once for the commercial size on either side, the nearer first."""
    values = {name: min(max(round(2 * getattr(setup, name)) / 2, s.low), s.high) for name, s in plan.factors.items()}
    rounded = setup.model_copy(update=values | {"is_commercial": True})
    if plan.diameter_mm is None or (wanted_mm := setup.diameter_mm) is None:
        yield rounded
        return
    sizes = [size for size in plan.sizes_mm if plan.diameter_mm.low <= size <= plan.diameter_mm.high] or plan.sizes_mm
    nearest_sizes_mm = {
        max((s for s in sizes if s <= wanted_mm), default=min(sizes)),
        min((s for s in sizes if s >= wanted_mm), default=max(sizes)),
    }
    for size in sorted(nearest_sizes_mm, key=lambda size: abs(size - wanted_mm)):
        yield rounded.model_copy(update={"diameter_mm": float(size)})
