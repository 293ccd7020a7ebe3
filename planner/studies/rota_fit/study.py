"""Starting to fit a rota from its failed check, and the entry in the table of study kinds."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from display.sentences import fault_text
from planner.accounts.access import PLANNERS, routes, user_of
from planner.fields import NumberField
from planner.runs import state
from planner.runs.models import Run
from planner.scenarios.rota.runs import RotaRun
from planner.studies.common.form import Group, ProblemForm, seed_field, time_limit_field
from planner.studies.common.kind import reported_study
from planner.studies.common.linked import linked_pipes
from planner.studies.rota_fit.adopting import adopt
from planner.studies.rota_fit.report import report
from solver.faults import InputError
from solver.rota_fit.problem import FORMAT, USUAL_SECONDS
from solver.rota_fit.reading import read_problem
from solver.schema import NAME_CHARACTERS
from solver.timetable_check.problem import FORMAT as CHECK_FORMAT


class FitForm(ProblemForm):
    required_pressure_m = NumberField(
        _("Required pressure"), "m", _("Below this, a junction gets only part of its demand.")
    )
    rounds = NumberField(_("New rotas to try"))
    time_limit_s = time_limit_field("", f"{USUAL_SECONDS:g}")
    seed = seed_field()
    groups = [Group(_("What to simulate"), ["name", "required_pressure_m", "rounds", "time_limit_s", "seed"])]


@require_POST
def start_fit(request: HttpRequest, run_id: int) -> HttpResponse:
    check = get_object_or_404(Run, pk=run_id, format=CHECK_FORMAT)
    shown = RotaRun.with_plan(check.checked_plan_id or 0, str(check.origin.get("cycle_days")))
    stored, linking = linked_pipes(shown.schedule)
    name = gettext("%(name)s, fitted to the pipes") % {"name": shown.run.name[:150]}
    document = {
        "format": FORMAT,
        "name": name[:NAME_CHARACTERS],
        "inp": stored.text,
        "problem": shown.run.problem,
        "rota": {"cycle_days": shown.days, "valves": [valve.document() for valve in shown.rota.valves]},
        "links": linking.model_dump(mode="json") | {"fill_hours": check.problem.get("fill_hours")},
    } | {key: check.problem[key] for key in ("start", "required_pressure_m", "tanker_m3")}
    try:
        run = ROTA_FIT.new_run(ROTA_FIT.read(document), user_of(request))
    except InputError as error:
        messages.warning(request, " ".join(map(fault_text, error.faults[:3])))
        return redirect(check)
    run.checked_plan, run.origin = shown.run, check.origin
    return redirect(state.submit(run))


@require_POST
def use_fitted(request: HttpRequest, run_id: int) -> HttpResponse:
    fit = get_object_or_404(Run, pk=run_id, format=FORMAT, result__best__gt=0)
    return redirect(adopt(fit, user_of(request)))


ROTA_FIT = reported_study(
    format=FORMAT,
    slug="rota-fit",
    title=_("Rota fitted to the pipes"),
    form=FitForm,
    read=read_problem,
    report=report,
    lane=Run.Lane.LONG,
    longest_s=USUAL_SECONDS,
    routes=routes(
        PLANNERS,
        [
            ("runs/<id:run_id>/fit/", start_fit, "run_fit"),
            ("runs/<id:run_id>/use-fitted/", use_fitted, "run_use_fitted"),
        ],
    ),
)
