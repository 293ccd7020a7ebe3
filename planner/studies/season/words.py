"""An outlook's cases, flows and levels in the reader's language."""

from django.utils.translation import gettext as _

from display.numbers import number
from solver.season.files import FLOW_SYMBOLS, Problem
from solver.season.inflows import InflowCase
from solver.season.wording import flow_shown

M2_IN_A_HECTARE = 1e4


def case_label(case: InflowCase) -> str:
    if case.year:
        return _("As in %(year)s") % {"year": case.year}
    return _("%(percent)s%% of the usual inflow") % {"percent": case.percent} if case.percent else _("No inflow")


def stage_label(stage: int) -> str:
    return _("Stage %(number)s") % {"number": stage} if stage else _("No cut")


def flow_text(problem: Problem, m3_day: float) -> str:
    return f"{number(flow_shown(problem, m3_day))}\u00a0{FLOW_SYMBOLS[problem.shown_unit]}"


def percent_full(problem: Problem, level_m3: float) -> float:
    return 100 * level_m3 / problem.store.capacity_m3
