"""The user's file with a timetable in it. The check simulates this very text, and it is what is exported."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from math import pi

from solver.hydraulics.files.editing import InpEditor
from solver.hydraulics.files.inp import Inp, clock
from solver.messages import Message, say
from solver.supply.intervals import Interval, merged
from solver.timetable_check.flow_direction import downstream_nodes
from solver.timetable_check.problem import Problem, Reservoir, Valve, Zone
from solver.timetable_check.switches import Switches, add_float_valve, limit_source

FLOW_LIMIT_SLACK = 1.002  # A limit exactly at the flow that is wanted keeps EPANET from settling.
NO_LIMIT_M3H = 1e7
MAX_NODE_STEPS = 3_000_000  # Moments times nodes,
USUAL_CYCLES = 5  # over so many cycles if it repeats.


@dataclass(frozen=True)
class ZoneDemand:
    """How one zone takes water. Rates are before the loss."""

    zone: Zone
    feeds: list[Valve]
    shares: dict[str, float]  # By junction.
    kept_fraction: float  # The fraction that is not lost.
    filling_m3h: float  # If households fill as fast as they can; else 0.

    @cached_property
    def turns_h(self) -> list[Interval]:
        return merged(
            turn for valve in self.feeds if valve.rate_m3h != 0 for turn in valve.times_h if turn[0] < turn[1]
        )

    @property
    def open_h(self) -> float:
        return sum(end - start for start, end in self.turns_h)

    @property
    def planned_m3(self) -> float:
        brought_m3 = sum(valve.sent_m3 * (1 - valve.loss) for valve in self.feeds)
        return brought_m3 if self.zone.planned_m3 is None else self.zone.planned_m3

    @cached_property
    def fastest_m3h(self) -> float:
        starts = [start for valve in self.feeds for start, _ in valve.times_h]
        drawn_m3h = (self.zone.draw_m3h or 0) / self.kept_fraction
        return max(self.filling_m3h, drawn_m3h, *map(self.planned_m3h, starts))

    def planned_m3h(self, hour: float) -> float:
        """0 while it is closed."""
        opened = [valve for valve in self.feeds if valve.is_open(hour)]
        if self.zone.draw_m3h is None:
            return sum(valve.rate_m3h or 0 for valve in opened)
        return self.zone.draw_m3h / self.kept_fraction if opened else 0.0


@dataclass
class Model:
    inp: Inp
    zone_demands: list[ZoneDemand]
    step_h: float
    switches: list[Switches] = field(default_factory=list)  # By valve.
    outlets: dict[str, str] = field(default_factory=dict)  # By the valves' links, the node at which water leaves.
    signs: dict[str, int] = field(default_factory=dict)  # Likewise: -1 if it is drawn against the water.
    warnings: list[Message] = field(default_factory=list)

    @property
    def ballast_m3h(self) -> float:
        """About what all the links carry together when every zone is open."""
        return 10 * sum(own.fastest_m3h for own in self.zone_demands) + 100


def build(problem: Problem) -> Model:
    model = untimed(problem)
    for valve, switches in zip(problem.valves, model.switches, strict=True):
        changes = {0: False}
        for start, end in valve.times_h:
            changes |= {round(3600 * start): True, round(3600 * end): False}
        for second, is_open in changes.items():
            for link, action in switches.actions(is_open).items() if second < round(3600 * problem.hours) else ():
                words = "LINK", link, action, "AT", "TIME", clock(second / 3600)
                model.inp.add("CONTROLS", *words, comment=f"{valve.upstream} > {valve.downstream}")
    return model


def untimed(problem: Problem) -> Model:
    """With all but the valves' times."""
    editor = InpEditor(problem.pipes)
    node_hours = problem.hours * len(problem.pipes.nodes) * (USUAL_CYCLES if problem.repeats else 1)
    step_h = next((minutes / 60 for minutes in (5, 10, 15, 30) if node_hours * 60 / minutes <= MAX_NODE_STEPS), 1.0)
    model = Model(editor.inp, [_zone_demand(problem, zone) for zone in problem.zones], step_h)
    editor.retitle("Tandeo: valve timetable as controls")
    editor.drive_by_pressure(problem.full_supply_m)
    _set_times(editor, problem, step_h)
    for reservoir in problem.reservoirs:
        _set_initial_levels(editor, reservoir)
    _add_switches(editor, problem, model)
    for source in problem.sources:
        if source.max_m3h is not None and problem.pipes.nodes[source.node].kind == "reservoir":
            limit_source(editor, editor.inp.alias(source.node), source.max_m3h * FLOW_LIMIT_SLACK)
    editor.set_demands(
        {
            editor.inp.alias(name): share * zone_demand.fastest_m3h
            for zone_demand in model.zone_demands
            for name, share in zone_demand.shares.items()
        }
    )
    if editor.inp["EMITTERS"] or editor.inp["LEAKAGE"]:
        editor.inp["EMITTERS"].clear()
        editor.inp["LEAKAGE"].clear()
        model.warnings.append(say("The file's emitters and leaks are left out, since the plan has losses of its own."))
    return model


def _zone_demand(problem: Problem, zone: Zone) -> ZoneDemand:
    means_m3h = problem.pipes.mean_demands_m3h
    # A junction that puts water in goes on doing so.
    demands = {name: means_m3h[name] for name in zone.junctions if means_m3h[name] >= 0} or {zone.junctions[0]: 0.0}
    total, feeds = sum(demands.values()), problem.feeds(zone.name)
    shares = {name: demand / total if total else 1 / len(demands) for name, demand in demands.items()}
    sent_m3 = sum(valve.sent_m3 for valve in feeds)
    kept_fraction = sum(valve.sent_m3 * (1 - valve.loss) for valve in feeds) / sent_m3 if sent_m3 else 1.0
    filling_m3h = zone.storage_m3 / problem.fill_hours / kept_fraction if problem.fill_hours else 0.0
    return ZoneDemand(zone, feeds, shares, kept_fraction, filling_m3h)


def _set_times(editor: InpEditor, problem: Problem, step_h: float) -> None:
    inp = editor.inp
    start_h = problem.start.hour + problem.start.minute / 60
    # The file's patterns keep their time of day.
    pattern_h = (inp.hours("PATT", "STAR") or 0) + (start_h - (inp.hours("STAR") or 0)) % 24
    inp["TIMES"][:] = [row for row in inp["TIMES"] if not row.starts("STAR") and not row.starts("REPO", "STAR")]
    for keyword, hours in (("START CLOCKTIME", start_h), ("PATTERN START", pattern_h), ("HYDRAULIC TIMESTEP", step_h)):
        inp.assign("TIMES", keyword, clock(hours))
    editor.set_duration(problem.hours)


def _set_initial_levels(editor: InpEditor, reservoir: Reservoir) -> None:
    """Several tanks start equally full."""
    rows = [editor.nodes[editor.inp.alias(name)] for name in reservoir.tanks]
    room_m3 = sum(pi / 4 * row.number(5) ** 2 * (row.number(4) - row.number(3)) for row in rows)
    has_curve = any(row.cells[7:8] not in ([], ["*"]) for row in rows)
    room_m3 = reservoir.capacity_m3 if has_curve else room_m3 * editor.units.length_m**3
    for row in rows:
        low, high = row.number(3), row.number(4)
        row.put(2, low + (high - low) * min(1.0, reservoir.initial_m3 / room_m3) if room_m3 > 0 else low)


def _add_switches(editor: InpEditor, problem: Problem, model: Model) -> None:
    inp, pipes = editor.inp, problem.pipes
    links = {name: (valve.upstream, valve.downstream) for valve in problem.valves for name in valve.links}
    nodes = {own.name: own.tanks for own in problem.reservoirs} | {own.name: own.junctions for own in problem.zones}
    model.outlets = downstream_nodes(pipes, links, nodes)
    model.signs = {name: 1 if node == pipes.links[name].end else -1 for name, node in model.outlets.items()}
    if dropped := editor.drop_controls(map(inp.alias, [*links, *problem.shut])):
        text = say(
            "The timetable replaces the file's own controls and rules for: %(names)s.",
            names=list(map(inp.name, dropped)),
        )
        model.warnings.append(text)
    for name in problem.shut:
        inp.add("STATUS", Switches().add_link(editor, name, inp.alias(pipes.links[name].end)), "CLOSED")
    zone_demands = {zone_demand.zone.name: zone_demand for zone_demand in model.zone_demands}
    for valve in problem.valves:
        model.switches.append(switches := Switches())
        rate_m3h, lost_m3h = _limit_m3h(valve, zone_demands.get(valve.downstream))
        by_outlet = defaultdict[str, list[str]](list)
        for name in valve.links:
            outlet = inp.alias(model.outlets[name])
            last = switches.add_link(editor, name, outlet)
            has_float = valve.carried_m3 is not None and model.outlets[name] in pipes.tank_levels_m
            by_outlet[outlet].append(add_float_valve(editor, last, outlet) if has_float else last)
        if rate_m3h is not None:
            for outlet, own in by_outlet.items():
                switches.add_limit(editor, own, outlet, rate_m3h / len(by_outlet), lost_m3h / len(by_outlet))
            switches.shut_the_limit_too(editor)


def _limit_m3h(valve: Valve, zone_demand: ZoneDemand | None) -> tuple[float | None, float]:
    """The rate that a valve has to be held to, if any, and the loss that is taken off after it."""
    if zone_demand is None:
        lost_m3h = valve.loss * valve.sent_m3 / valve.open_h if valve.open_h else 0.0
        return (NO_LIMIT_M3H if valve.rate_m3h is None and lost_m3h else valve.rate_m3h), lost_m3h
    if valve.rate_m3h is None or zone_demand.filling_m3h or zone_demand.zone.draw_m3h is not None:
        return valve.rate_m3h, 0.0
    # A zone that draws just the plan's rate through one valve needs nothing to hold it to that rate.
    return (valve.rate_m3h * FLOW_LIMIT_SLACK if len(zone_demand.feeds) > 1 else None), 0.0
