"""Put a problem into an installation."""

from networks import layout as layouts
from networks.importing.reading import Reading
from networks.importing.updating import imported
from networks.models import Network
from planner.scenarios.drafts import add_scenario
from planner.scenarios.models import Scenario
from solver.rationing.problem import Problem
from solver.rota.problem import Problem as RotaProblem


def store_problem(problem: Problem | RotaProblem) -> Scenario:
    """Save a problem as a new network with one scenario, as importing its file does."""
    network = Network(name=problem.name)
    layouts.save(network, imported(Reading(problem.network), None), author="")
    return add_scenario(network, problem)
