"""What each zone is promised: a turn worth having, a longest wait and a minimum of water."""

from collections.abc import Iterator, Sequence
from math import ceil, inf

from solver.messages import Message, say
from solver.rota.problem import Problem
from solver.rota.rules.base import Change, Clause, PlaceValue, Rule

TURN = ("scenario", "min_turn_hours")
ROUND_WAITS_H = (6, 12, 18, 24, 36, 48, 72, 96, 120, 168, 336, 672)


class ShortestTurn(Rule):
    def shortest_turn_h(self, problem: Problem) -> float:
        return problem.scenario.min_turn_hours

    def clauses(self, problem: Problem) -> Iterator[Clause]:
        if (hours := problem.scenario.min_turn_hours) > problem.scenario.step_h:
            yield Clause(say("A turn lasts at least %(hours)s h.", hours=hours), {TURN: None})

    def easings(self, problem: Problem, clauses: Sequence[Clause]) -> Iterator[Change]:
        hours = problem.scenario.min_turn_hours
        shorter = {ceil(hours) - 1, hours * 3 // 4, hours // 2, hours // 4, problem.scenario.step_h}
        for shorter_h in sorted(shorter - {0}, reverse=True):
            yield Change({TURN: shorter_h}, say("Allow turns as short as %(hours)s h.", hours=shorter_h))


class LongestWait(Rule):
    def longest_wait_h(self, problem: Problem, zone: int) -> float:
        limit_h = problem.scenario.dry_limit_h(problem.network.zones[zone])
        return inf if limit_h is None else limit_h

    def clauses(self, problem: Problem) -> Iterator[Clause]:
        for index, zone in enumerate(problem.network.zones):
            if (limit_h := problem.scenario.dry_limit_h(zone)) is None:
                continue
            if limit_h:
                statement = say("%(zone)s waits at most %(hours)s h for water.", zone=zone.name, hours=limit_h)
            else:
                statement = say("%(zone)s is never cut off.", zone=zone.name)
            path = ("network", "zones", index, "max_dry_hours")
            yield Clause(statement, {path: ROUND_WAITS_H[-1]}, path, zone.name, limit_h)

    def easings(self, problem: Problem, clauses: Sequence[Clause]) -> Iterator[Change]:
        if any(clause.value for clause in clauses):  # A hospital is cut off only if nothing else is in question.
            clauses = [clause for clause in clauses if clause.value]
        longer = [wait_h for wait_h in ROUND_WAITS_H if wait_h > min(clause.value for clause in clauses)]
        for wait_h in longer[:5]:
            eased = [clause for clause in clauses if clause.value < wait_h]
            yield Change(
                {clause.path: wait_h for clause in eased},
                say("Allow waits of %(hours)s h in %(zones)s.", hours=wait_h, zones=[clause.name for clause in eased]),
            )


class GuaranteedMinimum(PlaceValue):
    factors = (0.9, 0.75, 0.5, 0.25)

    def least_share(self, problem: Problem, zone: int) -> float:
        place = problem.network.zones[zone]
        return place.min_litres_per_person_day / place.litres_per_person_day

    def clauses(self, problem: Problem) -> Iterator[Clause]:
        for index, zone in enumerate(problem.network.zones):
            if litres := zone.min_litres_per_person_day:
                path = ("network", "zones", index, "min_litres_per_person_day")
                statement = say(
                    "%(zone)s is guaranteed %(litres)s litres per person a day.", zone=zone.name, litres=litres
                )
                yield Clause(statement, {path: None}, path, zone.name, litres)

    def change_of_one(self, name: str, value: float) -> Message:
        return say("Guarantee %(zone)s only %(litres)s litres per person a day.", zone=name, litres=value)

    def change_of_several(self, names: list[str], percent: int) -> Message:
        return say("Lower the guaranteed minimum by %(percent)s%% in %(zones)s.", percent=percent, zones=names)
