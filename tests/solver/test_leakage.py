import csv
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import leakages, upgrades
from solver.faults import InputError
from solver.hydraulics.engine import Engine
from solver.hydraulics.files.decoding import decode
from solver.hydraulics.files.parsing import parse
from solver.leakage import surface, verify
from solver.leakage.building import built
from solver.leakage.calibration import calibrated
from solver.leakage.files import Device, read_problem
from solver.leakage.placement.evaluation import PlacementEvaluator
from solver.leakage.placement.exact import ExactPlacer
from solver.monitor import Deadline
from tests.pipes import (
    CREST,
    PUBLIC,
    SPILLING_PUMP,
    SPILLING_TANK,
    STREET,
    needs_reference,
    outcome,
    said,
    simulated,
    street,
)
from tests.towns import REFERENCE

# Eq. 6 of Silva et al. (2020) in per cent, with the misprint in A corrected.
EQUATION_6 = [
    41.01,
    1.942,
    1.5542,
    2.5208,
    2.2808,
    -0.8494,
    -0.6106,
    0.394,
    -0.7656,
    0.7463,
    -1.0187,
    1.0637,
    -0.6375,
    0.695,
    -0.2275,
]


def leaky(inp, **keys):
    return leakages.hanoi(inp=inp, **{"loss_model": {"measured_percent": 25}, "min_pressure_m": 5} | keys)


def exported(problem, result):
    return built(read_problem(problem), result.leaks, result.setup, result.after)


@pytest.mark.parametrize(("devices", "percent"), [(4, 25.973), (5, 24.326), (6, 23.906)])
def test_the_branched_network_has_its_reference_optima_and_epanet_agrees(devices, percent):
    result = outcome(problem := leakages.branched(max_devices=devices))
    assert (result.status, result.method, len(result.devices)) == ("optimal", "exact", devices)
    assert (result.loss_percent, result.baseline_loss_percent) == pytest.approx((percent, 27.290), abs=6e-4)
    assert 9.99 < min(result.pressures_m.values()) <= max(result.pressures_m.values()) < 21.95
    again = simulated(exported(problem, result), required_pressure_m=1).time_series
    assert again.pressure_m[0][:9] == pytest.approx(list(result.pressures_m.values()), abs=0.06)


def test_too_few_devices_is_proven_with_the_number_that_it_takes():
    result = outcome(leakages.branched(max_devices=3))
    assert (result.status, result.needed_devices, result.loss_percent, result.devices) == ("infeasible", 4, None, [])
    assert "It takes 4" in said(result.answer)
    assert "More devices did not help" in said(outcome(leakages.branched(allow_boosters=False)).answer)


def test_the_papers_walk_has_its_reference_devices():
    walk = {(d.pipe, d.kind): d.head_m for d in outcome(leakages.branched()).baseline.devices}
    expected = {("5", "booster"): 24.322, ("8", "booster"): 2.122, ("9", "booster"): 47.012, ("7", "prv"): 24.588}
    assert walk == pytest.approx(expected, abs=2e-3)


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.integers(0, 99), st.integers(0, 60), st.sampled_from([0, 1, 3]), st.booleans()),
        min_size=2,
        max_size=6,
    ),
    st.integers(0, 3),
)
def test_the_exact_placement_matches_trying_every_set_of_pipes(rows, budget):
    parents = [parent % (index + 1) - 1 for index, (parent, *_) in enumerate(rows)]
    junctions = [f"N{i} {z} {demand if i else 2}" for i, (_, z, demand, _) in enumerate(rows)]
    ends = [(f"N{parent}", f"N{i}")[:: 1 if rows[i][3] else -1] for i, parent in enumerate(parents)]
    pipes = [f"P{i} {a} {b} 300 100 120" for i, (a, b) in enumerate(ends)]
    inp = "\n".join(["[JUNCTIONS]", *junctions, "[RESERVOIRS]", "N-1 55", "[PIPES]", *pipes, "[OPTIONS]", "UNITS LPS"])
    result = outcome(leakages.branched(inp=inp, max_devices=budget, max_pressure_m=35))
    bare, best = np.array(list(result.before.pressures_m.values())), np.inf
    for chosen in (chosen for count in range(budget + 1) for chosen in combinations(range(len(rows)), count)):
        owners = []
        for i, parent in enumerate(parents):
            owners.append(i if i in chosen else owners[parent] if parent >= 0 else -1)
        pressures = bare.copy()
        for device in chosen:
            pressures[np.equal(owners, device)] += 10 - bare[np.equal(owners, device)].min()
        if pressures.min() > 9.9999 and pressures.max() < 35.0001:
            best = min(best, 7.27 * pressures.mean() ** 0.5)
    assert result.status == ("infeasible" if np.isinf(best) else "optimal")
    assert result.loss_percent == (None if np.isinf(best) else pytest.approx(best, abs=2e-3))


def test_the_papers_surface_has_its_reference_minimum():
    points = surface.design(4)
    coefficients, r_squared = surface.fit(points, surface.predict(EQUATION_6, points))
    least = surface.least(coefficients, 4)
    assert (len(points), r_squared) == (25, pytest.approx(1))
    assert least == pytest.approx([-1.5705, -0.4286, -1.1130, -0.3334], abs=1e-4)
    assert surface.predict(coefficients, least)[0] == pytest.approx(30.913, abs=5e-4)


@needs_reference
def test_fitting_the_papers_design_returns_its_equation():
    rows = list(csv.DictReader((REFERENCE / "studies" / "leakage_design.csv").read_text().splitlines()))
    points = [[float(row[factor]) for factor in "ABCD"] for row in rows]
    assert points[:25] == surface.design(4).tolist()
    assert surface.fit(points, [float(row["eq6_corrected_pct"]) for row in rows])[0] == pytest.approx(
        EQUATION_6, abs=1e-4
    )


@given(st.lists(st.integers(-2, 2), min_size=6, max_size=6))
def test_no_point_within_the_radius_lies_below_the_least(coefficients):
    least, reach = surface.least(np.array(coefficients, dtype=float), 2), surface.radius(2)
    grid = [(r * np.cos(a), r * np.sin(a)) for r in np.linspace(0, reach, 15) for a in np.linspace(0, 7, 90)]
    assert np.linalg.norm(least) <= reach + 1e-3
    assert surface.predict(coefficients, least)[0] <= surface.predict(coefficients, grid).min() + 1e-3


def test_one_valve_on_hanoi():
    result = outcome(leakages.hanoi())
    assert result.before.lost_m3_day / 24 == pytest.approx(1896.1, abs=0.1)
    assert result.after.lost_m3_day / 24 <= 1662
    assert min(result.pressures_m.values()) >= 30
    assert [(d.pipe, d.kind, round(d.setting_m, 1)) for d in result.devices] == [("1", "prv", 85.2)]
    assert (result.status, result.method, result.people) == ("feasible", "search", int(result.saved_m3_day / 0.11))


@pytest.mark.parametrize(("unit", "more"), [("LPS", ""), ("GPM", ""), ("LPS", "[EMITTERS]\nLow 0.1")])
@pytest.mark.parametrize("in_demands", [False, True])
def test_leaks_are_matched_to_the_measured_loss(unit, more, in_demands):
    problem = leaky(
        street(more, LPS=unit),
        loss_model={"measured_percent": 25, "in_demands": in_demands},
        min_pressure_m=1,
        max_devices=0,
    )
    result = outcome(problem)
    demand_m3 = 24 * sum(node.demand_m3h for node in read_problem(problem).pipes.junctions)
    assert result.before_loss_percent == pytest.approx(25, abs=0.002)
    assert result.before.lost_m3_day == pytest.approx(demand_m3 * (0.25 if in_demands else 1 / 3), rel=1e-3)


def test_the_files_own_emitters_are_kept():
    result = outcome(leaky(street("[EMITTERS]", "Low 0.1"), loss_model={}, min_pressure_m=1, max_devices=0))
    assert result.before.lost_m3_day == pytest.approx(24 * 3.6 * 0.1 * result.pressures_m["Low"] ** 0.5, rel=1e-3)


def test_a_zone_in_a_loop_needs_a_valve_on_each_feed():
    ring = """[JUNCTIONS]\nTop1 60 1\nTop2 60 1\nLow1 0 1\nLow2 0 1\n[RESERVOIRS]\nDam 76\n[PIPES]\nA Dam Top1 100 200 120
        B Top1 Top2 100 200 120\nC Top1 Low1 900 100 120\nD Top2 Low2 900 100 120\nE Low1 Low2 5000 100 120\n[OPTIONS]\nUNITS LPS"""
    result = outcome(leaky(ring, min_pressure_m=15, max_pressure_m=40, max_devices=2))
    assert sorted((device.pipe, device.kind) for device in result.devices) == [("C", "prv"), ("D", "prv")]
    assert result.after.max_pressure_m < 17
    refused = outcome(leaky(ring, min_pressure_m=15, max_pressure_m=40, max_devices=1))
    assert (refused.status, refused.needed_devices) == ("unknown", 2)


def test_the_floor_holds_at_the_peak_even_if_it_lasts_minutes():
    town = upgrades.undersized(3)["inp"].replace(upgrades.DAY, " ".join(["0.5"] * 40 + ["1.5"] + ["0.5"] * 55))
    problem = leaky(town + "\n[TIMES]\nPATTERN TIMESTEP 0:15", min_pressure_m=12, max_devices=1, allow_boosters=False)
    result = outcome(problem)
    assert result.loss_percent < 20
    assert simulated(exported(problem, result)).min_pressure_m == pytest.approx(12, abs=0.2)
    assert result.after.min_pressure_m >= 11.995


def test_leaks_on_a_branched_network_start_from_the_exact_placement():
    result = outcome(leakages.branched(loss_model={"measured_percent": 30}, max_pressure_m=50))
    assert (result.status, {"5", "9"} <= {device.pipe for device in result.devices}) == ("feasible", True)
    booster = next(device for device in result.devices if device.pipe == "9")
    assert booster.kwh_day > 24 * 9.81 * 0.005 * 30 / 0.75


@pytest.mark.parametrize(
    "factors", [["diameter_mm"], ["source_rise_m", "max_pressure_m"], list(leakages.FACTORS)], ids=len
)
def test_the_experiment_recommends_only_what_was_simulated(factors):
    problem = leakages.branched(
        max_pressure_m=60, max_devices=3, experiment={name: leakages.FACTORS[name] for name in factors}
    )
    result = outcome(problem)
    found = result.experiment
    assert len(found.runs) == 2 ** len(factors) + 2 * len(factors) + 1
    assert [getattr(found.runs[2 ** len(factors) + end].setup, factors[0]) for end in (0, 1)] == pytest.approx(
        list(leakages.FACTORS[factors[0]].values())
    )
    assert result.loss_percent <= min(trial.loss_percent for trial in found.confirmations if trial.is_feasible) + 1e-3
    assert result.setup.diameter_mm in (None, *read_problem(problem).experiment.sizes_mm)
    again = simulated(exported(problem, result), required_pressure_m=1).time_series.pressure_m[0][:9]
    assert 7.27 * np.mean(again) ** 0.5 == pytest.approx(result.loss_percent, abs=0.05)


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        ({"loss_model": {}}, "loss_model.measured_percent"),
        ({"max_pressure_m": 5}, "max_pressure_m"),
        (
            {"experiment": {"min_pressure_m": {"low": 7.5, "high": 77.5}, "max_pressure_m": {"low": 20, "high": 60}}},
            "experiment.max_pressure_m.high",
        ),
        ({"experiment": {"min_pressure_m": {"low": 1, "high": 9}}}, "experiment.min_pressure_m.low"),
        ({"experiment": {"source_rise_m": {"low": 3, "high": 3}}}, "experiment.source_rise_m.high"),
        ({"candidates": ["Low"]}, "candidates[0]"),
        (
            {
                "loss_model": {"measured_percent": 89},
                "inp": STREET.replace("1000 150", "9000 70").replace("Dam 50", "Dam 9"),
            },
            "loss_model.measured_percent",
        ),
    ],
)
def test_refusals(keys, place):
    with pytest.raises(InputError) as refusal:
        outcome(leaky(STREET) | keys)
    assert [fault.place for fault in refusal.value.faults] == [place]


# High has under 7 m, and Valley nearly 80.
HILL = street("[JUNCTIONS]", "Valley -30 1", "[PIPES]", "Down Low Valley 2000 80 120")


@pytest.mark.parametrize("kind", ["leaks", "mean_pressure"])
def test_junctions_under_the_floor_today_may_be_left_so(kind):
    asked = {"loss_model": {"kind": kind, "measured_percent": 25}, "min_pressure_m": 15, "allow_boosters": False}
    refused = outcome(leaky(HILL, **asked))
    assert refused.after is None
    assert "without raising such junctions" in said(refused.warnings)
    result = outcome(leaky(HILL, **asked, raise_to_floor=False))
    assert [(device.pipe, device.kind) for device in result.devices] == [("Down", "prv")]
    assert result.pressures_m["Valley"] == pytest.approx(15, abs=0.02)
    assert result.before.pressures_m["High"] - 0.1 <= result.pressures_m["High"] < 15
    assert "may stay so" in said(result.warnings)


@pytest.mark.parametrize(("floor_m", "boosters"), [(1, False), (2, True)])  # High has 1.6 m today.
def test_a_junction_that_is_cut_off_at_night_keeps_its_floor_by_day(floor_m, boosters):
    inp = HILL.replace("[END]", "[PATTERNS]\n1 1 1.1\n[CONTROLS]\nLINK Up CLOSED AT TIME 20")
    problem = leaky(inp, min_pressure_m=floor_m, max_devices=2, allow_boosters=boosters)
    result = outcome(problem)
    assert "Down" in [device.pipe for device in result.devices]
    assert "connected: High" in said(result.warnings)
    time_series = simulated(exported(problem, result), required_pressure_m=floor_m).time_series
    high_m = [moment[time_series.junctions.index("High")] for moment in time_series.pressure_m]
    assert min(high_m[:20]) >= floor_m - 0.01
    assert high_m[20:] == [None] * 5


def test_a_search_that_runs_out_of_time_does_not_blame_the_band():
    answer = said(outcome(leaky(HILL, min_pressure_m=15), seconds=0.001).answer)
    assert "The time ran out" in answer
    assert "did not help" not in answer


@needs_reference
def test_a_ceiling_on_many_loops_is_held_with_fewer_devices_than_the_walk():
    model = {"measured_percent": 25, "in_demands": True}
    inp = decode((PUBLIC / "Pescara_PES.inp").read_bytes())[0]
    result = outcome(leaky(inp, loss_model=model, min_pressure_m=15, max_pressure_m=40, max_devices=4))
    assert (result.after.holds, result.baseline.holds, len(result.baseline.devices)) == (True, True, 6)


def test_a_boosters_duty_is_what_it_really_pumps():
    result = outcome(leaky(STREET, min_pressure_m=15))
    (booster,) = result.devices
    assert booster.kwh_day == pytest.approx(24 * 9.81 * booster.duty_m3h / 3600 * booster.duty_head_m / 0.75, abs=0.02)


def test_the_export_lets_no_leak_draw_water_in():
    problem = leaky(street("[JUNCTIONS]", "Top 70 0", "[PIPES]", "Stub High Top 900 80 120"), min_pressure_m=1)
    result = outcome(problem | {"max_devices": 0})
    with Engine(parse(exported(problem, result))) as engine:
        engine.solve()
        assert engine.outflows_m3h()[engine.nodes["Top"]] == pytest.approx(0, abs=1e-3)
    assert "BACKFLOW" not in exported(leakages.hanoi(), outcome(leakages.hanoi()))


def test_pipes_that_the_experiment_changes_are_in_the_answer():
    factors = {"diameter_percent": {"low": 110, "high": 200}, "source_rise_m": {"low": 2, "high": 4}}
    problem = leaky(STREET, min_pressure_m=8, max_devices=0, experiment=factors | {"sizes_mm": [100, 200]})
    answer = said(outcome(problem).answer)
    assert "m of pipe laid in other sizes" in answer
    assert "source's level changed by 2" in answer


def test_a_leakage_study_shows_the_loss_of_its_file_and_not_of_its_search(monkeypatch):
    true_evaluation = PlacementEvaluator.evaluate

    def flattering(evaluator, *arguments):
        found = true_evaluation(evaluator, *arguments)
        return replace(found, loss_percent=found.loss_percent / 2)

    monkeypatch.setattr(PlacementEvaluator, "evaluate", flattering)
    problem = leaky(HILL, min_pressure_m=1)
    result = outcome(problem)
    leaked_m3 = simulated(exported(problem, result), required_pressure_m=1).leaked_m3
    demand_m3 = 3.6 * (5.5 + 2 + 1)
    assert result.devices
    assert result.loss_percent == pytest.approx(100 * leaked_m3 / (leaked_m3 + demand_m3), abs=0.01)


def test_a_placement_is_not_optimal_if_epanet_disagrees_with_the_model(monkeypatch):
    true_best = ExactPlacer.best

    def flattering(placer, *arguments):
        found, devices = true_best(placer, *arguments)
        return replace(found, objective=found.objective + 1), devices

    monkeypatch.setattr(ExactPlacer, "best", flattering)
    assert outcome(leakages.branched()).status == "feasible"


def device(kind, pipe, into, setting_m):
    return Device(pipe=pipe, kind=kind, into=into, head_m=0, setting_m=setting_m, flow_m3h=30)


def todays_case(inp, **keys):
    problem = read_problem(leaky(inp, loss_model={"measured_percent": 1}, min_pressure_m=1, **keys))
    case, _ = calibrated(problem, Deadline.after(60))
    assert verify.checked(case, []).holds
    return case


@pytest.mark.parametrize(
    ("inp", "keys", "wrong"),
    [
        (STREET, {}, device("prv", "Main", "Low", 20)),
        (STREET, {"max_pressure_m": 45}, device("booster", "Main", "Low", 20)),
        (CREST, {}, device("booster", "Up", "High", 10)),
    ],
    ids=["under the floor", "over the ceiling", "dry suction"],
)
def test_the_check_of_a_placement_refuses(inp, keys, wrong):
    assert not verify.checked(todays_case(inp, **keys), [wrong]).holds


@pytest.mark.parametrize(
    ("inp", "better_today"),
    [
        (SPILLING_TANK, {"final_levels_m": {"Tower": 3.5}}),
        (street("[PATTERNS]", "1 1 1.1", "[CONTROLS]", "LINK Up CLOSED AT TIME 20"), {"cut_off_h": {"High": 2}}),
        (SPILLING_PUMP.replace("500 25", "500 200"), {"overrun_pumps": frozenset()}),
    ],
    ids=["drained tank", "cut off for longer", "pump past its curve"],
)
def test_a_placement_may_be_no_worse_than_today(inp, better_today):
    assert not verify.checked(replace(todays_case(inp), **better_today), []).holds
