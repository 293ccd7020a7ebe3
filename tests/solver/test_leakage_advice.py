"""Whether a leakage study's advice could be signed. The figures that are marked come from separate runs of EPANET 2.3."""

import pytest

from benchmarks import leakages
from solver.leakage.building import built
from solver.leakage.files import read_problem
from solver.leakage.verify import TimeUpError
from tests.pipes import inp_of, outcome, said, simulated

LOW_HILL = inp_of(
    junctions="Low 0 5; Hill 28 30",
    reservoirs="R 30",
    pipes="Main R Low 500 200 130; Rise Low Hill 200 150 130",
    emitters="Low 2; Hill 0.5",
)
STEADY = inp_of(
    junctions="A 0 10; B 0 10",
    reservoirs="R 49",
    pipes="Main R A 100 300 130; Street A B 100 300 130",
    emitters="A 1; B 1",
)
VALLEY = inp_of(
    junctions="Valley 0 2; Hill 40 10",
    reservoirs="R 60",
    pipes="Down R Valley 1000 150 130; Up Valley Hill 1000 150 130",
)
OLD_VALVE = inp_of(
    junctions="In 0 0; A 0 10; B 5 10",
    reservoirs="R 80",
    pipes="Main R In 100 200 130; Street A B 300 150 130",
    valves="Old In A 150 PRV 60",
    emitters="A 0.5; B 0.5",
)
SHUT_AT_FOUR = "[CONTROLS]\nLINK Main CLOSED AT TIME 4\n"
BY_A_RULE = "[RULES]\nRULE 1\nIF SYSTEM CLOCKTIME >= 4 AM\nTHEN PIPE Main STATUS IS CLOSED\n"


def problem(inp, floor_m, devices, **keys):
    return {
        "format": "tandeo.leakage/1",
        "name": "Test",
        "inp": inp,
        "min_pressure_m": floor_m,
        "max_devices": devices,
    } | keys


def studied(*given, **keys):
    return outcome(problem(*given, **keys), 30)


def test_leaks_that_rise_are_said_to_though_their_share_falls():
    result = studied(LOW_HILL, 15, 1, prices={"booster_cost": 900, "cost_per_m3": 1})
    assert result.answer[0].text.startswith("Losses rise from 278 to 307 m³ a day")  # EPANET
    assert (result.installation_cost, result.payback_years) == (900, None)
    assert not studied(LOW_HILL, 15, 1, raise_to_floor=False).after.lost_m3_day > result.before.lost_m3_day


@pytest.mark.parametrize(
    ("more", "hours"),
    [(SHUT_AT_FOUR, 24), (BY_A_RULE, 24), ("", 4), (SHUT_AT_FOUR, 4), (SHUT_AT_FOUR.replace("4", "8"), 4)],
)
def test_only_the_hours_of_supply_count(more, hours):
    result = studied(STEADY + more, 16, 1, supply_hours=hours)
    assert (result.before.lost_m3_day, result.saved_m3_day, result.devices[0].head_m) == pytest.approx(
        (56, 24, 33), abs=0.1
    )  # EPANET


def test_no_booster_stands_at_a_valves_outlet_and_the_saving_on_the_valves_own_pipe_is_told():
    result = studied(VALLEY, 15, 2, loss_model={"measured_percent": 30})
    assert [device.kind for device in result.devices] == ["prv"]
    # A third of the length, and more of the pressure, lies at the valve's own pipe.
    assert 0.6 * result.saved_m3_day < result.cautious_saved_m3_day < 0.8 * result.saved_m3_day < 8
    assert "Part of the saving is on the devices' own pipes" in said(result.warnings)
    narrow = outcome(leakages.branched(loss_model={"measured_percent": 30}))
    assert (narrow.status, "puts a booster at a valve's outlet" in said(narrow.warnings)) == ("unknown", True)


def test_payback_counts_the_pumping():
    prices = {"prv_cost": 4000, "booster_cost": 9000, "cost_per_m3": 50, "cost_per_kwh": 0.2}
    result = outcome(leakages.branched(prices=prices, supply_hours=12))
    yearly = 365 * (result.saved_m3_day * 50 - sum(device.kwh_day for device in result.devices) * 0.2)
    assert (result.installation_cost, result.payback_years) == (31_000, pytest.approx(31_000 / yearly, rel=1e-4))


@pytest.mark.parametrize("devices", [0, 1])
@pytest.mark.parametrize(
    "inp", [OLD_VALVE, OLD_VALVE.replace("PRV 60", "PRV 5") + "[STATUS]\nOld 60\n"], ids=["set", "status"]
)
def test_an_old_valve_is_turned_before_any_is_bought(inp, devices):
    document = problem(inp, 20, devices, prices={"prv_cost": 4000, "cost_per_m3": 0.5})
    result = outcome(document)
    assert ([(own.valve, own.to_set_m) for own in result.retuned], result.devices, result.payback_years) == (
        [("Old", 25.1)],
        [],
        0,
    )
    exported = built(read_problem(document), result.leaks, result.setup, result.after)
    assert (result.after.lost_m3_day, 24 * simulated(exported).leaked_m3) == pytest.approx(
        (114, 114), abs=0.5
    )  # EPANET


def test_valves_in_parallel_are_turned_together_and_one_that_never_acts_too():
    result = studied(OLD_VALVE + "[VALVES]\nTwin In B 150 PRV 95\n", 20, 0)
    assert (len(result.retuned), result.after.lost_m3_day) == (2, pytest.approx(114, abs=0.6))


def test_a_valve_under_a_control_is_left_alone():
    result = studied(OLD_VALVE + "[CONTROLS]\nLINK Old 50 AT TIME 3\n", 20, 0)
    assert (result.retuned, "so they are not retuned: Old." in said(result.warnings)) == ([], True)


@pytest.mark.parametrize("percent", [35, 60, 75])
def test_a_tank_that_runs_dry_is_calibrated_and_gives_no_more_than_it_holds(percent):
    inp = inp_of(
        junctions="A 0 10; B 5 10", tanks="T 30 3 0 3 8 0", pipes="Main T A 500 150 130; Street A B 500 100 130"
    )
    before = studied(inp, 10, 0, loss_model={"measured_percent": percent, "exponent": 1}).before
    assert (before.loss_percent, before.lost_m3_day) == pytest.approx((percent, 1.508 * percent), abs=0.5)


@pytest.mark.parametrize(("formula", "roughness"), [("D-W", 0.1), ("H-W", 138), ("C-M", 0.0093)])
def test_pipes_age_alike_under_every_formula(formula, roughness):
    """At 1 m/s in 150 mm, 0.1 mm gives a friction factor of 0.0202, and 0.6 mm one of 0.0293."""
    inp = (
        inp_of(junctions="A 0 63.6", reservoirs="R 50", pipes=f"Main R A 1000 150 {roughness}")
        + f"HEADLOSS {formula}\n"
    )
    result = studied(inp, 30, 0, loss_model={"measured_percent": 0.1}, ageing={"years": 20})
    assert (50 - result.aged[-1].min_pressure_m) / (50 - result.after.min_pressure_m) == pytest.approx(
        0.0293 / 0.0202, rel=0.04
    )


def test_settings_that_will_not_last_are_warned_of():
    assert "After 50 years the pipes are rougher" in said(
        studied(VALLEY, 15, 1, loss_model={"measured_percent": 30}, ageing={"years": 50}).warnings
    )


def test_the_papers_overlapping_ranges_lose_only_their_impossible_point():
    ranges = leakages.FACTORS | {
        "min_pressure_m": {"low": 7.5, "high": 37.5},
        "max_pressure_m": {"low": 20, "high": 60},
    }
    result = outcome(
        leakages.branched(min_pressure_m=7.5, max_pressure_m=60, max_devices=9, experiment=ranges | {"rule": "walk"})
    )
    found = result.experiment
    assert ([(own.min_pressure_m, own.max_pressure_m) for own in found.left_out], len(found.runs)) == ([(22.5, 20)], 24)
    assert [run.loss_percent for run in found.runs[4:8]] == pytest.approx([7.27 * 30**0.5] * 4, abs=0.01)
    assert "floor is above their ceiling: 1." in said(result.warnings)


def test_no_simulation_goes_on_past_the_time_limit():
    result = outcome(problem(OLD_VALVE, 20, 1), 1e-9)
    assert (result.status, result.answer[0].message) == ("unknown", TimeUpError().reason)


def test_a_valve_that_relieves_only_its_own_pipe_is_said_to():
    one_pipe = inp_of(junctions="End 0 5", reservoirs="Tank 60", pipes="Main Tank End 1000 150 120")
    assert "All of the saving is on" in said(studied(one_pipe, 15, 1, loss_model={"measured_percent": 30}).answer)


def test_devices_are_not_paid_back_by_works_that_have_no_price():
    keys = {"prices": {"prv_cost": 900, "cost_per_m3": 1}, "loss_model": {"measured_percent": 30}}
    alone = studied(VALLEY, 15, 1, **keys)
    works = studied(VALLEY, 15, 1, **keys, experiment={"source_rise_m": {"low": -4, "high": -2}})
    assert (alone.payback_years > 0, works.setup.source_rise_m < 0, works.payback_years) == (True, True, None)
    assert works.devices
    assert f"devices alone would save {alone.saved_m3_day:,.0f} m³ a day" in said(works.answer)
    assert "pays for them" not in said(works.answer)
