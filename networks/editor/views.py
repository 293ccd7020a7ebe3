"""The editor's page, which also shows a network to those who may not change it."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from pydantic import ValidationError

from networks import layout
from networks.changes import change_lines
from networks.columns import GROUP_LABELS, columns_of
from networks.editor.merging import merged
from networks.editor.review import Review
from networks.editor.working_copy import WorkingCopy
from networks.models import Network
from networks.values import GROUPS


def show(request: HttpRequest, network_id: int) -> HttpResponse:
    network = get_object_or_404(Network, pk=network_id)
    return _editor(request, network, _current(network), is_editable=False)


def edit(request: HttpRequest, network_id: int | None = None) -> HttpResponse:
    network = get_object_or_404(Network, pk=network_id) if network_id else Network()
    if request.method != "POST":
        blank = WorkingCopy.of(_("New network"), "", 0, {group: [] for group in GROUPS})
        return _editor(request, network, _current(network) if network.pk else blank)
    copy = _posted(request)
    if network.pk:
        if copy.version != network.version:
            return _merge(request, network, copy)
        copy = copy.completed_from(_current(network))
    review = Review(copy)
    if not review.can_be_saved:
        return _editor(request, network, copy, is_refused=True)
    network.name, network.notes = copy.name.strip(), copy.notes.strip()
    try:
        layout.save(network, review.layout, request.user.get_username())
    except layout.StaleVersionError:
        return _merge(request, Network.objects.get(pk=network.pk), copy)
    messages.success(request, _("Saved as version %(version)s.") % {"version": network.version})
    return redirect("network_edit", network.pk)


@require_POST
def check(request: HttpRequest) -> HttpResponse:
    return JsonResponse(Review(_posted(request)).shown())


def _current(network: Network) -> WorkingCopy:
    return WorkingCopy.of(network.name, network.notes, network.version, layout.load(network))


def _posted(request: HttpRequest) -> WorkingCopy:
    try:
        return WorkingCopy.model_validate_json(request.POST.get("copy", ""))
    except ValidationError:
        raise BadRequest from None


def _merge(request: HttpRequest, network: Network, mine: WorkingCopy) -> HttpResponse:
    """Nothing is saved until the admin has seen what the other did."""
    seen = get_object_or_404(network.revisions, version=mine.version)
    base = WorkingCopy.of(seen.name, seen.notes, seen.version, layout.completed(seen.layout))
    copy, clashes = merged(base, mine.completed_from(base), _current(network))
    newer = network.revisions.filter(version__gt=mine.version).defer("layout")
    return _editor(
        request,
        network,
        copy,
        newer=[(revision, *change_lines(revision.changes)) for revision in newer],
        clashes=clashes,
    )


def _editor(
    request: HttpRequest, network: Network, copy: WorkingCopy, is_editable: bool = True, **context: Any
) -> HttpResponse:
    tables = [{"group": group, "title": GROUP_LABELS[group], "columns": columns_of(group)} for group in GROUPS]
    state = {"copy": copy.model_dump(), "review": Review(copy).shown()}
    shown = {"network": network, "copy": copy, "state": state, "tables": tables, "is_editable": is_editable}
    return render(request, "networks/editor.html", shown | context)
