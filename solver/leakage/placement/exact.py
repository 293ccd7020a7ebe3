"""Placement on a branched network with known flows, as a mixed-integer linear program."""

import numpy as np
import pyomo.environ as pyo

from solver.hydraulics.engine import Floats
from solver.leakage.files import Device
from solver.leakage.placement.tree import Branch, devices_for
from solver.leakage.verify import Case
from solver.milp import Outcome, Program
from solver.monitor import Deadline

GAP_M = 1e-5  # In the mean pressure.


class ExactPlacer:
    """`shift` is what the devices upstream add to a junction's pressure. It changes only along a pipe with a device."""

    def __init__(self, case: Case, tree: list[Branch], no_device_m: Floats, weights: Floats) -> None:
        self._tree = tree
        self._no_device_m = no_device_m
        problem = case.problem
        lows = case.floors_m() - no_device_m
        # No junction gains from more lift than the neediest one must have.
        highs = np.minimum(np.where(case.served(), case.ceiling_m, np.inf) - no_device_m, max(0.0, lows.max()))
        self._model = model = pyo.ConcreteModel()
        junctions = range(len(no_device_m))
        model.shift = pyo.Var(junctions, bounds=lambda _, j: (lows[j], max(lows[j], highs[j])))
        model.device = pyo.Var(junctions, within=pyo.Binary)
        if problem.loss_model.kind == "leaks":
            model.is_valve = pyo.Var(junctions, within=pyo.Binary)
        model.count = pyo.Var(bounds=(0, len(no_device_m)))
        model.rules = pyo.ConstraintList()
        allowed = set(problem.candidates)
        for branch in tree:
            own, parent = branch.junction, branch.parent
            step = model.shift[own] - (0 if parent is None else model.shift[parent])
            parent_low, parent_high = (0, 0) if parent is None else (lows[parent], highs[parent])
            may_have_device = bool(branch.pipe) and (not allowed or branch.pipe in allowed)
            most_up = max(0.0, highs[own] - parent_low) if may_have_device and problem.allow_boosters else 0.0
            most_down = max(0.0, parent_high - lows[own]) if may_have_device else 0.0
            model.rules.add(step <= most_up * model.device[own])
            model.rules.add(-step <= most_down * model.device[own])
            if problem.loss_model.kind == "leaks":  # No booster at a valve's outlet.
                model.rules.add(-step <= most_down * model.is_valve[own])
                if parent is not None:
                    model.rules.add(step <= most_up * (1 - model.is_valve[parent]))
        model.rules.add(model.count == sum(model.device.values()))
        self._weights = weights / weights.sum()
        self._program = Program(model)

    def best(self, budget: int, deadline: Deadline) -> tuple[Outcome, list[Device]]:
        model, program = self._model, self._program
        program.limit(model.count, 0, budget)
        program.maximise(zip(model.shift.values(), -self._weights, strict=True))
        outcome = program.solve_whole(deadline, GAP_M, guessing=len(self._tree) > 30)
        if not outcome.solved:
            return outcome, []
        return outcome, devices_for(self._tree, self._no_device_m, program.values(model.shift.values()))

    def fewest(self, deadline: Deadline) -> tuple[int | None, bool]:
        """The number of devices that holds the band, and whether that, or there being none, is proven."""
        self._program.limit(self._model.count, 0, len(self._no_device_m))
        self._program.maximise([(self._model.count, -1)])
        outcome = self._program.solve_whole(deadline, 0.5, guessing=len(self._tree) > 30)
        return round(-outcome.objective) if outcome.solved else None, outcome.finished
