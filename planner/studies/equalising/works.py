"""What to buy and fit: the pumps, and the plumber's list."""

from math import floor

from django.utils.translation import gettext as _

from display.numbers import number
from planner.studies.common.report import Section, Table, figure, money
from solver.equalising import verify
from solver.equalising.files import Design, Problem
from solver.equalising.statistics import felt_pressures_m


def pump_section(problem: Problem, design: Design) -> Section:
    rows = []
    for manifold, (head_m, flow_m3h) in enumerate(zip(design.pump_head_m, design.pump_flow_m3h, strict=True), 1):
        if not head_m:
            continue
        row = [
            number(manifold),
            number(sum(house.pumped and house.manifold == manifold for house in design.houses)),
            figure(flow_m3h, 2),
            figure(head_m, 2),
            figure(9810 * flow_m3h / 3600 * head_m / problem.pump.efficiency, 1),
        ]
        if bought := verify.pump_bought(problem, head_m, flow_m3h):
            row += [figure(bought.flow_m3h, 2), money(bought.cost, problem.currency, 2)]
        rows.append(row)
    headings = [_("Manifold"), _("Houses"), _("Flow (m³/h)"), _("Head (m)"), _("Power (W)")]
    text = [_("It uses %(energy)s kWh a month.") % {"energy": number(design.kwh_month, 1)}]
    if problem.pump.catalogue:
        headings += [_("Greatest flow (m³/h)"), _("Cost")]
        text.append(
            _(
                "Check each pump's curve before buying: at a small flow, most give more head "
                "and use more power than shown."
            )
        )
    return Section(_("The pump's duty"), text, tables=[Table(headings, rows)])


def _as_cut(problem: Problem, design: Design) -> Design:
    """Tubes rounded down to the centimetre, which can only raise a pressure, but never to under the shortest."""

    def cut_m(length_m: float) -> float:
        return max(floor(100 * length_m + 1e-4) / 100, problem.tube.min_length_m) or length_m

    houses = [h.model_copy(update={"tube_m": cut_m(h.tube_m)}) if h.tube_m else h for h in design.houses]
    return verify.assess(problem, problem.weights, houses, design.pump_head_m)


def _length_text(length_m: float) -> str:
    return figure(length_m, 2 if length_m == round(length_m, 2) else 3) if length_m else "–"


def work_list_section(problem: Problem, name: str, design: Design) -> Section:
    as_cut = _as_cut(problem, design)
    pairs = list(zip(design.houses, as_cut.houses, strict=True))
    rows = [
        [
            house.name,
            _("%(new)s (move from %(old)s)") % {"new": house.manifold, "old": today.manifold}
            if today.manifold not in (None, house.manifold)
            else number(house.manifold),
            _length_text(cut.tube_m),
            _("Yes") if house.pumped else "–",
            figure(felt_m, 1),
            money(verify.cost_of(problem, house), problem.currency, 2),
        ]
        for today, (house, cut), felt_m in zip(problem.houses, pairs, felt_pressures_m(problem, as_cut), strict=True)
    ]
    headings = [_("House"), _("Manifold"), _("Tube (m)"), _("Booster"), _("Pressure at the end (m)"), _("Cost")]
    text = _("%(name)s. Tubes are of %(diameter)s mm inside, and their lengths are rounded down to the centimetre.")
    lines = [text % {"name": name, "diameter": number(problem.tube.diameter_mm)}]
    if (gain_m := max(cut.pressure_m - house.pressure_m for house, cut in pairs)) >= 0.05:
        rounding = _("The pressures below are for the tubes as cut, which raises them by %(head)s m at most.")
        lines.append(rounding % {"head": number(gain_m, 2)})
    if any(design.pump_cost):
        totals = _("The houses come to %(houses)s and the pumps to %(pumps)s: %(total)s in all.")
        pumps, total = sum(design.pump_cost), design.installation_cost
        amounts = {"houses": total - pumps, "pumps": pumps, "total": total}
        lines.append(totals % {key: money(amount, problem.currency, 2) for key, amount in amounts.items()})
    return Section(
        _("Work list for the plumber"),
        lines,
        tables=[Table(headings, rows, most_rows=len(rows))],
        starts_page=True,
    )
