"""A report as a PDF."""

from dataclasses import replace
from typing import Any

from django.utils.translation import gettext as _

from display.dates import moment_text
from networks.pipes.maps import PipeMap
from planner.printing import pdf
from planner.runs.models import Run
from planner.studies.common.drawing import chart_svg, map_svg
from planner.studies.common.report import Report, Section

MAPS_PRINTED = 2


def report_pdf(run: Run, kind: str, report: Report) -> bytes:
    return pdf(
        "report.typ",
        {
            "title": run.name,
            "period": f"{kind} · {moment_text(run.created_at)}",
            "stamp": "",
            "version": _("Run %(number)s") % {"number": run.pk},
            "answer": report.answer,
            "warnings": report.warnings,
            "figures": report.figures,
            "sections": [_section(section) for section in report.sections if section.is_printed],
            "method": [_("How this was worked out"), report.method],
        },
    )


def _section(section: Section) -> dict[str, Any]:
    drawings = [{"title": chart.title, "svg": chart_svg(chart), "small": chart.is_small} for chart in section.charts]
    return {
        "title": section.title,
        "text": section.text,
        "figures": section.figures,
        "drawings": drawings + (_maps(section.map) if section.map else []),
        "tables": [
            {
                "headings": table.headings,
                "rows": [row for row, _link, _is in table.shown],
                "more": table.more,
                "texts": table.texts,
            }
            for table in section.tables
            if not table.fold
        ],
        "new-page": section.starts_page,
    }


def _maps(shown: PipeMap) -> list[dict[str, Any]]:
    """Proposed works are drawn on the first map only, since the second is today's."""
    layers = shown.layers[:MAPS_PRINTED]
    return [
        {
            "title": layer.label + (f" · {shown.times[shown.first_time]}" if len(layer.frames) > 1 else ""),
            "svg": map_svg(replace(shown, marks=()) if index else shown, layer),
            "small": False,
        }
        for index, layer in enumerate(layers)
    ]
