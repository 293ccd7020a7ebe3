import pytest

from benchmarks import catende
from tests.towns import lock, said, setting, solved, village

FIXED = {"max_m3h": 20, "throttle": False}


def lowest_and_highest(result, start_m3):
    """Replay the village's tank minute by minute, with 10 m³/h coming in."""
    level, levels = start_m3, []
    for minute in range(48 * 60):
        hour = (minute + 0.5) / 60
        is_open = [any(a <= hour < b for a, b in setting(result, zone).times_h) for zone in ("Hill", "Vale")]
        level += (10 - 20 * sum(is_open)) / 60
        levels.append(level)
    return min(levels), max(levels)


def test_opening_time_follows_equation_21():
    result = solved(village(to_hill=FIXED, tank={"initial_m3": 100}, repeatable=True))
    assert sum(closes - opens for opens, closes in setting(result, "Hill").times_h) == pytest.approx(240 / 20)
    assert result.operations == 4  # One turn a day.
    assert setting(result, "Vale").times_h is None


@pytest.mark.parametrize(("capacity_m3", "least_openings"), [(80, 2), (20, 8)])
def test_openings_are_staggered_or_split_to_suit_a_small_tank(capacity_m3, least_openings):
    tank = {"capacity_m3": capacity_m3, "initial_m3": capacity_m3 / 2}
    result = solved(village(to_hill=FIXED, to_vale=FIXED, tank=tank, repeatable=True))
    lowest, highest = lowest_and_highest(result, capacity_m3 / 2)
    assert result.clock_faults == ()
    assert -1 < lowest < highest < capacity_m3 + 1
    assert len(setting(result, "Hill").times_h) >= least_openings


def test_where_no_timing_works_the_reservoir_and_the_time_are_named():
    result = solved(village(to_hill=FIXED, tank={"capacity_m3": 0.1}))
    assert [(fault.reservoir, fault.shift) for fault in result.clock_faults] == [("Tank", shift) for shift in range(4)]
    assert "keep Tank from" in said(result, "warning")
    assert "shift 1 of day 1" in said(result, "warning")


def test_a_wait_that_is_longer_by_the_clock_is_admitted():
    result = solved(village(to_hill=FIXED, max_dry_hours=1, tank={"initial_m3": 100}, repeatable=True))
    assert result.zones["Hill"].longest_wait_h >= 9
    assert "the wait in Hill is longer than allowed" in said(result, "warning")


def test_the_drought_can_be_run_with_no_zone_valve_throttled():
    result = solved(catende.unthrottled_drought())
    assert result.clock_faults == ()
    assert all(valve.times_h for valve in result.valves[6:])
    assert result.operations <= 182  # A turn in every shift would make 252.


@pytest.mark.parametrize(
    ("changes", "operations"),
    [
        ({"to_hill": FIXED, "tank": {"initial_m3": 100}, "repeatable": True}, 4),  # Two turns of six hours.
        ({"shift_hours": 8}, 9),  # Three valves close for two pauses, and open after the first.
        ({"shift_hours": 8, "repeatable": True}, 12),
    ],
)
def test_operations_count_by_the_clock_and_are_not_called_fewest_unproven(changes, operations):
    result = solved(village(**changes))
    assert (result.status, result.operations) == ("optimal", operations)
    assert said(result, "proof") == "No plan is fairer. An equally fair plan with fewer valve operations may exist."


def test_a_valve_that_carries_nothing_is_never_operated():
    locks = [lock("Hill", 1, 1, is_open=True), lock("Hill", 1, 2)]
    assert solved(village(source={"daily_m3": 0}, locks=locks)).operations == 0
