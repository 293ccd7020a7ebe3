"""The designs of a result, numbered, and the one that the reader has chosen."""

from contextlib import suppress
from functools import cached_property

from django.http import Http404, QueryDict

from display.numbers import parse_number
from planner.runs.models import Run
from planner.studies.common.report import money
from solver.upgrade.files import Design, Problem, Result


def chosen_design(run: Run, choices: QueryDict) -> Design:
    """The one design that the page, the PDF and design.inp speak of for this query. Raises Http404 if there is none."""
    return Designs(run, choices).chosen


class Designs:
    def __init__(self, run: Run, choices: QueryDict) -> None:
        self.problem = Problem.model_validate(run.problem)
        self.result = Result.model_validate(run.result)
        self.all = self.result.designs
        self._asked = str(choices.get("design", ""))
        self.budget = None if self._asked else self.problem.budget  # The one that the design is chosen for.
        self.budget_error = ""
        if not self._asked and (typed := str(choices.get("budget", "")).strip()):
            try:
                self.budget = parse_number(typed)
            except ValueError as error:
                self.budget_error = str(error)

    @cached_property
    def chosen(self) -> Design:
        if not self.result.front:
            raise Http404
        if self._asked:
            with suppress(KeyError):
                return {str(number): design for number, design in enumerate(self.all, 1)}[self._asked]
            raise Http404
        if self.budget == self.problem.budget:
            return self.result.advised(self.budget)
        return self.result.choose(self.budget)

    @cached_property
    def number(self) -> int:
        return self.number_of(self.chosen)

    def number_of(self, design: Design) -> int:
        return self._numbers.get(id(design)) or self.all.index(design) + 1

    @cached_property
    def _numbers(self) -> dict[int, int]:
        """By identity, since comparing whole designs is slow."""
        return {id(design): number for number, design in enumerate(self.all, 1)}

    def link(self, design: Design) -> str:
        return f"?design={self.number_of(design)}#design"

    def money(self, amount: float) -> str:
        return money(amount, self.problem.currency)
