"""Which part of the manual explains each page of the app."""

from django import template
from django.urls import reverse
from django.utils.translation import get_language

from planner.manual import library

register = template.Library()

BY_ROUTE = {
    "scenarios": "first-rota.md",
    "start": "first-rota.md#1-list-the-zones",
    "start_water": "first-rota.md#2-say-how-much-water-there-is",
    "start_crew": "first-rota.md#3-say-when-the-crew-works",
    "rota_new": "rota-pages.md#start",
    "run_turns": "rota-pages.md#adjust",
    "scenario_today": "rota-pages.md#todays-timetable",
    "run_today": "rota-pages.md#todays-timetable",
    "scenario_new": "planning.md#a-scenario",
    "runs": "publishing.md#compare",
    "compare": "publishing.md#compare",
    "sweep": "publishing.md#compare",
    "sweep_new": "publishing.md#compare",
    "run_publish": "first-rota.md#5-publish-it",
    "publications": "publishing.md#publish",
    "publication_withdraw": "publishing.md#publish",
    "publication": "first-rota.md#6-print-the-poster",
    "any_today": "day-by-day.md",
    "readings": "day-by-day.md#every-morning",
    "breakage": "day-by-day.md#when-something-breaks",
    "breakage_new": "day-by-day.md#when-something-breaks",
    "change": "day-by-day.md#when-something-breaks",
    "amendment": "day-by-day.md#when-something-breaks",
    "account": "day-by-day.md#when-the-council-asks",
    "networks": "networks.md",
    "network": "networks.md#the-editor",
    "network_new": "networks.md#the-editor",
    "network_edit": "networks.md#the-editor",
    "network_history": "networks.md#history",
    "network_import": "networks.md#import",
    "network_update": "networks.md#update-from-a-file",
    "pipe_import": "pipes.md#importing",
    "pipe_network": "pipes.md",
    "start_from_pipes": "rota-on-pipes.md#zones-from-the-pipes",
    "network_pipes": "rota-on-pipes.md#linking-a-network-that-exists",
    "studies": "index.md#improve",
    "accounts": "operations.md#accounts",
    "settings": "operations.md",
    "own_tokens": "api.md",
}
# For a run's page and a study's form.
BY_FORMAT = {
    "tandeo.rota/1": "first-rota.md#4-read-the-rota",
    "tandeo.rationing/1": "planning.md#a-result",
    "tandeo.replan/1": "day-by-day.md#when-something-breaks",
    "tandeo.season/1": "season.md",
    "tandeo.simulation/1": "pipes.md#simulation",
    "tandeo.timetable-check/1": "rota-on-pipes.md#the-check",
    "tandeo.rota-fit/1": "rota-on-pipes.md#when-it-fails",
    "tandeo.upgrade/1": "upgrade.md",
    "tandeo.leakage/1": "leakage.md",
    "tandeo.equalising/1": "equalising.md",
}
# For what shares a route: the home page differs by role and day, and a scenario's form by its kind.
BY_TEMPLATE = {
    "today/today.html": "day-by-day.md",
    "publishing/crew.html": "day-by-day.md#at-each-valve",
    "rotas/scenario.html": "rota-pages.md#start",
    "scenarios/scenario.html": "planning.md#a-scenario",
}


@register.simple_tag(takes_context=True)
def manual_url(context: template.Context) -> str:
    match = context["request"].resolver_match
    subject = context.get("run") or context.get("study")
    target = (
        BY_ROUTE.get(match.view_name if match else "")
        or BY_FORMAT.get(getattr(subject, "format", ""))
        or BY_TEMPLATE.get(context.template_name or "")
        or library.CONTENTS
    )
    return reverse("manual") + library.translated(target, get_language() or "en")
