"""Put a form and a report together as a kind of run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.http import QueryDict
from django.urls import reverse

from display.scripts import plotly_url
from display.sentences import Text
from networks.pipes.reading import inspect
from planner.runs.kinds import Document, Export, RunKind, run_kinds
from planner.runs.models import Run
from planner.studies.common.form import ProblemForm
from planner.studies.common.printout import report_pdf
from planner.studies.common.report import Report
from solver.faults import InputError
from solver.hydraulics.problem import in_the_file
from solver.messages import Message
from solver.schema import Titled

Reporter = Callable[[Run, QueryDict], Report]


@dataclass(frozen=True, kw_only=True)
class Study(RunKind):
    """A kind of run that starts from one form."""

    slug: str
    form: type[ProblemForm]
    question: Text = ""  # With one, it is offered on the page of studies.
    starts_from_pipes: bool = False


def all_studies() -> list[Study]:
    return [kind for kind in run_kinds().values() if isinstance(kind, Study)]


def reported_study(
    *,
    title: Text,
    slug: str,
    read: Callable[[Any], Titled],
    report: Reporter,
    exports: Mapping[str, Export] = {},
    **rest: Any,
) -> Study:
    def pdf(run: Run, choices: QueryDict) -> bytes:
        return report_pdf(run, str(title), report(run, choices))

    return Study(
        title=title,
        slug=slug,
        read=lambda document: read(document).document(),
        check_upload=_open_in_epanet,
        summarise=lambda result: [Message.model_validate(sentence["message"]) for sentence in result["answer"]],
        result_page=partial(_page, report),
        edit_url=lambda run: f"{reverse('study_new', args=[slug])}?from={run.pk}",
        exports={"report.pdf": pdf, **exports},
        **rest,
    )


def _open_in_epanet(problem: Document) -> None:
    try:
        if "inp" in problem:
            inspect(problem["inp"])
    except InputError as error:
        raise in_the_file(error) from None


def _page(reporter: Reporter, run: Run, choices: QueryDict) -> tuple[str, dict[str, Any]]:
    report = reporter(run, choices)
    figures = {
        f"{place}-{index}": chart.figure()
        for place, section in enumerate(report.sections)
        for index, chart in enumerate(section.charts)
    }
    return "studies/report.html", report.context | {"report": report, "figures": figures, "plotly_url": plotly_url()}
