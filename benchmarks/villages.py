"""Problems for the equalising study, and its baseline."""

import json
from importlib.resources import files

import numpy as np
import pyomo.environ as pyo

from benchmarks.catende import Document
from solver.equalising.arrays import ProblemArrays
from solver.equalising.files import read_problem
from solver.equalising.verify import flow_m3h
from solver.milp import Program
from solver.monitor import Deadline

# The least objective for each set of weights, proven with the paper's model as it is written.
REFERENCE = {
    (0.2, 0.7, 0.1): 0.0569143,
    (0.2, 0.5, 0.3): 0.0557326,
    (0, 0, 1): 0.0,
    (0, 1, 0): 0.0,
    (1, 0, 0): 0.0,
    (0.1, 0.3, 0.6): 0.0297891,
    (0.6, 0.1, 0.3): 0.0205979,
    (0.3, 0.6, 0.1): 0.0673009,
    (0.2, 0.4, 0.4): 0.0535839,
    (0.4, 0.2, 0.4): 0.0358952,
    (0.4, 0.4, 0.2): 0.0535813,
    (0.33, 0.33, 0.33): 0.0488013,
}


def odd_village(seed: int) -> Document:
    """A few invented houses, with any measure, weights, fittings, shortest tube and pumps on sale."""
    rng = np.random.default_rng(seed)
    shares = (rng.choice([0, 0.1, 0.5], 3) + np.eye(3)[seed % 3] / 10).tolist()
    document = invented(
        int(rng.integers(2, 7)),
        seed,
        manifolds=int(rng.choice([1, 2, 2, 3])),
        weights=dict(zip(("installation", "pressure", "operation"), shares, strict=True)),
        measure=["spread", "from_highest_house"][seed % 2],
    )
    document["tank"]["ground_m"] -= float(rng.choice([0, 4]))
    pumps = [
        (float(rng.choice([3, 6, 6, 10, 12])), float(rng.choice([0.06, 0.11, 0.2, 1])), float(rng.integers(0, 60)))
        for _ in range(rng.choice([0, 2, 3, 5]))
    ]
    return on_sale(
        document,
        pumps,
        minor_loss=float(rng.choice([0, 1.5, 8])),
        min_length_m=float(rng.choice([0, 0.2, 1.5])),
        max_length_m=float(rng.choice([0, 2, 10, 10])),
    )


def colina_verde(weights: tuple[float, float, float] = (0.2, 0.7, 0.1), **keys: object) -> Document:
    problem: Document = json.loads((files("networks") / "examples" / "colina_verde.json").read_bytes())
    return problem | {"weights": dict(zip(("installation", "pressure", "operation"), weights, strict=True))} | keys


def invented(count: int, seed: int = 0, **keys: object) -> Document:
    """Houses like Colina Verde's, with a tank in proportion."""
    rng = np.random.default_rng(seed)
    houses = [
        {
            "name": str(number + 1),
            "elevation_m": round(rng.uniform(195, 222), 1),
            "residents": int(rng.integers(2, 9)),
            "diameter_mm": 15.4,
            "length_m": int(rng.integers(50, 600)),
        }
        for number in range(count)
    ]
    tank = {"ground_m": 211.9, "level_m": 11, "diameter_m": 2.2 * (count / 34) ** 0.5}
    return colina_verde() | {"name": "Invented village", "notes": "", "houses": houses, "tank": tank} | keys


def on_sale(document: Document, pumps: list[tuple[float, float, float]], **tube: float) -> Document:
    """The problem with these pumps (head, flow and cost) as its catalogue, and these values of its tube."""
    catalogue = [dict(zip(("head_m", "flow_m3h", "cost"), pump, strict=True)) for pump in pumps]
    return document | {
        "pump": document.get("pump", {}) | {"catalogue": catalogue},
        "tube": document.get("tube", {}) | tube,
    }


def plain_model(document: Document, seconds: float) -> tuple[float | None, bool]:
    """The paper's model as written, handed to HiGHS once: the best objective, and whether it finished.

    It has the fittings' loss, the shortest tube and the catalogue too, straight from the problem's own values.
    """
    problem = read_problem(document)
    arrays = ProblemArrays(problem, problem.weights)
    houses, manifolds = range(arrays.house_count), range(arrays.manifold_count)
    whole_m, most_m = arrays.fall_m_per_resident * arrays.resident_count, problem.pump.max_head_m
    flows_m3h = [flow_m3h(problem, house) for house in problem.houses]
    m = pyo.ConcreteModel()
    m.on, m.pumped = pyo.Var(houses, manifolds, within=pyo.Binary), pyo.Var(houses, manifolds, within=pyo.Binary)
    m.tubed, m.tube = pyo.Var(houses, within=pyo.Binary), pyo.Var(houses, bounds=(0, arrays.max_tube_m))
    m.head, m.lift = pyo.Var(manifolds, bounds=(0, most_m)), pyo.Var(houses, manifolds, bounds=(0, most_m))
    m.fall, m.apart = pyo.Var(houses, bounds=(0, whole_m)), pyo.Var(houses, bounds=(0, 1e4))
    m.pressure, m.edge = pyo.Var(houses, bounds=(arrays.floor_m, 1e4)), pyo.Var([0, 1], bounds=(0, 1e4))
    m.rules = rules = pyo.ConstraintList()
    falls = [sum(arrays.fall_m_per_resident * arrays.residents[i] * m.on[i, j] for i in houses) for j in manifolds]
    costs = []
    if catalogue := list(enumerate(problem.pump.catalogue)):
        tube = problem.tube
        most = len(houses) * (tube.fittings_cost + tube.cost_per_m * tube.max_length_m + problem.pump.connection_cost)
        m.buys = pyo.Var(manifolds, range(len(catalogue)), within=pyo.Binary)
        for j in manifolds:
            rules.add(sum(m.buys[j, k] for k, _ in catalogue) <= 1)
            rules.add(m.head[j] == sum(pump.head_m * m.buys[j, k] for k, pump in catalogue))
            boosted_m3h = sum(flows_m3h[i] * m.pumped[i, j] for i in houses)
            rules.add(boosted_m3h <= sum(pump.flow_m3h * m.buys[j, k] for k, pump in catalogue))
            costs += [(m.buys[j, k], problem.weights.installation * pump.cost / most) for k, pump in catalogue]
    if arrays.is_spread:
        costs += [(m.edge[1], arrays.unevenness_cost_per_m), (m.edge[0], -arrays.unevenness_cost_per_m)]
    for i in houses:
        rules.add(sum(m.on[i, j] for j in manifolds) == 1)
        rules.add(m.tube[i] <= arrays.max_tube_m * m.tubed[i])
        rules.add(m.tube[i] >= max(problem.tube.min_length_m, 1e-6 * bool(problem.tube.minor_loss)) * m.tubed[i])
        for j in manifolds:
            rules.add(m.pumped[i, j] <= m.on[i, j])
            rules.add(m.lift[i, j] <= most_m * m.pumped[i, j])
            rules.add(m.lift[i, j] <= m.head[j])
            rules.add(m.lift[i, j] >= m.head[j] - most_m * (1 - m.pumped[i, j]))
            for sign in (-1, 1):
                rules.add(sign * (m.fall[i] - falls[j]) <= whole_m * (1 - m.on[i, j]))
            costs += [(m.pumped[i, j], arrays.booster_cost), (m.lift[i, j], arrays.head_cost_per_m[i])]
        lift = sum(m.lift[i, j] for j in manifolds)
        speed_ms = flows_m3h[i] / 900 / np.pi / (problem.tube.diameter_mm / 1000) ** 2
        loss = arrays.tube_loss_m_per_m[i] * m.tube[i] + problem.tube.minor_loss * speed_ms**2 / 19.62 * m.tubed[i]
        rules.add(m.pressure[i] == arrays.full_tank_m[i] - m.fall[i] - loss + lift)
        for sign, edge in ((-1, 0), (1, 1)):
            rules.add(sign * m.pressure[i] <= sign * m.edge[edge])
            rules.add(sign * (m.pressure[i] - m.pressure[arrays.highest_house]) <= m.apart[i])
        costs += [(m.tubed[i], arrays.fittings_cost), (m.tube[i], arrays.tube_cost_per_m)]
        if not arrays.is_spread:
            costs.append((m.apart[i], arrays.unevenness_cost_per_m))
    program = Program(m)
    program.limit(m.on[arrays.highest_house, 0], 1, 1)
    program.maximise((variable, -1000 * cost) for variable, cost in costs)
    outcome = program.solve_whole(Deadline.after(seconds), 1e-4)
    return -outcome.objective / 1000 if outcome.solved else None, outcome.finished
