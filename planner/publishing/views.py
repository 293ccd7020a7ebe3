"""The staff's side of publishing."""

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from display.downloads import attachment
from planner.accounts.access import user_of
from planner.addresses import site_url
from planner.plans.printout import schedule_pdf
from planner.plans.schedule import Schedule, schedule_or_404
from planner.publishing import sheets, versions
from planner.publishing.form import PublishForm
from planner.publishing.models import Publication


def publication_list(request: HttpRequest) -> HttpResponse:
    return render(request, "publishing/list.html", {"terms": versions.all_terms()})


def publish(request: HttpRequest, run_id: int) -> HttpResponse:
    schedule = schedule_or_404(run_id)
    form = PublishForm(schedule, request.POST if request.method == "POST" else None)
    cautions = form.cautions() if form.is_valid() else []
    # Cautions count as read only for the very values that they were shown for.
    seen = (
        "|".join(str(form.cleaned_data.get(key)) for key in ("start_date", "start_time", "cycles", "network_id"))
        if form.is_valid()
        else ""
    )
    if not form.is_valid() or (cautions and request.POST.get("seen") != seen):
        return render(
            request, "publishing/publish.html", {"schedule": schedule, "form": form, "cautions": cautions, "seen": seen}
        )
    publication = versions.publish(form.publication(user_of(request).username))
    messages.success(
        request, _("Version %(version)s is published. Residents can see it now.") % {"version": publication.version}
    )
    return redirect(publication)


def show(request: HttpRequest, publication_id: int) -> HttpResponse:
    publication = get_object_or_404(Publication, pk=publication_id)
    context = {
        "publication": publication,
        "term": versions.term_of(publication),
        "zones": publication.zones.order_by("id"),
        "public_url": site_url(request, reverse("find_zone")),
        "is_local": not settings.PUBLIC_URL,
    }
    return render(request, "publishing/publication.html", context)


def withdraw(request: HttpRequest, publication_id: int) -> HttpResponse:
    publication = get_object_or_404(Publication, pk=publication_id)
    if request.method != "POST":
        context = {"publication": publication, "has_started": publication.starts_at <= timezone.now()}
        return render(request, "publishing/withdraw.html", context)
    versions.withdraw(publication)
    return redirect(publication)


def printout(request: HttpRequest, publication_id: int, sheet: str) -> HttpResponse:
    publication = get_object_or_404(Publication, pk=publication_id)
    content = _printed(request, sheets.published_schedule(publication), publication, sheet)
    return attachment(content, publication.network.name, f"v{publication.version}-{sheet}.pdf")


def draft_printout(request: HttpRequest, run_id: int, sheet: str) -> HttpResponse:
    schedule = schedule_or_404(run_id)
    return attachment(_printed(request, schedule, None, sheet), schedule.run.name, f"{run_id}-{sheet}.pdf")


def _printed(request: HttpRequest, schedule: Schedule, publication: Publication | None, sheet: str) -> bytes:
    if sheet == "schedule":
        return schedule_pdf(schedule, sheets.marks(schedule, publication))
    if sheet == "crew":
        return sheets.crew_pdf(schedule, publication)
    zones = {str(schedule.run.origin.get("places", {}).get(zone.name)) for zone in schedule.timetable.network.zones} - {
        "None"
    }
    if sheet != "notices" or (zone := request.GET.get("zone")) not in (None, *zones):
        raise Http404
    return sheets.notices_pdf(
        schedule,
        publication,
        lambda pk: site_url(request, reverse("zone", args=[pk]) if pk else reverse("find_zone")),
        int(zone) if zone else None,
    )
