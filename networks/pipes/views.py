"""Importing and keeping EPANET files. The file travels with the form, so nothing is stored before the preview."""

from base64 import b64decode, b64encode
from pathlib import PurePath
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from display.downloads import attachment
from display.numbers import number
from display.sentences import fault_text
from networks.models import PipeNetwork
from networks.pipes.maps import PipeMap, elevation_layer
from networks.pipes.reading import read_pipe_file
from solver.faults import InputError, printable
from solver.hydraulics.files.decoding import ENCODINGS, MAX_BYTES
from solver.hydraulics.files.pipes import Pipes, pipes_in
from solver.hydraulics.findings import Inspection
from solver.schema import NAME_CHARACTERS

FAULTS_SHOWN = 200
WORDS_SHOWN = 8


def import_pipes(request: HttpRequest) -> HttpResponse:
    context: dict[str, Any] = {"limit_mb": MAX_BYTES // 10**6}
    if request.method != "POST":
        return render(request, "pipes/import.html", context)
    content, name = _upload(request)
    try:
        reading = read_pipe_file(content, request.POST.get("encoding", ""))
    except InputError as error:
        context |= {"faults": list(map(fault_text, error.faults[:FAULTS_SHOWN])), "fault_count": len(error.faults)}
        return render(request, "pipes/import.html", context)
    if "save" in request.POST:
        stored = PipeNetwork.objects.create(
            name=name,
            content=content,
            encoding=reading.encoding,
            inspection=reading.inspection.model_dump(),
            author=request.user.get_username(),
        )
        messages.success(request, _("%(name)s is saved.") % {"name": name})
        return redirect(stored)
    context |= {"name": name, "content": b64encode(content).decode(), "encoding": reading.encoding}
    if reading.encoding:
        words = dict.fromkeys(printable(word) for word in reading.text.split() if not word.isascii())
        context |= {"encodings": ENCODINGS, "words": list(words)[:WORDS_SHOWN]}
    return render(request, "pipes/preview.html", context | overview(pipes_in(reading.text), reading.inspection))


def overview(pipes: Pipes, inspection: Inspection) -> dict[str, Any]:
    counts = pipes.count()
    low_m = inspection.min_pressure_m
    high_m = inspection.max_pressure_m
    figures = [
        (_("Junctions"), number(inspection.junctions)),
        (_("Pipes"), number(inspection.pipes)),
        (_("Length"), f"{number(inspection.length_m / 1000, 1)} km"),
        (_("Sources"), number(counts["reservoir"])),
        (_("Tanks"), number(counts["tank"])),
        (_("Pumps"), number(counts["pump"])),
        (_("Valves"), number(counts["valve"])),
        (_("The file's flow unit"), pipes.inp.units.flow),
    ]
    if low_m is not None and high_m is not None:
        span = _("%(low)s to %(high)s %(unit)s") % {"low": number(low_m, 1), "high": number(high_m, 1), "unit": "m"}
        figures.append((_("Pressures at the start"), span))
    return {"key_figures": figures, "warnings": inspection.warnings, "map": PipeMap(pipes, [elevation_layer(pipes)])}


def download(request: HttpRequest, pipes_id: int) -> HttpResponse:
    stored = get_object_or_404(PipeNetwork, pk=pipes_id)
    return attachment(bytes(stored.content), stored.name, "original.inp")


@require_POST
def archive(request: HttpRequest, pipes_id: int) -> HttpResponse:
    stored = get_object_or_404(PipeNetwork.listed(), pk=pipes_id)
    stored.is_archived = "archived" in request.POST
    stored.save(update_fields=["is_archived"])
    return redirect("networks")


def _upload(request: HttpRequest) -> tuple[bytes, str]:
    if file := request.FILES.get("file"):
        file.seek(0)
        content = file.read(MAX_BYTES + 1)
        name = PurePath(file.name or "").stem
    else:
        try:
            content = b64decode(request.POST.get("content", "")) or request.POST.get("pasted", "").encode()
        except ValueError:
            raise BadRequest from None
        name = request.POST.get("name", "")
    visible = "".join(c for c in name if c.isprintable()).strip()
    return content, visible[:NAME_CHARACTERS] or _("New network")
