"""A rota's scenario page."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from networks.models import Network
from planner.accounts.access import user_of
from planner.runs.models import Run
from planner.scenarios.models import Scenario
from planner.scenarios.rota.draft import RotaDraft
from planner.scenarios.rota.form import RotaForm


def rota_draft(scenario_id: int) -> RotaDraft:
    rotas = Scenario.objects.select_related("network").filter(method=Scenario.Method.ROTA)
    return RotaDraft.load(get_object_or_404(rotas, pk=scenario_id))


def new_draft(network: Network) -> RotaDraft:
    count = network.scenarios.filter(method=Scenario.Method.ROTA).count()
    return RotaDraft.new(network, _("Rota %(number)s") % {"number": count + 1})


def new(request: HttpRequest, network_id: int) -> HttpResponse:
    return form_page(request, new_draft(get_object_or_404(Network, pk=network_id)))


def form_page(request: HttpRequest, draft: RotaDraft) -> HttpResponse:
    form = RotaForm(draft, request.POST if request.method == "POST" else None)
    if request.method != "POST" or form.notices:
        return show(request, form)
    draft.save()
    if request.POST.get("action") == "save":
        messages.success(request, _("The scenario is saved."))
        return redirect(draft.scenario)
    return redirect(draft.solve(user_of(request)))


def show_faults(request: HttpRequest, draft: RotaDraft) -> HttpResponse:
    """For a saved scenario that its network no longer fits."""
    form = RotaForm(draft)
    form.check()
    return show(request, form)


def show(request: HttpRequest, form: RotaForm) -> HttpResponse:
    scenario = form.draft.scenario
    context = {
        "form": form,
        "fields": form.fields,
        "scenario": scenario,
        "earlier": Run.listed().filter(scenario=scenario.pk or 0)[:10],
        "sweeps": scenario.sweeps.all()[:5] if scenario.pk else [],
        "lost": form.draft.lost_parts(),
    }
    return render(request, "rotas/scenario.html", context)
