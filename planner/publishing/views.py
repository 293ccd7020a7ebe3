"""The staff's side of publishing."""

from collections.abc import Callable
from hashlib import sha256
from typing import Protocol

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from planner.accounts.access import user_of
from planner.plans.schedule import Schedule, schedule_or_404
from planner.publishing import versions
from planner.publishing.edition import Edition
from planner.publishing.files import Files
from planner.publishing.form import PublishForm, draft_of
from planner.publishing.models import Publication
from planner.publishing.pieces.actions import Work
from planner.publishing.pieces.poster import Poster
from planner.publishing.reach import Reach
from solver.faults import InputError


def publication_list(request: HttpRequest) -> HttpResponse:
    return render(request, "publishing/list.html", {"terms": versions.all_terms()})


class Addition(Protocol):
    """More fields for the page, and what follows from them once the version is published."""

    def is_valid(self) -> bool: ...

    def next_page(self, request: HttpRequest, publication: Publication) -> str: ...


def publish(
    request: HttpRequest, run_id: int, addition: Callable[[Schedule, QueryDict | None], Addition]
) -> HttpResponse:
    schedule = schedule_or_404(run_id, request.GET.get("days", ""))
    data = request.POST if request.method == "POST" else None
    form, more = PublishForm(schedule, data), addition(schedule, data)
    cautions = form.cautions if form.is_valid() else []
    # Cautions count as read only for the very values that they were shown for.
    asked = sorted((key, str(value)) for key, value in form.cleaned_data.items()) if cautions else []
    asked.append(("check", str(form.failed_check.pk if form.failed_check else "")))
    seen = sha256(repr([pair for pair in asked if pair[0] != "time_zone"]).encode()).hexdigest()
    if not (form.is_valid() and more.is_valid()) or (cautions and request.POST.get("seen") != seen):
        context = {"schedule": schedule, "form": form, "cautions": cautions, "seen": seen, "reach": Reach.current()}
        return render(request, "publishing/publish.html", context | {"more": more})
    publication = form.publish(user_of(request).username)
    messages.success(request, _("Version %(version)s is published.") % {"version": publication.version})
    return redirect(more.next_page(request, publication))


def show(request: HttpRequest, publication_id: int) -> HttpResponse:
    edition = Edition.of(get_object_or_404(Publication, pk=publication_id))
    files = _files(edition, request)
    context = {
        "publication": edition.publication,
        "term": edition.term,
        "edition": edition,
        "reach": Reach.current(),
        "message": files.message(),
        "asked": files.asked,
        "sheets": range(1, len(Poster(edition).sheets) + 1),
        "unnamed_valves": Work(edition).unnamed_valves,
        "has_other_clock": edition.publication.time_zone != timezone.get_current_timezone_name(),
    }
    return render(request, "publishing/publication.html", context)


def withdraw(request: HttpRequest, publication_id: int) -> HttpResponse:
    publication = get_object_or_404(Publication, pk=publication_id)
    if request.method != "POST":
        context = {"publication": publication, "has_started": publication.starts_at <= timezone.now()}
        return render(request, "publishing/withdraw.html", context)
    versions.withdraw(publication)
    return redirect(publication)


def download(request: HttpRequest, publication_id: int, filename: str) -> HttpResponse:
    return _files(Edition.of(get_object_or_404(Publication, pk=publication_id)), request).download(filename)


def printout(request: HttpRequest, publication_id: int, sheet: str) -> HttpResponse:
    return download(request, publication_id, f"{sheet}.pdf")


def draft_printout(request: HttpRequest, run_id: int, sheet: str) -> HttpResponse:
    return _files(draft_of(schedule_or_404(run_id, request.GET.get("days", ""))), request).download(f"{sheet}.pdf")


def _files(edition: Edition, request: HttpRequest) -> Files:
    try:
        return Files(edition, request)
    except InputError as error:
        raise BadRequest(str(error)) from None
