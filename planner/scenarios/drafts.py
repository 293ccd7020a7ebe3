"""A scenario's draft, whichever way it is planned."""

from networks.importing.reading import AnyProblem
from networks.models import Network
from planner.scenarios.draft import Draft
from planner.scenarios.models import Scenario
from planner.scenarios.rota.draft import RotaDraft
from solver.rota.problem import Problem as RotaProblem


def load_draft(scenario: Scenario) -> Draft:
    return RotaDraft.load(scenario) if scenario.is_rota else Draft.load(scenario)


def add_scenario(network: Network, problem: AnyProblem) -> Scenario:
    draft = (
        RotaDraft.from_rota(network, problem)
        if isinstance(problem, RotaProblem)
        else Draft.from_problem(network, problem)
    )
    draft.save()
    return draft.scenario
