"""The rota as a kind of run."""

from typing import Any

from django.http import QueryDict
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy

from planner.runs.kinds import Document, RunKind
from planner.runs.models import Run
from solver.messages import Message
from solver.rota.problem import FORMAT
from solver.rota.reading import read_problem
from solver.rota.result import Result
from solver.rota.wording import turn_sentences

TOPICS = ("answer", "proof", "warning", "start", "room", "limit", "conflict", "assumption")


def _summarise(document: Document) -> list[Message]:
    return Result.model_validate(document).about("answer")[:2]


def _page(run: Run, choices: QueryDict) -> tuple[str, dict[str, Any]]:
    result = Result.model_validate(run.result)
    rotas = sorted([result, *result.alternatives], key=lambda rota: rota.cycle_days or 0)
    shown = next((rota for rota in rotas if str(rota.cycle_days) == choices.get("days")), result)
    return "scenarios/rota.html", {
        "result": result,
        "rota": shown,
        "options": [(rota, 100 * rota.smallest_share) for rota in rotas] if result.alternatives else [],
        "said": {topic: [remark.message for remark in shown.remarks if remark.topic == topic] for topic in TOPICS},
        "valves": [(valve, turn_sentences(valve, shown.cycle_days or 1)) for valve in shown.valves],
        "zones": [(name, zone, 100 * zone.share) for name, zone in shown.zones.items()],
        "gains": result.gains if shown is result else (),
    }


ROTA = RunKind(
    format=FORMAT,
    title=gettext_lazy("Rota"),
    read=lambda document: read_problem(document).document(),
    lane=Run.Lane.QUICK,
    summarise=_summarise,
    result_page=_page,
    preview=lambda preview: render_to_string("scenarios/_preview.html", {"preview": preview}),
    edit_url=lambda run: None,
    exports={},
)
