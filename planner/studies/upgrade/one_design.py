"""The chosen design against today's network: its map, its bill, each junction's supply and each source's draw."""

from django.utils.translation import gettext as _

from display.numbers import number
from networks.pipes.maps import Marks, PipeMap, pressure_layer, share_layer
from planner.charts import BLUE, GREEN, ORANGE, PINK
from planner.studies.common.chart import Chart, Series
from planner.studies.common.report import Section, Table, figure, percent
from planner.studies.upgrade import columns
from planner.studies.upgrade.designs import Designs
from solver.upgrade.advice import supply_by_junction
from solver.upgrade.files import Design

JUNCTIONS_PRINTED = 100
MOST_JUNCTIONS = 5000


def overview(designs: Designs) -> Section:
    problem = designs.problem
    design = designs.chosen
    states = _states(designs)
    layers = [
        pressure_layer(
            f"{_('Lowest pressure')}: {name}", [state.pressures_m], problem.required_pressure_m, problem.max_pressure_m
        )
        for name, state in states
    ]
    layers += [
        share_layer(
            f"{_('Demand met')}: {name}",
            [[None if share is None else round(100 * share, 1) for share in state.supplied_fractions]],
        )
        for name, state in states
        if state.supplied_fractions
    ]
    marks = [
        Marks(
            _("New pipe"),
            "#5d3a9b",
            links={new.pipe: f"{number(problem.catalogue[new.size].diameter_mm)} mm" for new in design.new_pipes},
        ),
        Marks(_("Booster"), PINK, "diamond", links={b.pipe: _duty(b.flow_m3h, b.head_m) for b in design.boosters}),
        Marks(_("New tank"), GREEN, "star", nodes={t.junction: _tank(t.volume_m3, t.height_m) for t in design.tanks}),
    ]
    text = []
    if design.max_pressure_at and design.max_velocity_in:
        if design.max_pressure_at in problem.pipes.nodes:
            extremes = _("The pressure is highest at junction %(junction)s, and the water is fastest in pipe %(pipe)s.")
        else:
            extremes = _("The pressure is highest at the new works, and the water is fastest in pipe %(pipe)s.")
        text.append(extremes % {"junction": design.max_pressure_at, "pipe": design.max_velocity_in})
    if designs.budget is not None and design.cost > designs.budget and not problem.allow_deficits:
        text.append(_("With deficits allowed, there may be cheaper designs."))
    if design.booster_kwh_day:
        text.append(
            _("The boosters use %(energy)s kWh a day, which is not in the cost.")
            % {"energy": number(design.booster_kwh_day, 0)}
        )
    return Section(
        _("Design %(number)s") % {"number": designs.number},
        text,
        map=PipeMap(problem.pipes, layers, marks=[own for own in marks if own.links or own.nodes]),
        tables=[
            Table(
                ["", *columns.headings(designs)],
                [[name, *columns.row(designs, state)] for name, state in reversed(states)],
            )
        ],
        anchor="design",
    )


def _duty(flow_m3h: float, head_m: float) -> str:
    return _("%(flow)s m³/h at %(head)s m") % {"flow": number(flow_m3h), "head": number(head_m)}


def _tank(volume_m3: float, height_m: float) -> str:
    return _("%(volume)s m³, %(height)s m up") % {"volume": number(volume_m3), "height": number(height_m)}


def bill(designs: Designs) -> Section:
    problem = designs.problem
    design = designs.chosen
    rows = []
    for new in design.new_pipes:
        pipe = problem.pipes.links[new.pipe]
        size = problem.catalogue[new.size]
        works = _("Lay %(length)s m of %(diameter)s mm") % {
            "length": number(pipe.length_m, 0),
            "diameter": number(size.diameter_mm),
        }
        if size.diameter_mm < pipe.diameter_mm - 1:
            works = _("%(works)s, narrower than today") % {"works": works}
        was = "–" if pipe.is_placeholder else f"{number(pipe.diameter_mm, 0)} mm"
        rows.append([f"{_('Pipe')} {pipe.id}", works, was, designs.money(new.cost)])
    for booster in design.boosters:
        works = _("Booster at %(node)s: %(duty)s, %(power)s kW") % {
            "node": booster.at,
            "duty": _duty(booster.flow_m3h, booster.head_m),
            "power": number(booster.power_kw, 1),
        }
        rows.append([f"{_('Pipe')} {booster.pipe}", works, "–", designs.money(booster.cost)])
    for tank in design.tanks:
        works = f"{_('New tank')}: {_tank(tank.volume_m3, tank.height_m)}"
        rows.append([f"{_('Junction')} {tank.junction}", works, "–", designs.money(tank.cost)])
    if not rows:
        return Section(_("Bill of works"), [_("This design is today's network: nothing is built.")])
    total = _("In all: %(cost)s.") % {"cost": designs.money(design.cost)}
    return Section(
        _("Bill of works"), [total], tables=[Table([_("Where"), _("Works"), _("Today"), _("Cost")], rows, texts=2)]
    )


def junctions(designs: Designs) -> Section | None:
    problem, design, today = designs.problem, designs.chosen, designs.result.today
    if not (after := supply_by_junction(problem, design)):
        return None
    before = supply_by_junction(problem, today) if today else {}
    names = [junction.id for junction in problem.pipes.junctions]
    after_m = dict(zip(names, design.pressures_m, strict=True))
    before_m = dict(zip(names, today.pressures_m, strict=True)) if today else {}
    # Whoever is still short comes first, and then whoever was.
    order = sorted(after, key=lambda name: (after[name], before.get(name, 1), after_m[name] or 0))
    headings = [_("Junction")] + [
        f"{what}: {when}" for what in (_("Demand met"), _("Lowest pressure")) for when in (_("Today"), _("After"))
    ]
    rows = [
        [
            name,
            percent(before.get(name)),
            percent(after[name]),
            figure(before_m.get(name), 1, "m"),
            figure(after_m[name], 1, "m"),
        ]
        for name in order
    ]
    tables = [Table(headings, rows, most_rows=JUNCTIONS_PRINTED)]
    text = [_("The table starts with the junctions that are worst served.")]
    if len(rows) > JUNCTIONS_PRINTED:
        tables.append(Table(headings, rows, fold=_("Every junction"), most_rows=MOST_JUNCTIONS))

    def ranked(title: str, was: list[float], will_be: list[float], levels: list[float]) -> Chart:
        """Each line is sorted by itself, so that it shows how many junctions have less than any value."""
        series = [
            Series(name, range(1, len(values) + 1), sorted(values), "line and dots", colour, size=size)
            for name, values, colour, size in ((_("Today"), was, ORANGE, 6), (_("After"), will_be, BLUE, 3))
            if values
        ]
        return Chart("", _("Junctions, the worst served first"), title, series, levels=levels, is_small=True)

    charts = [
        ranked(f"{_('Demand met')} (%)", [100 * s for s in before.values()], [100 * s for s in after.values()], []),
        ranked(
            f"{_('Lowest pressure')} (m)",
            [before_m[name] or 0 for name in before],
            [after_m[name] or 0 for name in after],
            [problem.required_pressure_m],
        ),
    ]
    figures = [
        (f"{_('Junctions short')}: {name}", figure(columns.short_count(problem, state)))
        for name, state in reversed(_states(designs))
    ]
    return Section(_("Each junction's supply"), text, figures, charts, tables=tables)


def sources(designs: Designs) -> Section | None:
    today, stated = designs.result.today, {source.node: source for source in designs.problem.sources}
    rows = [
        [
            stated[node].name if node in stated else node,
            figure(today.drawn_m3_day.get(node) if today else None),
            figure(drawn_m3),
            figure(stated[node].yield_m3(24) if node in stated else None),
        ]
        for node, drawn_m3 in designs.chosen.drawn_m3_day.items()
    ]
    table = Table([_("Source"), _("Today"), _("After"), _("Yield")], rows)
    return Section(_("Water drawn, in m³ a day"), tables=[table]) if rows else None


def _states(designs: Designs) -> list[tuple[str, Design]]:
    today = designs.result.today
    return [(_("After"), designs.chosen), *([(_("Today"), today)] if today else [])]
