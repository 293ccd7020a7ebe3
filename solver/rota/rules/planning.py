"""What the planner fixed beforehand. The water balance and the menus read these from the arrays."""

from collections.abc import Iterator, Sequence

from solver.messages import say
from solver.rota.problem import Problem
from solver.rota.rules.base import Change, Clause, Rule, two_digits

MARGIN, TIMETABLE = ("scenario", "margin"), ("scenario", "timetable")


class Margin(Rule):
    def clauses(self, problem: Problem) -> Iterator[Clause]:
        if margin := problem.scenario.margin:
            statement = say("No zone is short even if all draw %(percent)s%% faster.", percent=round(100 * margin, 2))
            yield Clause(statement, {MARGIN: None})

    def easings(self, problem: Problem, clauses: Sequence[Clause]) -> Iterator[Change]:
        for factor in (0.5, 0.25, 0):
            percent = two_digits(100 * problem.scenario.margin * factor)
            yield Change({MARGIN: percent / 100}, say("Ask for a margin of only %(percent)s%%.", percent=percent))


class GivenTurns(Rule):
    def clauses(self, problem: Problem) -> Iterator[Clause]:
        if labels := [valve.label for valve in problem.scenario.timetable]:
            yield Clause(say("These valves keep their given turns: %(valves)s.", valves=labels), {TIMETABLE: None})

    def easings(self, problem: Problem, clauses: Sequence[Clause]) -> Iterator[Change]:
        yield Change({TIMETABLE: None}, say("Plan every valve, without the given turns."))
