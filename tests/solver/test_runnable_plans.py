"""The rules that make a shift plan regular and safe to run. Each is checked here by arithmetic of its own."""

from collections import Counter
from itertools import accumulate

import pytest

from benchmarks import catende
from solver.faults import InputError
from solver.monitor import Monitor
from solver.rationing.reading import read_problem
from solver.rationing.solve import solve
from solver.rationing.timetable import timetable_of
from solver.rationing.verify import plan_faults
from solver.supply.intervals import operations_h
from solver.supply.service import headline
from tests.towns import lock, said, setting, shares, solved, village

FULL_FLOW = {"min_m3h": 10, "max_m3h": 10}
TURNS = {"to_hill": FULL_FLOW, "to_vale": FULL_FLOW}
TIMED = {"max_m3h": 20, "throttle": False}


def operation_hours(problem, result):
    timetable = timetable_of(read_problem(problem), result)
    manual = [times for times in timetable.valves if not times.valve.remote]
    return [hour for times in manual for hour in operations_h(times.openings, timetable.hours, timetable.repeats)]


def test_the_drought_is_one_day_repeated_with_short_waits():
    result = solved(catende.drought())
    assert round(result.objective, 4) == 0.5486
    assert all(valve.open == valve.open[:3] * 7 for valve in result.valves)
    assert max(zone.longest_wait_h for zone in result.zones.values()) == 16


@pytest.mark.parametrize("goal", ["fair", "weighted"])
def test_states_repeat_except_at_a_lock(goal):
    result = solved(village(**TURNS, goal=goal, days=5, repeat_days=2, locks=[lock("Hill", 1, 1), lock("Hill", 1, 2)]))
    hill, vale = setting(result, "Hill").open, setting(result, "Vale").open
    assert (hill[:2], hill[2:6], vale[:6]) == ((0, 0), hill[6:], vale[4:])
    assert min(shares(result).values()) > 0.3


def test_repeating_is_named_in_a_conflict():
    falling = {"daily_m3": [480, 0]}
    town = village(source=falling, to_tank=FULL_FLOW, hill={"min_litres_per_person_day": 50}, repeat_days=1)
    assert "Every day must be like the first." in said(solved(town), "conflict")
    assert "Let each day have a timetable of its own." in said(solved(town), "mend")


def test_a_margin_leaves_water_for_zones_that_draw_more():
    result = solved(village(margin=0.1, tank={"reserve_m3": 10, "initial_m3": 10}))
    drawn_m3 = accumulate(12 * sum(v.rate_m3h * v.open[shift] for v in result.valves[1:]) for shift in range(4))
    assert min(level - 0.1 * drawn for level, drawn in zip(result.volumes_m3["Tank"], drawn_m3, strict=True)) > 9.999
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.5 / 1.1, abs=1e-4))
    assert "Suppose there were none. The worst-off zone could then get up to 11 more litres" in said(result, "limit")


def test_a_source_is_never_drawn_faster_than_it_gives():
    late = {"locks": [lock("Tank", day, 1, upstream="Well") for day in (1, 2)]}
    assert setting(solved(village(**late)), "Tank").rate_m3h == pytest.approx(20)
    assert setting(solved(village(source={"max_m3h": 12}, **late)), "Tank").rate_m3h == pytest.approx(12)
    pumped = solved(village(source={"max_m3h": 12}, to_tank=TIMED))
    assert (pumped.status, pumped.objective) == ("optimal", 0)


def test_a_zone_that_is_never_cut_has_water_all_the_time_even_behind_a_valve_that_cannot_be_throttled():
    result = solved(village(source={"daily_m3": 360}, hill={"max_dry_hours": 0}, to_hill=TIMED, repeatable=True))
    assert (result.zones["Hill"].longest_wait_h, shares(result)) == (0, {"Hill": 1, "Vale": 0.5})


def test_what_a_zone_has_already_waited_counts():
    for waiting in ("Hill", "Vale"):
        result = solved(village(**TURNS, max_dry_hours=24, waited_hours={waiting: 20}))
        assert (setting(result, waiting).open[0], result.zones[waiting].longest_wait_h) == (1, 20)
    blocked = solved(village(max_dry_hours=24, waited_hours={"Hill": 20}, locks=[lock("Hill", 1, 1)]))
    assert "and has already waited 20." in said(blocked, "conflict")
    assert "Let Hill wait up to 36 hours." in blocked.conflicts
    with pytest.raises(InputError, match="No zone has this name"):
        read_problem(village(waited_hours={"Hil": 3}))


@pytest.mark.parametrize("valves", [TURNS, {"to_hill": TIMED, "to_vale": TIMED}], ids=["whole shifts", "timed"])
def test_valves_are_turned_only_in_the_crews_hours_and_at_its_pace(valves):
    rules = {"crew_hours": [6, 18], "max_operations_per_hour": 2 if valves is TURNS else 1, "start": "2027-01-04T06:00"}
    town = village(
        **valves, **rules, shifts_per_day=4 if valves is TURNS else 2, tank={"initial_m3": 70}, repeatable=True
    )
    result = solved(town)
    hours = [round(6 + hour, 6) for hour in operation_hours(town, result)]
    assert (result.objective, result.clock_faults) == (pytest.approx(0.5, abs=1e-4), ())
    assert hours
    assert all(6 <= hour % 24 <= 18 for hour in hours)
    assert max(Counter(map(int, hours)).values()) <= rules["max_operations_per_hour"]


def test_a_remote_valve_needs_no_crew():
    remote = FULL_FLOW | {"remote": True}
    assert solved(village(**TURNS, crew_hours=[3, 4])).objective == 0
    assert solved(village(to_hill=remote, to_vale=remote, crew_hours=[3, 4])).objective == pytest.approx(0.5)


def test_the_limit_by_shift_keeps_its_meaning_and_warns_of_the_clock():
    result = solved(village(to_hill=TIMED, to_vale=TIMED, max_operations_per_shift=0, tank={"initial_m3": 100}))
    assert result.objective > 0.5
    assert "By the clock, one shift needs" in said(result, "warning")


@pytest.mark.parametrize(
    ("rule", "fault"),
    [
        ({"repeat_days": 1}, "do not repeat"),
        ({"margin": 0.1}, "margin is not kept"),
        ({"crew_hours": [3, 4]}, "when the crew is off"),
        ({"max_operations_per_hour": 1}, "2 operations in hour"),
        ({"max_dry_hours": 24, "waited_hours": {"Vale": 1}}, "has already waited"),
        ({"source": {"max_m3h": 9}}, "drawn too fast"),
    ],
)
def test_the_check_refuses_a_plan_that_breaks_a_rule(rule, fault):
    locks = [lock("Vale", 1, shift) for shift in (1, 2)] + [lock("Hill", 2, shift) for shift in (1, 2)]
    result = solved(village(**TURNS, locks=locks))
    assert list(plan_faults(read_problem(village(**TURNS)), result)) == []
    assert fault in " ".join(plan_faults(read_problem(village(**TURNS, **rule)), result))


def test_each_mend_says_what_the_worst_off_would_get_and_a_harmful_one_comes_last():
    town = village(to_hill={"min_m3h": 100, "max_m3h": 100}, max_dry_hours=12, repeatable=True)
    _heading, *mends = (remark for remark in solved(town).remarks if remark.topic == "mend")
    assert [remark.is_outcome for remark in mends] == [False, True] * (len(mends) // 2)
    assert mends[1].text.startswith("The worst-off zone would then get about ")
    assert mends[-1].text == "But the 1,000 people of Hill would then get 0 litres from the pipes."


@pytest.mark.parametrize("initial_m3", [0, 100])
def test_a_zone_that_gets_nothing_is_in_the_first_sentence(initial_m3):
    result = solved(village(hill={"initial_m3": initial_m3}, to_hill={"min_m3h": 100, "max_m3h": 100}))
    assert str(headline(result.zones)[0]).startswith("No water is planned for Hill.")


def test_a_search_that_ends_without_a_proof_gives_the_same_plan_twice(monkeypatch):
    monkeypatch.setattr("solver.rationing.solve.WORK_PER_SECOND", 4 / 600)  # The real clock must not be what ends it.
    first, second = (solve(read_problem(catende.drought(0.1, 0.25)), Monitor(600, seed=3)) for _ in range(2))
    assert (first.status, first.was_cut_short, first.valves) == ("feasible", False, second.valves)
