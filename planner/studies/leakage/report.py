"""What a leakage study shows."""

from dataclasses import replace

from django.http import QueryDict
from django.utils.translation import gettext as _

from display.numbers import number
from display.sentences import sentence
from networks.pipes.maps import Marks, PipeMap, pressure_layer
from planner.charts import GREEN, INK, ORANGE, PINK
from planner.runs.models import Run
from planner.studies.common.chart import Chart, Series
from planner.studies.common.report import Report, Section, Table, answer_report, figure, money, percent
from planner.studies.leakage.experiment import experiment_sections
from planner.studies.leakage.saved_water import scenarios_for, what_it_buys
from solver.leakage.building import new_diameters_mm, shut_off_m
from solver.leakage.files import Aged, Device, Placement, Problem, Result, Setup


def report(run: Run, choices: QueryDict) -> Report:
    problem = Problem.model_validate(run.problem)
    result = Result.model_validate(run.result)
    before = result.before
    after = result.after
    setup = result.setup
    if not (before and after and setup):
        return answer_report(result)
    sections = [
        _devices(problem, before, after, setup),
        *_new_pipes(problem, setup),
        _comparison(result, before, after, problem.currency),
        *_ageing(problem, result, after),
    ]
    if result.experiment:
        sections += experiment_sections(problem.experiment, result.experiment, setup, before.loss_percent)
    if (saved_m3 := result.saved_m3_day or 0) > 0.5:
        sections.append(what_it_buys(run, problem, result))
    costs = []
    if result.installation_cost is not None:
        costs = [
            (_("Cost of the devices"), money(result.installation_cost, problem.currency)),
            (_("Years to pay back, from all the saving"), figure(result.payback_years, 2)),
        ]
    return replace(
        answer_report(result),
        figures=[
            (_("Lost each day, today"), figure(before.lost_m3_day, 0, "m³")),
            (_("Lost each day, after"), figure(after.lost_m3_day, 0, "m³")),
            (_("Saved each day") if saved_m3 > -0.5 else _("More lost each day"), figure(abs(saved_m3), 0, "m³")),
            (_("People it could supply"), figure(result.people)),
            *costs,
        ],
        sections=sections,
        files=[(_("EPANET file with the devices"), "devices.inp")],
        context={"scenarios": scenarios_for(run)},
        method=[
            _("Flows in this branched network are fixed, so the placement is solved exactly.")
            if result.method == "exact"
            else _(
                "The placement comes from a search by simulation, so a better one may exist. Each device has to earn "
                "its place: 0.2% of the loss for a valve, and 2% for a booster."
            ),
            _(
                "Leaks are spread along the pipes and grow with pressure. They are matched to today's losses once, "
                "and then held."
            )
            if problem.loss_model.kind == "leaks"
            else _("Losses go with the square root of the mean pressure, as in the paper."),
            _("Daily figures are for %(hours)s hours of supply at most.") % {"hours": number(problem.supply_hours)},
            *([] if result.method == "exact" else [sentence(problem.pipes.law(problem.required_m(setup)).statement)]),
            _(
                "Every figure here comes from simulating the changed file afresh in EPANET. The method is that of "
                "Silva et al. (2020)."
            ),
        ],
    )


def _setting(device: Device) -> str:
    if device.kind == "prv":
        return _("Outlet at %(pressure)s m") % {"pressure": number(device.setting_m, 2)}
    is_measured = device.duty_m3h is not None
    return _("Up to %(flow)s m³/h, at %(head)s m; %(shut_off)s m at no flow") % {
        "flow": figure(device.duty_m3h if is_measured else device.flow_m3h, 1),
        "head": figure(device.duty_head_m if is_measured else device.setting_m, 2),
        "shut_off": number(shut_off_m(device), 1),
    }


def _ageing(problem: Problem, result: Result, after: Placement) -> list[Section]:
    if not (problem.ageing and result.aged):
        return []
    states: list[tuple[float, Placement | Aged]] = [(0, after), *((own.years, own) for own in result.aged)]
    rows = [
        [number(years), figure(own.lost_m3_day), figure(own.min_pressure_m, 1), _("Yes") if own.holds else _("No")]
        for years, own in states
    ]
    headings = [_("Years from now"), _("Lost (m³ a day)"), _("Lowest pressure (m)"), _("Within the rules")]
    text = _(
        "The same devices and settings, with every pipe %(rate)s mm rougher each year. No new leaks are added, though "
        "old pipes get them."
    )
    return [
        Section(
            _("As the pipes age"),
            [text % {"rate": number(problem.ageing.mm_per_year, 3)}],
            tables=[Table(headings, rows)],
        )
    ]


def _new_pipes(problem: Problem, setup: Setup) -> list[Section]:
    rows = []
    for name, diameter_mm in new_diameters_mm(problem, setup).items():
        pipe = problem.pipes.links[name]
        rows.append([name, figure(pipe.length_m), figure(pipe.diameter_mm), figure(diameter_mm)])
    if not rows:
        return []
    table = Table([_("Pipe"), _("Length (m)"), _("Today (mm)"), _("After (mm)")], rows)
    text = [_("The experiment chose these sizes. They are not priced.")]
    return [Section(_("Pipes to lay again"), text, tables=[table])]


def _devices(problem: Problem, before: Placement, after: Placement, setup: Setup) -> Section:
    names = {"prv": _("Pressure-reducing valve"), "booster": _("Booster")}
    layers = [
        pressure_layer(
            f"{_('Lowest pressure')}: {name}", [placement.lowest_m], setup.min_pressure_m, setup.max_pressure_m
        )
        for name, placement in ((_("After"), after), (_("Today"), before))
    ]
    marks = [
        Marks(names[kind], colour, symbol, links=links)
        for kind, colour, symbol in (("prv", GREEN, "triangle-down"), ("booster", PINK, "diamond"))
        if (links := {device.pipe: _setting(device) for device in after.devices if device.kind == kind})
    ]
    rows = [
        [
            names[device.kind],
            _("Pipe %(pipe)s, at %(node)s")
            % {
                "pipe": device.pipe,
                "node": device.into
                if device.kind == "prv"
                else problem.pipes.links[device.pipe].other_end(device.into),
            },
            _setting(device),
            figure(device.head_m, 2),
            figure(device.kwh_day if device.kind == "booster" else None, 1),
        ]
        for device in after.devices
    ]
    turned = {
        own.valve: _("Outlet at %(pressure)s m, not %(was)s")
        % {"pressure": number(own.to_set_m, 1), "was": number(own.was_m, 1)}
        for own in after.retuned
    }
    rows = [*([_("Valve that is there"), name, setting, "–", "–"] for name, setting in turned.items()), *rows]
    marks += [Marks(_("Valve that is there"), ORANGE, "star", links=turned)] if turned else []
    headings = [_("Device"), _("Where"), _("Setting"), _("Mean head added or removed (m)"), _("Energy (kWh a day)")]
    return Section(
        _("Devices"),
        map=PipeMap(problem.pipes, layers, marks=marks),
        tables=[Table(headings, rows, texts=2)] if rows else [],
    )


def _comparison(result: Result, before: Placement, after: Placement, currency: str) -> Section:
    named = {_("Today"): before, _("After"): after, _("The paper's walk"): result.baseline}
    rows = [
        [
            name,
            number(len(placement.devices)),
            figure(placement.loss_percent, 2),
            figure(placement.lost_m3_day),
            percent(placement.supplied_fraction, ""),
            f"{figure(placement.min_pressure_m, 1)} – {figure(placement.max_pressure_m, 1)}",
            _("Yes") if placement.holds else _("No"),
            figure(placement.kwh_day, 1),
        ]
        for name, placement in named.items()
        if placement
    ]
    headings = [
        "",
        _("Devices"),
        _("Loss (%)"),
        _("Lost (m³ a day)"),
        _("Demand met (%)"),
        _("Pressures (m)"),
        _("Within the rules"),
        _("Pumping (kWh a day)"),
    ]
    held = [step for step in result.curve if step.loss_percent is not None]
    series = [
        Series(_("Best found"), [step.devices for step in held], [step.loss_percent for step in held], "line and dots"),
        Series(_("Today"), [0], [before.loss_percent], "dots", INK, "x", 12),
    ]
    if result.baseline and result.baseline.holds and 0 < len(result.baseline.devices) <= 2 * len(result.curve):
        series.append(
            Series(
                _("The paper's walk"),
                [len(result.baseline.devices)],
                [result.baseline.loss_percent],
                "dots",
                ORANGE,
                "square",
                10,
            )
        )
    most = max(int(count) for own in series for count in own.x)
    chart = Chart(
        "", _("Devices allowed"), _("Loss (%)"), series, [(n, number(n)) for n in range(most + 1)], from_zero=False
    )
    columns = None if result.installation_cost is not None else 3
    steps = Table(
        [
            _("Devices allowed"),
            _("Loss (%)"),
            _("Lost (m³ a day)"),
            f"{_('Cost')} ({currency})",
            _("Years to pay back"),
        ][:columns],
        [
            [
                number(s.devices),
                figure(s.loss_percent, 2),
                figure(s.lost_m3_day),
                figure(s.installation_cost),
                figure(s.payback_years, 1),
            ][:columns]
            for s in result.curve
        ],
        "" if columns is None else _("This chart as a table"),
    )
    text = [
        _(
            "Where the line has no point, pressures could not be kept between the floor and the ceiling. The paper's "
            "walk is the simple rule of Silva et al.: go outward from the source, and add a device wherever pressure "
            "leaves that band. With loops or tanks it often fails."
        )
    ]
    return Section(_("Loss against the number of devices"), text, charts=[chart], tables=[Table(headings, rows), steps])
