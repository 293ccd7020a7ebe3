"""One scenario across a range of source yields: what each stage of a drought would mean."""

from copy import deepcopy
from math import ceil, isinf
from typing import Any

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from display.scripts import plotly_url
from display.sentences import fault_text
from networks.advice import daily_supply_m3, zone_demand_m3
from planner.accounts.access import user_of
from planner.charts import BLUE, GREEN, ORANGE, Figure, figure
from planner.plans.schedule import Schedule
from planner.runs import state
from planner.runs.models import Run
from planner.scenarios.draft import Draft
from planner.scenarios.drafts import load_draft
from planner.scenarios.models import Scenario, Stage, Sweep
from solver.faults import InputError
from solver.schema import NAME_CHARACTERS

MAX_STAGES = 12
STAGE_SECONDS = 15


class StagesForm(forms.Form):
    highest = forms.IntegerField(label=_("From (% of the scenario's yield)"), min_value=1, max_value=300, initial=100)
    lowest = forms.IntegerField(label=_("Down to (%)"), min_value=1, max_value=300, initial=40)
    stages = forms.IntegerField(label=_("Number of stages"), min_value=2, max_value=MAX_STAGES, initial=4)

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["lowest"] >= self.cleaned_data["highest"]:
            self.add_error("lowest", gettext("Use %(limit)s or less.") % {"limit": self.cleaned_data["highest"] - 1})

    def percents(self) -> list[int]:
        highest, lowest, stages = (self.cleaned_data[name] for name in ("highest", "lowest", "stages"))
        return list(dict.fromkeys(round(highest - (highest - lowest) * n / (stages - 1)) for n in range(stages)))


def new_sweep(request: HttpRequest, scenario_id: int) -> HttpResponse:
    draft = load_draft(get_object_or_404(Scenario, pk=scenario_id))
    form = StagesForm(request.POST if request.method == "POST" else None)
    try:
        if form.is_valid():
            return redirect(_start(request, draft, form.percents()))
    except InputError as error:
        form.add_error(None, " ".join(map(fault_text, error.faults)))
    return render(
        request,
        "scenarios/stages_form.html",
        {"scenario": draft.scenario, "form": form, "sweeps": draft.scenario.sweeps.all()[:10]},
    )


@transaction.atomic
def _start(request: HttpRequest, draft: Draft, percents: list[int]) -> Sweep:
    sweep = Sweep.objects.create(scenario=draft.scenario, name=draft.scenario.name)
    whole = draft.run(user_of(request))
    yields_m3 = _yields_m3(whole.problem)
    for percent in percents:
        run = deepcopy(whole)
        for source, daily in zip(run.problem["network"]["sources"], yields_m3, strict=True):
            source["daily_m3"] = (
                [day * percent / 100 for day in daily] if isinstance(daily, list) else daily * percent / 100
            )
        run.name = run.problem["name"] = f"{whole.name[: NAME_CHARACTERS - 8]} ({percent}%)"
        # These are not answers to the scenario as it stands, so they stay out of its list of runs.
        run.scenario = None
        run.time_limit_s = whole.time_limit_s or STAGE_SECONDS
        run.lane = Run.Lane.LONG
        Stage.objects.create(sweep=sweep, percent=percent, run=state.submit(run))
    return sweep


def _yields_m3(problem: dict[str, Any]) -> list[Any]:
    """Each source's yield; for one with none, what its pipes carry, or else the town's whole demand."""
    network = problem["network"]
    demand_m3 = sum(map(zone_demand_m3, network["zones"]))
    piped = [
        source.get("daily_m3", daily_supply_m3(network | {"sources": [{"name": source["name"]}]}))
        for source in network["sources"]
    ]
    return [demand_m3 if not isinstance(daily, list) and isinf(daily) else daily for daily in piped]


def show_sweep(request: HttpRequest, sweep_id: int) -> HttpResponse:
    sweep = get_object_or_404(Sweep, pk=sweep_id)
    rows = [_row(stage) for stage in sweep.stages.select_related("run")]
    context = {
        "sweep": sweep,
        "rows": rows,
        "waiting": sum(row["run"].is_active for row in rows),
        "plotly_url": plotly_url(),
        "figures": _figures([row for row in rows if "least" in row]),
    }
    return render(request, "scenarios/stages.html", context)


def _row(stage: Stage) -> dict[str, Any]:
    run = stage.run
    yields = [source["daily_m3"] for source in run.problem["network"]["sources"]]
    row = {
        "run": run,
        "percent": stage.percent,
        "yield_m3": sum(sum(y) / len(y) if isinstance(y, list) else y for y in yields),
    }
    if run.has_plan:
        timetable = Schedule(run).timetable
        services, people = timetable.services.values(), sum(zone.people for zone in timetable.network.zones)
        row |= {
            "least": min(service.litres_per_person_day for service in services),
            "mean": 1000 * timetable.delivered_m3 / timetable.days / people,
            "wait_h": max(service.longest_wait_h for service in services),
            "tankers": ceil(timetable.tanker_loads / timetable.days),
            "basic": timetable.basic_litres_per_person_day,
            "is_proven": timetable.is_optimal,
        }
    return row


def _figures(rows: list[dict[str, Any]]) -> dict[str, Figure]:
    def line(name: str, key: str, colour: str, dash: str = "solid") -> dict[str, Any]:
        points = {"x": [row["percent"] for row in rows], "y": [round(row[key], 1) for row in rows]}
        return points | {
            "name": name,
            "mode": "lines" if key == "basic" else "lines+markers",
            "line": {"color": colour, "dash": dash},
        }

    def chart(title: str, *traces: dict[str, Any]) -> Figure:
        axis = {
            "title": {"text": gettext("Yield (%)")},
            "autorange": "reversed",
            "tickvals": [row["percent"] for row in rows],
        }
        legend = {"orientation": "h", "y": 1.02, "yanchor": "bottom"}
        return figure(
            list(traces),
            height=320,
            xaxis=axis,
            yaxis={"title": {"text": title}, "rangemode": "tozero"},
            legend=legend,
            margin={"l": 64, "r": 16, "t": 36, "b": 58},
        )

    litres = (
        line(gettext("Worst-off zone"), "least", BLUE),
        line(gettext("Town average"), "mean", GREEN, "dot"),
        line(gettext("Basic need"), "basic", ORANGE, "dash"),
    )
    tankers = gettext("Tanker loads a day")
    if not rows:
        return {}
    return {
        "litres": chart(gettext("Litres per person a day"), *litres),
        "tankers": chart(tankers, line(tankers, "tankers", BLUE)),
    }
