"""Upload, questions, preview and saving of an import. The file travels with the form, so nothing is stored early."""

from base64 import b64decode, b64encode
from collections.abc import Callable
from dataclasses import replace
from hashlib import sha256
from pathlib import PurePath
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from display.numbers import editable, parse_number
from display.numerals import readings
from display.sentences import fault_text
from networks import layout
from networks.changes import change_lines, changes_between
from networks.columns import COLUMNS, GROUP_LABELS, columns_of
from networks.editor.review import Review
from networks.editor.working_copy import WorkingCopy
from networks.importing.column_choices import column_rows, remember, remembered_answers
from networks.importing.files import MAX_BYTES, read_file
from networks.importing.reading import AmbiguousError, Answers, AnyProblem, ColumnUse, Reading, TableError, answers_in
from networks.importing.tables.subjects import PLACES
from networks.importing.updating import imported
from networks.models import Network
from networks.pipes.views import FAULTS_SHOWN, import_pipes
from networks.values import GROUPS, Layout, default_of
from solver.faults import InputError, printable
from solver.hydraulics.files.decoding import is_epanet
from solver.schema import NAME_CHARACTERS


def import_page(
    request: HttpRequest,
    add_scenario: Callable[[Network, AnyProblem], Any],
    network_id: int | None = None,
    next_step: str = "network",
) -> HttpResponse:
    """With a network, the file updates it. `add_scenario` stores the scenario that a file may hold.

    `next_step` names the route that follows saving. With another than the usual, this is a first step.
    """
    network = get_object_or_404(Network, pk=network_id) if network_id else Network()
    context: dict[str, Any] = {
        "network": network,
        "is_a_step": next_step != "network",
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
    context |= {"content": b64encode(content).decode(), "name": name}
    try:
        reading = read_file(content, _in_own_numbers(answers), before, remembered_answers(), _("Source"))
    except InputError as error:
        return _unread(request, context, error, answers)

    if context["is_a_step"]:  # The next step asks for the water.
        reading = replace(reading, assumed={key: value for key, value in reading.assumed.items() if key != "daily_m3"})
    after = imported(reading, before)
    name = context["name"] = name or reading.name or (_("My town") if context["is_a_step"] else _("New network"))
    review = Review(WorkingCopy.of(name, "", 0, _numbered(after)), with_doubts=False)
    # What is saved is what the admin has seen: a choice changed since then is first shown.
    seen = sha256(reading.network.model_dump_json().encode()).hexdigest()
    if "save" in request.POST and review.can_be_saved and request.POST.get("shown", seen) == seen:
        try:
            _save(request, network, name, after, reading, add_scenario)
            return redirect(next_step, network.pk)
        except layout.StaleVersionError:
            messages.warning(
                request,
                _("Nothing was saved, because someone has just changed this network. These are the differences now."),
            )
    elif "save" in request.POST and review.can_be_saved:
        messages.warning(
            request, _("Nothing was saved yet, because the reading has changed. Look it over, and save again.")
        )
    if before is not None:
        context["changes"], context["more_changes"] = change_lines(list(changes_between(before, after)))
    context |= _choices(answers, reading.columns, {*reading.assumed, "hidden_rows"}) | {
        "reading": reading,
        "review": review.shown(),
        "can_be_saved": review.can_be_saved,
        "tables": _tables(after),
        "shown": seen,
        "assumed": [
            {
                "column": COLUMNS[key],
                "typed": answers.get(key, "").replace("usual", ""),
                "value": editable(value),
                "is_usual": answers.get(key) == "usual",
            }
            for key, value in reading.assumed.items()
        ],
        "skips_hidden_rows": answers.get("hidden_rows") == "skip",
    }
    return render(request, "networks/import_preview.html", context)


def _unread(request: HttpRequest, context: dict[str, Any], error: InputError, answers: Answers) -> HttpResponse:
    columns = error.columns if isinstance(error, TableError) else []
    if isinstance(error, AmbiguousError):
        asked = {question.key for question in error.questions}
        context |= _choices(answers, columns, asked) | {"questions": error.questions}
        return render(request, "networks/import_questions.html", context)
    faults = [fault_text(fault) for fault in error.faults]
    # A number that was typed for all may be the fault, so it is not kept.
    context |= _choices(answers, columns, {*PLACES.one_for_all, "daily_m3"})
    return render(
        request, "networks/import.html", context | {"faults": faults[:FAULTS_SHOWN], "fault_count": len(faults)}
    )


def _choices(answers: Answers, columns: list[ColumnUse], on_the_page: set[str]) -> dict[str, Any]:
    """The answers that have no field on the page travel in hidden ones."""
    shown = on_the_page | {f"{what}.{use.id}" for use in columns for what in ("column", "unit")}
    return {
        "answers": {key: text for key, text in answers.items() if key not in shown},
        "columns": column_rows(columns),
    }


def _in_own_numbers(answers: Answers) -> Answers:
    """A typed 2.500 means what it does in the user's language."""
    typed = {key: text for key, text in answers.items() if key in (*PLACES.one_for_all, "daily_m3") and readings(text)}
    return {**answers, **{key: f"{parse_number(text):.6f}" for key, text in typed.items()}}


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
    reading: Reading,
    add_scenario: Callable[[Network, AnyProblem], Any],
) -> None:
    is_new, problem = network.pk is None, reading.problem
    if not is_new and request.POST.get("seen") != str(network.version):
        raise layout.StaleVersionError
    network.name = name if is_new else network.name
    layout.save(network, rows, request.user.get_username())
    remember(reading.columns)
    if problem is not None and (is_new or "with_scenario" in request.POST):
        add_scenario(network, problem if problem.name != "LINGO" else problem.model_copy(update={"name": name}))
    messages.success(request, _("%(name)s is saved.") % {"name": network.name})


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
