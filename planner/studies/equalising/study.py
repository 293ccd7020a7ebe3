"""The equalising study's entry in the table of study kinds."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from planner.accounts.access import PLANNERS, routes, user_of
from planner.runs import state
from planner.runs.models import Run
from planner.studies.common.kind import reported_study
from planner.studies.equalising.form import EqualisingForm
from planner.studies.equalising.report import report
from solver.equalising.files import FORMAT, TRADE_OFF_SECONDS, read_problem


@require_POST
def trade_off(request: HttpRequest, run_id: int) -> HttpResponse:
    problem = get_object_or_404(Run, pk=run_id, format=FORMAT).problem | {"trade_off": True}
    return redirect(state.submit(EQUALISING.new_run(problem, user_of(request))))


EQUALISING = reported_study(
    format=FORMAT,
    slug="equalising",
    title=_("Equalising study"),
    question=_(
        "In a rural supply from one tank, how can the houses on the hill get water, and all get an even pressure?"
    ),
    form=EqualisingForm,
    read=read_problem,
    report=report,
    lane=Run.Lane.LONG,
    longest_s=TRADE_OFF_SECONDS,
    routes=routes(PLANNERS, [("runs/<id:run_id>/trade-off/", trade_off, "run_trade_off")]),
)
