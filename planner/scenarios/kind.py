"""The shift plan as a kind of run."""

from collections.abc import Callable
from typing import Any

from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy

from planner.accounts.access import PLANNERS, READERS, routes
from planner.plans.printout import schedule_pdf
from planner.plans.schedule import Schedule
from planner.plans.sheets import schedule_csv, schedule_xlsx
from planner.runs.kinds import Export, RunKind
from planner.runs.models import Run
from planner.scenarios import stages, views
from planner.scenarios.examples import load_examples, translate_examples
from planner.scenarios.inputs import inputs_of
from planner.scenarios.result_page import result_page
from solver.messages import Message, say
from solver.rationing.problem import FORMAT, Problem
from solver.rationing.reading import read_problem
from solver.rationing.result import Result
from solver.rationing.timetable import timetable_of
from solver.supply.departures import shortage_at_set_rates
from solver.supply.service import headline
from solver.supply.timetable import Timetable


def _summarise(document: dict[str, Any]) -> list[Message]:
    result = Result.model_validate(document)
    if result.has_plan:
        return headline(result.zones)
    if result.status == "infeasible":
        return [say("No plan can keep every rule.")]
    return [say("No plan was found in the time allowed.")]


def _edit_url(run: Run) -> str | None:
    return run.scenario.get_absolute_url() if run.scenario else None


def _timetable(run: Run, option: str) -> Timetable:
    return timetable_of(Problem.model_validate(run.problem), Result.model_validate(run.result))


def _export(write: Callable[[Schedule], bytes]) -> Export:
    return lambda run, choices: write(Schedule(run))


SHIFT_PLAN = RunKind(
    format=FORMAT,
    title=gettext_lazy("Timetable"),
    read=lambda document: read_problem(document).document(),
    lane=Run.Lane.QUICK,
    timetable=_timetable,
    print_schedule=schedule_pdf,
    rehearse=lambda run, option, departure: shortage_at_set_rates(_timetable(run, option), departure),
    inputs=inputs_of,
    summarise=_summarise,
    result_page=result_page,
    preview=lambda preview: render_to_string("scenarios/_preview.html", {"preview": preview}),
    edit_url=_edit_url,
    exports={
        "schedule.pdf": _export(schedule_pdf),
        "schedule.xlsx": _export(schedule_xlsx),
        "schedule.csv": _export(schedule_csv),
    },
    routes=[
        *routes(
            READERS,
            [
                ("scenarios/", views.scenario_list, "scenarios"),
                ("scenarios/<id:scenario_id>/view/", views.show, "scenario_view"),
                ("stages/<id:sweep_id>/", stages.show_sweep, "sweep"),
            ],
        ),
        *routes(
            PLANNERS,
            [
                ("networks/<id:network_id>/scenarios/new/", views.new, "scenario_new"),
                ("scenarios/<id:scenario_id>/", views.edit, "scenario"),
                ("scenarios/<id:scenario_id>/solve/", views.solve, "scenario_solve"),
                ("scenarios/<id:scenario_id>/copy/", views.copy, "scenario_copy"),
                ("scenarios/<id:scenario_id>/delete/", views.delete, "scenario_delete"),
                ("scenarios/<id:scenario_id>/stages/", stages.new_sweep, "sweep_new"),
                ("runs/<id:run_id>/next/", views.plan_next, "run_next"),
                ("runs/<id:run_id>/adjust/", views.adjust, "run_adjust"),
            ],
        ),
    ],
    load_examples=load_examples,
    translate_examples=translate_examples,
)
