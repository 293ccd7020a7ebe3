"""The first step to a rota for a town that has an EPANET model: its zones, proposed from the pipes."""

from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from display.sentences import fault_text, sentence
from networks import layout
from networks.models import Network, PipeNetwork
from networks.pipes.linking import Links
from networks.pipes.maps import AMBER, RED, Marks, PipeMap, elevation_layer, zone_layer
from networks.pipes.reading import proposed_zones
from planner.charts import INK
from planner.scenarios.rota.steps.zones_form import ZonesForm
from solver.faults import InputError
from solver.hydraulics.files.pipes import Pipes
from solver.schema import NOTE_CHARACTERS
from solver.zoning.files import Proposal

MOST_LABELS = 40


def zones_from_pipes(request: HttpRequest, pipes_id: int) -> HttpResponse:
    stored = get_object_or_404(PipeNetwork, pk=pipes_id)
    form = ZonesForm(stored.pipes, stored.name, request.POST if request.method == "POST" else None)
    is_valid, context = form.is_valid(), {"stored": stored, "form": form}
    try:
        proposal = proposed_zones(stored.text, form.wishes)
    except InputError as error:
        return render(request, "rotas/from_pipes.html", context | {"refusals": list(map(fault_text, error.faults[:5]))})
    wants_to_save = "save" in request.POST and is_valid
    if wants_to_save and not form.changes_the_zones:
        network = _saved(form.cleaned_data["name"], proposal, stored, request.user.get_username())
        return redirect("start_water", network.pk)
    shown = {
        "proposal": proposal,
        "rows": form.rows(proposal),
        "shown": form.wishes.model_dump_json(),
        "map": _map(stored.pipes, proposal),
        "was_not_saved": wants_to_save,
    }
    return render(request, "rotas/from_pipes.html", context | shown)


@transaction.atomic
def _saved(name: str, proposal: Proposal, stored: PipeNetwork, author: str) -> Network:
    notes = [_("Proposed from the pipes of %(name)s.") % {"name": stored.name}, *map(sentence, proposal.warnings)]
    network = Network(name=name, notes="\n".join(notes)[:NOTE_CHARACTERS])
    layout.save(network, layout.completed(proposal.network), author)
    Links.from_linking(proposal.linking, layout.load(network)).save(network, stored)
    return network


def _map(pipes: Pipes, proposal: Proposal) -> PipeMap:
    linking = proposal.linking
    fields = [(f"zone-name-{index}", f"zone-host-{index}") for index in range(len(linking.zones))]
    valves = {name: valve.label for valve in linking.valves[::-1] for name in valve.links}
    marks = [
        Marks(_("Further cuts"), RED, "diamond", field_id="id_cuts", picks="links"),
        Marks(_("Turned by the crew"), INK, "x", links=valves),
    ]
    if linking.shut:
        marks.append(Marks(_("Stays shut"), RED, "x", links=dict.fromkeys(linking.shut, _("Yes"))))
    if proposal.ways_round:
        marks.append(Marks(_("A way round a cut"), AMBER, links=dict.fromkeys(proposal.ways_round, _("Yes"))))
    labels = (
        {facts.junction: name[:30] for name, facts in proposal.zones.items()}
        if len(linking.zones) <= MOST_LABELS
        else {}
    )
    return PipeMap(
        pipes, [zone_layer(pipes, linking.zones, fields), elevation_layer(pipes)], marks=marks, labels=labels
    )
