"""The page of a rota run."""

from typing import Any

from django.http import QueryDict

from display.scripts import plotly_url
from planner.plans import bars, charts, page
from planner.plans.checks import latest_check
from planner.runs.models import Run
from planner.scenarios.rota import reading_out
from planner.scenarios.rota.runs import RotaRun


def result_page(run: Run, choices: QueryDict) -> tuple[str, dict[str, Any]]:
    shown = RotaRun(run, choices.get("days", ""))
    if not shown.result.has_rota:
        was_solved_again = run.origin.get("was_solved_again") and "why" not in choices
        later = Run.listed().filter(scenario=run.scenario_id or 0, pk__gt=run.pk).last() if was_solved_again else None
        said = {topic: shown.result.about(topic) for topic in ("answer", "warning", "conflict", "assumption")}
        return "rotas/no_rota.html", {"result": shown.result, "said": said, "later": later}
    rota, schedule = shown.rota, shown.schedule
    return "rotas/result.html", page.tables(schedule) | {
        "rota": rota,
        "starts_on": shown.starts_on,
        "schedule": schedule,
        "timetable": schedule.timetable,
        "days": f"?days={shown.days}",
        "answer": reading_out.answer(shown),
        "warnings": reading_out.warnings(shown),
        "options": reading_out.options(shown),
        "reason": reading_out.reason(shown),
        "clock": bars.clock_of(schedule),
        "bars": bars.zone_bars(schedule),
        "settings": reading_out.settings_to_make(shown),
        "said": {topic: reading_out.said(rota, topic) for topic in ("start", "room", "proof")},
        "gains": reading_out.gains(shown),
        "assumptions": reading_out.assumptions(shown),
        "plotly_url": plotly_url(),
        "figures": dict(enumerate(charts.reservoir_figures(schedule))),
        "check": latest_check(schedule),
        "is_from_scenario": run.scenario_id is not None,
    }
