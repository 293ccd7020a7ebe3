"""What the shared pages need from a study kind."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from planner.runs.models import Run
from solver.messages import Message


@dataclass(frozen=True)
class Study:
    format: str
    summarise: Callable[[dict[str, Any]], list[Message]]  # A result file in a sentence or two.
    result_page: Callable[[Run], tuple[str, dict[str, Any]]]  # A template and its context.
    preview_template: str  # Shows the `preview` of a progress report.
    edit_url: Callable[[Run], str | None]  # Where to change what was asked.
    exports: Mapping[str, Callable[[Run], bytes | None]]  # By file name; None if the result has no such file.
    load_examples: Callable[[], None]
    translate_examples: Callable[[], None]  # Into the active language, once the utility has chosen one.
