"""The pages from which studies start."""

from contextlib import suppress
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from networks.models import PipeNetwork
from networks.pipes.views import overview
from planner.accounts.access import user_of
from planner.runs import state
from planner.runs.models import Run
from planner.studies.common.kind import Study, all_studies
from planner.studies.common.prices import TYPED, with_last_prices
from solver.faults import InputError
from solver.hydraulics.findings import Inspection
from solver.pipe_engine import require_engine_for
from solver.schema import NAME_CHARACTERS

RUNS_LISTED = 10


def study_list(request: HttpRequest) -> HttpResponse:
    studies = [study for study in all_studies() if study.question]
    context = {
        "studies": studies,
        "pipe_networks": PipeNetwork.listed().filter(is_archived=False),
        "earlier": Run.listed().filter(format__in=[study.format for study in studies])[:RUNS_LISTED],
    }
    return render(request, "studies/list.html", context)


def pipe_network(request: HttpRequest, pipes_id: int) -> HttpResponse:
    stored = get_object_or_404(PipeNetwork, pk=pipes_id)
    studies = [study for study in all_studies() if study.starts_from_pipes]
    runs = Run.listed().filter(format__in=[study.format for study in studies], pipe_network=stored)
    context = {
        "stored": stored,
        "about": " · ".join(" ".join(row.cells) for row in stored.pipes.inp["TITLE"][:3]),
        "studies": studies,
        "earlier": runs[:RUNS_LISTED],
    }
    return render(request, "pipes/network.html", context | overview(stored.pipes, Inspection(**stored.inspection)))


def new_study(request: HttpRequest, slug: str) -> HttpResponse:
    """From an earlier run (`?from=`), from a pipe network (`?pipes=`), or from nothing."""
    study = next((study for study in all_studies() if study.slug == slug), None)
    if study is None:
        raise Http404
    require_engine_for(study.format)
    if (start := _start(study, request)) is None:
        return redirect("studies")
    start.problem, note = (start.problem, "") if start.pk else with_last_prices(study, start.problem)
    data = (request.POST, request.FILES) if request.method == "POST" else ()
    form = study.form(start.problem, *data, time_limit_s=start.time_limit_s, seed=start.seed or None)
    form.initial.update(start.origin.get("typed", {}))
    form.initial.update((name, text) for name, text in request.GET.items() if name in form.fields)  # From a link.
    if problem := form.problem(study.read):
        run = study.new_run(problem, user_of(request))
        run.time_limit_s, run.seed = form.cleaned_data.get("time_limit_s"), form.cleaned_data.get("seed") or 0
        run.pipe_network_id, run.checked_plan_id = start.pipe_network_id, start.checked_plan_id
        run.origin = start.origin | form.origin() | ({TYPED: problem["currency"]} if study.form.remembered else {})
        return redirect(state.submit(run))
    context: dict[str, Any] = {"study": study, "form": form, "source": start.origin.get("source"), "note": note}
    return render(request, "studies/form.html", context | {"notices": form.notices(), "map": form.map()})


def _start(study: Study, request: HttpRequest) -> Run | None:
    """The earlier run, or an unsaved one with proposed values."""
    if "from" in request.GET:
        earlier = get_object_or_404(Run, pk=_id(request, "from"), format=study.format)
        with suppress(InputError):  # Keys that are newer than the run get their defaults.
            earlier.problem = study.read(earlier.problem)
        return earlier
    if study.starts_from_pipes and "pipes" in request.GET:
        stored = get_object_or_404(PipeNetwork, pk=_id(request, "pipes"))
        name = f"{study.title}: {stored.name}"[:NAME_CHARACTERS]
        problem = study.form.proposed(stored.text) | {"format": study.format, "name": name, "inp": stored.text}
        return Run(problem=problem, pipe_network=stored, origin={"source": stored.name})
    if study.starts_from_pipes or not study.question:
        return None
    return Run(problem=study.form.proposed(""))


def _id(request: HttpRequest, key: str) -> int:
    text = request.GET[key]
    return int(text) if isinstance(text, str) and text.isascii() and text.isdigit() and len(text) < 19 else 0
