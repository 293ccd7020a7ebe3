"""One rota with its check, and how it compares with others."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from solver.rota.problem import Problem as RotaProblem
from solver.rota.result import Result as RotaResult
from solver.rota_fit.result import Round
from solver.rota_fit.rules import Rule
from solver.schema import sentences
from solver.supply.timetable import Timetable
from solver.timetable_check.problem import Problem as CheckProblem
from solver.timetable_check.result import Result as CheckResult

CANNOT_GO_ON = 0.3  # As bad as that part of the town having too little.
MISSING_WATER = 4  # For each part by which a source is overdrawn. Service from such water is not real.


@dataclass(frozen=True)
class Attempt:
    rules: Sequence[Rule]
    problem: RotaProblem
    rota: RotaResult
    timetable: Timetable
    check_problem: CheckProblem
    check: CheckResult

    @cached_property
    def people(self) -> dict[str, float]:
        return {zone.name: zone.people or 0.0 for zone in self.check_problem.zones}

    def merit(self, first: "Attempt") -> float:
        """A rota could pass by promising next to nothing, so the water counts too, up to what the first promised."""
        promised_m3 = {j.id: j.planned_m3 / first.check_problem.hours for j in first.check.junctions}
        served = sum(
            (j.people or 0)
            * min(1.0, j.planned_m3 * (j.share or 0) / self.check_problem.hours / (promised_m3[j.id] or 1e-9))
            for j in self.check.junctions
        )
        merit = (served - (self.check.people_short or 0)) / sum(self.people.values())
        excess = [own.drawn_m3 / (own.yield_m3 or 1) - 1 for own in self.check.sources if own.is_overdrawn]
        return merit - CANNOT_GO_ON * (not self.check.is_sustainable) - MISSING_WATER * max(excess, default=0)

    def round(self) -> Round:
        check, days = self.check, self.timetable.days
        litres = {zone.name: 1000 * zone.delivered_m3 / days / self.people[zone.name] for zone in check.zones}
        return Round(
            rules=sentences(rule.statement for rule in self.rules),
            passes=bool(check.passes),
            is_sustainable=check.is_sustainable,
            people_short=check.people_short or 0.0,
            supplied_fraction=check.supplied_fraction or 0.0,
            least_litres=round(min(litres.values()), 1),
            mean_litres=round(
                sum(own * self.people[name] for name, own in litres.items()) / sum(self.people.values()), 1
            ),
            longest_wait_h=max(supply.service.longest_wait_h for supply in self.timetable.zones),
            operations_a_week=round(self.rota.operations_a_week, 1),
            cycle_days=days,
            people_short_by_zone={zone.name: zone.people_short or 0.0 for zone in check.zones},
            litres_by_zone={name: round(own, 1) for name, own in litres.items()},
        )
