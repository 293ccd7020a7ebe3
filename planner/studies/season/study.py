"""The season's outlook in the table of study kinds."""

from importlib.resources import files

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from display.sentences import fault_text
from planner.accounts.access import PLANNERS, routes, user_of
from planner.runs import state
from planner.runs.models import Run
from planner.studies.common.kind import reported_study
from planner.studies.season.form import SeasonForm
from planner.studies.season.report import report
from planner.studies.season.towns import plan_stage, sources
from solver.documents import read_document
from solver.faults import InputError
from solver.season.files import FORMAT, read_problem


@require_POST
def example(request: HttpRequest) -> HttpResponse:
    document = read_document((files("networks") / "examples" / "cantareira_2013.json").read_bytes())
    document["notes"] = gettext(
        "São Paulo's main system as it was known on 1 October 2013. Flows are monthly means of Sabesp's figures, from "
        "Coutinho, Kraenkel and Prado (2015), PLoS ONE 10(9), published under the MIT licence."
    )
    return redirect(state.submit(SEASON.new_run(SEASON.read(document), user_of(request))))


@require_POST
def stage_rota(request: HttpRequest, run_id: int) -> HttpResponse:
    outlook = get_object_or_404(Run, pk=run_id, format=FORMAT, state=Run.State.DONE)
    try:
        stage = forms.IntegerField(min_value=1, max_value=len(outlook.problem["cuts"])).clean(request.POST.get("stage"))
        source = forms.ModelChoiceField(sources()).clean(request.POST.get("source"))
    except forms.ValidationError:
        raise BadRequest from None
    try:
        return redirect(plan_stage(outlook, stage, source, user_of(request)))
    except InputError as error:
        messages.error(request, " ".join(map(fault_text, error.faults[:5])))
        return redirect(outlook)


SEASON = reported_study(
    format=FORMAT,
    slug="season",
    title=_("The season ahead"),
    question=_("How long will the dam last, and how deep must the cut be?"),
    form=SeasonForm,
    read=read_problem,
    report=report,
    lane=Run.Lane.QUICK,
    routes=routes(
        PLANNERS,
        [
            ("season/example/", example, "season_example"),
            ("runs/<id:run_id>/stage-rota/", stage_rota, "run_stage_rota"),
        ],
    ),
)
