"""Starting a check from a plan, and the check's entry in the table of study kinds."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from display.sentences import fault_text
from planner.accounts.access import PLANNERS, routes, user_of
from planner.fields import NumberField
from planner.plans.schedule import schedule_or_404
from planner.runs import state
from planner.runs.models import Run
from planner.studies.common.form import Group, ProblemForm
from planner.studies.common.kind import reported_study
from planner.studies.common.linked import linked_pipes
from planner.studies.common.time_series import TABLE_EXPORTS
from planner.studies.timetable_check.report import report
from solver.faults import InputError
from solver.hydraulics.problem import SIMULATION_S
from solver.schema import NAME_CHARACTERS
from solver.timetable_check.linking import check_document
from solver.timetable_check.model import build
from solver.timetable_check.problem import FORMAT, Problem
from solver.timetable_check.reading import read_problem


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
    schedule = schedule_or_404(run_id, request.GET.get("days", ""))
    stored, linking = linked_pipes(schedule)
    name = gettext("Pipe check: %(name)s") % {"name": schedule.run.name}
    document = check_document(schedule.timetable, linking, schedule.start)
    document |= {"name": name[:NAME_CHARACTERS], "inp": stored.text}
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
    run.checked_plan, run.origin = schedule.run, {"source": stored.name}
    if schedule.timetable.is_rota:
        run.origin["cycle_days"] = schedule.timetable.days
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
    exports={"timetable.inp": _inp} | TABLE_EXPORTS,
    lane=Run.Lane.QUICK,
    longest_s=SIMULATION_S,
    routes=routes(PLANNERS, [("runs/<id:run_id>/check/", start_check, "run_check")]),
)
