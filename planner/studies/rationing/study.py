"""Rationing's entry in the table of study kinds."""

from collections.abc import Callable
from typing import Any

from planner.runs.models import Run
from planner.studies.rationing.examples import load_examples, translate_examples
from planner.studies.rationing.models import Scenario
from planner.studies.rationing.printout import schedule_pdf
from planner.studies.rationing.result_page import result_page
from planner.studies.rationing.schedule import Schedule
from planner.studies.rationing.sheets import schedule_csv, schedule_xlsx
from planner.studies.study import Study
from solver.messages import Message, say
from solver.rationing.problem import FORMAT
from solver.rationing.result import Result
from solver.rationing.service import headline


def _summarise(document: dict[str, Any]) -> list[Message]:
    result = Result.model_validate(document)
    if result.has_plan:
        return headline(result.zones)
    return [
        say("No plan can keep every rule.")
        if result.status == "infeasible"
        else say("No plan was found in the time allowed.")
    ]


def _edit_url(run: Run) -> str | None:
    scenario = Scenario.objects.filter(pk=run.origin_id or 0).first()
    return scenario.get_absolute_url() if scenario else None


def _export(write: Callable[[Schedule], bytes]) -> Callable[[Run], bytes | None]:
    return lambda run: write(schedule) if (schedule := Schedule(run)).result.has_plan else None


RATIONING = Study(
    format=FORMAT,
    summarise=_summarise,
    result_page=result_page,
    preview_template="rationing/_preview.html",
    edit_url=_edit_url,
    exports={
        "schedule.pdf": _export(schedule_pdf),
        "schedule.xlsx": _export(schedule_xlsx),
        "schedule.csv": _export(schedule_csv),
    },
    load_examples=load_examples,
    translate_examples=translate_examples,
)
