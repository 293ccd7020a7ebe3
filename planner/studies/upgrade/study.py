"""The upgrade study's entry in the table of study kinds."""

from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from networks.pipes.examples import store_example
from planner.accounts.access import PLANNERS, routes
from planner.runs.models import Run
from planner.studies.common.kind import reported_study
from planner.studies.upgrade.buys import plan_for_a_design, plan_for_the_advised
from planner.studies.upgrade.designs import chosen_design
from planner.studies.upgrade.form import UpgradeForm
from planner.studies.upgrade.fronts import preview
from planner.studies.upgrade.report import report
from solver.monitor import MAX_SECONDS
from solver.upgrade.building import built
from solver.upgrade.files import FORMAT, Problem, read_problem


def _inp(run: Run, choices: QueryDict) -> bytes:
    return built(Problem.model_validate(run.problem), chosen_design(run, choices)).encode()


UPGRADE = reported_study(
    format=FORMAT,
    slug="upgrade",
    title=_("Upgrade study"),
    question=_("What equity and resilience can a budget buy, in larger pipes, boosters and elevated tanks?"),
    starts_from_pipes=True,
    form=UpgradeForm,
    read=read_problem,
    report=report,
    preview=preview,
    exports={"design.inp": _inp},
    lane=Run.Lane.LONG,
    longest_s=MAX_SECONDS,
    follow_up=plan_for_the_advised,
    routes=routes(PLANNERS, [("runs/<id:run_id>/design-buys/", plan_for_a_design, "run_design_buys")]),
    load_examples=lambda: store_example("Hanoi", "hanoi.inp"),
)
