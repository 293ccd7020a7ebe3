"""The files of a run: its problem, its result, and whatever its kind makes of them."""

import io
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
        content = _as_json(run.problem if name == PROBLEM else run.result)
    else:
        content = kind_of(run).exports[name](run, choices)
    return attachment(content, run.name, f"{run.pk}-{name}")


def _as_json(document: object) -> bytes:
    """Piece by piece: `json.dumps` would first hold every piece, which takes ten times the file's size."""
    content = io.BytesIO()
    for piece in json.JSONEncoder(ensure_ascii=False, indent=1).iterencode(document):
        content.write(piece.encode())
    return content.getvalue()
