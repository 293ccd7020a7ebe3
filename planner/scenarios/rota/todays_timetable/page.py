"""Enter the timetable that the town runs today, and set it beside the proposal."""

import re
from datetime import date
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from display.downloads import attachment
from display.numbers import number
from display.sentences import fault_text, sentence
from planner.accounts.access import user_of
from planner.plans import bars
from planner.printing import pdf
from planner.runs.models import Run
from planner.runs.views import run_page
from planner.scenarios.rota import files, reading_out
from planner.scenarios.rota.runs import RotaRun
from planner.scenarios.rota.todays_timetable.lines import TodayLines, unknown_rows_note
from planner.scenarios.rota.todays_timetable.turn_reading import MAX_CHARACTERS
from planner.scenarios.rota.views import rota_draft, show_faults
from solver.faults import InputError
from solver.messages import say
from solver.monitor import Deadline
from solver.rota.problem import FORMAT
from solver.rota.result import Rota
from solver.rota.scoring import scored

SCORING_S = 20.0
SHOWN_DAYS = 7


def enter(request: HttpRequest, scenario_id: int) -> HttpResponse:
    draft = rota_draft(scenario_id)
    try:
        problem = draft.rota_problem()
    except InputError:
        return show_faults(request, draft)
    is_posted, ids = request.method == "POST", {row["name"]: row["id"] for row in draft.layout["zones"]}
    typed = {
        key.removeprefix("line-"): str(text)[: MAX_CHARACTERS + 1].replace("\x00", "")
        for key, text in request.POST.items()
    }
    today = TodayLines(problem.network, ids, typed if is_posted else draft.rules.today, draft.scenario.start_date)
    unused = today.paste(request.POST.get("pasted", "").replace("\x00", ""))
    is_whole = today.read() and not unused
    if unused:
        today.faults.append(unknown_rows_note(unused))
    if "live" in request.POST:
        return JsonResponse(
            {"lines": [{"text": line.error or line.understood, "is_error": bool(line.error)} for line in today.lines]}
        )
    if is_posted:
        draft.rules.today = today.texts()
        draft.rules.save(update_fields=["today"])
    if is_whole and request.POST.get("action") == "compare":
        return redirect(
            _comparison_url(request, draft.scenario.pk, problem.document())
            or reverse("run_today", args=[draft.solve(user_of(request)).pk])
        )
    if request.POST.get("action") == "compare":
        for line in today.lines:
            line.error = line.error or ("" if line.pattern else _("This is required. Give it a value."))
    context = {
        "scenario": draft.scenario,
        "today": today,
        "pasted": "\n".join(unused),
        "query": request.GET.urlencode(),
    }
    return render(request, "rotas/today.html", context)


def _comparison_url(request: HttpRequest, scenario_id: int, problem: dict[str, Any]) -> str | None:
    """With the run that the planner came from, or else the latest if it still answers the scenario."""
    runs, wanted = Run.objects.filter(scenario=scenario_id, has_plan=True), request.GET.get("run", "")
    run = runs.filter(pk=int(wanted)).first() if re.fullmatch(r"[0-9]{1,17}", wanted) else None
    if run and run.problem["network"] == problem["network"]:
        days = request.GET.get("days", "")
        return reverse("run_today", args=[run.pk]) + (f"?days={days}" if re.fullmatch(r"[0-9]{1,2}", days) else "")
    latest = runs.first()
    return reverse("run_today", args=[latest.pk]) if latest and latest.problem == problem else None


def compare(request: HttpRequest, run_id: int, as_pdf: bool = False) -> HttpResponse:
    run = get_object_or_404(Run, pk=run_id, format=FORMAT)
    if run.is_active:
        return run_page(request, run_id)
    if run.scenario is None:
        raise Http404
    if not run.has_plan:
        later = run.scenario.runs.filter(pk__gt=run.pk).last() if run.origin.get("was_solved_again") else None
        return redirect("run_today", later.pk) if later else redirect(run)
    shown = RotaRun(run, request.GET.get("days", ""))
    texts, start = run.scenario.rota_rules.today, date.fromisoformat(run.origin["start"])
    today = TodayLines(shown.problem.network, run.origin["places"], texts, start)
    context: dict[str, Any] = {"run": run, "days": shown.days}
    try:
        if today.read():
            context |= _comparison(shown, today)
    except InputError as error:
        context["faults"] = list(map(fault_text, error.faults[:10]))
    if as_pdf and "rows" in context:
        return attachment(_printed(shown, context), run.name, f"{run.pk}-today.pdf")
    return render(request, "rotas/beside.html", context)


def _comparison(shown: RotaRun, today: TodayLines) -> dict[str, Any]:
    problem = today.problem(shown.problem, shown.run.origin.get("provisional", {}))
    now = scored(problem, Deadline.after(SCORING_S))
    schedules = shown.schedule_of(problem, now), shown.schedule
    longest = max(schedules, key=lambda schedule: schedule.timetable.days)
    clock = bars.Clock(
        longest.start, min(longest.timetable.days, 2 * SHOWN_DAYS), bars.clock_of(shown.schedule).crew_hours
    )
    rows = []
    for supplies in zip(*(schedule.timetable.zones for schedule in schedules), strict=True):
        name, sides = supplies[0].zone.name, []
        for title, schedule, rota, supply in zip(
            (_("Today"), _("Proposed")), schedules, (now, shown.rota), supplies, strict=True
        ):
            turns, short_h = bars.on_the_clock(schedule, supply.turns, clock), rota.zones[name].short_h
            kind = "turn" if rota is shown.rota else "turn before"
            sides.append(
                {
                    "title": title,
                    "words": bars.words_for(schedule, supply.turns),
                    "short": _("short for %(hours)s h") % {"hours": number(short_h)} if short_h else "",
                    "litres": _("%(litres)s L") % {"litres": number(supply.service.litres_per_person_day, 0)},
                    "html": clock.html(turns, kind),
                    "bars": clock.parts(turns),
                }
            )
        rows.append({"name": name, "sides": sides})
    notes = [sentence(message) for message in now.about("warning")] if now.status == "fails" else []
    if any(line.pattern and not line.pattern.has_first_day for line in today.lines):
        notes.append(
            _("Where today's timetable gives no first day, the zones were taken to be spread evenly over the days.")
        )
    return {
        "answer": _headline(now, shown.rota),
        "warnings": reading_out.warnings(shown),
        "figures": [
            (name, before, after)
            for (name, before), (_name, after) in zip(_figures(now), _figures(shown.rota), strict=True)
        ],
        "notes": notes,
        "clock": clock,
        "rows": rows,
    }


def _headline(now: Rota, proposed: Rota) -> str:
    # A hospital that is never cut off is no example of unfairness.
    rationed = {name: zone for name, zone in now.zones.items() if proposed.zones[name].longest_wait_h != 0} or now.zones
    litres = {name: round(zone.litres_per_person_day) for name, zone in rationed.items()}
    worst, best = min(litres, key=litres.__getitem__), max(litres, key=litres.__getitem__)
    least = min(round(zone.litres_per_person_day) for zone in proposed.zones.values())
    figures = {
        "worst": worst,
        "best": best,
        "low": number(litres[worst]),
        "high": number(litres[best]),
        "least": number(least),
    }
    if litres[worst] == litres[best]:
        first = _("Today every zone that takes turns gets %(low)s litres per person a day.")
    else:
        first = _("Today %(worst)s gets %(low)s litres per person a day, and %(best)s %(high)s.")
    if proposed.status == "fails":
        second = _("The proposed timetable does not hold.")
    elif least > litres[worst]:
        second = _("With the same water and crew, everyone could have at least %(least)s.")
    elif now.status == "fails":
        second = _("That timetable does not hold. The proposal does, and gives everyone at least %(least)s.")
    else:
        second = _("The proposal gives everyone at least %(least)s, so it is no better for the worst-off zone.")
    return " ".join(filter(None, [first % figures, second % figures, _who_loses(now, proposed)]))


def _who_loses(now: Rota, proposed: Rota) -> str:
    """The council will hear from them."""
    losers = [
        name
        for name, zone in now.zones.items()
        if round(proposed.zones[name].litres_per_person_day) < round(zone.litres_per_person_day)
    ]
    return sentence(say("There would be less than today in %(zones)s.", zones=losers)) if losers else ""


def _figures(rota: Rota) -> list[tuple[str, str]]:
    zones = rota.zones.values()
    has_every_turn = all(zone.longest_wait_h is not None for zone in zones)
    return [
        (_("Least litres per person a day"), number(min(zone.litres_per_person_day for zone in zones), 0)),
        (_("Zones that lack their full flow"), number(sum(zone.short_h > 0 for zone in zones))),
        (_("Longest wait (hours)"), number(rota.longest_wait_h) if has_every_turn else "∞"),
        (_("Operations a week"), number(rota.operations_a_week, 0)),
        (_("Zones with turns at night"), number(reading_out.zones_by_night(rota))),
    ]


def _printed(shown: RotaRun, context: dict[str, Any]) -> bytes:
    rows = [
        {
            "name": "" if position else row["name"],
            "words": f"{side['title']}: {side['words']}" + (f" ({side['short']})" if side["short"] else ""),
            "bars": side["bars"],
            "figure": side["litres"],
            "pale": not position,
        }
        for row in context["rows"]
        for position, side in enumerate(row["sides"])
    ]
    lists = [
        (_("About today's timetable"), context["notes"]),
        (_("What is assumed"), [text for text, _how in reading_out.assumptions(shown)]),
    ]
    return pdf(
        "rota.typ",
        files.page_marks(shown)
        | {
            "answer": context["answer"],
            "warnings": context["warnings"],
            "reason": "",
            "options": {"headings": ["", _("Today"), _("Proposed")], "rows": context["figures"]},
            "clock": files.printed_clock(context["clock"]),
            "rows": rows,
            "reservoirs": {"panels": []},
            "lists": [part for part in lists if part[1]],
            "words": {"warning": _("Warning"), "supply": _("When water comes")},
        },
    )
