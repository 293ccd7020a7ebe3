"""What an equalising study shows."""

from dataclasses import replace
from math import floor

from django.http import Http404, QueryDict
from django.utils.translation import gettext as _

from display.numbers import number
from display.sentences import sentence
from planner.charts import BLUE, INK, ORANGE, PINK
from planner.runs.models import Run
from planner.studies.common.chart import Chart, Series
from planner.studies.common.report import Report, Section, Table, answer_report, figure, money
from solver.equalising import wording
from solver.equalising.files import Connection, Design, Problem, Result, Solved, Weights
from solver.equalising.verify import cost_of

MOMENT_COUNT = 5
SHADES = ("#b5d3e8", "#86b5d8", "#5696c6", "#2d76b0", "#0b4a7a")
NAMES_ON_AN_AXIS = 40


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
    designs = {"weighted": (_("For your weights"), weighted), "cheapest": (_("Cheapest that supplies all"), cheapest)}
    designs |= {
        str(n): (_("Weight set %(number)s") % {"number": n}, design) for n, design in enumerate(result.trade_off, 1)
    }
    if (key := str(choices.get("design", "weighted"))) not in designs:
        raise Http404
    name, design = designs[key]
    summary = answer_report(result)
    sections = [_comparison(problem, before, designs, key), _pressures(problem, before, name, design)]
    if any(design.pump_head_m):
        sections.append(_pump(problem, design))
    sections += [_trade_off(problem, result, key), _work_list(problem, name, design)]
    return replace(
        summary,
        answer=summary.answer if key == "weighted" else f"{name}. {sentence(wording.outcome(problem, design))}",
        warnings=list(map(sentence, wording.warnings(problem, design))),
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
            _(
                "The pump itself, losses in fittings and clogging are not counted. The model is that of Silva et al. "
                "(2016)."
            ),
        ],
    )


def _comparison(problem: Problem, before: Design, designs: dict[str, tuple[str, Solved]], key: str) -> Section:
    keys = list(dict.fromkeys(["weighted", "cheapest", key]))
    rows = [
        [_("Today"), *_summary(problem, before)],
        *([designs[own][0], *_summary(problem, designs[own][1])] for own in keys),
    ]
    text = []
    if len(before.drawdown_m) > 1 and (unknown := sum(house.manifold is None for house in problem.houses)):
        text.append(
            _("Today's manifold is unknown for %(count)s of the houses. “Today” supposes that they are shared evenly.")
            % {"count": number(unknown)}
        )
    if not designs["cheapest"][1].is_optimal:
        text.append(_("The cheapest design is the cheapest found in the time allowed."))
    table = Table(
        [_("Design"), *_headings()], rows, links=["", *(f"?design={own}" for own in keys)], current=1 + keys.index(key)
    )
    return Section(
        _("Designs"), text, hint=_("Choose a design to see its pressures and its work list."), tables=[table]
    )


def _headings() -> list[str]:
    return [
        _("Installation"),
        _("For each house"),
        _("Running, a month"),
        _("Pressures at the end (m)"),
        _("Dry houses"),
        _("Tubes"),
        _("Boosted"),
    ]


def _summary(problem: Problem, design: Design) -> list[str]:
    pressures = [house.pressure_m for house in design.houses]
    cost = design.installation_cost
    return [
        *(money(amount, problem.currency, 2) for amount in (cost, cost / len(pressures), design.running_cost_month)),
        f"{figure(min(pressures), 1)} – {figure(max(pressures), 1)}",
        number(len(wording.dry(problem, design))),
        number(sum(house.tube_m > 0 for house in design.houses)),
        number(sum(house.pumped for house in design.houses)),
    ]


def _pressure_at_m(house: Connection, moment: int) -> float:
    return house.start_pressure_m + (house.pressure_m - house.start_pressure_m) * moment / (MOMENT_COUNT - 1)


def _pressures(problem: Problem, before: Design, name: str, after: Design) -> Section:
    order = sorted(range(len(problem.houses)), key=lambda index: problem.houses[index].elevation_m)
    hours = [
        _("%(hours)s h") % {"hours": number(problem.supply_hours * moment / (MOMENT_COUNT - 1))}
        for moment in range(MOMENT_COUNT)
    ]
    names = [(place, problem.houses[index].name[:14]) for place, index in enumerate(order)]
    ticks = names[:: 1 + len(order) // NAMES_ON_AN_AXIS]
    extremes_m = [
        _pressure_at_m(house, moment)
        for design in (before, after)
        for house in design.houses
        for moment in (0, MOMENT_COUNT - 1)
    ]

    def chart(title: str, design: Design) -> Chart:
        houses = [design.houses[index] for index in order]
        dry = set(wording.dry(problem, design))
        series = [
            Series(
                hour,
                range(len(houses)),
                values := [round(_pressure_at_m(h, moment), 2) for h in houses],
                "dots",
                SHADES[moment],
                size=7 if len(houses) < 80 else 4,
                notes=[
                    f"{house.name} · {hour} · {figure(value, 2, 'm')}"
                    for house, value in zip(houses, values, strict=True)
                ],
            )
            for moment, hour in enumerate(hours)
        ]
        if places := [place for place, house in enumerate(houses) if house.name in dry]:
            series.append(
                Series(
                    _("Dry before the turn ends"),
                    places,
                    [round(houses[place].pressure_m, 2) for place in places],
                    "dots",
                    ORANGE,
                    "x",
                    11,
                )
            )
        across = _("House, from the lowest to the highest")
        return Chart(
            title,
            across,
            _("Pressure (m)"),
            series,
            ticks,
            [problem.min_pressure_m],
            y_span=(min(0, *extremes_m), max(extremes_m)),
        )

    def table(title: str, design: Design) -> Table:
        dry = set(wording.dry(problem, design))
        rows = [
            [
                h.name,
                *(figure(_pressure_at_m(h, moment), 2) for moment in range(MOMENT_COUNT)),
                _("Dry") if h.name in dry else "",
            ]
            for h in design.houses
        ]
        return Table([_("House"), *hours, ""], rows, fold=_("%(name)s, as a table") % {"name": title})

    named = [(_("Today"), before), (name, after)]
    text = [_("The dashed line is the minimum. A house under it counts as dry.")]
    return Section(
        _("Pressure by house"), text, charts=[chart(*pair) for pair in named], tables=[table(*pair) for pair in named]
    )


def _pump(problem: Problem, design: Design) -> Section:
    rows = [
        [
            number(manifold),
            number(sum(house.pumped and house.manifold == manifold for house in design.houses)),
            figure(flow_m3h, 2),
            figure(head_m, 2),
            figure(9810 * flow_m3h / 3600 * head_m / problem.pump.efficiency, 1),
        ]
        for manifold, (head_m, flow_m3h) in enumerate(zip(design.pump_head_m, design.pump_flow_m3h, strict=True), 1)
        if head_m
    ]
    headings = [_("Manifold"), _("Houses"), _("Flow (m³/h)"), _("Head (m)"), _("Power (W)")]
    return Section(
        _("The pump's duty"),
        [_("It uses %(energy)s kWh a month.") % {"energy": number(design.kwh_month, 1)}],
        tables=[Table(headings, rows)],
    )


def _weights_text(weights: Weights) -> str:
    return " / ".join(number(value) for _key, value in weights)


def _trade_off(problem: Problem, result: Result, key: str) -> Section:
    title = _("Cost against even pressure")
    if not result.trade_off or result.weighted is None:
        return Section(
            title, [_("See what other weights would give.")], controls="equalising/_trade_off.html", is_printed=False
        )
    numbered = list(enumerate(result.trade_off, 1))

    def points(name: str, rows: list[tuple[int, Solved]], colour: str, symbol: str) -> Series:
        costs = [d.installation_cost for _n, d in rows]
        unevenness = [d.unevenness_m for _n, d in rows]
        notes = [f"{n}: {_weights_text(design.weights)}" for n, design in rows]
        return Series(
            name, costs, unevenness, "dots", colour, symbol, 10, notes, [f"?design={n}" for n, _design in rows]
        )

    series = [
        points(_("With the booster"), [(n, d) for n, d in numbered if any(d.pump_head_m)], PINK, "diamond"),
        points(_("By gravity alone"), [(n, d) for n, d in numbered if not any(d.pump_head_m)], BLUE, "circle"),
        Series(
            _("For your weights"),
            [result.weighted.installation_cost],
            [result.weighted.unevenness_m],
            "dots",
            INK,
            "circle-open",
            18,
        ),
    ]
    chart = Chart(
        "",
        _("Cost (%(currency)s)") % {"currency": problem.currency},
        _("Unevenness (m)"),
        [own for own in series if own.x],
    )

    def costs_and_pressures(cells: list[str]) -> list[str]:
        installation, _for_each_house, running, pressures, *_counts = cells
        return [installation, running, pressures]

    rows = [
        [
            f"{n}: {_weights_text(d.weights)}",
            figure(d.unevenness_m, 1),
            *costs_and_pressures(_summary(problem, d)),
            _("Yes") if d.is_optimal else _("No"),
        ]
        for n, d in numbered
    ]
    headings = [
        _("Weights: installation / pressure / running"),
        _("Unevenness (m)"),
        *costs_and_pressures(_headings()),
        _("Proven best"),
    ]
    current = int(key) - 1 if key.isdigit() else None
    return Section(
        title,
        charts=[chart],
        tables=[Table(headings, rows, links=[f"?design={n}" for n, _d in numbered], current=current)],
    )


def _work_list(problem: Problem, name: str, design: Design) -> Section:
    rows = [
        [
            house.name,
            _("%(new)s (move from %(old)s)") % {"new": house.manifold, "old": today.manifold}
            if today.manifold not in (None, house.manifold)
            else number(house.manifold),
            figure(floor(100 * house.tube_m + 1e-4) / 100, 2) if house.tube_m else "–",
            _("Yes") if house.pumped else "–",
            figure(house.pressure_m, 1),
            money(cost_of(problem, house), problem.currency, 2),
        ]
        for today, house in zip(problem.houses, design.houses, strict=True)
    ]
    headings = [_("House"), _("Manifold"), _("Tube (m)"), _("Booster"), _("Pressure at the end (m)"), _("Cost")]
    text = _("%(name)s. Tubes are of %(diameter)s mm inside, and their lengths are rounded down to the centimetre.")
    return Section(
        _("Work list for the plumber"),
        [text % {"name": name, "diameter": number(problem.tube.diameter_mm)}],
        tables=[Table(headings, rows, most_rows=len(rows))],
        starts_page=True,
    )
