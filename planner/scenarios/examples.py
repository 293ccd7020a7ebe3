"""Catende, with a drought and the worked cases of Fraga et al. as ready scenarios."""

from importlib.resources import files
from typing import Any

from django.utils.translation import gettext, gettext_noop

from networks import layout
from networks.models import Network, Revision
from planner.scenarios.draft import Draft
from planner.scenarios.models import Scenario
from planner.scenarios.rota.draft import RotaDraft
from solver.documents import read_document
from solver.rationing.problem import Problem
from solver.rationing.reading import read_problem
from solver.rota.reading import read_problem as read_rota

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
    "30": (
        gettext_noop("Catende, case 30"),
        gettext_noop("The paper's case with the narrow pipe and the minimum rate. Its published score is 55,044.11."),
    ),
}


ROTA = (
    gettext_noop("Catende's rota"),
    gettext_noop("Repeating turns that one crew can run. The yield, draws and crew are invented."),
)


def example(name: str) -> Problem:
    return read_problem(_document(name))


def _document(name: str) -> dict[str, Any]:
    return read_document((files("networks") / "examples" / f"catende_{name}.json").read_bytes())


def load_examples() -> None:
    network = Network(name="Catende", notes=NOTES)
    layout.save(network, example("01").network.model_dump(mode="json"), author="")
    for name, texts in SCENARIOS.items():
        draft = Draft.from_problem(network, example(name))
        draft.scenario.name, draft.scenario.notes = texts
        draft.save()
    rota = RotaDraft.from_rota(network, read_rota(_document("rota")))
    rota.scenario.name, rota.scenario.notes = ROTA
    rota.save()


def translate_examples() -> None:
    Network.objects.filter(notes=NOTES).update(notes=gettext(NOTES))
    Revision.objects.filter(notes=NOTES).update(notes=gettext(NOTES))
    for name, notes in (*SCENARIOS.values(), ROTA):
        Scenario.objects.filter(name=name, notes=notes).update(name=gettext(name), notes=gettext(notes))
