"""The designs of a result, numbered, and the one that the reader has chosen."""

from contextlib import suppress
from functools import cached_property

from django.http import Http404, QueryDict
from django.utils.translation import gettext as _

from display.numbers import parse_number
from planner.runs.models import Run
from planner.studies.common.report import money
from solver.upgrade.files import Design, Problem, Result


class Designs:
    def __init__(self, run: Run, choices: QueryDict) -> None:
        self.problem = Problem.model_validate(run.problem)
        self.result = Result.model_validate(run.result)
        self.all = [*self.result.front, *self.result.lower_levels]  # A design's number is its place here, from 1.
        self.budget = None if "design" in choices else self.problem.budget
        self.budget_error = ""
        self._asked = str(choices.get("design", ""))
        if typed := str(choices.get("budget", "")).strip():
            try:
                self.budget = parse_number(typed)
            except ValueError as error:
                self.budget_error = str(error)

    @cached_property
    def chosen(self) -> Design:
        if self._asked:
            with suppress(KeyError):
                return {str(number): design for number, design in enumerate(self.all, 1)}[self._asked]
            raise Http404
        front = self.result.front
        if self.budget is not None:
            return self.result.best_for(self.budget) or front[0]
        first = next((design for design in front if design.serves_all), front[-1])
        return first if first.cost else self.result.knee

    @property
    def number(self) -> int:
        return self.all.index(self.chosen) + 1

    @property
    def why(self) -> str:
        if self.budget is None or self._asked:
            return ""
        budget = {"budget": self.money(self.budget)}
        if self.chosen.cost > self.budget:
            return (
                _(
                    "No design found costs %(budget)s or less. This is the cheapest. With deficits allowed there "
                    "would be cheaper ones."
                )
                % budget
            )
        return _("This is the best design found within %(budget)s.") % budget

    def money(self, amount: float) -> str:
        return money(amount, self.problem.currency)
