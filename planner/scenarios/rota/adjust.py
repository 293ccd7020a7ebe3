"""Change a rota's turns by hand, see at once what follows, and keep the result or plan the rest around it."""

from copy import deepcopy
from typing import Annotated, Any

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from display.numbers import number
from display.sentences import fault_text, sentence, sentences
from planner.accounts.access import user_of
from planner.plans import bars
from planner.plans.turn_words import turn_words
from planner.runs import state
from planner.runs.models import Run
from planner.scenarios.rota.draft import RotaDraft
from planner.scenarios.rota.runs import RotaRun
from solver.faults import InputError
from solver.messages import say
from solver.monitor import Deadline
from solver.rota.problem import MAX_GIVEN_TURNS, Problem
from solver.rota.reading import read_problem
from solver.rota.result import Rota
from solver.rota.scoring import scored
from solver.schema import NAME_CHARACTERS, Number

SCORING_S = 5.0
Turns = Annotated[list[tuple[Number, Number]], Field(max_length=MAX_GIVEN_TURNS)]


class Wish(BaseModel):
    """One zone, as the page has it."""

    turns: Turns
    is_pinned: bool


_WISHES = TypeAdapter(list[Wish])


def adjust(request: HttpRequest, run_id: int) -> HttpResponse:
    shown = RotaRun.with_plan(run_id, request.GET.get("days", ""))
    wishes, faults = _as_planned(shown), []
    if request.method == "POST":
        wishes = _posted(request, shown)
        try:
            return redirect(_submit(request, shown, wishes, request.POST.get("action") == "plan"))
        except InputError as error:
            faults = list(map(fault_text, error.faults[:10]))
    context = {
        "run": shown.run,
        "days": shown.days,
        "clock": bars.clock_of(shown.schedule),
        "zones": shown.problem.network.zones,
        "faults": faults,
        "fault_count": len(faults),
        "state": {
            "hours": 24 * shown.days,
            "step": shown.problem.scenario.step_h,
            "zones": [wish.model_dump() for wish in wishes],
            "groups": [zone.group for zone in shown.problem.network.zones],
        },
    }
    return render(request, "rotas/adjust.html", context)


@require_POST
def effects(request: HttpRequest, run_id: int) -> HttpResponse:
    shown = RotaRun.with_plan(run_id, request.GET.get("days", ""))
    wishes = _posted(request, shown)
    try:
        problem = _with_timetable(shown, _settings(shown, wishes, only_pinned=False))
    except InputError as error:
        return JsonResponse(
            {"holds": False, "answer": " ".join(map(fault_text, error.faults[:3])), "notes": [], "zones": []}
        )
    rota, first_day = scored(problem, Deadline.after(SCORING_S)), shown.first_day(shown.days)
    zones = []
    for wish, (name, zone) in zip(wishes, rota.zones.items(), strict=True):
        gain = round(zone.litres_per_person_day) - round(shown.rota.zones[name].litres_per_person_day)
        zones.append(
            {
                "words": turn_words(wish.turns, shown.days, first_day),
                "litres": _("%(litres)s L") % {"litres": number(zone.litres_per_person_day, 0)},
                "gain": f"{'+' if gain > 0 else '−'}{number(abs(gain))}" if gain else "",
                "short": _("short for %(hours)s h") % {"hours": number(zone.short_h)} if zone.short_h else "",
            }
        )
    notes = [*_who_gains(shown.rota, rota), *map(sentence, rota.about("warning"))]
    holds, answer = rota.status != "fails", sentences(rota.about("answer")[:2])
    verdict = f"{_('This holds.')} {answer}" if holds else answer
    return JsonResponse({"holds": holds, "answer": verdict, "notes": notes, "zones": zones})


def _who_gains(before: Rota, after: Rota) -> list[str]:
    gains = {
        name: zone.litres_per_person_day - before.zones[name].litres_per_person_day
        for name, zone in after.zones.items()
    }
    more, less = (
        [name for name, gain in gains.items() if gain >= 0.5],
        [name for name, gain in gains.items() if gain <= -0.5],
    )
    told = [say("More water for %(zones)s.", zones=more)] if more else []
    return list(map(sentence, told + ([say("Less water for %(zones)s.", zones=less)] if less else [])))


def _as_planned(shown: RotaRun) -> list[Wish]:
    """A zone's turns are those of its first feed that is ever open."""
    turns: dict[str, Turns] = {}
    for valve in shown.rota.valves:
        if not turns.get(valve.downstream):
            turns[valve.downstream] = [(0, 24 * shown.days)] if valve.turns_h is None else list(valve.turns_h)
    given = set() if shown.problem.is_in_force else {valve.downstream for valve in shown.problem.scenario.timetable}
    return [Wish(turns=turns[zone.name], is_pinned=zone.name in given) for zone in shown.problem.network.zones]


def _posted(request: HttpRequest, shown: RotaRun) -> list[Wish]:
    try:
        wishes = _WISHES.validate_json(request.POST.get("zones", ""))
    except ValidationError:
        raise BadRequest from None
    if len(wishes) != len(shown.problem.network.zones):
        raise BadRequest
    return wishes


def _settings(shown: RotaRun, wishes: list[Wish], only_pinned: bool) -> dict[int, dict[str, Any]]:
    """By the valve's index, as in a result."""
    by_zone = dict(zip(shown.rota.zones, zip(wishes, _as_planned(shown), strict=True), strict=True))
    settings = {}
    for index, valve in enumerate(shown.rota.valves):
        setting, (wish, planned) = valve.document(), by_zone.get(valve.downstream, (None, None))
        if wish and planned and wish.turns != planned.turns and (valve.turns_h != () or not planned.turns):
            setting["turns_h"] = list(map(list, wish.turns))
        if not only_pinned or (wish and wish.is_pinned):
            settings[index] = setting
    return settings


def _with_timetable(shown: RotaRun, settings: dict[int, dict[str, Any]]) -> Problem:
    """Raises InputError."""
    document = deepcopy(shown.run.problem)
    document["scenario"] |= {"cycle_days": [shown.days], "timetable": list(settings.values())}
    return read_problem(document)


def _submit(request: HttpRequest, shown: RotaRun, wishes: list[Wish], plans_the_rest: bool) -> Run:
    """Pins are kept in the scenario, so that they outlast this run. Raises InputError."""
    old, settings = shown.run, _settings(shown, wishes, only_pinned=plans_the_rest)
    problem = _with_timetable(shown, settings)
    if plans_the_rest and old.scenario:
        draft = RotaDraft.load(old.scenario)
        draft.pins = {}
        for index, setting in settings.items():
            draft.pin(old.origin["valves"][index], setting, shown.days)
        run = draft.run(user_of(request))
        draft.save()
        return state.submit(run)
    ending = _("%(name)s, adjusted") % {"name": ""}
    name = old.name.removesuffix(ending)[: NAME_CHARACTERS - len(ending)] + ending
    run = Run(
        name=name,
        problem=problem.document() | {"name": name},
        author=user_of(request),
        network=old.network,
        network_version=old.network_version,
        scenario=old.scenario,
        origin=old.origin | {"start": old.origin.get("start", shown.first_day(shown.days).date().isoformat())},
    )
    return state.submit(run)
