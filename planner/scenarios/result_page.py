"""The page of a shift plan's run: the timetable's page, with the score and the means to change the plan."""

from datetime import timedelta
from typing import Any

from django.http import QueryDict
from django.utils.translation import gettext as _

from display.numbers import number
from planner.plans.differences import turn_differences
from planner.plans.page import page_context
from planner.plans.schedule import Schedule, default_start, period_text
from planner.runs.models import Run
from planner.scenarios.fields import RepairFields
from solver.rationing.problem import Problem
from solver.rationing.result import Result
from solver.supply.intervals import common


def result_page(run: Run, choices: QueryDict) -> tuple[str, dict[str, Any]]:
    result = Result.model_validate(run.result)
    if not result.has_plan:
        return "scenarios/no_plan.html", _no_plan_context(run, result)
    schedule = Schedule(run)
    context = page_context(schedule)
    if result.terms and result.objective is not None:
        context["key_figures"].append((_("Score"), number(result.objective, 2)))
    return "scenarios/result.html", context | {
        "result": result,
        "repair": _repair_form(schedule),
        "terms": _terms(result),
        "places": 2 if result.terms else 4,
        "changed": _changed_promises(schedule),
    }


def _changed_promises(schedule: Schedule) -> list[dict[str, Any]]:
    """For a plan that was made to take over from a published one."""
    promised_h, found = schedule.run.origin.get("promised_h", {}), []
    for supply in schedule.timetable.zones:
        if (name := supply.zone.name) in promised_h:
            planned_h = common([(0, schedule.run.origin["promised_until_h"])], supply.turns)
            if lines := [own.text for own in turn_differences(promised_h[name], planned_h, schedule.at)]:
                found.append({"name": name, "lines": lines})
    return found


def _no_plan_context(run: Run, result: Result) -> dict[str, Any]:
    scenario = Problem.model_validate(run.problem).scenario
    start = scenario.start or default_start(run)
    return {
        "result": result,
        "period": period_text(start, start + timedelta(days=scenario.days)),
        "proof": result.about("proof"),
        "conflict": result.about("conflict"),
        "mend": [remark for remark in result.remarks if remark.topic == "mend"],
    }


def _repair_form(schedule: Schedule) -> RepairFields:
    valves = zip(schedule.run.origin.get("valves", ()), schedule.timetable.network.valves, strict=False)
    form = RepairFields(None, [{"id": pk, "from": valve.upstream, "to": valve.downstream} for pk, valve in valves])
    for name in ("start", "end"):
        form.fields[name].widget.attrs["data-suggest"] = f"{schedule.start:%Y-%m-%dT%H:%M}"
    return form


def _terms(result: Result) -> list[tuple[str, float, float]]:
    """Each term of the weighted score, with its factor and its points."""
    factors, terms = result.factors, result.terms
    if factors is None or terms is None:
        return []
    return [
        (_("Water delivered (C1)"), factors.volume, terms["volume"]),
        (_("Equal shares (C2)"), factors.fairness, -terms["fairness"]),
        (_("Open valves (C3)"), factors.valves, -terms["valves"]),
        (_("Full reservoirs (C4)"), factors.storage, -terms["storage"]),
    ]
