import json
import random
import sys

import pytest

from solver.faults import InputError
from solver.monitor import Monitor
from solver.replan.reading import read_problem
from solver.replan.solve import solve
from solver.replan.verify import change_faults
from tests.publishing import running_rota
from tests.rotas import given, odd_town, planned
from tests.towns import REFERENCE, lock, needs_reference, said, setting, solved, village, zone

BURST = [{"from": "Well", "to": "Tank", "from_h": 7, "until_h": 27}]


def upset(town=None, **keys):
    town = town or running_rota()
    rota = planned(town).document()
    return {
        "format": "tandeo.replan/1",
        "name": "An upset",
        "problem": town,
        "rota": rota,
        "now_h": 7,
        "days": 3,
    } | keys


def changed(document):
    return solve(read_problem(document), Monitor(120))


def outside_faults(document, result):
    sys.path.append(str(REFERENCE / "rota"))
    try:
        from check_replan import judge
    finally:
        sys.path.pop()
    return judge(document, result.document())


@pytest.fixture(scope="module")
def burst():
    document = upset(closures=BURST)
    return document, changed(document)


def test_nothing_changes_while_the_rota_holds():
    result = changed(upset(levels_m3={"Tank": 150}))
    assert (result.status, result.kept, result.changes) == ("optimal", 1, ())
    assert setting(result, "Hill").turns_h == ((7, 12), (30, 36), (54, 60))


def test_a_burst_shortens_turns_and_shares_the_loss(burst):
    """The burst costs 200 m³ of the 700 that were promised."""
    _document, result = burst
    assert 0.75 < result.kept < 1
    assert {change.zone for change in result.changes} == {"Hill", "Vale"}
    assert all(own.share > 0.7 * own.promised_share for own in result.zones.values())
    assert all(
        6 <= hour % 24 <= 18 for name in ("Hill", "Vale") for turn in setting(result, name).turns_h for hour in turn
    )
    assert "of the promised hours are kept" in result.answer[0].text


def test_the_same_upset_gives_the_same_change(burst):
    assert changed(burst[0]).valves == burst[1].valves


def test_an_inlet_limit_is_lifted_before_anyone_is_cut():
    town = running_rota(source={"daily_m3": 480})
    town["scenario"]["timetable"].append({"from": "Well", "to": "Tank", "limit_m3h": 10})
    result = changed(upset(town, levels_m3={"Tank": 20}))
    assert (result.kept, result.changes) == (1, ())
    assert setting(result, "Tank").limit_m3h != 10


def test_a_turn_lost_to_a_zones_own_valve_is_made_up():
    result = changed(upset(closures=[{"from": "Tank", "to": "Vale", "from_h": 7, "until_h": 20}]))
    assert result.zones["Vale"].share > 0.95 * result.zones["Vale"].promised_share
    assert [change.zone for change in result.changes] == ["Vale"]


def test_a_second_upset_starts_from_what_the_first_promised(burst):
    document, first = burst
    promised = first.document()["valves"]
    assert changed(document | {"now_h": 9, "promised": promised, "levels_m3": {"Tank": 160}}).changes == ()
    assert changed(document | {"now_h": 9, "levels_m3": {"Tank": 160}}).changes != ()


def test_a_zone_that_is_never_cut_keeps_its_water_and_a_broken_wait_is_told():
    town = running_rota(source={"daily_m3": 264}, max_dry_hours=18)
    town["network"]["zones"].append(zone("Clinic", households=25, max_dry_hours=0))
    town["network"]["valves"].append({"from": "Tank", "to": "Clinic"})
    town["scenario"]["timetable"].append({"from": "Tank", "to": "Clinic"})
    result = changed(upset(town, days=4, closures=[BURST[0] | {"until_h": 60}]))
    assert setting(result, "Clinic").turns_h == ((7, 96),)
    assert "where its limit is 18" in result.warnings[0].text


def test_no_change_is_invented_when_none_holds():
    town = running_rota(hill={"max_dry_hours": 0, "households": 100})
    town["scenario"]["timetable"] = [{"from": "Tank", "to": "Hill"}, given("Vale", (12, 18))]
    result = changed(upset(town, days=1, levels_m3={"Tank": 0}, daily_m3={"Well": 0}))
    assert (result.status, result.valves) == ("unknown", ())


@pytest.mark.parametrize(
    ("valve", "keys", "fault"),
    [
        ("Tank", {"turns_h": ((7, 72),)}, "open during its closure"),
        ("Hill", {"turns_h": ((7, 18), (30, 42))}, "short during the change"),
        ("Hill", {"turns_h": ((52, 56),)}, "when the crew is off"),
        ("Hill", {"turns_h": ((56, 57),)}, "too short"),
        ("Hill", {"turns_h": ((0, 12),)}, "not written out"),
        ("Hill", {"limit_m3h": 5}, "cannot be set to a flow"),
        ("Tank", {"turns_h": ((27, 55),)}, "cycle 1 after the change"),
        ("Vale", {"turns_h": ()}, "the part kept"),
        ("Vale", {"turns_h": ()}, "the stated share"),
    ],
)
def test_the_check_refuses_a_change_that_does_not_hold(burst, valve, keys, fault):
    document, result = burst
    valves = [own.model_copy(update=keys) if own.downstream == valve else own for own in result.valves]
    assert fault in " ".join(change_faults(read_problem(document), result.model_copy(update={"valves": valves})))


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"max_operations_per_hour": 1}, "2 operations in hour 33"),
        ({"open_limits": [{"zones": ["Hill", "Vale"], "at_most": 1}]}, "too many of"),
        ({"max_dry_hours": 0}, "never to be cut"),
    ],
)
def test_the_check_knows_the_rotas_rules(burst, keys, fault):
    change, result = read_problem(burst[0]), burst[1]
    town = change.problem.model_copy(update={"scenario": type(change.problem.scenario)(**keys)})
    valves = [result.valves[0], *(own.model_copy(update={"turns_h": ((33, 35),)}) for own in result.valves[1:])]
    assert fault in " ".join(
        change_faults(change.model_copy(update={"problem": town}), result.model_copy(update={"valves": valves}))
    )


def test_every_fault_of_a_file_is_named_with_its_place(burst):
    wrong = burst[0] | {"now_h": 7.5, "levels_m3": {"Tank": 900, "Tnak": 1}, "daily_m3": {"Wel": 1}}
    with pytest.raises(InputError) as raised:
        read_problem(wrong | {"closures": [BURST[0] | {"to": "Hill", "until_h": 99}]})
    assert {fault.place.split(" ")[0] for fault in raised.value.faults} == {
        *("now_h", "levels_m3.Tank", "levels_m3.Tnak", "daily_m3.Wel", "closures[0]", "closures[0].until_h")
    }


@pytest.mark.parametrize("seed", range(6))
def test_any_upset_of_an_odd_town_gives_a_checked_change_or_says_that_it_found_none(seed, monkeypatch):
    monkeypatch.setattr("solver.replan.solve.WORK_PER_SECOND", 0.01)
    rng, town = random.Random(seed), odd_town(seed, most_zones=3)
    if (rota := planned(town, 2)).status not in ("optimal", "feasible"):
        town = running_rota()
        rota = planned(town)
    valve = rng.choice(town["network"]["valves"])
    closure = {"from": valve["from"], "to": valve["to"], "from_h": 9, "until_h": rng.randint(10, 23)}
    document = upset() | {"problem": town, "rota": rota.document(), "days": rota.cycle_days * 2, "closures": [closure]}
    result = changed(document)
    assert result.status == "unknown" or not list(change_faults(read_problem(document), result))
    assert result.answer


@needs_reference
@pytest.mark.parametrize("line", [2, 13])
def test_the_outside_check_agrees_and_the_baseline_is_beaten(line):
    case = json.loads((REFERENCE / "rota" / "replans.jsonl").read_text().splitlines()[line])
    result = changed(case["problem"])
    outcome = outside_faults(case["problem"], result)
    assert (outcome.faults, outcome.kept, outcome.worst_zone) == (
        [],
        pytest.approx(result.kept),
        pytest.approx(result.objective),
    )
    assert outcome.kept >= case["baseline"]["kept"] or outcome.worst_zone > case["baseline"]["worst_zone"]


def test_a_shift_plan_keeps_every_promised_shift_that_a_repair_leaves():
    flows = {"min_m3h": 8, "max_m3h": 10}
    promised = [
        {"from": "Tank", "to": name, "open": states * 3} for name, states in (("Hill", [0, 1]), ("Vale", [1, 0]))
    ]
    result = solved(village(to_hill=flows, to_vale=flows, days=3, promised=promised, locks=[lock("Hill", 1, 2)]))
    assert (setting(result, "Vale").open, setting(result, "Hill").open[3::2]) == ((1, 0) * 3, (1, 1))
    assert "It keeps 5 of the 6 shifts that zones were promised." in said(result, "proof")
