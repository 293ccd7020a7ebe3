"""What an upgrade study shows."""

from django.http import QueryDict
from django.utils.translation import gettext as _

from display.numbers import editable, number
from display.sentences import sentence
from planner.runs.models import Run
from planner.studies.common.report import Report, answer_report, figure
from planner.studies.upgrade import fronts, one_design
from planner.studies.upgrade.buys import what_it_buys
from planner.studies.upgrade.designs import Designs
from solver.upgrade import advice
from solver.upgrade.files import Problem


def report(run: Run, choices: QueryDict) -> Report:
    designs = Designs(run, choices)
    problem, result = designs.problem, designs.result
    if not result.front:
        return answer_report(result)
    # The stored sentences speak of the advised design, and the reader may have chosen another.
    stale = {message.template for message in advice.cautions(problem, result, result.advised(problem.budget))}
    general = [warning.message for warning in result.warnings if warning.message.template not in stale]
    sections = [
        fronts.cost_and_score(designs),
        one_design.overview(designs),
        one_design.bill(designs),
        one_design.junctions(designs),
        one_design.sources(designs),
        fronts.trade_off(designs),
        fronts.levels_compared(designs),
        what_it_buys(run, designs),
    ]
    return Report(
        " ".join(map(sentence, advice.answer(problem, result, designs.chosen, designs.budget))),
        [sentence(message) for message in (*advice.cautions(problem, result, designs.chosen), *general)],
        sections=[section for section in sections if section],
        files=[(_("EPANET file of this design"), f"design.inp?design={designs.number}")],
        context={
            "budget": choices.get("budget") or editable(designs.budget),
            "budget_error": designs.budget_error,
            "currency": problem.currency,
            "design_number": str(designs.number),
        },
        method=[
            _(
                "The search tried %(count)s designs in EPANET, pressure-driven. It cannot prove that no "
                "better one exists. Each design shown was then simulated again from its own file."
            )
            % {"count": number(result.evaluations)},
            _("Each design is judged over a whole day, and tanks must not end it emptier than they would today.")
            if result.hours
            else _("Demand in this file is steady, so each design is judged at a single moment."),
            _(
                "The score is the weighted mean of uniformity and resilience. A design that leaves a junction short "
                "earns nothing for resilience: it loses points for the pressure that is missing, and its uniformity "
                "counts only for the demand that it meets."
            ),
            *_limits(problem),
            _("Costs are for building only. The method is that of Ferras et al."),
        ],
    )


def _limits(problem: Problem) -> list[str]:
    none = _("not limited")
    limits = {
        "pressure": figure(problem.max_pressure_m, 1, "m") if problem.max_pressure_m else none,
        "velocity": figure(problem.max_velocity_ms, 2, "m/s") if problem.max_velocity_ms else none,
    }
    lines = [_("Pressure allowed at any junction: %(pressure)s. Velocity allowed in any pipe: %(velocity)s.") % limits]
    if not all(size.roughness for size in problem.catalogue):
        lines.append(_("Where the catalogue gives no roughness, a new pipe is taken to be as rough as the old one."))
    return lines
