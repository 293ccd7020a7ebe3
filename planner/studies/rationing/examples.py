"""Catende, with a drought and the worked cases of Fraga et al. as ready scenarios."""

from importlib.resources import files

from networks import layout
from networks.models import Network
from planner.studies.rationing.draft import Draft
from solver.documents import read_document
from solver.rationing.problem import Problem
from solver.rationing.reading import read_problem

NOTES = (
    "Catende, Pernambuco, Brazil, in 2016. Figures from Fraga et al., "
    "“Elaboration of Water Distribution Schedules in Periods of Scarcity”."
)
SCENARIOS = {
    "drought": "The source is low, so zones take turns. The yield, rates and starting volumes are invented.",
    "01": "The paper's base case: one day, every valve open.",
    "22": "The paper's case with a minimum rate into Oxifan's reservoir.",
    "29": "The paper's case with a narrow pipe into Centro. Try it with the goal “Fair shares”.",
}


def example(name: str) -> Problem:
    return read_problem(read_document((files("networks") / "examples" / f"catende_{name}.json").read_bytes()))


def load_examples() -> None:
    network = Network(name="Catende", notes=NOTES)
    layout.save(network, example("01").network.model_dump(mode="json"), author="")
    for name, notes in SCENARIOS.items():
        draft = Draft.from_problem(network, example(name))
        draft.scenario.name, draft.scenario.notes = draft.scenario.name.partition(" (")[0], notes
        draft.save()
