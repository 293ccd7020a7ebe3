"""Upload, questions, preview and saving of an import. The file travels with the form, so nothing is stored early."""

from base64 import b64decode, b64encode
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from display.sentences import fault_text
from networks import layout
from networks.changes import change_lines, changes_between
from networks.columns import GROUP_LABELS, columns_of
from networks.editor.review import Review
from networks.editor.working_copy import WorkingCopy
from networks.importing.files import MAX_BYTES, read_file
from networks.importing.reading import AmbiguousError, answers_in
from networks.importing.updating import imported
from networks.models import Network
from networks.pipes.views import FAULTS_SHOWN, import_pipes
from networks.values import GROUPS, Layout, default_of
from solver.faults import InputError, printable
from solver.hydraulics.files.decoding import is_epanet
from solver.rationing.problem import Problem
from solver.schema import NAME_CHARACTERS


def import_page(
    request: HttpRequest, add_scenario: Callable[[Network, Problem], Any], network_id: int | None = None
) -> HttpResponse:
    """With a network, the file updates it. `add_scenario` stores the scenario that a file may hold."""
    network = get_object_or_404(Network, pk=network_id) if network_id else Network()
    context: dict[str, Any] = {
        "network": network,
        "limit_mb": MAX_BYTES // 10**6,
        "pasted": request.POST.get("pasted", ""),
    }
    if request.method != "POST":
        return render(request, "networks/import.html", context)
    content, name = _upload(request)
    if not network.pk and is_epanet(content):
        return import_pipes(request)
    answers = answers_in(dict(request.POST.lists()))
    before = layout.load(network) if network.pk else None
    try:
        reading = read_file(content, answers, before)
    except InputError as error:
        if not isinstance(error, AmbiguousError):
            faults = [fault_text(fault) for fault in error.faults]
            return render(
                request, "networks/import.html", context | {"faults": faults[:FAULTS_SHOWN], "fault_count": len(faults)}
            )
        context["questions"] = error.questions
        answers = {
            key: text for key, text in answers.items() if key not in {question.key for question in error.questions}
        }
        reading = None
    context |= {"content": b64encode(content).decode(), "name": name, "answers": answers}
    if reading is None:
        return render(request, "networks/import_questions.html", context)

    after = imported(reading, before)
    name = context["name"] = name or (reading.problem.name if reading.problem else _("New network"))
    review = Review(WorkingCopy.of(name, "", 0, _numbered(after)))
    if "save" in request.POST and review.can_be_saved:
        try:
            return _save(request, network, name, after, reading.problem, add_scenario)
        except layout.StaleVersionError:
            messages.warning(
                request,
                _("Nothing was saved, because someone has just changed this network. These are the differences now."),
            )
    if before is not None:
        context["changes"], context["more_changes"] = change_lines(list(changes_between(before, after)))
    return render(
        request,
        "networks/import_preview.html",
        context
        | {"reading": reading, "review": review.shown(), "can_be_saved": review.can_be_saved, "tables": _tables(after)},
    )


def _numbered(rows: Layout) -> Layout:
    """With an id for every row, new ones too."""
    return {group: [row | {"id": f"{group}{index}"} for index, row in enumerate(rows[group])] for group in GROUPS}


def _upload(request: HttpRequest) -> tuple[bytes, str]:
    if file := request.FILES.get("file"):
        content = file.read(MAX_BYTES + 1)
        return content, "" if content.lstrip().startswith(b"{") else printable(PurePath(file.name or "").stem)
    try:
        content = b64decode(request.POST.get("content", "")) or request.POST.get("pasted", "").encode()
    except ValueError:
        raise BadRequest from None
    return content, request.POST.get("name", "").strip()[:NAME_CHARACTERS]


@transaction.atomic
def _save(
    request: HttpRequest,
    network: Network,
    name: str,
    rows: Layout,
    problem: Problem | None,
    add_scenario: Callable[[Network, Problem], Any],
) -> HttpResponse:
    is_new = network.pk is None
    if not is_new and request.POST.get("seen") != str(network.version):
        raise layout.StaleVersionError
    network.name = name if is_new else network.name
    layout.save(network, rows, request.user.get_username())
    if problem is not None and (is_new or "with_scenario" in request.POST):
        add_scenario(network, problem if problem.name != "LINGO" else problem.model_copy(update={"name": name}))
    messages.success(request, _("%(name)s is saved.") % {"name": network.name})
    return redirect("network", network.pk)


def _tables(rows: Layout) -> list[dict[str, Any]]:
    """What was read, leaving out the columns that are blank or at their default in every row."""
    tables = []
    for group in GROUPS:
        columns = [
            column
            for column in columns_of(group)
            if any(row[column.key] != default_of(group, column.key) for row in rows[group])
        ]
        cells = [[column.shown(row[column.key]) for column in columns] for row in rows[group]]
        if cells:
            tables.append({"title": GROUP_LABELS[group], "columns": columns, "rows": cells})
    return tables
