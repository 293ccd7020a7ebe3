"""What a pipe check found to be wrong, and what is left to do where no timetable helps."""

from collections import defaultdict
from math import ceil
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext as _

from display.numbers import number
from display.sentences import sentence
from networks.pipes.ids import ids_text
from planner.runs.models import Run
from planner.studies.common.report import Section, Table, figure
from solver.timetable_check.result import Cause, Result
from solver.timetable_check.wording import about
from solver.upgrade.files import MAX_SITES

MOST_CAUSES = 100


def causes_section(causes: list[Cause], title: str, controls: str = "") -> Section:
    rows = [
        [sentence(cause.message), "–" if cause.people is None else number(about(cause.people))]
        for cause in sorted(causes, key=lambda cause: -(float("inf") if cause.people is None else cause.people))
    ]
    return Section(
        title, tables=[Table([_("Cause"), _("People")], rows, most_rows=MOST_CAUSES, is_prose=True)], controls=controls
    )


def works_sections(check: Result, tanker_m3: float) -> list[Section]:
    by_zone = defaultdict[str, list[Cause]](list)
    for cause in (cause for cause in check.causes if cause.needs_works):
        by_zone[cause.places[0]].append(cause)
    if not by_zone:
        return []
    rows = []
    for zone, causes in by_zone.items():
        lacking_m3, people = sum(cause.lacking_m3_day for cause in causes), sum(cause.people or 0 for cause in causes)
        junctions = [name for cause in causes for name in cause.junctions]
        shown = ", ".join(junctions[:8]) + ("…" if len(junctions) > 8 else "")
        rows.append(
            [
                zone,
                shown,
                number(about(people)) if people else "–",
                figure(lacking_m3, 1),
                number(ceil(7 * lacking_m3 / tanker_m3)),
            ]
        )
    headings = [_("Zone"), _("Junctions"), _("People"), _("Lacking (m³ a day)"), _("Tanker loads a week")]
    text = [
        _("Until something is built, tankers of %(volume)s m³ would bring these streets up to their share.")
        % {"volume": number(tanker_m3)}
    ]
    if any(cause.kind == "always_last" for cause in check.causes):
        text.append(
            _("Where other houses fill first, a valve that gives these streets a turn of their own may be enough.")
        )
    return [
        Section(
            _("What no timetable can mend"),
            text,
            tables=[Table(headings, rows, texts=2)],
            controls="timetable_check/_works.html",
        )
    ]


def upgrade_url(run: Run, check: Result, required_m: float) -> str:
    """The upgrade study's form, with sites for the streets that lack pressure even on an ordinary day."""
    network = run.checked_plan.network if run.checked_plan else None
    causes = sorted(check.causes, key=lambda cause: -cause.lacking_m3_day)
    sites, narrow = (
        list(dict.fromkeys(name for cause in causes if cause.kind == kind for name in cause.links))
        for kind in ("too_high", "narrow_pipes")
    )
    if network is None or network.pipe_network_id is None or not (sites or narrow):
        return ""
    filled = {
        "pipes": network.pipe_network_id,
        "required_pressure_m": number(required_m),
        "allow_deficits": "on",
        "boosters__sites": ids_text(sites[:MAX_SITES]),
        "tanks__sites": "",
    } | ({"candidates": ids_text(narrow[:60])} if narrow else {})
    return f"{reverse('study_new', args=['upgrade'])}?{urlencode(filled)}"
