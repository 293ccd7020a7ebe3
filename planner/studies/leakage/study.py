"""The leakage study's entry in the table of study kinds."""

from django.http import QueryDict
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from networks.pipes.examples import store_example, translate_example
from planner.accounts.access import PLANNERS, routes
from planner.runs.models import Run
from planner.studies.common.kind import reported_study
from planner.studies.leakage.form import LeakageForm
from planner.studies.leakage.report import report
from planner.studies.leakage.saved_water import plan_before_and_after, with_saved_water
from solver.leakage.building import built
from solver.leakage.files import DEFAULT_SECONDS, FORMAT, Problem, Result, read_problem

EXAMPLE = gettext_noop("Ten nodes (invented elevations)")


def _inp(run: Run, choices: QueryDict) -> bytes:
    result = Result.model_validate(run.result)
    assert result.setup is not None
    assert result.after is not None
    return built(Problem.model_validate(run.problem), result.leaks, result.setup, result.after).encode()


LEAKAGE = reported_study(
    format=FORMAT,
    slug="leakage",
    title=_("Leakage study"),
    question=_("Where would pressure-reducing valves and boosters save the most water?"),
    starts_from_pipes=True,
    form=LeakageForm,
    read=read_problem,
    report=report,
    exports={"devices.inp": _inp},
    lane=Run.Lane.LONG,
    longest_s=DEFAULT_SECONDS,
    follow_up=plan_before_and_after,
    routes=routes(PLANNERS, [("runs/<id:run_id>/saved-water/", with_saved_water, "run_saved_water")]),
    load_examples=lambda: store_example(EXAMPLE, "ten_nodes.inp"),
    translate_examples=lambda: translate_example(EXAMPLE),
)
