"""Each role's home page shows what that role comes for."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from networks.models import Network
from planner.accounts.access import user_of
from planner.accounts.models import User
from planner.publishing.crew_page import crew_page
from planner.publishing.versions import all_terms
from planner.runs.models import Run
from planner.scenarios.views import scenario_overview
from planner.today.in_force import terms_in_force
from planner.today.page import today_page


def home(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if in_force := terms_in_force():
        return today_page(request, in_force[0].publication.network_id)
    if user.is_operator:
        return crew_page(request)
    if not user.can_plan:
        return latest_plans(request)
    context = scenario_overview()
    if user.is_admin:
        context["kept"] = {
            "networks": Network.objects.filter(is_archived=False).count(),
            "accounts": User.objects.filter(is_active=True).count(),
        }
    return render(request, "scenarios/scenarios.html", context)


def latest_plans(request: HttpRequest) -> HttpResponse:
    plans = Run.listed().filter(has_plan=True, stages=None).select_related("network")[:20]
    terms = [term for term in all_terms() if term.is_current_or_coming]
    return render(request, "plans/latest.html", {"plans": plans, "terms": terms})
