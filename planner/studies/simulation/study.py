"""The simulation's form, and its entry in the table of study kinds."""

from django.utils.translation import gettext_lazy as _

from planner.fields import NumberField
from planner.runs.kinds import Document
from planner.runs.models import Run
from planner.studies.common.form import Group, ProblemForm
from planner.studies.common.kind import reported_study
from planner.studies.common.time_series import TABLE_EXPORTS
from planner.studies.simulation.examples import load_examples, translate_examples
from planner.studies.simulation.report import report
from solver.hydraulics.files.pipes import pipes_in
from solver.hydraulics.problem import SIMULATION_S
from solver.simulation.files import FORMAT, USUAL_MAX_HOURS, read_problem


class SimulationForm(ProblemForm):
    required_pressure_m = NumberField(
        _("Required pressure"), "m", _("Below this, a junction gets only part of its demand.")
    )
    hours = NumberField(_("Period"), _("hours"), _("0 is a single moment."))
    groups = [Group(_("What to simulate"), ["name", "required_pressure_m", "hours"])]

    @classmethod
    def proposed(cls, inp: str) -> Document:
        pipes = pipes_in(inp)
        return {"required_pressure_m": pipes.required_pressure_m, "hours": min(pipes.duration_h, USUAL_MAX_HOURS)}


SIMULATION = reported_study(
    format=FORMAT,
    slug="simulation",
    title=_("Simulation"),
    question=_("What are the pressures in the pipes, hour by hour, and who goes short?"),
    starts_from_pipes=True,
    form=SimulationForm,
    read=read_problem,
    report=report,
    exports=TABLE_EXPORTS,
    lane=Run.Lane.QUICK,
    longest_s=SIMULATION_S,
    load_examples=load_examples,
    translate_examples=translate_examples,
)
