"""The pages of networks: list, editor, history and export."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.core.paginator import Paginator
from django.db.models import Count, Q
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from pydantic import ValidationError

from display.downloads import attachment
from display.spreadsheets import as_csv, as_xlsx
from networks import exporting, layout
from networks.changes import change_text
from networks.columns import COLUMNS, GROUP_LABELS
from networks.editing import EDITED, Copy, Review, merged
from networks.models import Network, PipeNetwork
from solver.schema import NAME_CHARACTERS

CHANGES_SHOWN = 200


def network_list(request: HttpRequest) -> HttpResponse:
    zones = Count("places", filter=Q(places__kind="zone", places__is_removed=False))
    return render(
        request,
        "networks/list.html",
        {
            "networks": Network.objects.annotate(zones=zones).order_by("is_archived", "name", "id"),
            "pipe_networks": PipeNetwork.listed(),
        },
    )


def show(request: HttpRequest, network_id: int) -> HttpResponse:
    network = get_object_or_404(Network, pk=network_id)
    return _editor(request, network, _current(network), is_editable=False)


def edit(request: HttpRequest, network_id: int | None = None) -> HttpResponse:
    network = get_object_or_404(Network, pk=network_id) if network_id else Network()
    if request.method != "POST":
        blank = Copy.of(_("New network"), "", 0, {group: [] for group in layout.GROUPS})
        return _editor(request, network, _current(network) if network.pk else blank)
    copy = _posted(request)
    if network.pk and copy.version != network.version:
        return _merge(request, network, copy)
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


@require_POST
def copy(request: HttpRequest, network_id: int) -> HttpResponse:
    original = get_object_or_404(Network, pk=network_id)
    twin = Network(name=(_("Copy of %(name)s") % {"name": original.name})[:NAME_CHARACTERS], notes=original.notes)
    layout.save(twin, layout.without_ids(layout.load(original)), request.user.get_username())
    return redirect("network_edit", twin.pk)


@require_POST
def archive(request: HttpRequest, network_id: int) -> HttpResponse:
    network, is_archived = get_object_or_404(Network, pk=network_id), request.POST.get("archived") == "yes"
    Network.objects.filter(pk=network.pk).update(is_archived=is_archived)
    text = (
        _("%(name)s is archived. Its scenarios are hidden and its runs are kept.")
        if is_archived
        else _("%(name)s is in use again.")
    )
    messages.success(request, text % {"name": network.name})
    return redirect("networks")


def history(request: HttpRequest, network_id: int) -> HttpResponse:
    network = get_object_or_404(Network, pk=network_id)
    page = Paginator(network.revisions.defer("layout"), 20).get_page(request.GET.get("page"))
    rows = [(revision, *change_lines(revision.changes)) for revision in page]
    return render(request, "networks/history.html", {"network": network, "page": page, "rows": rows})


def change_lines(changes: list[dict[str, Any]]) -> tuple[list[str], int]:
    """The first changes in words, and how many more there are."""
    return [change_text(change) for change in changes[:CHANGES_SHOWN]], max(0, len(changes) - CHANGES_SHOWN)


@require_POST
def restore(request: HttpRequest, network_id: int, version: int) -> HttpResponse:
    network = get_object_or_404(Network, pk=network_id)
    revision = get_object_or_404(network.revisions, version=version)
    network.name, network.notes = revision.name, revision.notes
    try:
        if request.POST.get("seen") != str(network.version):
            raise layout.StaleVersionError
        layout.save(network, revision.layout, request.user.get_username(), restored=version)
    except layout.StaleVersionError:
        messages.warning(
            request, _("Nothing was restored, because someone has just saved a newer version. Look at it first.")
        )
    else:
        messages.success(
            request, _("Version %(old)s is restored, as version %(new)s.") % {"old": version, "new": network.version}
        )
    return redirect("network_history", network.pk)


def export(request: HttpRequest, ending: str, network_id: int | None = None) -> HttpResponse:
    """A network's table, or with no network the template."""
    if ending not in ("csv", "xlsx"):
        raise Http404
    network = get_object_or_404(Network, pk=network_id) if network_id else None
    table = (
        exporting.as_table(layout.load(network))
        if network
        else exporting.as_table(exporting.TEMPLATE, exporting.TEMPLATE_HEADINGS)
    )
    content = as_csv(table) if ending == "csv" else as_xlsx({_("Network"): table})
    return attachment(content, network.name if network else "tandeo", f"network.{ending}")


def _current(network: Network) -> Copy:
    return Copy.of(network.name, network.notes, network.version, layout.load(network))


def _posted(request: HttpRequest) -> Copy:
    try:
        return Copy.model_validate_json(request.POST.get("copy", ""))
    except ValidationError:
        raise BadRequest from None


def _merge(request: HttpRequest, network: Network, mine: Copy) -> HttpResponse:
    """Nothing is saved until the admin has seen what the other did."""
    base = get_object_or_404(network.revisions, version=mine.version)
    copy, clashes = merged(Copy.of(base.name, base.notes, base.version, base.layout), mine, _current(network))
    newer = network.revisions.filter(version__gt=mine.version).defer("layout")
    return _editor(
        request,
        network,
        copy,
        newer=[(revision, *change_lines(revision.changes)) for revision in newer],
        clashes=clashes,
    )


def _editor(
    request: HttpRequest, network: Network, copy: Copy, is_editable: bool = True, **context: Any
) -> HttpResponse:
    tables = [
        {"group": group, "title": GROUP_LABELS[group], "columns": [COLUMNS[key] for key in keys]}
        for group, keys in EDITED.items()
    ]
    state = {"copy": copy.model_dump(), "review": Review(copy).shown()}
    shown = {"network": network, "copy": copy, "state": state, "tables": tables, "is_editable": is_editable}
    return render(request, "networks/editor.html", shown | context)
