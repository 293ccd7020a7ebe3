"""The rota with the losses that a leakage study would leave, and a copy of any scenario with them."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.db.models import Case, QuerySet, When
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from display.sentences import sentence
from planner.accounts.access import user_of
from planner.runs.kinds import Document
from planner.runs.models import Run
from planner.scenarios.draft import Draft
from planner.scenarios.drafts import load_draft
from planner.scenarios.models import Scenario
from planner.studies.common.buys import linked_rota, pair_section, submit_pair
from planner.studies.common.report import Section, money
from solver.faults import InputError
from solver.leakage.files import FORMAT, Problem, Result
from solver.messages import Message, say
from solver.schema import NAME_CHARACTERS


def scenarios_for(run: Run) -> QuerySet[Scenario]:
    """First those whose network is linked to the pipes that were studied."""
    is_other = Case(When(network__pipe_network=run.pipe_network_id or 0, then=0), default=1)
    return (
        Scenario.objects.filter(network__is_archived=False)
        .select_related("network")
        .order_by(is_other, "network", "id")
    )


def plan_before_and_after(run: Run, document: Document) -> None:
    result = Result.model_validate(document)
    if (result.saved_m3_day or 0) <= 0.5 or (draft := linked_rota(run)) is None:
        return
    with suppress(InputError):
        before = draft.checked_document()
        if note := lower_losses(draft, (result.before_loss_percent or 0) / 100, (result.loss_percent or 0) / 100):
            submit_pair(run, "", draft, before, draft.checked_document(), [note])


def what_it_buys(run: Run, problem: Problem, result: Result) -> Section:
    cost = None if result.installation_cost is None else money(result.installation_cost, problem.currency)
    return replace(pair_section(run, "", cost), controls="leakage/_saved_water.html")


@require_POST
def with_saved_water(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=run_id, format=FORMAT, state=Run.State.DONE)
    result = Result.model_validate(run.result)
    scenario = next((s for s in scenarios_for(run) if str(s.pk) == request.POST.get("scenario")), None)
    if scenario is None or not result.before_loss_percent or result.loss_percent is None:
        raise Http404
    name = _("%(name)s, with less leakage") % {"name": scenario.name[: NAME_CHARACTERS - 40]}
    draft = load_draft(scenario).copied(name)
    if not (note := lower_losses(draft, result.before_loss_percent / 100, result.loss_percent / 100)):
        messages.warning(
            request, _("That scenario has no losses and no limit on its sources, so saved water would change nothing.")
        )
        return redirect(run)
    draft.scenario.notes = _("From run %(number)s.") % {"number": run.pk} + " " + sentence(note)
    draft.save()
    messages.success(request, draft.scenario.notes)
    if earlier := Run.listed().filter(scenario=scenario, has_plan=True).order_by("id").last():
        values = {"number": earlier.pk, "outcome": earlier.outcome}
        messages.info(request, _("With today's losses (run %(number)s): %(outcome)s") % values)
    try:
        return redirect(draft.solve(user_of(request)))
    except InputError:
        return redirect(draft.scenario)


def lower_losses(draft: Draft, before: float, after: float) -> Message | None:
    """Says what it changed, if anything."""

    def rows(group: str) -> list[tuple[dict[str, Any], dict[str, Any]]]:
        changes = [(row, draft.changes.setdefault((group, row["id"]), {})) for row in draft.layout[group]]
        return [(row | change, change) for row, change in changes]

    zones = {row["name"] for row in draft.layout["zones"]}
    leaky = [(row, change) for row, change in rows("zones") if row["leak_m3h"] and draft.scenario.is_rota]
    lossy = [(row, change) for row, change in rows("valves") if row["loss"]]
    ratio = after / (1 - after) / (before / (1 - before))  # Of the water lost for each litre that arrives.
    for row, change in [(row, change) for row, change in lossy if row["to"] in zones] or lossy:
        lost = ratio * row["loss"] / (1 - row["loss"])
        change["loss"] = round(lost / (1 + lost), 4)
    for row, change in leaky:
        change["leak_m3h"] = round(ratio * row["leak_m3h"], 4)
    if lossy or leaky:
        percent = round(100 * (1 - ratio), 1)
        return say(
            "The scenario's losses and leaks are %(percent)s%% less for each litre that arrives.", percent=percent
        )
    gain = (1 - after) / (1 - before)
    limits = [
        (change, key, row[key])
        for row, change in rows("sources")
        for key in ("daily_m3", "daily_fall_m3", "stock_m3", *(["max_m3h"] if draft.scenario.is_rota else []))
        if row.get(key)
    ]
    for change, key, value in limits:
        change[key] = [round(day * gain, 1) for day in value] if isinstance(value, list) else round(value * gain, 1)
    if not limits:
        return None
    return say(
        "The scenario states no losses, so its yields are taken as net of them, and raised by %(percent)s%%.",
        percent=round(100 * (gain - 1), 1),
    )
