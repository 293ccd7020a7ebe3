"""The pages of networks: list, copy, history and export."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from display.downloads import attachment
from display.spreadsheets import as_csv, as_xlsx
from networks import layout
from networks.changes import change_lines
from networks.importing import exporting
from networks.importing.template import guide_table, template_table
from networks.models import Network, PipeNetwork
from solver.schema import NAME_CHARACTERS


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


@require_POST
def copy(request: HttpRequest, network_id: int) -> HttpResponse:
    original = get_object_or_404(Network, pk=network_id)
    twin = Network(name=(_("Copy of %(name)s") % {"name": original.name})[:NAME_CHARACTERS], notes=original.notes)
    layout.save(twin, layout.load(original), request.user.get_username())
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


@require_POST
def restore(request: HttpRequest, network_id: int, version: int) -> HttpResponse:
    network = get_object_or_404(Network, pk=network_id)
    revision = get_object_or_404(network.revisions, version=version)
    network.name, network.notes = revision.name, revision.notes
    try:
        if request.POST.get("seen") != str(network.version):
            raise layout.StaleVersionError
        layout.save(network, layout.completed(revision.layout), request.user.get_username(), restored=version)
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
    table = exporting.as_table(layout.load(network)) if network else template_table()
    guide = {} if network else {_("Guide"): guide_table()}
    content = as_csv(table) if ending == "csv" else as_xlsx({_("Network"): table} | guide)
    return attachment(content, network.name if network else "tandeo", f"network.{ending}")
