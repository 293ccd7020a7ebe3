"""What the shared pages, the worker and the API need from a kind of run."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.conf import settings
from django.http import QueryDict
from django.urls import URLPattern
from django.utils.module_loading import import_string

from display.sentences import Text
from planner.accounts.models import User
from planner.runs.models import Run
from solver.messages import Message
from solver.monitor import DEFAULT_SECONDS
from solver.supply.departures import Departure, Shortage
from solver.supply.timetable import Timetable

Document = dict[str, Any]  # A problem file or a result file.
Export = Callable[[Run, QueryDict], bytes]


@dataclass(frozen=True, kw_only=True)
class RunKind:
    format: str
    title: Text
    read: Callable[[Document], Document]  # A problem file, checked and complete in itself. Raises InputError.
    check_upload: Callable[[Document], None] = lambda problem: None  # Slower checks, for a problem from outside.
    lane: Run.Lane
    longest_s: float = DEFAULT_SECONDS  # Of a run that has no time limit of its own.
    # Of a run with a plan, to compare and print. The text names one of its options, if it has several.
    timetable: Callable[[Run, str], Timetable] | None = None
    # For publishing: the manager's printout of a `Schedule`, with the marks for its pages, and the first
    # shortage if the named option is run with a `Departure`.
    print_schedule: Callable[[Any, dict[str, Any]], bytes] | None = None
    rehearse: Callable[[Run, str, Departure], Shortage | None] | None = None
    inputs: Callable[[Run], Iterable[tuple[str, str]]] = lambda run: ()  # What was asked, as labels and values.
    summarise: Callable[[Document], list[Message]]  # A result file in a sentence or two.
    result_page: Callable[[Run, QueryDict], tuple[str, dict[str, Any]]]  # A template and its context.
    preview: Callable[[Document], str] | None = None  # The `preview` of a progress report, as HTML.
    edit_url: Callable[[Run], str | None]  # Where to change what was asked.
    follow_up: Callable[[Run, Document], None] = lambda run, result: None  # With the storing of its result.
    exports: Mapping[str, Export]  # By file name, for a run that has an answer.
    routes: Sequence[URLPattern] = ()
    load_examples: Callable[[], object] = lambda: None
    translate_examples: Callable[[], None] = lambda: None  # Into the active language, once the utility has one.

    @property
    def gives_timetables(self) -> bool:
        return self.timetable is not None

    def new_run(self, problem: Document, author: User) -> Run:
        """For what `read` gave. It is not yet queued."""
        return Run(name=problem["name"], problem=problem, lane=self.lane, author=author)

    def has_answer(self, result: Document) -> bool:
        return result["status"] not in ("infeasible", "unknown")

    def has_plan(self, result: Document) -> bool:
        return self.gives_timetables and self.has_answer(result)


@cache
def run_kinds() -> dict[str, RunKind]:
    """By the format of their problem files."""
    kinds: list[RunKind] = [import_string(path) for path in settings.RUN_KINDS]
    return {kind.format: kind for kind in kinds}


def kind_of(run: Run) -> RunKind:
    return run_kinds()[run.format]
