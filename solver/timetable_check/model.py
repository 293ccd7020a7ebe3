"""The user's file with a timetable in it. The check simulates this very text, and it is what is exported."""

from dataclasses import dataclass, field
from math import pi

from solver.hydraulics.files.editing import InpEditor
from solver.hydraulics.files.inp import Inp, Row, cell, clock
from solver.messages import Message, say
from solver.timetable_check.files import Problem, Reservoir, Valve, Zone
from solver.timetable_check.flow_direction import downstream_nodes

FLOW_LIMIT_MM = 600.0
FLOW_LIMIT_SLACK = 1.002  # A limit exactly at the flow that is wanted keeps EPANET from settling.
MAX_NODE_STEPS = 3_000_000  # Moments times nodes.


@dataclass(frozen=True)
class ZoneDemand:
    """How one zone takes water. Rates are before the loss."""

    zone: Zone
    feeds: list[Valve]
    shares: dict[str, float]  # By junction.
    kept_fraction: float  # The fraction that is not lost.
    filling_m3h: float | None  # If households fill as fast as they can.

    @property
    def peak_m3h(self) -> float:
        starts = [start for valve in self.feeds for start, _ in valve.times_h]
        return max(map(self.planned_m3h, starts), default=0.0)

    def planned_m3h(self, hour: float) -> float:
        return sum(valve.rate_m3h for valve in self.feeds if valve.is_open(hour))


@dataclass
class Model:
    inp: Inp
    zone_demands: list[ZoneDemand]
    step_h: float
    warnings: list[Message] = field(default_factory=list)


def build(problem: Problem) -> Model:
    editor = InpEditor(problem.pipes)
    steps_h = (minutes / 60 for minutes in (5, 10, 15, 30))
    step_h = next((step for step in steps_h if problem.hours / step * len(problem.pipes.nodes) <= MAX_NODE_STEPS), 1.0)
    model = Model(editor.inp, [_zone_demand(problem, zone) for zone in problem.zones], step_h)
    editor.retitle("Tandeo: valve timetable as controls")
    editor.drive_by_pressure(problem.required_pressure_m)
    _set_times(editor, problem, step_h)
    for reservoir in problem.reservoirs:
        _set_initial_level(editor.nodes[editor.inp.alias(reservoir.tank)], reservoir, editor.units.length_m)
    _set_valves(editor, problem, model)
    editor.set_demands(
        {
            editor.inp.alias(name): share * max(zone_demand.peak_m3h, zone_demand.filling_m3h or 0)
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
    demands = {name: max(0.0, problem.pipes.nodes[name].demand_m3h) for name in zone.junctions}
    total, feeds = sum(demands.values()), problem.feeds(zone)
    shares = {name: demand / total if total else 1 / len(demands) for name, demand in demands.items()}
    sent_m3 = sum(valve.planned_m3 / (1 - valve.loss) for valve in feeds)
    kept_fraction = sum(valve.planned_m3 for valve in feeds) / sent_m3 if sent_m3 else 1.0
    return ZoneDemand(
        zone,
        feeds,
        shares,
        kept_fraction,
        zone.storage_m3 / problem.fill_hours / kept_fraction if problem.fill_hours else None,
    )


def _set_times(editor: InpEditor, problem: Problem, step_h: float) -> None:
    inp = editor.inp
    start_h = problem.start.hour + problem.start.minute / 60
    # The file's patterns keep their time of day.
    pattern_h = (inp.hours("PATT", "STAR") or 0) + (start_h - (inp.hours("STAR") or 0)) % 24
    inp["TIMES"][:] = [row for row in inp["TIMES"] if not row.starts("STAR") and not row.starts("REPO", "STAR")]
    for keyword, hours in (("START CLOCKTIME", start_h), ("PATTERN START", pattern_h), ("HYDRAULIC TIMESTEP", step_h)):
        inp.assign("TIMES", keyword, clock(hours))
    editor.set_duration(problem.hours)


def _set_initial_level(tank: Row, reservoir: Reservoir, length_m: float) -> None:
    low = tank.number(3)
    high = tank.number(4)
    has_curve = tank.cells[7:8] not in ([], ["*"])
    room_m3 = reservoir.capacity_m3 if has_curve else pi / 4 * tank.number(5) ** 2 * (high - low) * length_m**3
    tank.put(2, low + (high - low) * min(1.0, reservoir.initial_m3 / room_m3) if room_m3 > 0 else low)


def _set_valves(editor: InpEditor, problem: Problem, model: Model) -> None:
    inp = editor.inp
    links = {(valve.upstream, valve.downstream): valve.link for valve in problem.valves}
    ends = downstream_nodes(problem.pipes, links, {r.name: r.tank for r in problem.reservoirs})
    zone_demands = {zone_demand.zone.name: zone_demand for zone_demand in model.zone_demands}
    if dropped := editor.drop_controls(map(inp.alias, links.values())):
        names = list(map(inp.name, dropped))
        model.warnings.append(
            say("The timetable replaces the file's own controls and rules for: %(names)s.", names=names)
        )
    for valve in problem.valves:
        link = problem.pipes.links[valve.link]
        zone_demand = zone_demands.get(valve.downstream)
        switches = {} if link.kind == "check" else {inp.alias(link.id): _open_setting(editor, link.id)}
        # A zone that draws just the plan's rate through one valve needs nothing to hold it to that rate.
        if not switches or not zone_demand or zone_demand.filling_m3h or len(zone_demand.feeds) > 1:
            setting = (
                valve.rate_m3h
                * (FLOW_LIMIT_SLACK if zone_demand and not zone_demand.filling_m3h else 1)
                / editor.units.flow_m3h
            )
            lost_m3h = 0 if zone_demand else valve.rate_m3h * valve.loss
            node = inp.alias(ends[valve.upstream, valve.downstream])
            switches[_add_flow_limit(editor, inp.alias(link.id), node, setting, lost_m3h)] = cell(setting)
        changes = {0: False}
        for start, end in valve.times_h:
            changes |= {round(3600 * start): True, round(3600 * end): False}
        for second, is_open in changes.items():
            if second >= round(3600 * problem.hours):
                continue
            for name, opening in switches.items():
                action = "LINK", name, opening if is_open else "CLOSED", "AT", "TIME", clock(second / 3600)
                inp.add("CONTROLS", *action, comment=f"{valve.upstream} > {valve.downstream}")


def _open_setting(editor: InpEditor, link_id: str) -> str:
    """OPEN would take a regulating valve out of service, so it gets its setting back instead."""
    row = editor.links[editor.inp.alias(link_id)]
    kind = editor.pipes.links[link_id].kind
    stated = [r.cells[-1] for r in editor.inp["STATUS"] if r.cells[0] == row.cells[0] and not r.starts("", "CLOSED")]
    if kind == "pump":
        pairs = dict(zip(map(str.upper, row.cells[3::2]), row.cells[4::2], strict=False))
        if pattern := next((key for key in pairs if key.startswith("PATT")), None):
            del pairs[pattern]  # It would switch the pump on again.
            row.cells[3:] = [word for pair in pairs.items() for word in pair]
        return next((speed for speed in [*stated, pairs.get("SPEED", "")] if Row([speed]).number(0) > 0), "OPEN")
    if kind == "valve" and row.cells[4].upper() != "GPV":
        settings = [*row.cells[5:6], *(word for word in stated if word.upper() != "ACTIVE")]
        return settings[-1] if settings else "OPEN"
    return "OPEN"


def _add_flow_limit(editor: InpEditor, link: str, node: str, setting: float, lost_m3h: float) -> str:
    """A flow limit after the link, as a throttled valve is. EPANET needs a pipe on either side of it."""
    before = editor.detach(link, node, f"{link}.a")
    inlet = editor.add_junction(f"{link}.b", node)
    # The outlet lies so deep that the loss drawn there is never short of pressure.
    outlet = editor.add_junction(f"{link}.c", node, lower_by_m=1000)
    editor.add_pipe(f"{link}.in", before, inlet, FLOW_LIMIT_MM)
    editor.add_pipe(f"{link}.out", outlet, node, FLOW_LIMIT_MM, status="CV")
    if lost_m3h:
        editor.set_demands({outlet: lost_m3h})
    return editor.add_valve(f"{link}.rate", inlet, outlet, FLOW_LIMIT_MM, "FCV", setting)
