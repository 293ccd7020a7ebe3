"""The check's verdict. The figures that are marked come from separate runs of EPANET 2.3."""

from datetime import datetime

import pytest

from solver.faults import InputError
from solver.rota.reading import read_problem as read_rota
from solver.rota.solve import solve as solve_rota
from solver.rota.timetable import timetable_of
from solver.timetable_check.linking import Linking, check_document
from tests.pipes import SHARED_MAIN, inp_of, outcome, said, simulated
from tests.publishing import running_rota

STANDBY = inp_of(
    junctions="Town 0 10; Factory 0 10",
    reservoirs="Well 0",
    tanks="T 30 1 0 4 8 0",
    pipes="Main T Town 200 150 130; Spur T Factory 200 150 130",
    pumps="Duty Well T HEAD Small; Standby Well T HEAD Large",
    curves="Small 15 32; Large 30 32",
    status="Standby CLOSED",
    controls="LINK Standby OPEN IF NODE T BELOW 0.5; LINK Standby CLOSED IF NODE T ABOVE 1",
)
TWO_INLETS = inp_of(
    junctions="A 0 5; B 0 5",
    reservoirs="R 40",
    pipes="North R A 300 100 130; South R B 300 100 130; Street A B 300 100 130",
)
DRY_HILL = inp_of(
    junctions="Low 0 5; High 45 5", reservoirs="R 40", pipes="Inlet R Low 300 150 130; Hill Low High 300 100 130"
)
LAW = "DEMAND MODEL PDA\nMINIMUM PRESSURE 10\nREQUIRED PRESSURE 24\nPRESSURE EXPONENT 1\n"
OWN_LAW = inp_of(junctions="A 0 10", reservoirs="R 17", pipes="Inlet R A 10 300 130") + LAW


def valve(link, to="Centre", rate=20, times=((6, 12),), upstream="Source"):
    return {"from": upstream, "to": to, "link": link, "rate_m3h": rate, "times_h": times}


def zone(*junctions, name="Centre", **keys):
    return {"name": name, "junctions": junctions, "storage_m3": 400, "use_m3h": [[0, 10]]} | keys


def checked(inp, valves, zones, **keys):
    top = {"format": "tandeo.timetable-check/1", "name": "Test", "start": "2027-03-01T00:00", "hours": 24}
    return outcome(top | {"inp": inp, "valves": valves, "zones": zones} | keys)


def standby(**keys):
    valves = [valve("Duty", "Tank", 10, [[0, 24]], "Well"), valve("Main", "Centre", 10, [[0, 24]], "Tank")]
    return checked(
        STANDBY,
        valves,
        [zone("Town")],
        reservoirs=[{"name": "Tank", "tank": "T", "capacity_m3": 201, "initial_m3": 50}],
        **keys,
    )


@pytest.mark.parametrize("limit", [{"daily_m3": 240}, {"daily_m3": [240]}, {"stock_m3": 240, "daily_m3": 900}])
def test_water_beyond_a_sources_yield_fails_the_check_and_comes_first(limit):
    result = standby(sources=[{"name": "Deep well", "node": "Well"} | limit])
    assert [(own.node, round(own.drawn_m3)) for own in result.sources] == [("Well", 460)]  # EPANET
    assert result.answer[0].text.startswith("The pipes take 460 m³ from Deep well (Well), which yields only 240")
    assert not result.passes


def test_without_a_yield_the_plans_own_draw_is_the_measure():
    assert (standby().passes, standby().unplanned_m3) == (False, pytest.approx(220, abs=1))
    assert standby(sources=[{"name": "Well", "node": "Well", "daily_m3": 500}]).passes


def test_a_link_that_stays_shut_loses_its_controls():
    assert standby(shut=["Standby"]).sources[0].drawn_m3 == pytest.approx(240, abs=1)


def test_a_zone_that_drinks_while_shut_fails_and_the_pipe_is_named():
    result = checked(TWO_INLETS, [valve("North")], [zone("A", "B", storage_m3=200)])
    assert (result.passes, result.zones[0].leaking_links) == (False, ["South"])
    assert "take 320 m³ while they should be shut: Centre. It comes through: South." in said(result.answer)


@pytest.mark.parametrize("fill_hours", [None, 2])
@pytest.mark.parametrize(
    "valves", [[valve(["North", "South"])], [valve("North", rate=10), valve("South", rate=10)]], ids=["list", "twice"]
)
def test_both_inlets_on_one_valve_give_the_plan_and_no_more(valves, fill_hours):
    result = checked(TWO_INLETS, valves, [zone("A", "B")], fill_hours=fill_hours)
    assert (result.zones[0].delivered_m3, result.zones[0].while_closed_m3, result.passes) == (
        pytest.approx(120, abs=0.5),
        0,
        True,
    )


def test_what_one_inlet_cannot_pass_goes_to_the_other():
    narrow = TWO_INLETS.replace("South R B 300 100", "South R B 3000 25")
    assert checked(narrow, [valve(["North", "South"])], [zone("A", "B")], fill_hours=2).zones[
        0
    ].delivered_m3 == pytest.approx(120, abs=1)


def test_each_junction_counts_up_to_its_share_and_the_people_come_first():
    result = checked(DRY_HILL, [valve("Inlet")], [zone("Low", "High", people=2468)], fill_hours=4)
    assert (result.supplied_fraction, result.people_short) == (pytest.approx(0.5), 1234)  # EPANET
    assert result.answer[0].text == "About 1,200 people get too little water, in Centre."
    assert "deliver 50% of the planned water" in said(result.answer)
    [cause] = result.causes
    assert (cause.kind, cause.junctions, cause.links, cause.lacking_m3_day) == ("too_high", ["High"], ["Hill"], 60)


def test_a_zone_with_full_tanks_is_not_short_of_what_it_has_no_room_for():
    full = zone("A", "B", storage_m3=10, initial_m3=10, use_m3h=[[0, 1]])
    assert checked(TWO_INLETS, [valve(["North", "South"])], [full], required_pressure_m=60).passes


def test_those_who_get_nothing_are_named_even_outside_the_plan():
    result = checked(DRY_HILL, [valve("Inlet")], [zone("Low")])
    assert (result.passes, result.answer[0].text) == (
        False,
        "These junctions have demand, are in no zone and stay dry: High.",
    )
    assert "Every junction" not in said(result.answer)
    valves = [valve("ToSlope"), valve("ToFlats", "Flats", times=[])]
    assert (
        "no water at all for Flats"
        in checked(SHARED_MAIN, valves, [zone("Foot", "Hill"), zone("Flats", name="Flats")]).answer[0].text
    )


def test_junctions_share_by_their_mean_demand():
    patterned = TWO_INLETS.replace("B 0 5", "B 0 1 Mill") + "[PATTERNS]\nMill 10 20\n"
    assert [own.planned_m3 for own in checked(patterned, [valve(["North", "South"])], [zone("A", "B")]).junctions] == [
        30,
        90,
    ]


@pytest.mark.parametrize(
    "inp",
    [
        OWN_LAW,
        OWN_LAW.replace("PRESSURE 10", "PRESSURE 98.07").replace("PRESSURE 24", "PRESSURE 235.37") + "PRESSURE KPA\n",
    ],
)
def test_a_files_own_pressure_law_is_used(inp):
    half = pytest.approx((17 - 10) / (24 - 10), abs=2e-3)
    assert simulated(inp).supplied_fraction == half
    assert checked(inp, [valve("Inlet", rate=10, times=[[0, 24]])], [zone("A")]).supplied_fraction == half
    top = {"name": "Test", "inp": inp}
    leakage = outcome(
        top
        | {
            "format": "tandeo.leakage/1",
            "min_pressure_m": 12,
            "max_devices": 0,
            "loss_model": {"kind": "leaks", "measured_percent": 20},
        }
    )
    assert leakage.before.supplied_fraction == half
    catalogue = [{"diameter_mm": 400, "cost_per_m": 1}]
    upgrade = outcome(
        top | {"format": "tandeo.upgrade/1", "required_pressure_m": 24, "allow_deficits": True, "catalogue": catalogue},
        5,
    )
    assert upgrade.front[0].supplied_fraction == half


def test_another_required_pressure_keeps_the_rest_of_the_law_and_says_so():
    result = simulated(OWN_LAW, required_pressure_m=20)
    assert result.supplied_fraction == pytest.approx(0.7, abs=1e-3)
    assert "be full at 24 m. Here it begins at 10 m and is full at 20 m." in said(result.warnings)
    assert "Here it begins at 0 m" in said(simulated(OWN_LAW, required_pressure_m=8).warnings)


def test_two_zones_that_rob_each_other_are_found_by_trying_each_alone():
    zones = [zone("Foot", "Hill", name="Slope"), zone("Flats", name="Flats")]
    apart, together = (
        [valve("ToSlope", "Slope", 30), valve("ToFlats", "Flats", 40, [times])] for times in ([12, 18], [6, 12])
    )
    assert checked(SHARED_MAIN, apart, zones).passes
    assert [(own.kind, own.places, own.junctions) for own in checked(SHARED_MAIN, together, zones).causes] == [
        ("robbed", ["Slope", "Flats"], ["Hill"])
    ]


def test_new_keys_are_checked_against_the_pipes():
    with pytest.raises(InputError) as refusal:
        checked(
            TWO_INLETS,
            [valve(["North", "West"], rate=None)],
            [zone("A")],
            shut=["North"],
            sources=[{"name": "R", "node": "A"}],
        )
    assert {fault.path for fault in refusal.value.faults} == {
        ("valves", 0, "link", 1),
        ("valves", 0, "rate_m3h"),
        ("shut", 0),
        ("sources", 0, "node"),
    }


def rota_checked(pump_m3h=30, tank_m=8, **parts):
    inp = inp_of(
        junctions="Hill 5 1; Vale 0 1",
        reservoirs="Well 0",
        tanks=f"Tower 30 2 0 4 {tank_m} 0",
        pipes="ToHill Tower Hill 200 150 130; ToVale Tower Vale 200 150 130",
        pumps="Lift Well Tower HEAD C",
        curves=f"C {pump_m3h} 32",
    )
    ends = {"Lift": ("Well", "Tank"), "ToHill": ("Tank", "Hill"), "ToVale": ("Tank", "Vale")}
    linking = Linking.model_validate(
        {"sources": {"Well": "Well"}, "reservoirs": {"Tank": ["Tower"]}, "zones": {"Hill": ["Hill"], "Vale": ["Vale"]}}
        | {"valves": [{"from": a, "to": b, "links": [link]} for link, (a, b) in ends.items()]}
    )
    problem, start = read_rota(running_rota(**parts)), datetime(2027, 3, 1)
    timetable = timetable_of(problem, solve_rota(problem), start, 0, 10)
    return outcome(check_document(timetable, linking, start) | {"name": "Test", "inp": inp})


def test_a_rota_on_ample_pipes_passes_with_the_water_that_it_plans():
    result = rota_checked()
    assert result.passes
    assert [own.delivered_m3 for own in result.zones] == pytest.approx([120, 120], rel=0.005)
    assert result.sources[0].drawn_m3 == pytest.approx(240, rel=0.01)


def test_a_pump_that_falls_a_little_behind_is_found_however_large_the_tank():
    """The first thirty cycles would pass."""
    result = rota_checked(pump_m3h=8, tank_m=25, tank={"capacity_m3": 1963})
    assert (result.passes, result.tanks[0].runs_empty, result.causes[0].kind, result.causes[0].links) == (
        False,
        True,
        "refill",
        ["Lift"],
    )
    assert 2 < result.cycles < 16
    assert result.supplied_fraction < 0.9


def test_a_pumps_off_hours_are_kept():
    assert (
        rota_checked(to_tank={"off_hours": [[18, 22]]}, source={"daily_m3": 240, "max_m3h": 30}).time_series.flow_m3h[
            19
        ][2]
        == 0
    )


def test_flows_and_head_losses_are_kept_for_each_link():
    film = simulated(inp_of(junctions="A 0 36", reservoirs="R 50", pipes="Back A R 1000 100 100")).time_series
    by_hazen_williams_m = 10.667 * 1000 * 0.01**1.852 / (100**1.852 * 0.1**4.871)
    assert (film.links, film.flow_m3h, film.head_loss_m) == (
        ["Back"],
        [[-36]],
        [[pytest.approx(by_hazen_williams_m, rel=2e-3)]],
    )
