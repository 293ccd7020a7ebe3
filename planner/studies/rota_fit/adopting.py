"""A fitted rota becomes a run like any other, with its check, and with a scenario that keeps its rules."""

from django.db import transaction

from planner.accounts.models import User
from planner.runs import state
from planner.runs.kinds import Document, run_kinds
from planner.runs.models import Run
from planner.scenarios.rota.draft import RotaDraft
from solver.rota.reading import read_problem

KEPT = ("start_date", "basic_litres_per_person_day", "tanker_m3")  # Of the first rota's scenario.


@transaction.atomic
def adopt(fit: Run, author: User) -> Run:
    """Asked twice, it is still one run."""
    list(Run.objects.select_for_update().filter(pk=fit.pk).values_list("pk"))
    if earlier := Run.objects.filter(request_key=(key := f"fitted by run {fit.pk}"), author=author).first():
        return earlier
    result, first = fit.result or {}, fit.checked_plan
    run = Run(
        name=fit.name, problem=result["problem"] | {"name": fit.name}, author=author, request_key=key, seed=fit.seed
    )
    if first is not None:
        run.network, run.network_version, run.origin = first.network, first.network_version, first.origin
        if first.network and first.network.version == first.network_version:
            draft = RotaDraft.from_rota(first.network, read_problem(run.problem))
            if first.scenario:
                draft.rules.today = first.scenario.rota_rules.today
                for name in KEPT:
                    setattr(draft.scenario, name, getattr(first.scenario, name))
            draft.save()
            run.scenario = draft.scenario
    run = _recorded(run, result["rota"])
    problem = result["check_problem"] | {"inp": fit.problem["inp"]}
    origin = fit.origin | {"cycle_days": result["rota"]["cycle_days"]}
    _recorded(Run(name=fit.name, problem=problem, author=author, checked_plan=run, origin=origin), result["check"])
    return run


def _recorded(run: Run, result: Document) -> Run:
    kind = run_kinds()[run.problem["format"]]
    return state.record(run, result, kind.summarise(result), kind.has_plan(result))
