"""When only an assumed draw stands in the way of a rota, the scenario lowers it and is solved again."""

from contextlib import suppress

from planner.runs import state
from planner.runs.kinds import Document
from planner.runs.models import Run
from planner.scenarios.models import Scenario
from planner.scenarios.rota.draft import RotaDraft
from solver.faults import InputError
from solver.rota.result import Result


def lower_assumed_draws(run: Run, document: Document) -> None:
    if document["status"] not in ("infeasible", "unknown"):
        return
    scenario = Scenario.objects.filter(pk=run.scenario_id or 0, method=Scenario.Method.ROTA).first()
    draws_m3h = _lowered_draws(run, Result.model_validate(document))
    if scenario is None or not draws_m3h:
        return
    draft = RotaDraft.load(scenario)
    with suppress(InputError, state.TooManyRunsError):
        if draft.checked_document() != run.problem:
            return  # It has been changed since.
        draft.rules.lowered_draws |= {str(run.origin["places"][name]): draw for name, draw in draws_m3h.items()}
        state.submit(draft.run(run.author))
        draft.rules.save()
        Run.objects.filter(pk=run.pk).update(origin=run.origin | {"was_solved_again": True})


def _lowered_draws(run: Run, result: Result) -> dict[str, float]:
    """By zone, from the first remedy that changes nothing but draws that nobody measured."""
    zones = run.problem["network"]["zones"]
    for remedy in result.remedies:
        draws_m3h = {
            zones[path[2]]["name"]: value
            for path, value in remedy.edits
            if path[-1] == "draw_m3h" and "draw_m3h" not in zones[path[2]]
        }
        if len(draws_m3h) == len(remedy.edits):
            return draws_m3h
    return {}
