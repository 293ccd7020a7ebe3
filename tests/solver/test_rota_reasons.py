"""Each sentence about a rota, or about the lack of one, is true."""

import pytest

from solver.rota.describe import describe
from solver.rota.reading import read_problem
from solver.rota.replay import Replay
from solver.rota.rules.base import edited
from tests.rotas import given, hamlet, planned
from tests.towns import said

BY_TURNS = [given("Hill", (6, 12)), given("Vale", (18, 24))]


def with_the_change(document, trial):
    return planned(edited(read_problem(document), dict(trial.edits)).document())


@pytest.mark.parametrize(
    ("keys", "at_odds", "remedy"),
    [
        (
            {"hill": {"draw_m3h": 100}, "min_turn_hours": 4, "source": {"daily_m3": 300}},
            ["Hill draws 100 m³/h", "A turn lasts at least 4 h", "Tank holds 200 m³", "Vale draws", "Well gives 300"],
            "Allow turns as short as 3 h.",
        ),
        (
            {"hill": {"max_dry_hours": 0}, "source": {"daily_m3": 200}},
            ["Hill draws 20 m³/h", "Well gives 200", "Hill is never cut off"],
            "Allow waits of",
        ),
        (
            {"crew_hours": [8, 9], "max_operations_per_hour": 1, "source": {"daily_m3": 250}},
            ["Hill draws", "Vale draws", "Well gives 250", "from 08:00 to 09:00", "turns in an hour is 1"],
            "Let the crew work from",
        ),
        (
            {"hill": {"min_litres_per_person_day": 200}, "source": {"daily_m3": 190}},
            ["Well gives 190", "Hill is guaranteed 200"],
            "Guarantee Hill only",
        ),
        (
            {"max_dry_fraction": 0.4, "source": {"daily_m3": 400}},
            ["Hill draws", "Vale draws", "Tank holds", "Well gives 400", "At most 40% of the people"],
            "Take",
        ),
    ],
)
def test_no_rota_comes_with_the_rules_at_odds_and_changes_that_work(keys, at_odds, remedy):
    document = hamlet(**keys)
    result = planned(document)
    assert result.status == "infeasible"
    stated = [str(message) for message in result.about("conflict")]
    assert len(stated) <= len(at_odds)
    assert all(any(part in statement for part in at_odds) for statement in stated)
    assert at_odds[-1] in " ".join(stated)
    assert any(conflict.startswith(remedy) for conflict in result.conflicts)
    for trial in result.remedies:
        again = with_the_change(document, trial)
        assert again.objective >= trial.objective - 1e-9 >= 0.15


def test_a_rota_of_next_to_no_water_is_not_offered_as_a_remedy():
    result = planned(hamlet(source={"daily_m3": 4}, hill={"draw_m3h": 1}, vale={"draw_m3h": 1}, min_turn_hours=4))
    assert result.status == "infeasible"
    assert not any("as short as" in conflict for conflict in result.conflicts)
    assert all(trial.objective * 240 >= 5 for trial in result.remedies)


def test_two_troubles_are_mended_together():
    document = hamlet(crew_hours=[8, 9], max_operations_per_hour=0, max_dry_fraction=0, source={"daily_m3": 40})
    (trial,) = planned(document).remedies
    assert len(trial.changes) > 1
    assert with_the_change(document, trial).has_rota


@pytest.mark.parametrize(
    ("keys", "change", "objective"),
    [
        ({"crew_hours": [8, 13]}, "Let the crew work from 08:00 to 14:00.", 0.5),
        ({"tank": {"capacity_m3": 20}}, "Add 100 m³ to Tank.", 0.5),
        ({"crew_hours": [8, 12], "vale": {"draw_m3h": 30}}, "Put the valve of Hill on a timer", 0.5),
        ({"tank": {"capacity_m3": 40}, "min_turn_hours": 3, "crew_hours": [8, 19]}, "Split", None),
        ({"source": {"daily_m3": 265}}, "on the half hour", 6.5 / 12),
        ({}, "Take 300 m³ a day from Well.", 7 / 12),
    ],
)
def test_what_would_help_was_seen_to_help(keys, change, objective):
    if change == "Split":
        keys = keys | {"vale": {"draw_m3h": 10, "households": 50}}
    document = hamlet(**keys)
    result = planned(document)
    (trial,) = [trial for trial in result.gains if change in trial.text]
    assert trial.objective == pytest.approx(objective or trial.objective)
    assert with_the_change(document, trial).objective >= trial.objective - 1e-9 > result.objective


def test_water_lost_for_want_of_storage_is_counted():
    direct = {"from": "Well"}
    document = hamlet(
        to_hill=direct, to_vale=direct, source={"daily_m3": 360}, hill={"draw_m3h": 10}, vale={"draw_m3h": 10}
    )
    document["network"] |= {"reservoirs": [], "valves": document["network"]["valves"][1:]}
    result = planned(document)
    assert "120 m³ a day goes unused. About 120 m³ a day of that is lost for want of storage" in said(result, "limit")
    assert result.gains[1].text == (
        "Build a reservoir of 120 m³ at Well. The smallest share would rise from 50% to 75% of demand."
    )


def test_the_room_for_error_is_the_last_percent_that_holds():
    document = hamlet(timetable=BY_TURNS, tank={"capacity_m3": 100})
    result = planned(document)
    room, replay = result.room, Replay(read_problem(document), result)
    assert (room.faster_draw, room.less_yield) == (0.16, 0.16)  # 40 m³ to spare, of 240.
    assert (room.first_to_fail_by_draw, room.first_to_fail_by_yield) == ("Tank", "Tank")
    assert replay.run(result.start_m3, draw_factor=1.17)
    assert replay.run(result.start_m3, yield_factor=0.83)
    assert "Tank must hold 40 m³ (40% full)" in said(result, "start")


def test_a_fast_source_has_no_more_room_than_its_daily_yield():
    room = planned(hamlet(timetable=BY_TURNS, tank={"capacity_m3": 10}, source={"max_m3h": 1000})).room
    assert room.less_yield == 0.04


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"tank": {"capacity_m3": 30}}, "Hill lacks its full flow for 3 of its 6 open hours"),
        ({"source": {"daily_m3": 200, "max_m3h": 30}}, "It takes 240 m³ a day from Well, which yields 200."),
        ({"max_dry_hours": 12}, "It breaks these rules: Hill waits at most 12 h"),
        ({"max_dry_fraction": 0.5}, "At most 50% of the people"),
        ({"max_operations_per_hour": 0}, "turns in an hour is 0"),
        ({"vale": {"min_litres_per_person_day": 130}}, "Vale is guaranteed 130"),
        ({"hill": {"group": "All"}, "vale": {"group": "All"}}, "Hill, Vale have the same turns."),
        ({"margin": 0.9}, "even if all draw 90% faster"),
    ],
)
def test_a_timetable_in_force_that_fails_says_why(keys, reason):
    result = planned(hamlet(timetable=BY_TURNS, **keys))
    assert (result.status, result.room) == ("fails", None)
    assert said(result, "answer").startswith("This timetable does not hold.")
    assert reason in said(result, "warning")


def test_the_headline_names_a_zone_with_no_turn():
    document = hamlet(timetable=[given("Hill", (6, 12)), given("Vale")])
    result = planned(document)
    assert (result.status, result.zones["Vale"].longest_wait_h) == ("fails", None)
    assert "There is no turn at all for Vale." in said(result, "answer")
    assert "Tank → Vale  Always shut." in describe(read_problem(document), result)


def test_an_assumed_draw_is_shown():
    document = hamlet()
    del document["network"]["zones"][1]["draw_m3h"]
    assert "2.5 times the mean demand is assumed for Vale." in said(planned(document), "assumption")


def test_a_turn_past_midnight_names_both_days():
    document = hamlet(cycle_days=[2], timetable=[given("Hill", (44, 56)), given("Vale", (8, 14), (32, 38))])
    text = describe(read_problem(document), planned(document))
    assert "Day 2 at 20:00 to day 1 at 08:00." in text
    assert "Every day, 08:00 to 14:00." in text
