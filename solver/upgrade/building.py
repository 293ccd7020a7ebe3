"""Put a design's works into the user's file."""

from math import pi, sqrt

from solver.hydraulics.files.works import Works
from solver.upgrade.files import Bill, Booster, Problem, Tank

TANK_DEPTH_M = 4.0
RISER_HOURS = 2.0  # The riser is sized to empty its tank in this time at 1 m/s.


def built(problem: Problem, bill: Bill) -> str:
    """The text that a design is checked on, and that is exported."""
    works = groundwork(problem)
    for new in bill.new_pipes:
        size = problem.catalogue[new.size]
        works.resize(new.pipe, size.diameter_mm, size.roughness)
    for booster in bill.boosters:
        add_pump(works, booster, *make_room(works, booster))
    for tank in bill.tanks:
        add_tank(works, tank)
    return works.inp.text()


def groundwork(problem: Problem) -> Works:
    works = Works(problem.pipes)
    works.drive_by_pressure(problem.required_pressure_m)
    works.set_duration(problem.hours)
    return works


def make_room(works: Works, booster: Booster) -> tuple[str, str]:
    """The pump's two nodes, at the upstream end of its pipe."""
    pipe, node = works.inp.alias(booster.pipe), works.inp.alias(booster.at)
    return node, works.detach(pipe, node, f"boost-{pipe}")


def add_pump(works: Works, booster: Booster, start: str, end: str) -> str:
    return works.add_pump(f"booster-{works.inp.alias(booster.pipe)}", start, end, booster.flow_m3h, booster.head_m)


def add_tank(works: Works, tank: Tank) -> str:
    """It starts the day empty, so it can give only what it has first taken. Gives its riser."""
    junction, metre = works.inp.alias(tank.junction), works.units.length_m
    floor = works.nodes[junction].number(1) + tank.height_m / metre
    diameter = sqrt(4 * tank.volume_m3 / TANK_DEPTH_M / pi) / metre
    node = works.add_node("TANKS", f"tank-{junction}", junction, floor, 0, 0, TANK_DEPTH_M / metre, diameter, 0)
    riser_mm = max(80, round(1000 * sqrt(4 * tank.volume_m3 / RISER_HOURS / 3600 / pi), -1))
    return works.add_pipe(f"riser-{junction}", junction, node, riser_mm, tank.height_m)
