from dataclasses import replace

import pytest

from solver.faults import InputError
from solver.hydraulics import engine
from solver.hydraulics.engine import Engine
from solver.hydraulics.files.parsing import parse
from solver.timetable_check.flow_direction import junctions_behind
from solver.timetable_check.model import build
from solver.timetable_check.reading import read_problem
from tests.pipes import HANOI_BEST, STREET, hanoi, outcome, said, simulated, street


@pytest.mark.parametrize(
    ("inches", "uniformity", "resilience", "lowest_m", "supplied_m3h"),
    [
        (HANOI_BEST, 1, 0.191681, 30.006, 19940),
        (40, 1, 0.353786, 49.623, 19940),
        (30, 0.842880, -0.150837, 8.714, 13410.5),
        (12, -0.297902, 0.098499, 0, 2116.3),
    ],
    ids=["T1", "T2", "T3", "T4"],
)
def test_hanoi_gives_its_reference_indices(inches, uniformity, resilience, lowest_m, supplied_m3h):
    result = simulated(hanoi(inches))
    assert (result.uniformity, result.resilience) == pytest.approx((uniformity, resilience), abs=1e-4)
    assert result.min_pressure_m == pytest.approx(lowest_m, abs=0.01)
    assert 19940 * result.supplied_fraction == pytest.approx(supplied_m3h, abs=0.2)


def test_a_junction_gets_the_square_root_of_its_share_of_pressure():
    result = simulated(STREET)
    [high] = result.short
    assert (high.id, high.share) == ("High", pytest.approx((high.min_pressure_m / 10) ** 0.5, abs=1e-3))
    assert "Junctions that fall below 10 m: 1 of 2" in said(result.answer)


@pytest.mark.parametrize(
    "supply", ["[PUMPS]\nP Well In HEAD C\n[CURVES]\nC 7.5 50", "[TANKS]\nP 48 2 0 4 30 0\n[PIPES]\nQ P In 1 900 140"]
)
def test_pumps_and_tanks_count_as_power_in_todinis_index(supply):
    same = street(supply, "[JUNCTIONS]", "In 0", **{"Dam 50": "Well 0", "Main Dam": "Main In", "Dam 0 0": ""})
    assert simulated(same, required_pressure_m=2).resilience == pytest.approx(
        simulated(STREET, required_pressure_m=2).resilience, abs=1e-3
    )


def test_a_part_that_is_cut_off_has_no_pressure_and_gets_nothing():
    text = street("[CONTROLS]", "LINK Up CLOSED AT TIME 1", "[JUNCTIONS]", "Lone 0 1")
    result = simulated(text, hours=4, required_pressure_m=2)
    assert [frame[1] is None for frame in result.time_series.pressure_m] == [False, True, True, True, True]
    assert [(j.id, j.share, j.cut_off_h) for j in result.short] == [("Lone", 0, 4), ("High", 0.25, 3)]
    assert "no pressure: Lone." in said(result.warnings)
    assert "part of the time: High." in said(result.warnings)


def test_what_does_not_converge_gives_no_figures(monkeypatch):
    usual = Engine.set_convergence
    monkeypatch.setattr(Engine, "set_convergence", lambda self, *_, **__: usual(self, engine.ACCURACY, 1))
    monkeypatch.setattr(engine, "EXTRA_TRIALS", 0)
    result = simulated(hanoi(30))
    assert (result.status, result.time_series, result.min_pressure_m) == ("unknown", None, None)
    assert "did not converge at hour 0" in said(result.answer)


def test_placeholders_are_refused():
    with pytest.raises(InputError, match="placeholder"):
        simulated(hanoi(0.0001))


TOWN = """[JUNCTIONS]
Gate 10
Low 10 3
High 38 1
Vale 5 1
[RESERVOIRS]
Dam 90
[TANKS]
Tower 50 2 0 4 8 0
[PIPES]
Fill Tower Dam 500 200 120
Out Tower Gate 50 300 120
ToHill Low Gate 100 200 120
Up Low High 300 100 120
ToVale Gate Vale 100 200 120
[OPTIONS]
UNITS LPS
"""
HILL_TIMES = [[2.5, 8], [16, 24]]


def check(inp=TOWN, fill=(), hill=(), **keys):
    zone = {"storage_m3": 400, "use_m3h": [[0, 10]]}
    return {
        "format": "tandeo.timetable-check/1",
        "name": "Test",
        "inp": inp,
        "start": "2027-03-01T06:00",
        "hours": 24,
        "valves": [
            {"from": "Dam", "to": "Tank", "link": "Fill", "rate_m3h": 25, "loss": 0.2, "times_h": [[0, 24]]}
            | dict(fill),
            {"from": "Tank", "to": "Hill", "link": "ToHill", "rate_m3h": 20, "loss": 0.1, "times_h": HILL_TIMES},
            {"from": "Tank", "to": "Vale", "link": "ToVale", "rate_m3h": 20, "times_h": [[8, 16]]},
        ],
        "reservoirs": [{"name": "Tank", "tank": "Tower", "capacity_m3": 200, "initial_m3": 60}],
        "zones": [
            zone | {"name": "Hill", "junctions": ["Low", "High"]} | dict(hill),
            zone | {"name": "Vale", "junctions": ["Vale"]},
        ],
    } | keys


def delivered(result):
    return [zone.delivered_m3 for zone in result.zones]


KINDS = {
    "pipe": TOWN,
    "check valve": TOWN.replace("ToHill Low Gate 100 200 120", "ToHill Gate Low 100 200 120 0 CV"),
    "reducing valve": TOWN.replace("ToHill Low Gate 100 200 120\n", "") + "[VALVES]\nToHill Gate Low 200 PRV 39\n",
    "pump": TOWN.replace("ToHill Low Gate 100 200 120\n", "")
    + "[PUMPS]\nToHill Gate Low HEAD C PATTERN On\n[CURVES]\nC 6 5\n[PATTERNS]\nOn 1\n[CONTROLS]\nLINK ToHill OPEN AT TIME 1\n",
    "closed, with a rule": TOWN
    + "[STATUS]\nToHill CLOSED\n[RULES]\nRULE 1\nIF SYSTEM TIME > 3\nTHEN PIPE ToHill STATUS IS CLOSED\n",
    "gallons, with patterns": """[JUNCTIONS]\nGate 33\nLow 33 3\nHigh 125 1\nVale 16 1\n[RESERVOIRS]\nDam 295
        [TANKS]\nTower 164 6 0 13.1 26.2 0\n[PIPES]\nFill Tower Dam 1640 8 120\nOut Tower Gate 164 12 120
        ToHill Low Gate 328 8 120\nUp Low High 984 4 120\nToVale Gate Vale 328 8 120
        [PATTERNS]\n1 0.2 3\n[OPTIONS]\nUNITS GPM\nDEMAND MULTIPLIER 2\n""",
}


@pytest.mark.parametrize("kind", KINDS)
def test_ample_pipes_deliver_the_plan_whatever_the_valve_is(kind):
    result = outcome(check(KINDS[kind]))
    assert delivered(result) == pytest.approx([13.5 * 18, 8 * 20], rel=2e-3)
    assert result.tanks[0].volumes_m3[-1] == pytest.approx(60 + 24 * 20 - 21.5 * 20, abs=1)
    assert "Every junction has 10 m or more" in said(result.answer)
    assert "while their valves are closed" not in said(result.warnings)


def test_a_reducing_valve_still_reduces_when_the_timetable_opens_it():
    assert outcome(check(KINDS["reducing valve"])).junctions[0].max_pressure_m == pytest.approx(39, abs=0.01)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "check valve"])
def test_the_exported_file_closes_the_right_links_at_the_right_times(kind):
    with Engine(parse(build(read_problem(check(KINDS[kind]))).inp.text())) as exported:
        for hour, step_h, state in exported.run():
            is_open = [state.is_open[exported.links[link]] for link in ("ToHill", "ToVale")]
            assert not step_h or is_open == [2.5 <= hour < 8 or hour >= 16, 8 <= hour < 16], hour


def test_the_houses_on_the_hill_stay_dry():
    result = outcome(check(TOWN.replace("High 38", "High 60")))
    assert [(junction.id, junction.stays_dry, junction.dry_h) for junction in result.short] == [("High", True, 13.5)]
    assert delivered(result)[0] == pytest.approx(0.75 * 13.5 * 18, rel=2e-3)


def test_low_houses_drink_first_if_they_may():
    result = outcome(check(fill_hours=2))
    assert delivered(result)[0] == pytest.approx(13.5 * 18, rel=5e-3)
    assert (result.short[0].id, result.short[0].share) == ("High", 0)


def test_full_household_tanks_take_only_what_is_used():
    result = outcome(check(hill={"storage_m3": 10, "initial_m3": 10, "use_m3h": [[0, 1]]}))
    assert delivered(result)[0] == pytest.approx(24, abs=0.1)


def test_a_tank_that_runs_empty_is_named_with_its_hour():
    result = outcome(check(fill={"times_h": []}))
    assert result.tanks[0].first_empty_h == pytest.approx(2.5 + 60 / 20, abs=0.02)
    assert sum(delivered(result)) == pytest.approx(0.9 * 60, abs=0.5)
    assert "Reservoirs that run empty: Tank." in said(result.answer)


def test_a_pipe_round_a_valve_is_found():
    assert "other pipes lead into them: Hill, Vale." in said(
        outcome(check(TOWN + "[PIPES]\nTie Vale Low 9 200 120\n")).warnings
    )


@pytest.mark.parametrize("more", ["", "[PIPES]\nTie Vale High 9 200 120 0 CLOSED\n"])
def test_a_zones_junctions_are_those_behind_its_valve(more):
    links = {"Fill": ("Dam", "Tank"), "ToHill": ("Tank", "Hill"), "ToVale": ("Tank", "Vale")}
    found = junctions_behind(read_problem(check(TOWN + more)).pipes, links, {}, {"Hill", "Vale"})
    assert found == {"Hill": ["Low", "High"], "Vale": ["Vale"]}


def test_a_check_names_what_the_pipes_lack():
    with pytest.raises(InputError) as refusal:
        read_problem(check(fill={"link": "None", "times_h": [[5, 2]]}, hill={"junctions": ["Vale", "Tower"]}))
    assert len(refusal.value.faults) == 4


def test_a_shortfall_is_not_rounded_up_to_all():
    result = simulated(street(**{"Low 10 5.5": "Low 10 8", "High 42.5 2": "High 42.5 0.005"}), required_pressure_m=10)
    assert 0.9995 < result.supplied_fraction < 1
    assert said(result.answer).startswith("99.9% of demand is met")


def test_a_failure_to_converge_names_the_empty_tanks():
    tanks = ["[TANKS]", "Dry 20 0 0 4 5 0", "Full 20 4 0 4 5 0", "[PIPES]", "A Low Dry 9 99 99", "B Low Full 9 99 99"]
    with Engine(parse(street(*tanks))) as engine:
        engine.solve()
        assert "empty then: Dry." in str(engine.unsolved(0).reason)


def test_a_dip_while_an_empty_reservoir_fills_is_in_no_figure_but_is_told():
    empty = [{"name": "Tank", "tank": "Tower", "capacity_m3": 200}]
    problem = check(TOWN, fill={"rate_m3h": 60}, reservoirs=empty)
    problem["valves"][1]["times_h"] = [[0, 8]]
    result = outcome(problem)
    assert (result.short, result.min_pressure_m >= 10) == ([], True)
    assert "for under half an hour" in said(result.warnings)


def test_a_pump_driven_past_its_curve_is_told():
    inp = street("[PUMPS]", "Lift Dam Low HEAD C", "[CURVES]", "C 1 5", **{"Main Dam Low 1000 150 120": ""})
    assert "than their curves allow, so pressures then are doubtful: Lift." in said(simulated(inp).warnings)


SIMULATIONS = {
    "simulation": {"format": "tandeo.simulation/1", "name": "Test", "inp": TOWN + "[STATUS]\nFill CLOSED", "hours": 2},
    "timetable": check(fill={"times_h": []}),
}
each_simulation = pytest.mark.parametrize("problem", SIMULATIONS.values(), ids=SIMULATIONS)


def falsify(monkeypatch, field, factor):
    """Make the engine report one quantity wrongly."""
    true_state = Engine.state

    def state(engine):
        found = true_state(engine)
        return replace(found, **{field: factor * getattr(found, field)})

    monkeypatch.setattr(Engine, "state", state)


@each_simulation
@pytest.mark.parametrize(("field", "factor"), [("flow_m3h", 2), ("delivered_m3h", 0.5), ("head_m", 1e6)])
def test_nonsense_from_the_engine_gives_no_figures(monkeypatch, problem, field, factor):
    assert outcome(problem).status == "simulated"
    falsify(monkeypatch, field, factor)
    result = outcome(problem)
    assert (result.status, result.supplied_fraction) == ("unknown", None)


@each_simulation
def test_water_drawn_from_an_empty_tank_is_warned_of(monkeypatch, problem):
    assert "already empty" not in said(outcome(problem).warnings)
    falsify(monkeypatch, "stored_m3", 0)
    monkeypatch.setattr(Engine, "finish_tanks", lambda *_: False)
    assert "already empty" in said(outcome(problem).warnings)


@each_simulation
def test_a_result_file_keeps_its_time_series_under_the_key_film(problem):
    result = outcome(problem)
    document = result.document()
    assert "time_series" not in document
    assert document["film"]["junctions"] == ["Gate", "Low", "High", "Vale"]
    assert type(result).model_validate(document).time_series == result.time_series
