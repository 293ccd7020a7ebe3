"""Three steps from a list of zones to a rota. Each is saved as it goes."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from networks import layout
from networks.importing.page import import_page
from networks.models import Network
from planner.accounts.access import user_of
from planner.scenarios.drafts import add_scenario
from planner.scenarios.models import Scenario
from planner.scenarios.rota.form import RotaForm
from planner.scenarios.rota.steps.water_form import WaterForm
from planner.scenarios.rota.views import new_draft, rota_draft


def zones(request: HttpRequest) -> HttpResponse:
    return import_page(request, add_scenario, next_step="start_water")


def water(request: HttpRequest, network_id: int) -> HttpResponse:
    network = get_object_or_404(Network, pk=network_id)
    form = WaterForm(layout.load(network), request.POST if request.method == "POST" else None)
    try:
        # Before any other fault, since the page that shows one carries the newer version.
        if form.is_bound and request.POST.get("seen") != str(network.version):
            raise layout.StaleVersionError
        if form.is_valid():
            layout.save(network, form.layout, request.user.get_username())
            return redirect("start_crew", _rota_of(network).pk)
    except layout.StaleVersionError:
        form.add_error(None, _("Someone has just changed this network. Check it here, and continue again."))
    return render(request, "rotas/water.html", {"network": network, "form": form})


def _rota_of(network: Network) -> Scenario:
    if scenario := network.scenarios.filter(method=Scenario.Method.ROTA).last():
        return scenario
    draft = new_draft(network)
    draft.save()
    return draft.scenario


def crew(request: HttpRequest, scenario_id: int) -> HttpResponse:
    draft = rota_draft(scenario_id)
    form = RotaForm(draft, request.POST if request.method == "POST" else None, is_brief=True)
    if request.method == "POST" and not form.notices:
        draft.save()
        return redirect(draft.solve(user_of(request)))
    return render(request, "rotas/crew.html", {"scenario": draft.scenario, "form": form, "fields": form.fields})
