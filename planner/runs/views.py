"""A run's pages: progress while it lasts, then whatever its kind shows."""

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from planner.fonts import missing_letters_warning
from planner.runs import files, state
from planner.runs.kinds import kind_of
from planner.runs.models import Run
from solver.monitor import Progress


def run_list(request: HttpRequest) -> HttpResponse:
    page = Paginator(Run.listed().select_related("network"), 50).get_page(request.GET.get("page"))
    return render(request, "runs/list.html", {"page": page})


def run_page(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(Run.objects.select_related("network", "author"), pk=run_id)
    kind = kind_of(run)
    earlier = run.siblings()[:10]
    context = {"run": run, "kind": kind, "earlier": earlier, "edit_url": kind.edit_url(run)}
    if run.state == Run.State.DONE:
        template, shown = kind.result_page(run, request.GET)
        places = [row for rows in run.problem["network"].values() for row in rows] if run.has_plan else []
        context["missing_letters"] = missing_letters_warning([run.name, *(row.get("name", "") for row in places)])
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
    if response := files.download(get_object_or_404(Run, pk=run_id), filename, request.GET):
        return response
    raise Http404


def _progress(run: Run) -> dict[str, object]:
    seen, draw = Progress.model_validate(run.progress) if run.progress else None, kind_of(run).preview
    return {
        "run": run,
        "progress": seen,
        "seconds": max(0.0, (timezone.now() - (run.started_at or run.created_at)).total_seconds()),
        "preview": draw(seen.preview) if draw and seen and seen.best else "",
    }
