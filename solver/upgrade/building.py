"""Put a design's works into the user's file."""

from math import pi, sqrt

from solver.hydraulics.files.editing import InpEditor
from solver.upgrade.files import Bill, Booster, Problem, Tank

TANK_DEPTH_M = 4.0
RISER_HOURS = 2.0  # The riser is sized to empty its tank in this time at 1 m/s.


def built(problem: Problem, bill: Bill) -> str:
    """The text that a design is checked on, and that is exported."""
    editor = base_network(problem)
    for new in bill.new_pipes:
        size = problem.catalogue[new.size]
        editor.resize(new.pipe, size.diameter_mm, size.roughness)
    for booster in bill.boosters:
        add_pump(editor, booster, *split_pipe_for_booster(editor, booster))
    for tank in bill.tanks:
        add_tank(editor, tank)
    return editor.inp.text()


def base_network(problem: Problem) -> InpEditor:
    editor = InpEditor(problem.pipes)
    editor.drive_by_pressure(problem.required_pressure_m)
    editor.set_duration(problem.hours)
    return editor


def split_pipe_for_booster(editor: InpEditor, booster: Booster) -> tuple[str, str]:
    """Open a gap at the upstream end of the booster's pipe. Gives the pump's suction and delivery nodes."""
    pipe = editor.inp.alias(booster.pipe)
    node = editor.inp.alias(booster.at)
    return node, editor.detach(pipe, node, f"boost-{pipe}")


def add_pump(editor: InpEditor, booster: Booster, start: str, end: str) -> str:
    return editor.add_pump(f"booster-{editor.inp.alias(booster.pipe)}", start, end, booster.flow_m3h, booster.head_m)


def add_tank(editor: InpEditor, tank: Tank) -> str:
    """The tank starts the day empty, so it can give only what it has first taken. Gives the ID of its riser."""
    junction = editor.inp.alias(tank.junction)
    length_unit_m = editor.units.length_m
    floor = editor.nodes[junction].number(1) + tank.height_m / length_unit_m
    diameter = sqrt(4 * tank.volume_m3 / TANK_DEPTH_M / pi) / length_unit_m
    node = editor.add_node(
        "TANKS", f"tank-{junction}", junction, floor, 0, 0, TANK_DEPTH_M / length_unit_m, diameter, 0
    )
    riser_mm = max(80, round(1000 * sqrt(4 * tank.volume_m3 / RISER_HOURS / 3600 / pi), -1))
    return editor.add_pipe(f"riser-{junction}", junction, node, riser_mm, tank.height_m)
