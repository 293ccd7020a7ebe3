"""Problems for the equalising study, and its baseline."""

import json
from importlib.resources import files

import numpy as np
import pyomo.environ as pyo

from benchmarks.catende import Document
from solver.equalising.arrays import ProblemArrays
from solver.equalising.files import read_problem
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


def plain_model(document: Document, seconds: float) -> tuple[float | None, bool]:
    """The paper's model as written, handed to HiGHS once: the best objective, and whether it finished."""
    problem = read_problem(document)
    arrays = ProblemArrays(problem, problem.weights)
    houses, manifolds = range(arrays.house_count), range(arrays.manifold_count)
    whole_m, most_m = arrays.fall_m_per_resident * arrays.resident_count, arrays.max_head_m
    m = pyo.ConcreteModel()
    m.on, m.pumped = pyo.Var(houses, manifolds, within=pyo.Binary), pyo.Var(houses, manifolds, within=pyo.Binary)
    m.tubed, m.tube = pyo.Var(houses, within=pyo.Binary), pyo.Var(houses, bounds=(0, arrays.max_tube_m))
    m.head, m.lift = pyo.Var(manifolds, bounds=(0, most_m)), pyo.Var(houses, manifolds, bounds=(0, most_m))
    m.fall, m.apart = pyo.Var(houses, bounds=(0, whole_m)), pyo.Var(houses, bounds=(0, 1e4))
    m.pressure, m.edge = pyo.Var(houses, bounds=(arrays.floor_m, 1e4)), pyo.Var([0, 1], bounds=(0, 1e4))
    m.rules = rules = pyo.ConstraintList()
    falls = [sum(arrays.fall_m_per_resident * arrays.residents[i] * m.on[i, j] for i in houses) for j in manifolds]
    costs = []
    if arrays.is_spread:
        costs += [(m.edge[1], arrays.unevenness_cost_per_m), (m.edge[0], -arrays.unevenness_cost_per_m)]
    for i in houses:
        rules.add(sum(m.on[i, j] for j in manifolds) == 1)
        rules.add(m.tube[i] <= arrays.max_tube_m * m.tubed[i])
        for j in manifolds:
            rules.add(m.pumped[i, j] <= m.on[i, j])
            rules.add(m.lift[i, j] <= most_m * m.pumped[i, j])
            rules.add(m.lift[i, j] <= m.head[j])
            rules.add(m.lift[i, j] >= m.head[j] - most_m * (1 - m.pumped[i, j]))
            for sign in (-1, 1):
                rules.add(sign * (m.fall[i] - falls[j]) <= whole_m * (1 - m.on[i, j]))
            costs += [(m.pumped[i, j], arrays.booster_cost), (m.lift[i, j], arrays.head_cost_per_m[i])]
        lift = sum(m.lift[i, j] for j in manifolds)
        rules.add(m.pressure[i] == arrays.full_tank_m[i] - m.fall[i] - arrays.tube_loss_m_per_m[i] * m.tube[i] + lift)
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
