"""Planning a change, reading it, publishing it, and telling residents and the crew."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import translation
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from display.dates import span_text
from display.downloads import attachment
from display.numbers import number
from display.sentences import fault_text, sentence, sentences
from planner.accounts.access import user_of
from planner.accounts.models import Utility
from planner.publishing.edition import Edition
from planner.publishing.models import Amendment
from planner.publishing.pieces.actions import Verb, Work
from planner.publishing.pieces.change_notice import change_message, change_notice_pdf, changed_zones
from planner.publishing.pieces.work_orders import amendment_pdf
from planner.publishing.reach import Reach
from planner.runs import state
from planner.runs.models import Run
from planner.today.changing.amending import Proposal, publish_amendment
from planner.today.changing.changes import change_run
from planner.today.changing.form import ChangeForm
from planner.today.estimates import estimated_drifts, scenario_with_drifts, verdict_with_drifts
from planner.today.in_force import InForce
from planner.today.look_ahead import LookAhead
from solver.faults import InputError
from solver.replan.problem import FORMAT
from solver.replan.result import Result


def change(request: HttpRequest, network_id: int) -> HttpResponse:
    ahead = LookAhead(today := InForce.of(network_id))
    form = ChangeForm(ahead, request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            return redirect(state.submit(change_run(ahead, form.wishes, user_of(request))))
        except InputError as error:
            form.add_error(None, list(map(fault_text, error.faults[:5])))
    levels = [
        (place.name, number(100 * ahead.likely.level_m3(place.name, today.now_h) / (place.capacity_m3 or 1), 0))
        for place in today.network.reservoirs
    ]
    context = {
        "today": today,
        "form": form,
        "verdict": verdict_with_drifts(ahead, estimated_drifts(ahead)),
        "levels": levels,
    }
    return render(request, "today/change.html", context)


def result_page(run: Run, choices: QueryDict) -> tuple[str, dict[str, Any]]:
    result = Result.model_validate(run.result)
    context: dict[str, Any] = {
        "answer": sentences(own.message for own in result.answer),
        "warnings": [sentence(own.message) for own in result.warnings],
        "shares": [
            (name, number(100 * own.promised_share, 0), number(100 * own.share, 0), number(own.longest_wait_h))
            for name, own in result.zones.items()
        ],
        "is_from_today": "zero_h" in run.origin,
        "hours": result.changes,
    }
    if result.has_plan and context["is_from_today"]:
        proposal, published = Proposal(run), run.amendments.first()
        amendment, edition = published or proposal.amendment, proposal.today.edition
        before, after = (Work(edition, own) for own in (proposal.earlier, [*proposal.earlier, amendment]))
        known = before.actions(
            window := (amendment.span[0], edition.course.at(max(amendment.until_h, amendment.limits_until_h)))
        )
        context |= {
            "proposal": proposal,
            "published": published,
            "period": span_text(*amendment.span),
            "zones": changed_zones(edition, amendment),
            "settings": [own for own in after.actions(window) if own.verb is Verb.SET and own not in known],
        }
    return "today/proposal.html", context


@require_POST
def publish(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(
        Run, pk=run_id, format=FORMAT, result__status__in=("optimal", "feasible"), origin__has_key="zero_h"
    )
    try:
        amendment = publish_amendment(run, user_of(request).username)
    except ValueError as error:
        messages.error(request, str(error))
        return redirect(run)
    messages.success(request, _("The change is published. Now tell the crew and the residents."))
    return redirect(amendment)


def _with_edition(amendment_id: int) -> tuple[Edition, Amendment]:
    amendment = get_object_or_404(Amendment, pk=amendment_id)
    return Edition.of(amendment.publication), amendment


def amendment_page(request: HttpRequest, amendment_id: int) -> HttpResponse:
    edition, amendment = _with_edition(amendment_id)
    with translation.override(Utility.current().language):
        message = change_message(edition, amendment)
    context = {
        "amendment": amendment,
        "period": span_text(*amendment.span),
        "message": message,
        "reach": Reach.current(),
    }
    return render(request, "today/amendment.html", context)


def amendment_file(request: HttpRequest, amendment_id: int, filename: str) -> HttpResponse:
    edition, amendment = _with_edition(amendment_id)
    if filename == "work-orders.pdf":
        content = amendment_pdf(edition, amendment)
    elif filename in ("notice.pdf", "message.txt"):
        with translation.override(getattr(request, "asked_language", "") or Utility.current().language):
            is_notice = filename == "notice.pdf"
            content = (
                change_notice_pdf(edition, amendment) if is_notice else change_message(edition, amendment).encode()
            )
    else:
        raise Http404
    publication = amendment.publication
    return attachment(
        content, publication.town or publication.network.name, f"v{publication.version}.{amendment.number}-{filename}"
    )


@require_POST
def use_estimates(request: HttpRequest, network_id: int) -> HttpResponse:
    if (scenario := scenario_with_drifts(LookAhead(InForce.of(network_id)))) is None:
        raise Http404
    return redirect(scenario)
