"""Starting a check from a plan, and the check's entry in the table of study kinds."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from display.sentences import fault_text
from networks.pipes.linking import Links
from planner.accounts.access import PLANNERS, routes, user_of
from planner.fields import NumberField
from planner.plans.schedule import schedule_or_404
from planner.runs import state
from planner.runs.models import Run
from planner.studies.common.form import Group, ProblemForm
from planner.studies.common.kind import reported_study
from planner.studies.timetable_check.problem import check_document
from planner.studies.timetable_check.report import report
from solver.faults import InputError
from solver.hydraulics.problem import SIMULATION_S
from solver.timetable_check.files import FORMAT, Problem, read_problem
from solver.timetable_check.model import build


class CheckForm(ProblemForm):
    required_pressure_m = NumberField(
        _("Required pressure"), "m", _("Below this, a junction gets only part of its demand.")
    )
    fill_hours = NumberField(
        _("An empty household tank fills in"),
        _("hours"),
        _(
            "Leave this blank for houses that share the planned rate evenly. With a time, each takes all it can, and "
            "the low ones drink first."
        ),
        blank=_("as planned"),
    )
    groups = [Group(_("What to simulate"), ["name", "required_pressure_m", "fill_hours"])]


@require_POST
def start_check(request: HttpRequest, run_id: int) -> HttpResponse:
    schedule = schedule_or_404(run_id)
    network = schedule.run.network
    if (
        network is None
        or network.pipe_network is None
        or "valves" not in schedule.run.origin
        or schedule.timetable.is_rota
    ):
        raise Http404
    document = check_document(schedule, network.pipe_network, Links.load(network))
    if not document["zones"]:
        messages.warning(
            request,
            gettext("No zone of this plan is linked to the pipes. An admin can link them, under Networks."),
        )
        return redirect(schedule.run)
    try:
        run = TIMETABLE_CHECK.new_run(TIMETABLE_CHECK.read(document), user_of(request))
    except InputError as error:
        messages.warning(request, " ".join(map(fault_text, error.faults[:3])))
        return redirect(schedule.run)
    run.checked_plan, run.origin = schedule.run, {"source": network.pipe_network.name}
    return redirect(state.submit(run))


def _inp(run: Run, choices: QueryDict) -> bytes:
    return build(Problem.model_validate(run.problem)).inp.text().encode()


TIMETABLE_CHECK = reported_study(
    format=FORMAT,
    slug="timetable-check",
    title=_("Pipe check"),
    form=CheckForm,
    read=read_problem,
    report=report,
    exports={"timetable.inp": _inp},
    lane=Run.Lane.QUICK,
    longest_s=SIMULATION_S,
    routes=routes(PLANNERS, [("runs/<id:run_id>/check/", start_check, "run_check")]),
)
