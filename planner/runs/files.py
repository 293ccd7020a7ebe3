"""The files of a run: its problem, its result, and whatever its kind makes of them."""

import json

from django.http import HttpResponse, QueryDict

from display.downloads import attachment
from planner.runs.kinds import kind_of
from planner.runs.models import Run

PROBLEM, RESULT = "problem.json", "result.json"


def names(run: Run) -> list[str]:
    if run.result is None:
        return [PROBLEM]
    kind = kind_of(run)
    return [PROBLEM, RESULT, *(kind.exports if kind.has_answer(run.result) else ())]


def download(run: Run, name: str, choices: QueryDict) -> HttpResponse | None:
    if name not in names(run):
        return None
    if name in (PROBLEM, RESULT):
        content = json.dumps(run.problem if name == PROBLEM else run.result, ensure_ascii=False, indent=1).encode()
    else:
        content = kind_of(run).exports[name](run, choices)
    return attachment(content, run.name, f"{run.pk}-{name}")
