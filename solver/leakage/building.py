"""Put the leaks, the factors' values and the devices into the user's file."""

from collections.abc import Sequence

from solver.hydraulics.files.editing import InpEditor
from solver.hydraulics.files.inp import Row
from solver.leakage.files import Device, Leaks, Placement, Problem, Setup

NO_FLOW_M3H = 0.01
SHUT_OFF_RATIO = 1.33334  # EPANET's head at no flow, over that of the design point.


def built(problem: Problem, leaks: Leaks, setup: Setup, placement: Placement) -> str:
    """The text that is exported. The check builds the same, and sets the last option in the engine."""
    editor = base_network(problem, leaks, setup)
    for device in all_devices(problem, placement):
        add_device(editor, device)
    if any((pressure_m or 0) <= 0 for pressure_m in placement.lowest_m):
        # Or leaks would draw water in. Only EPANET 2.3 knows the option, so it is left out where it changes nothing.
        editor.inp.assign("OPTIONS", "BACKFLOW ALLOWED", "NO")
    return editor.inp.text()


def old_valves(problem: Problem) -> list[Device]:
    """The file's pressure-reducing valves, but for those that a control, a rule or a status overrides."""
    pipes, inp = problem.pipes, problem.pipes.inp
    stated = {row.cells[0]: row.cells[-1] for row in inp["STATUS"] if row.cells[-1].upper() != "ACTIVE"}
    found = []
    for row in inp["VALVES"]:
        link = pipes.links.get(inp.name(row.cells[0]))
        setting = Row([stated[row.cells[0]]]).number(0, -1) if row.cells[0] in stated else row.number(5, -1)
        if link and link.valve_type == "PRV" and link.id not in pipes.operated and setting >= 0:
            found.append(_old_valve(problem, link.id, round(setting * inp.units.pressure_m, 4)))
    return found


def _old_valve(problem: Problem, name: str, setting_m: float) -> Device:
    return Device(
        pipe=name, kind="old_valve", into=problem.pipes.links[name].end, head_m=0, setting_m=setting_m, flow_m3h=0
    )


def all_devices(problem: Problem, placement: Placement) -> list[Device]:
    return [*(_old_valve(problem, own.valve, own.setting_m) for own in placement.retuned), *placement.devices]


def undoes_a_valve(problem: Problem, devices: Sequence[Device]) -> bool:
    """A booster at a valve's outlet relieves no pipe. It only seems to, since leaks are gathered at junctions."""
    outlets, links = {device.into for device in devices if device.kind != "booster"}, problem.pipes.links
    suctions = {links[device.pipe].other_end(device.into) for device in devices if device.kind == "booster"}
    return problem.loss_model.kind == "leaks" and bool(outlets & suctions)


def move_leaks(editor: InpEditor, device: Device, link: str) -> None:
    """Give the device's own pipe its part of its junction's leak, on the pipe's side of the device."""
    pipes, pipe = editor.pipes, editor.pipes.links[device.pipe]
    node, beside = (
        (device.into, editor.links[link].cells[1])
        if device.kind == "prv"
        else (pipe.other_end(device.into), editor.links[link].cells[2])
    )
    alias = editor.inp.alias(node)
    gathered = [own for own in pipes.links_at[node] if alias in editor.links[editor.inp.alias(own.id)].cells[1:3]]
    length_m = pipe.length_m + sum(own.length_m for own in gathered)
    for row in [row for row in editor.inp["EMITTERS"] if row.cells[0] == alias and length_m]:
        moved = row.number(1) * pipe.length_m / length_m
        row.put(1, row.number(1) - moved)
        editor.inp.add("EMITTERS", beside, moved)


def base_network(problem: Problem, leaks: Leaks, setup: Setup) -> InpEditor:
    editor = InpEditor(problem.pipes)
    editor.set_duration(problem.pipes.study_period_h)
    if has_fixed_flows(problem):
        editor.inp.assign("OPTIONS", "ACCURACY", 1e-5)
        editor.inp.assign("OPTIONS", "DAMPLIMIT", 0.1)
        editor.inp.assign("OPTIONS", "TRIALS", 200)
        editor.inp["OPTIONS"][:] = [row for row in editor.inp["OPTIONS"] if not row.starts("DEMA", "MODE")]
    else:
        editor.drive_by_pressure(problem.required_m(setup))
    if problem.loss_model.kind == "leaks":
        _add_leaks(editor, problem, leaks)
    if setup.source_rise_m:
        for row in editor.inp["RESERVOIRS"]:
            row.put(1, row.number(1) + setup.source_rise_m / editor.units.length_m)
    for name, diameter_mm in new_diameters_mm(problem, setup).items():
        editor.resize(name, diameter_mm)
    return editor


def new_diameters_mm(problem: Problem, setup: Setup) -> dict[str, float]:
    if not (setup.diameter_mm or setup.diameter_percent):
        return {}
    experiment, found = problem.experiment, {}
    for pipe in [problem.pipes.links[name] for name in experiment.pipes] or problem.pipes.pipes:
        wanted_mm = setup.diameter_mm or pipe.diameter_mm * (setup.diameter_percent or 100) / 100
        size_mm = min(experiment.sizes_mm, key=lambda size: abs(size - wanted_mm)) if setup.is_commercial else wanted_mm
        if abs(size_mm - pipe.diameter_mm) > 0.01:
            found[pipe.id] = size_mm
    return found


def needs_works(problem: Problem, setup: Setup) -> bool:
    """New pipes or another level of the source, which the study cannot price."""
    return bool(setup.source_rise_m or new_diameters_mm(problem, setup))


def shut_off_m(booster: Device) -> float:
    return booster.setting_m * (SHUT_OFF_RATIO if booster.flow_m3h > NO_FLOW_M3H else 1)


def is_branched(problem: Problem) -> bool:
    """One steady source, and one way by open pipes to each junction."""
    pipes = problem.pipes
    links = [link for link in pipes.links.values() if not link.is_closed]
    is_tree = len(links) == len(pipes.junctions) and not pipes.cut_off(lambda link: not link.is_closed)
    is_passive = all(link.is_pipe for link in links) and not (pipes.inp["CONTROLS"] or pipes.inp["RULES"])
    return is_tree and is_passive and not pipes.study_period_h and all(node.demand_m3h >= 0 for node in pipes.junctions)


def has_fixed_flows(problem: Problem) -> bool:
    """Whether no device can change a flow. Then pressure is linear in their heads, and placement can be exact."""
    return problem.loss_model.kind == "mean_pressure" and not problem.pipes.has_leaks and is_branched(problem)


def add_device(editor: InpEditor, device: Device) -> str:
    """A valve goes at its pipe's downstream end and a booster at the upstream end. Gives its link."""
    pipe = editor.inp.alias(device.pipe)
    link = editor.pipes.links[device.pipe]
    if device.kind == "old_valve":
        editor.inp.remove("STATUS", [pipe])
        editor.links[pipe].put(5, device.setting_m / editor.units.pressure_m)
        return device.pipe
    if device.kind == "booster":
        node = editor.inp.alias(link.other_end(device.into))
        duty = (
            (device.flow_m3h, device.setting_m)
            if device.flow_m3h > NO_FLOW_M3H
            else (1, device.setting_m / SHUT_OFF_RATIO)
        )
        return editor.add_pump(f"booster-{pipe}", node, editor.detach(pipe, node, f"boost-{pipe}"), *duty)
    node = editor.inp.alias(device.into)
    diameter_mm = 3 * max(100, link.diameter_mm)
    inlet = editor.detach(pipe, node, f"prv-in-{pipe}")
    outlet = editor.add_junction(f"prv-out-{pipe}", node)
    editor.add_pipe(f"prv-tail-{pipe}", outlet, node, diameter_mm)  # EPANET forbids two valves into one node.
    return editor.add_valve(
        f"prv-{pipe}", inlet, outlet, link.diameter_mm, "PRV", device.setting_m / editor.units.pressure_m
    )


def _add_leaks(editor: InpEditor, problem: Problem, leaks: Leaks) -> None:
    inp = editor.inp
    units = editor.units
    pipes = problem.pipes
    inp.assign("OPTIONS", "DEMAND MULTIPLIER", inp.option("DEMAND MULTIPLIER", 1.0) * leaks.demand_scale)
    if pipes.has_leaks:
        for row in inp.rows("EMITTERS", "LEAKAGE"):
            for column in range(1, min(3, len(row.cells))):
                row.put(column, row.number(column) * leaks.scale)
        return
    exponent = problem.loss_model.exponent or 0.5
    inp.assign("OPTIONS", "EMITTER EXPONENT", exponent)
    inp["EMITTERS"].clear()
    for node in pipes.junctions:
        if length_m := sum(link.length_m for link in pipes.links_at[node.id]) / 2:
            coefficient = 3600 * leaks.scale * length_m * units.emitter_pressure_m**exponent / units.flow_m3h
            inp.add("EMITTERS", inp.alias(node.id), coefficient)
