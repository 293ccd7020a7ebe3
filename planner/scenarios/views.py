"""The planner's pages: scenarios, and changes made from a timetable."""

import re
from typing import cast, get_args

from django.contrib import messages
from django.db.models import Max
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from networks.models import Network
from planner.accounts.access import user_of
from planner.plans.schedule import Schedule, schedule_or_404
from planner.runs.models import Run
from planner.scenarios.draft import Draft
from planner.scenarios.drafts import load_draft
from planner.scenarios.form import ScenarioForm
from planner.scenarios.models import Scenario
from planner.scenarios.next_period import next_period
from planner.scenarios.rota import views as rotas
from planner.scenarios.rota.draft import RotaDraft
from planner.scenarios.rota.form import RotaForm
from solver.faults import InputError
from solver.rationing.factors import Preset
from solver.rationing.problem import FORMAT
from solver.schema import NAME_CHARACTERS

LOCK_CHANGE = re.compile(r"(\d{1,18})-(\d{1,3})-(\d{1,3})-(open|closed|free)")


def scenario_list(request: HttpRequest) -> HttpResponse:
    return render(request, "scenarios/scenarios.html", scenario_overview())


def scenario_overview() -> dict[str, object]:
    newest = (
        Run.objects.exclude(scenario=None).order_by().values("scenario").annotate(newest=Max("id")).values("newest")
    )
    latest = {run.scenario_id: run for run in Run.listed().filter(pk__in=newest)}
    networks = Network.objects.filter(is_archived=False).prefetch_related("scenarios").order_by("-id")
    towns = [
        (network, [(s, latest.get(s.pk)) for s in sorted(network.scenarios.all(), key=lambda s: not s.is_rota)])
        for network in networks
    ]
    return {"towns": towns, "is_first_visit": not latest}


def new(request: HttpRequest, network_id: int) -> HttpResponse:
    network = get_object_or_404(Network, pk=network_id)
    return _form_page(
        request, Draft.with_safe_defaults(network, _("Scenario %(number)s") % {"number": network.scenarios.count() + 1})
    )


def show(request: HttpRequest, scenario_id: int) -> HttpResponse:
    """The same page as the form; it is disabled for those who cannot plan."""
    draft = _draft(scenario_id)
    return rotas.show(request, RotaForm(draft)) if isinstance(draft, RotaDraft) else _show(request, ScenarioForm(draft))


def edit(request: HttpRequest, scenario_id: int) -> HttpResponse:
    draft = _draft(scenario_id)
    return rotas.form_page(request, draft) if isinstance(draft, RotaDraft) else _form_page(request, draft)


@require_POST
def solve(request: HttpRequest, scenario_id: int) -> HttpResponse:
    draft = _draft(scenario_id)
    try:
        return redirect(draft.solve(user_of(request)))
    except InputError:
        if isinstance(draft, RotaDraft):
            return rotas.show_faults(request, draft)
        return _show(request, ScenarioForm(draft, ScenarioForm(draft).as_data()))


@require_POST
def copy(request: HttpRequest, scenario_id: int) -> HttpResponse:
    draft = _draft(scenario_id)
    twin = draft.copied((_("Copy of %(name)s") % {"name": draft.scenario.name})[:NAME_CHARACTERS])
    twin.save()
    return redirect(twin.scenario)


def delete(request: HttpRequest, scenario_id: int) -> HttpResponse:
    scenario = get_object_or_404(Scenario, pk=scenario_id)
    if request.method != "POST":
        return render(request, "scenarios/delete.html", {"scenario": scenario})
    scenario.delete()
    messages.success(request, _("“%(name)s” is deleted. Its runs are kept.") % {"name": scenario.name})
    return redirect("scenarios")


@require_POST
def adjust(request: HttpRequest, run_id: int) -> HttpResponse:
    """Apply the locks and the repair marked on a run's timetable to its scenario, and solve again."""
    draft = _draft(get_object_or_404(Run.listed(), pk=run_id, format=FORMAT).scenario_id or 0)
    valves = {row["id"] for row in draft.layout["valves"]}
    for valve, day, shift, wish in LOCK_CHANGE.findall(request.POST.get("locks", "")):
        cell = int(valve), int(day), int(shift)
        if wish == "free":
            draft.locks.pop(cell, None)
        elif cell[0] in valves:
            draft.locks[cell] = wish == "open"
    draft.save()  # So that the clicks are kept even if the repair has to be corrected.
    draft = _draft(draft.scenario.pk)
    data = ScenarioForm(draft).as_data()
    data.update({name: str(value) for name, value in request.POST.items() if name.startswith("repair-")})
    return _submit(request, draft, data, "solve")


@require_POST
def plan_next(request: HttpRequest, run_id: int) -> HttpResponse:
    """It follows the run's latest published version, if there is one."""
    run = schedule_or_404(run_id).run
    if "valves" not in run.origin or run.format != FORMAT:
        raise Http404
    published = run.publications.filter(withdrawn_at=None).last()
    schedule = Schedule(run, published.start, published.cycles) if published else Schedule(run)
    draft = next_period(schedule, get_object_or_404(Network, pk=run.network_id))
    draft.save()
    messages.success(request, draft.scenario.notes)
    return redirect(draft.scenario)


def _draft(scenario_id: int) -> Draft:
    return load_draft(get_object_or_404(Scenario.objects.select_related("network"), pk=scenario_id))


def _form_page(request: HttpRequest, draft: Draft) -> HttpResponse:
    if request.method != "POST":
        return _show(request, ScenarioForm(draft))
    return _submit(request, draft, request.POST, request.POST.get("action", "solve"))


def _submit(request: HttpRequest, draft: Draft, data: QueryDict, action: str) -> HttpResponse:
    form = ScenarioForm(draft, data)
    if form.notices:
        return _show(request, form)
    if action in get_args(Preset):
        fresh = (
            _draft(draft.scenario.pk) if draft.scenario.pk else Draft.new(draft.scenario.network, draft.scenario.name)
        )
        return _show(request, ScenarioForm(fresh, form.with_preset(cast(Preset, action))))
    draft.save()
    if action == "save":
        messages.success(request, _("The scenario is saved."))
        return redirect(draft.scenario)
    return redirect(draft.solve(user_of(request)))


def _show(request: HttpRequest, form: ScenarioForm) -> HttpResponse:
    scenario = form.draft.scenario
    runs = Run.listed().filter(scenario=scenario.pk or 0)[:10]
    context = {
        "form": form,
        "fields": form.fields,
        "scenario": scenario,
        "earlier": runs,
        "sweeps": scenario.sweeps.all()[:5] if scenario.pk else [],
        "lost": form.draft.lost_parts(),
    }
    return render(request, "scenarios/scenario.html", context)
