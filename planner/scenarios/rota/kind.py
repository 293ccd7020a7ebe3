"""The rota as a kind of run."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from networks.columns import Column
from planner.accounts.access import ADMINS, PLANNERS, READERS, routes
from planner.plans.turn_words import clock_text
from planner.runs.kinds import Document, RunKind
from planner.runs.models import Run
from planner.scenarios.inputs import network_inputs
from planner.scenarios.rota import adjust, files, reading_out, views
from planner.scenarios.rota.draft import RULE_KEYS
from planner.scenarios.rota.fields import PERCENTS, RotaFields
from planner.scenarios.rota.provisional import lower_assumed_draws
from planner.scenarios.rota.result_page import result_page
from planner.scenarios.rota.runs import RotaRun
from planner.scenarios.rota.steps import start
from planner.scenarios.rota.steps.from_pipes import zones_from_pipes
from planner.scenarios.rota.todays_timetable import page as todays_timetable
from solver.messages import Message
from solver.rota.problem import FORMAT, Problem
from solver.rota.reading import read_problem
from solver.rota.rehearsal import first_shortage
from solver.rota.result import Result
from solver.supply.departures import Departure, Shortage
from solver.supply.timetable import Timetable


def _summarise(document: Document) -> list[Message]:
    return Result.model_validate(document).about("answer")[:2]


def _timetable(run: Run, option: str) -> Timetable:
    shown = RotaRun(run, option)
    return replace(shown.schedule.timetable, warnings=reading_out.doubts(shown))


def _rehearse(run: Run, option: str, departure: Departure) -> Shortage | None:
    shown = RotaRun(run, option)
    return first_shortage(shown.problem, shown.rota, departure)


def _inputs(run: Run) -> Iterator[tuple[str, str]]:
    problem = Problem.model_validate(run.problem)
    scenario, numbers = problem.scenario, Column("", "", form="numbers", blank="–")
    yield _("The crew's hours"), "–".join(map(clock_text, scenario.crew_hours))
    yield f"{_('Longest wait')} {_('hours')}", numbers.shown(scenario.max_dry_hours)
    for key in RULE_KEYS:
        field, value = RotaFields.base_fields[key], getattr(scenario, key)
        if key == "hourly_demand" and value:
            value = [100 * part for part in value]
        yield (
            f"{field.label} {getattr(field, 'unit', '')}".strip(),
            numbers.shown(100 * value if key in PERCENTS else value),
        )
    limits = [f"{', '.join(limit.zones)} ≤ {limit.at_most}" for limit in scenario.open_limits]
    yield _("Zones that rob each other of pressure"), "; ".join(limits) or "–"
    yield _("Pinned turns"), ", ".join(valve.downstream for valve in scenario.timetable) or "–"
    yield from network_inputs(problem.network, without=("relevance", "initial_m3", "min_m3h"))  # Of no effect.


ROTA = RunKind(
    format=FORMAT,
    title=gettext_lazy("Rota"),
    read=lambda document: read_problem(document).document(),
    lane=Run.Lane.QUICK,
    timetable=_timetable,
    print_schedule=files.published_pdf,
    rehearse=_rehearse,
    inputs=_inputs,
    summarise=_summarise,
    result_page=result_page,
    preview=lambda preview: render_to_string("scenarios/_preview.html", {"preview": preview}),
    edit_url=lambda run: run.scenario.get_absolute_url() if run.scenario else None,
    follow_up=lower_assumed_draws,
    exports={"schedule.pdf": files.rota_pdf, "schedule.xlsx": files.rota_xlsx, "schedule.csv": files.rota_csv},
    routes=[
        *routes(
            READERS,
            [
                ("runs/<id:run_id>/today/", todays_timetable.compare, "run_today"),
                ("runs/<id:run_id>/today.pdf", partial(todays_timetable.compare, as_pdf=True), "run_today_pdf"),
            ],
        ),
        *routes(
            PLANNERS,
            [
                ("networks/<id:network_id>/rotas/new/", views.new, "rota_new"),
                ("scenarios/<id:scenario_id>/crew/", start.crew, "start_crew"),
                ("scenarios/<id:scenario_id>/today/", todays_timetable.enter, "scenario_today"),
                ("runs/<id:run_id>/turns/", adjust.adjust, "run_turns"),
                ("runs/<id:run_id>/turns/effects/", adjust.effects, "run_turn_effects"),
            ],
        ),
        *routes(
            ADMINS,
            [
                ("start/", start.zones, "start"),
                ("pipes/<id:pipes_id>/zones/", zones_from_pipes, "start_from_pipes"),
                ("networks/<id:network_id>/water/", start.water, "start_water"),
            ],
        ),
    ],
)
