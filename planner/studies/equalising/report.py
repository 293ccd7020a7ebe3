"""What an equalising study shows."""

from dataclasses import replace

from django.http import Http404, QueryDict
from django.utils.translation import gettext as _

from display.numbers import number
from display.sentences import sentence, sentences
from planner.runs.models import Run
from planner.studies.common.report import Report, Section, Table, answer_report, figure
from planner.studies.equalising.designs import comparison_section, trade_off_section
from planner.studies.equalising.form import INVENTED_PUMPS
from planner.studies.equalising.pressures import house_section, manifold_section
from planner.studies.equalising.works import pump_section, work_list_section
from solver.equalising import cautions, wording
from solver.equalising.files import Problem, Result


def report(run: Run, choices: QueryDict) -> Report:
    problem = Problem.model_validate(run.problem)
    result = Result.model_validate(run.result)
    weighted = result.weighted
    cheapest = result.cheapest
    before = result.before
    if not (weighted and cheapest and before):
        rows = [[house.name, figure(house.lacks_m, 2)] for house in result.unsupplied]
        return replace(
            answer_report(result),
            sections=[
                Section(_("Houses that cannot be supplied"), tables=[Table([_("House"), _("Head lacking (m)")], rows)])
            ],
            is_printable=False,
        )
    cheapest_name = _("Cheapest") if wording.dry(problem, cheapest) else _("Cheapest that supplies all")
    designs = {"weighted": (_("For your weights"), weighted), "cheapest": (cheapest_name, cheapest)}
    designs |= {
        str(n): (_("Weight set %(number)s") % {"number": n}, design) for n, design in enumerate(result.trade_off, 1)
    }
    if (key := str(choices.get("design", "weighted"))) not in designs:
        raise Http404
    name, design = designs[key]
    summary = answer_report(result)
    warnings = list(map(sentence, cautions.warnings(problem, design)))
    if any(design.pump_head_m) and problem.pump.catalogue == INVENTED_PUMPS:
        warnings.insert(0, _("The pumps and their prices are the form's invented ones. Enter your supplier's."))
    sections = [
        comparison_section(problem, before, designs, key),
        manifold_section(problem, before, name, design),
        house_section(problem, before, name, design),
    ]
    if any(design.pump_head_m):
        sections.append(pump_section(problem, design))
    sections += [trade_off_section(problem, result, key), work_list_section(problem, name, design)]
    return replace(
        summary,
        answer=summary.answer if key == "weighted" else f"{name}. {sentences(wording.headline(problem, design))}",
        warnings=warnings,
        sections=sections,
        method=[
            _(
                "Each house has its own pipe and a fixed flow, so throttling a low house gives a high one nothing: "
                "only the manifold and the booster help it. The tank starts each turn full and is not refilled."
            ),
            _(
                "The score is the weighted sum of installation cost, unevenness and pumping, each as a share of its "
                "worst case. Here it is %(score)s, and no design can be under %(bound)s. Every figure was worked out "
                "again by separate arithmetic."
            )
            % {"score": number(design.objective, 5), "bound": number(design.bound, 5)},
            *_assumptions(problem),
        ],
    )


def _assumptions(problem: Problem) -> list[str]:
    tube = problem.tube
    return [
        _("A tube is from %(shortest)s to %(longest)s m long, and its fittings lose %(k)s times its velocity head.")
        % {"shortest": number(tube.min_length_m), "longest": number(tube.max_length_m), "k": number(tube.minor_loss)},
        _("Each manifold that boosts buys one pump, which is taken to give its listed head at any flow up to its most.")
        if problem.pump.catalogue
        else _("A pump is taken to give any head up to the highest, and its price is not counted."),
        _(
            "Moving a house to another manifold costs nothing, and clogging is not counted. "
            "The model is that of Silva et al. (2016)."
        ),
    ]
