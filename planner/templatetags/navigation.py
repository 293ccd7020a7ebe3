"""The menu: plan, operate and improve, and under the one that the reader is in, its pages."""

from dataclasses import dataclass
from typing import Any

from django import template
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from planner.accounts.models import User
from planner.runs.models import Run
from planner.studies.common.kind import all_studies
from solver.replan.problem import FORMAT as CHANGE_FORMAT

register = template.Library()
Link = tuple[str, str]  # A label and a path.
# By the first step of a path. Every other page is about planning.
PARTS = {
    **dict.fromkeys(("today", "work", "published", "amendments"), "operate"),
    **dict.fromkeys(("studies", "pipes"), "improve"),
    **dict.fromkeys(("accounts", "settings"), "admin"),
    **dict.fromkeys(("manual", "account"), ""),
}


@dataclass(frozen=True)
class Part:
    key: str
    label: str
    pages: list[Link]


def _parts(user: User) -> list[Part]:
    def part(key: str, label: str, *pages: tuple[str, str]) -> Part:
        return Part(key, label, [(text, reverse(route)) for text, route in pages])

    today, orders = (pgettext("the page", "Today"), "any_today"), (_("Work orders"), "crew")
    if user.is_operator:
        return [part("", today[0], today), part("", orders[0], orders)]
    plans = [] if user.can_plan else [(_("Plans"), "plans")]
    planning = [*plans, (_("Scenarios"), "scenarios"), (_("Runs"), "runs"), (_("Networks"), "networks")]
    parts = [
        part("plan", pgettext("menu", "Plan"), *planning),
        part("operate", pgettext("menu", "Operate"), today, orders, (_("Published"), "publications")),
        part("improve", pgettext("menu", "Improve"), (_("Studies"), "studies")),
    ]
    if user.is_admin:
        parts.append(part("admin", _("Settings"), (_("Settings"), "settings"), (_("Accounts"), "accounts")))
    return parts


def _current(request: HttpRequest, run: object, has_today: bool) -> str:
    route = request.resolver_match.url_name if request.resolver_match else None
    if has_today or route == "account" or (isinstance(run, Run) and run.format == CHANGE_FORMAT):
        return "operate"
    if isinstance(run, Run) and any(study.question and study.format == run.format for study in all_studies()):
        return "improve"
    return PARTS.get(request.path.split("/")[1], "plan")


@register.simple_tag(takes_context=True)
def menu(context: template.Context) -> dict[str, Any]:
    parts, today = _parts(context["user"]), context.get("today")
    key = _current(context["request"], context.get("run"), hasattr(today, "publication"))
    return {"parts": parts, "current": next((part for part in parts if key and part.key == key), None)}
