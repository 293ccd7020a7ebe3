"""Zones proposed from pipes, and a rota fitted to them."""

import pytest

from solver.faults import InputError
from solver.hydraulics.files.decoding import decode
from solver.hydraulics.files.pipes import pipes_in
from solver.rota.reading import read_problem
from solver.zoning.files import Wishes
from solver.zoning.proposal import propose
from tests.pipes import PUBLIC, SHARED_MAIN, inp_of, needs_reference, odd_pipes, outcome, said

RING = inp_of(
    junctions="A 0 4; B 0 3; C 0 2; D 0 1",
    reservoirs="R 50",
    pipes="In R A 100 150 120; AB A B 100 150 120; BC B C 100 150 120; CD C D 100 150 120; DA D A 100 150 120",
)


def proposed(inp, **wishes):
    proposal = propose(inp, Wishes(**wishes))
    network = read_problem(
        {"format": "tandeo.rota/1", "name": "Test", "network": proposal.network, "scenario": {}}
    ).network
    return proposal, network


def feeds(proposal):
    return {valve.ends: list(valve.links) for valve in proposal.linking.valves}


def told(proposal):
    return " ".join(map(str, proposal.warnings))


def demand_m3h(network):
    return sum(zone.daily_demand_m3 for zone in network.zones) / 24


@pytest.mark.parametrize("seed", range(40))
def test_any_pipes_give_a_valid_network_with_all_the_demand_and_each_junction_once(seed):
    inp, cuts = odd_pipes(seed)
    (proposal, network), means_m3h = proposed(inp, cuts=cuts), pipes_in(inp).mean_demands_m3h
    assert demand_m3h(network) == pytest.approx(sum(means_m3h.values()), rel=1e-3)
    zoned = [name for names in proposal.linking.zones.values() for name in names]
    assert len(zoned) == len(set(zoned))
    assert set(zoned) >= {name for name, own in means_m3h.items() if own}


@needs_reference
@pytest.mark.parametrize(
    ("name", "zones", "litres_a_second"),
    [("BIWS", 9, 203), ("L-TOWN", 3, 49), ("Net3", 1, 691), ("Hanoi_CMH_undesigned", 1, 5539)],
)
def test_public_networks(name, zones, litres_a_second):
    _proposal, network = proposed(decode((PUBLIC / f"{name}.inp").read_bytes())[0])
    assert (len(network.zones), round(demand_m3h(network) / 3.6)) == (zones, litres_a_second)


def test_a_main_with_no_demand_is_no_zone_and_people_follow_from_the_demand():
    proposal, network = proposed(SHARED_MAIN, litres_per_person_day=120, names={"Hill": "Slope"})
    assert feeds(proposal) == {("Dam", "Slope"): ["ToSlope"], ("Dam", "Zone 2"): ["ToFlats"]}
    assert [round(zone.people) for zone in network.zones] == [2000, 2000]


def test_a_draw_is_what_the_pipes_give_to_empty_tanks():
    wide, narrow = (proposed(RING.replace("In R A 100 150", f"In R A 1000 {size}"))[1].zones[0] for size in (300, 50))
    assert wide.draw_m3h == pytest.approx(wide.capacity_m3 / 8, rel=5e-3)
    pressure_m = 10 * (narrow.draw_m3h / wide.draw_m3h) ** 2
    loss_m = 10.667 * 1000 * (narrow.draw_m3h / 3600) ** 1.852 / (120**1.852 * 0.05**4.871)
    assert pressure_m + loss_m == pytest.approx(50, abs=0.5)


def test_a_tank_that_floats_on_a_zone_feeds_it():
    proposal, network = proposed(
        RING + "[TANKS]\nT 45 2 0 4 8 0\nU 45 2 0 4 8 0\n[PIPES]\nUp C T 50 150 120\nUp2 D U 50 150 120\n"
    )
    [tank] = network.reservoirs
    assert {ends: sorted(links) for ends, links in feeds(proposal).items()} == {
        ("R", tank.name): ["In"],
        (tank.name, "Zone 1"): ["In", "Up", "Up2"],
    }
    assert tank.capacity_m3 == pytest.approx(402, abs=0.2)
    assert "Zone 1 cannot be shut off alone" in told(proposal)


def test_cuts_split_a_zone_only_when_none_is_missing_and_a_merge_undoes_it():
    idle, _network = proposed(RING, cuts=["BC"])
    assert (len(idle.zones), sorted(idle.ways_round)) == (1, ["AB", "CD", "DA"])
    assert "These cuts split nothing" in told(idle)
    assert "Zone 1 has 100% of the people" in told(idle)
    assert "of the people" not in told(proposed(SHARED_MAIN)[0])
    split, _network = proposed(RING, cuts=["BC", "DA"])
    assert feeds(split)["Zone 1", "Zone 2"] == ["BC", "DA"]
    assert "Zone 1 cannot be shut off alone: no water then passes through it to Zone 2." in told(split)
    assert len(proposed(RING, cuts=["BC", "DA"], merges=[("C", "A")])[0].zones) == 1


def test_a_pipe_between_two_zones_with_feeds_of_their_own_stays_shut():
    assert proposed(SHARED_MAIN + "[VALVES]\nTie Foot Flats 50 TCV 50\n")[0].linking.shut == ("Tie",)


def test_a_sector_that_the_file_has_shut_is_still_a_zone():
    proposal, _network = proposed(SHARED_MAIN + "[STATUS]\nToFlats CLOSED\n")
    assert (
        len(proposal.zones),
        "closed in the file, but are the only way to some zones: ToFlats." in told(proposal),
    ) == (2, True)


def test_a_well_given_as_a_negative_demand_is_a_source():
    _proposal, network = proposed(RING.replace("D 0 1", "D 0 -2"))
    assert ({own.name: own.daily_m3 for own in network.sources}, demand_m3h(network)) == (
        {"R": 168, "D": 48},
        pytest.approx(9, rel=1e-3),
    )


def test_a_file_without_demand_is_refused():
    with pytest.raises(InputError, match="No junction has any demand"):
        proposed(inp_of(junctions="A 0 0", reservoirs="R 9", pipes="P R A 9 99 99"))


def fit(inp=SHARED_MAIN, **keys):
    proposal, _network = proposed(inp, names={"Hill": "Slope", "Flats": "Flats"})
    proposal.network["sources"][0]["daily_m3"] = 280
    rota = {
        "format": "tandeo.rota/1",
        "name": "Test",
        "network": proposal.network,
        "scenario": {"cycle_days": [1], "crew_hours": [6, 20]},
    }
    together = [{"from": "Dam", "to": name, "turns_h": [[6, 10]]} for name in ("Slope", "Flats")]
    top = {"format": "tandeo.rota-fit/1", "name": "Test", "inp": inp, "links": proposal.linking.model_dump()}
    return top | {"problem": rota, "rota": {"cycle_days": 1, "valves": together}} | keys


def test_two_zones_open_together_leave_a_hill_dry_and_the_loop_serves_it():
    result = outcome(fit())
    before, after = result.rounds[0], result.rounds[result.best]
    assert (before.people_short, after.people_short, result.status) == (800, 0, "passes")
    assert result.problem["scenario"]["open_limits"] == [{"zones": ["Flats", "Slope"], "at_most": 1}]
    assert after.least_litres > before.least_litres
    again = outcome(result.check_problem | {"inp": SHARED_MAIN})
    assert (again.passes, min(own.share for own in again.junctions) > 0.9) == (True, True)


def test_no_rule_is_claimed_for_a_street_that_is_too_high():
    result = outcome(fit(SHARED_MAIN.replace("Hill 28", "Hill 55")))
    assert (result.status, result.best, [cause.kind for cause in result.check.causes]) == ("fails", 0, ["too_high"])
    assert said(result.answer).endswith("About 800 people get too little water, in Slope.")


def test_a_fit_names_links_and_turns_that_do_not_fit():
    document = fit()
    document["links"]["zones"]["Nowhere"] = ["Hill"]
    document["rota"]["valves"][0]["to"] = "Elsewhere"
    with pytest.raises(InputError) as refusal:
        outcome(document)
    assert {fault.path[:3] for fault in refusal.value.faults} == {("links", "zones", "Nowhere"), ("rota", "valves", 0)}
