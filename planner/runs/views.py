"""A run's pages: progress while it lasts, then whatever its study kind shows."""

import json

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from networks.downloads import attachment
from planner.runs import state
from planner.runs.models import Run
from planner.studies.table import STUDIES
from solver.monitor import Progress


def run_list(request: HttpRequest) -> HttpResponse:
    page = Paginator(Run.listed().select_related("network"), 50).get_page(request.GET.get("page"))
    return render(request, "runs/list.html", {"page": page})


def run_page(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(Run.objects.select_related("network", "author"), pk=run_id)
    study = STUDIES[run.format]
    earlier = Run.listed().filter(format=run.format, origin_id=run.origin_id or 0).exclude(pk=run.pk)[:10]
    context = {"run": run, "earlier": earlier, "edit_url": study.edit_url(run)}
    if run.state == Run.State.DONE:
        template, shown = study.result_page(run)
        return render(request, template, context | shown)
    return render(request, "runs/waiting.html" if run.is_active else "runs/ended.html", context | _progress(run))


def progress(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(Run.objects.defer("problem", "result", "origin"), pk=run_id)
    return render(request, "runs/_progress.html", _progress(run)) if run.is_active else HttpResponseClientRefresh()


@require_POST
def cancel(request: HttpRequest, run_id: int) -> HttpResponse:
    state.cancel(run_id)
    return redirect("run", run_id)


@require_POST
def use_best(request: HttpRequest, run_id: int) -> HttpResponse:
    state.use_best(run_id)
    return redirect("run", run_id)


def download(request: HttpRequest, run_id: int, filename: str) -> HttpResponse:
    run = get_object_or_404(Run, pk=run_id)
    document = {"problem.json": run.problem, "result.json": run.result}.get(filename)
    if document is not None:
        content: bytes | None = json.dumps(document, ensure_ascii=False, indent=1).encode()
    else:
        export = STUDIES[run.format].exports.get(filename)
        content = export(run) if export and run.state == Run.State.DONE else None
    if content is None:
        raise Http404
    return attachment(content, run.name, f"{run.pk}-{filename}")


def _progress(run: Run) -> dict[str, object]:
    return {
        "run": run,
        "progress": Progress.model_validate(run.progress) if run.progress else None,
        "seconds": max(0.0, (timezone.now() - (run.started_at or run.created_at)).total_seconds()),
        "preview_template": STUDIES[run.format].preview_template,
    }
