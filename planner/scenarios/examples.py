"""Catende, with a drought and the worked cases of Fraga et al. as ready scenarios."""

from importlib.resources import files

from django.utils.translation import gettext, gettext_noop

from networks import layout
from networks.models import Network, Revision
from planner.scenarios.draft import Draft
from planner.scenarios.models import Scenario
from solver.documents import read_document
from solver.rationing.problem import Problem
from solver.rationing.reading import read_problem

NOTES = gettext_noop(
    "Catende, Pernambuco, Brazil, in 2016. Figures from Fraga et al., "
    "“Elaboration of Water Distribution Schedules in Periods of Scarcity”."
)
SCENARIOS = {
    "drought": (
        gettext_noop("Catende in a drought"),
        gettext_noop("The source is low, so zones take turns. The yield, rates and starting volumes are invented."),
    ),
    "01": (gettext_noop("Catende, case 01"), gettext_noop("The paper's base case: one day, every valve open.")),
    "22": (
        gettext_noop("Catende, case 22"),
        gettext_noop("The paper's case with a minimum rate into Oxifan's reservoir."),
    ),
    "29": (
        gettext_noop("Catende, case 29"),
        gettext_noop("The paper's case with a narrow pipe into Centro. Try it with the goal “Fair shares”."),
    ),
}


def example(name: str) -> Problem:
    return read_problem(read_document((files("networks") / "examples" / f"catende_{name}.json").read_bytes()))


def load_examples() -> None:
    network = Network(name="Catende", notes=NOTES)
    layout.save(network, example("01").network.model_dump(mode="json"), author="")
    for name, texts in SCENARIOS.items():
        draft = Draft.from_problem(network, example(name))
        draft.scenario.name, draft.scenario.notes = texts
        draft.save()


def translate_examples() -> None:
    Network.objects.filter(notes=NOTES).update(notes=gettext(NOTES))
    Revision.objects.filter(notes=NOTES).update(notes=gettext(NOTES))
    for name, notes in SCENARIOS.values():
        Scenario.objects.filter(name=name, notes=notes).update(name=gettext(name), notes=gettext(notes))
