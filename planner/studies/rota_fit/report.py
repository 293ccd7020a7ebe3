"""A rota before and after it was fitted to its pipes."""

from dataclasses import replace

from django.http import QueryDict
from django.utils.translation import gettext as _

from display.numbers import number
from display.sentences import sentence
from planner.runs.models import Run
from planner.studies.common.causes import causes_section, upgrade_url, works_sections
from planner.studies.common.report import Report, Section, Table, answer_report, figure, percent
from solver.rota_fit.problem import Problem
from solver.rota_fit.result import Result, Round
from solver.timetable_check.wording import about


def report(run: Run, choices: QueryDict) -> Report:
    fit, result = Problem.model_validate(run.problem), Result.model_validate(run.result)
    if (check := result.check) is None:
        return answer_report(result)
    before, after = result.rounds[0], result.rounds[result.best]
    sections = []
    if result.best:
        sections += [
            Section(
                _("Before and after"),
                tables=[_side_by_side([_("Before"), _("After")], [before, after]), _zones(before, after)],
                controls="rota_fit/_use.html",
            ),
            Section(_("The new rules"), [sentence(rule.message) for rule in after.rules]),
        ]
    if result.left_out:
        sections.append(
            Section(_("Rules with which no rota was found"), [sentence(own.message) for own in result.left_out])
        )
    if check.causes:
        sections.append(causes_section(check.causes, _("Why it still fails")))
    sections += works_sections(check, fit.tanker_m3)
    if len(result.rounds) > 1 + bool(result.best):
        titles = [_("Round %(number)s") % {"number": index + 1} for index in range(len(result.rounds))]
        sections.append(Section(_("Every round"), tables=[_side_by_side(titles, result.rounds)]))
    method = _(
        "Each round turns the last check's causes into rules, plans the rota again and checks it. The best round has "
        "the fewest people with too little, without giving up more water than that gains, or drawing on water that is "
        "not there."
    )
    context: dict[str, object] = {"upgrade_url": upgrade_url(run, check, fit.full_supply_m)}
    return replace(answer_report(result), sections=sections, method=[method], context=context)


def _people(count: float) -> str:
    return number(about(count) if count else 0)


def _side_by_side(titles: list[str], rounds: list[Round]) -> Table:
    lines = {
        _("Pipe check"): [_("Passed") if own.passes else _("Failed") for own in rounds],
        _("People with too little"): [_people(own.people_short) for own in rounds],
        _("Sources and reservoirs last"): [_("Yes") if own.is_sustainable else _("No") for own in rounds],
        _("Planned water delivered"): [percent(own.supplied_fraction) for own in rounds],
        _("Litres per person a day, in the worst-off zone"): [figure(own.least_litres) for own in rounds],
        _("Litres per person a day, on average"): [figure(own.mean_litres) for own in rounds],
        _("Longest wait (hours)"): [number(own.longest_wait_h) for own in rounds],
        _("Operations a week"): [figure(own.operations_a_week) for own in rounds],
        _("Days in a cycle"): [number(own.cycle_days) for own in rounds],
    }
    return Table([_("On the pipes"), *titles], [[name, *cells] for name, cells in lines.items()])


def _zones(before: Round, after: Round) -> Table:
    headings = [
        _("Zone"),
        *(f"{_('People with too little')}: {when}" for when in (_("Before"), _("After"))),
        *(f"{_('Litres per person a day')}: {when}" for when in (_("Before"), _("After"))),
    ]
    rows = [
        [
            zone,
            *(_people(own.people_short_by_zone[zone]) for own in (before, after)),
            *(figure(own.litres_by_zone[zone]) for own in (before, after)),
        ]
        for zone in before.litres_by_zone
    ]
    return Table(headings, rows)
