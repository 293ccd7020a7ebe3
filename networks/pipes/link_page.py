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
from networks.columns import Column
from networks.models import Network, PipeNetwork
from networks.pipes.ids import ids_in, ids_text
from networks.pipes.linking import Links
from networks.pipes.maps import Marks, PipeMap, zone_layer
from networks.values import Layout, label
from solver.faults import printable
from solver.hydraulics.files.pipes import Pipes
from solver.messages import say
from solver.timetable_check.linking import Linking
from solver.timetable_check.problem import MAX_LINKS

FILL_HOURS = Column("fill_hours", "")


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
    links.propose_sources(layout, pipes)
    lines = _lines(layout, links, request.POST)
    links = _read(lines, layout, pipes)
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
        "source_ids": pipes.sources,
        "unzoned": sum(node.demand_m3h > 0 and node.id not in zoned for node in pipes.junctions),
        "map": _map(lines, links, pipes),
    }
    return render(request, "pipes/link.html", context)


def _lines(layout: Layout, links: Links, typed: QueryDict) -> dict[str, list[LinkField]]:
    def line(name: str, pk: int, title: str, saved: str) -> LinkField:
        return LinkField(name, pk, title, str(typed.get(name, saved)))

    groups = {"valves": links.valves, "sources": links.sources, "reservoirs": links.tanks, "zones": links.junctions}
    return {
        group: [
            line(f"{group}-{row['id']}", row["id"], label(row), ids_text(saved.get(row["id"], ())))
            for row in layout[group]
        ]
        for group, saved in groups.items()
    } | {
        "shut": [line("shut", 0, _("Links that stay shut"), ids_text(links.shut))],
        "fill": [line("fill", 0, _("Hours in which an empty household tank fills"), FILL_HOURS.text(links.fill_hours))],
    }


def _read(lines: dict[str, list[LinkField]], layout: Layout, pipes: Pipes) -> Links:
    """The links that the valid fields give. Each other field gets its error."""
    zones = {row["name"] for row in layout["zones"]}
    # A zone's valve may also list the inlet of a reservoir, which has to be shut with it.
    to_zones = {row["id"] for row in layout["valves"] if row["to"] in zones}

    def valid_ids(
        own: list[LinkField], known: Container[str], owners: dict[str, str], most: int = 10**6
    ) -> dict[int, list[str]]:
        found = {}
        for line in own:
            names = ids_in(line.text, known)
            if unknown := [printable(name) for name in names if name not in known]:
                line.error = sentence(say("Not in the pipe network, or of another kind: %(names)s.", names=unknown))
            elif taken := [name for name in names if name in owners]:
                line.error = sentence(
                    say("Already given to %(owner)s: %(names)s.", owner=owners[taken[0]], names=taken)
                )
            elif len(names) > most:
                line.error = sentence(say("Use %(limit)s or less.", limit=most))
            elif names:
                found[line.pk] = names
                owners |= dict.fromkeys(names, line.label)
        return found

    of_zones, of_inlets = dict[str, str](), dict[str, str]()
    valves = valid_ids([line for line in lines["valves"] if line.pk in to_zones], pipes.links, of_zones, MAX_LINKS)
    valves |= valid_ids(
        [line for line in lines["valves"] if line.pk not in to_zones], pipes.links, of_inlets, MAX_LINKS
    )
    for line in lines["valves"]:
        if line.pk in to_zones and (names := valves.get(line.pk)) and all(name in of_inlets for name in names):
            line.error = sentence(say("Already given to %(owner)s: %(names)s.", owner=of_inlets[names[0]], names=names))
    return Links(
        valves,
        valid_ids(lines["reservoirs"], pipes.tank_levels_m, {}),
        valid_ids(lines["zones"], pipes.mean_demands_m3h, {}),
        valid_ids(lines["sources"], pipes.sources, {}, most=1),
        valid_ids(lines["shut"], pipes.links, of_zones | of_inlets).get(0, []),
        _fill_hours(lines["fill"][0]),
    )


def _fill_hours(line: LinkField) -> float | None:
    try:
        return Linking(fill_hours=FILL_HOURS.parse(line.text)).fill_hours
    except ValueError:
        line.error = _("Give a number of hours from 0.25 to 1,000, or leave it blank.")
        return None


def _map(lines: dict[str, list[LinkField]], links: Links, pipes: Pipes) -> PipeMap:
    zones = {line.label: links.junctions[line.pk] for line in lines["zones"] if line.pk in links.junctions}
    valves = {name: line.label for line in lines["valves"] for name in links.valves.get(line.pk, ())}
    return PipeMap(pipes, [zone_layer(pipes, zones)], marks=[Marks(_("Linked valve"), "#17242e", "x", links=valves)])
