"""What had to be assumed about an EPANET file reaches every result that rests on it."""

import pytest

from solver.hydraulics.files.pipes import pipes_in
from solver.hydraulics.inspection import inspect
from solver.kinds import solver_for
from solver.monitor import Monitor

HAMLET = """[JUNCTIONS]
Low 10 0
High 30 2
[RESERVOIRS]
Spring 75
[PIPES]
Main Spring Low 600 100 130
Rise Low High 400 100 130
[OPTIONS]
Units LPS
[COORDINATES]
Spring 0 0
Low 600 0
High 1000 0
"""


def warnings(text):
    return " ".join(map(str, inspect(text).warnings))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Units LPS", "Units LPS (litres per second)\nPressure meters not psi"),
        ("600 100", "६०० １００"),
        ("High 1000 0", "High inf 0"),
    ],
)
def test_odd_lines_change_no_pressure(old, new):
    odd, usual = inspect(HAMLET.replace(old, new)), inspect(HAMLET)
    assert (odd.length_m, odd.min_pressure_m) == (1000, usual.min_pressure_m)
    assert pipes_in(HAMLET.replace(old, new)).inp.units.pressure_m == 1


def test_a_position_that_is_no_number_is_named():
    assert "not numbers, and were left out: High" in warnings(HAMLET.replace("High 1000 0", "High NaN NaN"))


@pytest.mark.parametrize(
    "link", ["Rise {} 400 100 130 0 CV", "[PUMPS]\nRise {} POWER 1", "[VALVES]\nRise {} 100 PRV 20"]
)
def test_a_one_way_link_that_is_drawn_backwards_is_named(link):
    drawn = HAMLET.replace("Rise Low High 400 100 130", link)
    assert "no other supply: Rise" in warnings(drawn.format("High Low"))
    assert "point away" not in warnings(drawn.format("Low High"))


def test_a_study_opens_with_the_files_warnings():
    solver = solver_for("tandeo.simulation/1")
    problem = solver.read({"format": "tandeo.simulation/1", "name": "Invented", "inp": HAMLET.replace("Units LPS", "")})
    assert "flows are read as GPM" in solver.solve(problem, Monitor()).warnings[0].text


@pytest.mark.parametrize("kind", ["timetable-check", "upgrade", "leakage"])
def test_every_study_of_pipes_does_the_same(kind):
    assert solver_for(f"tandeo.{kind}/1").solve.__code__ is solver_for("tandeo.simulation/1").solve.__code__
