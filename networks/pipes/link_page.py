"""The page on which an admin links a rationing network to its pipes."""

from collections.abc import Container
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from display.sentences import sentence
from networks import layout as layouts
from networks.models import Network, PipeNetwork
from networks.pipes.ids import ids_in, ids_text
from networks.pipes.linking import Links
from networks.pipes.maps import DISTINCT, Band, Layer, Marks, PipeMap, in_order
from networks.values import Layout, label
from solver.faults import printable
from solver.hydraulics.files.pipes import Pipes
from solver.messages import say


@dataclass
class LinkField:
    field: str
    pk: int
    label: str
    text: str
    error: str = ""


def link_page(request: HttpRequest, network_id: int) -> HttpResponse:
    network = get_object_or_404(Network, pk=network_id)
    if "unlink" in request.POST:
        Links().save(network, None)
        return redirect("network", network.pk)
    listed = PipeNetwork.listed()
    choices = listed.filter(is_archived=False) | listed.filter(pk=network.pipe_network_id or 0)
    asked = request.GET.get("pipes", str(network.pipe_network_id))
    chosen = next((choice for choice in choices if str(choice.pk) == asked), None)
    context: dict[str, Any] = {"network": network, "choices": choices, "chosen": chosen}
    if chosen is None:
        return render(request, "pipes/link.html", context)
    layout = layouts.load(network)
    pipes = chosen.pipes
    links = Links.load(network)
    if request.method != "POST" and chosen.pk != network.pipe_network_id:
        links.match_by_name(layout, pipes)
        links.propose_junctions(layout, pipes)
    lines = _lines(layout, links, request.POST)
    links = _read(lines, pipes)
    if "propose" in request.POST:
        links.propose_junctions(layout, pipes)
        lines["zones"] = _lines(layout, links, QueryDict())["zones"]
    faulty = [line for group in lines.values() for line in group if line.error]
    if "save" in request.POST and not faulty:
        links.save(network, chosen)
        messages.success(request, _("The link is saved. A plan for this network can now be checked against the pipes."))
        return redirect("network_pipes", network.pk)
    zoned = {name for names in links.junctions.values() for name in names}
    context |= {
        "lines": lines,
        "notices": [{"field_id": line.field, "where": line.label, "message": line.error} for line in faulty],
        "is_saved": request.method != "POST" and chosen.pk == network.pipe_network_id,
        "link_ids": pipes.links,
        "tank_ids": pipes.tank_levels_m,
        "unzoned": sum(node.demand_m3h > 0 and node.id not in zoned for node in pipes.junctions),
        "map": _map(lines, links, pipes),
    }
    return render(request, "pipes/link.html", context)


def _lines(layout: Layout, links: Links, typed: QueryDict) -> dict[str, list[LinkField]]:
    texts = {
        "valves": links.valves,
        "reservoirs": links.tanks,
        "zones": {pk: ids_text(names) for pk, names in links.junctions.items()},
    }
    return {
        group: [
            LinkField(
                name := f"{group}-{row['id']}", row["id"], label(row), str(typed.get(name, saved.get(row["id"], "")))
            )
            for row in layout[group]
        ]
        for group, saved in texts.items()
    }


def _read(lines: dict[str, list[LinkField]], pipes: Pipes) -> Links:
    """The links that the valid fields give. Each other field gets its error."""

    def valid_ids(group: str, known: Container[str]) -> dict[int, list[str]]:
        found, owners = {}, dict[str, str]()
        for line in lines[group]:
            names = ids_in(line.text, known) if group == "zones" else list(filter(None, [line.text.strip()]))
            if unknown := [printable(name) for name in names if name not in known]:
                line.error = sentence(say("Not in the pipe network, or of another kind: %(names)s.", names=unknown))
            elif taken := [name for name in names if name in owners]:
                line.error = sentence(
                    say("Already given to %(owner)s: %(names)s.", owner=owners[taken[0]], names=taken)
                )
            elif names:
                found[line.pk] = names
                owners |= dict.fromkeys(names, line.label)
        return found

    tanks = pipes.tank_levels_m
    return Links(
        {pk: names[0] for pk, names in valid_ids("valves", pipes.links).items()},
        {pk: names[0] for pk, names in valid_ids("reservoirs", tanks).items()},
        valid_ids("zones", {node.id for node in pipes.junctions}),
    )


def _map(lines: dict[str, list[LinkField]], links: Links, pipes: Pipes) -> PipeMap:
    zones = [line for line in lines["zones"] if line.pk in links.junctions]
    bands = [Band(index + 0.5, DISTINCT[index % len(DISTINCT)], line.label) for index, line in enumerate(zones)]
    values = {name: index for index, line in enumerate(zones) for name in links.junctions[line.pk]}
    valves = {links.valves[line.pk]: line.label for line in lines["valves"] if line.pk in links.valves}
    layer = Layer(_("Zone"), [in_order(pipes, values)], bands, missing=_("In no zone"))
    return PipeMap(pipes, [layer], marks=[Marks(_("Linked valve"), "#17242e", "x", links=valves)])
