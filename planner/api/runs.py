"""Send a problem of any kind, follow its run and fetch what it gives."""

from datetime import datetime
from typing import Annotated, Any

from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _
from ninja import Header, Query, Router, Schema, Status
from ninja.errors import HttpError
from ninja.pagination import paginate

from display.sentences import sentence
from planner.accounts.access import PLANNERS, user_of
from planner.addresses import site_url
from planner.api.base import Bearer, Id, or_refusal
from planner.runs import files, state
from planner.runs.kinds import kind_of, run_kinds
from planner.runs.models import Run
from solver.documents import MAX_BYTES, read_document
from solver.kinds import format_of
from solver.monitor import MAX_SECONDS, MAX_SEED, Progress
from solver.pipe_engine import require_engine_for

router = Router(tags=["Runs"])
PROBLEM_BODY = {
    "required": True,
    "description": "A problem file, as `tandeo solve` takes it.",
    "content": {
        "application/json": {"schema": {"type": "object", "required": ["format"]}},
        "multipart/form-data": {
            "schema": {"type": "object", "properties": {"file": {"type": "string", "format": "binary"}}}
        },
    },
}


class ProgressOut(Schema):
    phase: str
    seconds: float
    best: str | None


class ListedRun(Schema):
    id: int
    format: str
    name: str
    state: Run.State
    outcome: str
    author: str | None
    network_id: int | None
    seed: int
    time_limit_s: float | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @staticmethod
    def resolve_author(run: Run) -> str | None:
        return run.author.username if run.author else None


class RunOut(ListedRun):
    url: str
    progress: ProgressOut | None
    result: dict[str, Any] | None
    files: list[str]

    @staticmethod
    def resolve_url(run: Run, context: dict[str, Any]) -> str:
        return site_url(context["request"], run.get_absolute_url())

    @staticmethod
    def resolve_progress(run: Run) -> dict[str, Any] | None:
        if not run.progress:
            return None
        seen = Progress.model_validate(run.progress)
        return {"phase": sentence(seen.phase), "seconds": seen.seconds, "best": seen.best and sentence(seen.best)}

    @staticmethod
    def resolve_files(run: Run) -> list[str]:
        return files.names(run)


@router.post(
    "/runs",
    auth=Bearer(PLANNERS),
    response=or_refusal([403, 413, 422, 429], {202: RunOut}),
    openapi_extra={"requestBody": PROBLEM_BODY},
)
def start_run(
    request: HttpRequest,
    response: HttpResponse,
    time_limit_s: Annotated[float | None, Query(gt=0, le=MAX_SECONDS)] = None,
    seed: Annotated[int, Query(ge=0, le=MAX_SEED)] = 0,
    key: Annotated[str, Header(alias="Idempotency-Key", pattern=r"^[ -~]{0,100}$")] = "",
) -> Status[Run]:
    """A request that repeats an `Idempotency-Key` gives the run that the first one made."""
    if request.content_type == "multipart/form-data":
        content = upload.read(MAX_BYTES + 1) if (upload := request.FILES.get("file")) else b""
    else:
        content = request.body
    document = read_document(content)
    kind = run_kinds()[format_of(document)]
    require_engine_for(kind.format)
    run = kind.new_run(kind.read(document), user_of(request))
    kind.check_upload(run.problem)
    run.time_limit_s, run.seed, run.request_key = time_limit_s, seed, key
    stored = state.submit(run, may_repeat=True)
    if stored.problem != run.problem:
        raise HttpError(422, _("This Idempotency-Key was used for another problem. Use a new one."))
    response["Location"] = reverse("api:show_run", args=[stored.pk])
    return Status(202, stored)


@router.get("/runs", response=or_refusal([422], {200: list[ListedRun]}))
@paginate
def list_runs(request: HttpRequest, state: Run.State | None = None) -> QuerySet[Run]:
    """The newest first."""
    return Run.listed().filter(state=state) if state else Run.listed()


@router.get("/runs/{id}", response=or_refusal([404], {200: RunOut}))
def show_run(request: HttpRequest, id: Id) -> Run:
    return get_object_or_404(Run.objects.select_related("author").defer("problem", "origin"), pk=id)


@router.post("/runs/{id}/cancel", auth=Bearer(PLANNERS), response=or_refusal([403, 404], {200: RunOut}))
def cancel_run(request: HttpRequest, id: Id) -> Run:
    """A run that has already ended stays as it is; `state` tells."""
    state.cancel(id)
    return get_object_or_404(Run, pk=id)


@router.get("/runs/{id}/schedule.pdf", response=or_refusal([404, 409], {200: None}))
def printed_schedule(request: HttpRequest, id: Id) -> HttpResponse:
    return _file(request, id, "schedule.pdf")


@router.get("/runs/{id}/files/{name}", response=or_refusal([404, 409], {200: None}))
def run_file(request: HttpRequest, id: Id, name: str) -> HttpResponse:
    """One of the names in the run's `files`."""
    return _file(request, id, name)


def _file(request: HttpRequest, run_id: int, name: str) -> HttpResponse:
    run = get_object_or_404(Run, pk=run_id)
    if response := files.download(run, name, request.GET):
        return response
    if name in (*kind_of(run).exports, files.RESULT):
        raise HttpError(409, _("This run has no such file: %(outcome)s") % {"outcome": run.outcome})
    raise Http404
