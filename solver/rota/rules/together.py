"""Which zones must, or must not, be open at the same time."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from solver.array_types import Bools, Floats
from solver.messages import Message, say
from solver.rota.problem import Problem
from solver.rota.rules.base import Change, Clause, Edits, Rule, SharedLimit
from solver.rota.water.arrays import CycleArrays

DRY_FRACTION = ("scenario", "max_dry_fraction")


class ZonesAtOnce(SharedLimit):
    """In each step, the sum of the weights of the zones that are wet, or of those that are dry."""

    def __init__(
        self, arrays: CycleArrays, statement: Message, weights: dict[int, float], capacity: float, counts_wet: bool
    ) -> None:
        self.statement, self.usable_rows = statement, arrays.step_count
        self.capacity, self.row_count, self.scale = capacity, arrays.step_count, sum(weights.values()) / len(weights)
        self._weights, self._counts_wet = weights, counts_wet

    def usage(self, is_open: Mapping[int, Bools], wet: Mapping[int, Bools]) -> Floats | None:
        parts = [
            self._weights[zone] * (steps == self._counts_wet) for zone, steps in wet.items() if zone in self._weights
        ]
        return np.sum(parts, axis=0) if parts else None


class OpenLimits(Rule):
    def shared_limits(self, arrays: CycleArrays) -> list[SharedLimit]:
        number = {zone.name: index for index, zone in enumerate(arrays.problem.network.zones)}
        return [
            ZonesAtOnce(arrays, clause.statement, {number[name]: 1.0 for name in limit.zones}, limit.at_most, True)
            for limit, clause in zip(arrays.problem.scenario.open_limits, self.clauses(arrays.problem), strict=True)
            if limit.at_most < len(limit.zones)
        ]

    def clauses(self, problem: Problem) -> Iterator[Clause]:
        for index, limit in enumerate(problem.scenario.open_limits):
            path = ("scenario", "open_limits", index, "at_most")
            statement = say(
                "Of %(zones)s, at most %(count)s may be open at once.", zones=list(limit.zones), count=limit.at_most
            )
            yield Clause(statement, {path: len(limit.zones)}, path, value=index)

    def easings(self, problem: Problem, clauses: Sequence[Clause]) -> Iterator[Change]:
        limits = {clause.path: problem.scenario.open_limits[int(clause.value)] for clause in clauses}
        zones = list(dict.fromkeys(name for limit in limits.values() for name in limit.zones))
        for more in (1, 2, 4):
            yield Change(
                {path: limit.at_most + more for path, limit in limits.items()},
                say("Let %(count)s more of %(zones)s be open at once.", count=more, zones=zones),
            )


class DryFraction(Rule):
    def shared_limits(self, arrays: CycleArrays) -> list[SharedLimit]:
        zones, fraction = arrays.problem.network.zones, arrays.problem.scenario.max_dry_fraction
        if fraction == 1:
            return []
        everyone = sum(zone.people for zone in zones)
        weights = {index: zone.people / everyone for index, zone in enumerate(zones)}
        statement = next(self.clauses(arrays.problem)).statement
        return [ZonesAtOnce(arrays, statement, weights, fraction + 5e-10, counts_wet=False)]

    def clauses(self, problem: Problem) -> Iterator[Clause]:
        if (fraction := problem.scenario.max_dry_fraction) < 1:
            statement = say(
                "At most %(percent)s%% of the people are cut off at once.", percent=round(100 * fraction, 2)
            )
            yield Clause(statement, {DRY_FRACTION: None})

    def easings(self, problem: Problem, clauses: Sequence[Clause]) -> Iterator[Change]:
        now = round(100 * problem.scenario.max_dry_fraction)
        for percent in sorted({min(100, now + more) for more in (5, 15, 30, 50, 100)}):
            yield Change(
                {DRY_FRACTION: percent / 100},
                say("Let up to %(percent)s%% of the people be cut off at once.", percent=percent),
            )


class Groups(Rule):
    """The zones of a group choose from one menu, which is how the rule is kept."""

    def clauses(self, problem: Problem) -> Iterator[Clause]:
        members: dict[str, list[int]] = {}
        for index, zone in enumerate(problem.network.zones):
            if zone.group is not None:
                members.setdefault(zone.group, []).append(index)
        for group, zones in members.items():
            if len(zones) > 1:
                names = [problem.network.zones[zone].name for zone in zones]
                lifted: Edits = {("network", "zones", zone, "group"): None for zone in zones}
                yield Clause(say("%(zones)s have the same turns.", zones=names), lifted, name=group)

    def easings(self, problem: Problem, clauses: Sequence[Clause]) -> Iterator[Change]:
        yield Change(
            {path: None for clause in clauses for path in clause.lifted},
            say("Let each zone of %(groups)s have its own turns.", groups=[clause.name for clause in clauses]),
        )
