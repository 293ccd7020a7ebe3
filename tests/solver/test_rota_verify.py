"""The check catches each way in which a rota could be wrong."""

from functools import cache

import pytest

from solver.faults import WrongPlanError
from solver.rota.reading import read_problem
from solver.rota.result import Result
from solver.rota.verify import verify
from tests.rotas import given, hamlet, planned


@cache
def sound():
    return planned(hamlet(timetable=[given("Hill", (6, 12)), given("Vale", (18, 24))])).model_dump_json()


def changed(*path_and_value):
    document = holder = Result.model_validate_json(sound()).document()
    *parents, key, value = path_and_value
    for parent in parents:
        holder = holder[parent]
    holder[key] = value
    return Result.model_validate(document)


def test_a_sound_rota_passes_and_a_wrong_alternative_does_not():
    result = Result.model_validate_json(sound())
    verify(read_problem(hamlet()), result)
    with pytest.raises(WrongPlanError, match="operations"):
        verify(read_problem(hamlet()), result.model_copy(update={"alternatives": (changed("operations", 3),)}))


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"cycle_days": [2]}, "not allowed"),
        ({"crew_hours": [7, 24]}, "hour 6.0, when the crew is off"),
        ({"crew_hours": [6, 23]}, "hour 0.0, when the crew is off"),
        ({"min_turn_hours": 7}, "too short"),
        ({"max_operations_per_hour": 0}, "too many operations"),
        ({"max_dry_hours": 17}, "waits 18"),
        ({"max_dry_fraction": 0.9}, "too many people"),
        ({"hill": {"min_litres_per_person_day": 121}}, "guaranteed minimum"),
        ({"hill": {"group": "All"}, "vale": {"group": "All"}}, "out of step"),
        ({"source": {"daily_m3": 239, "max_m3h": 10}}, "overdrawn"),
        ({"source": {"daily_m3": 239}}, "Tank: does not end the cycle as it began"),
        ({"tank": {"reserve_m3": 150}}, "starts out of range"),
        ({"to_tank": {"off_hours": [[0, 24]]}}, "open without its full flow"),
        ({"margin": 0.9}, "within the margin"),
        ({"timetable": [given("Hill", (7, 13))]}, "given turns are not kept"),
        ({"timetable": [{"from": "Well", "to": "Tank", "limit_m3h": 20}]}, "given limit is not kept"),
    ],
)
def test_a_rota_that_breaks_a_rule_is_caught(keys, fault, monkeypatch):
    monkeypatch.setattr("solver.rota.verify._figure_faults", lambda *_: ())
    with pytest.raises(WrongPlanError, match=fault):
        verify(read_problem(hamlet(**keys)), Result.model_validate_json(sound()))


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (("valves", 1, "turns_h", [[6.5, 12.5]]), "off the grid"),
        (("valves", 1, "turns_h", [[6, 8], [10, 14]]), "not regular"),
        (("valves", 1, "turns_h", [[6, 9], [12, 15]]), "not regular"),
        (("valves", 1, "limit_m3h", 50), "cannot be set"),
        (("valves", 2, "to", "Hill"), "not those of the network"),
        (("zones", "Hill", "share", 0.51), "Hill: share"),
        (("zones", "Hill", "litres_per_person_day", 121), "Hill: litres"),
        (("zones", "Hill", "open_h", 7), "hours open"),
        (("zones", "Hill", "night_h", 1), "hours at night"),
        (("zones", "Hill", "short_h", 1), "hours short"),
        (("zones", "Hill", "longest_wait_h", 17), "longest wait"),
        (("lowest_m3", "Tank", 150), "Tank: lowest"),
        (("unused_m3_day", 5), "unused water"),
        (("objective", 0.6), "objective"),
        (("bound", 0.4), "bound is below"),
        (("status", "optimal"), "called optimal"),
        (("status", "fails"), "said to fail"),
        (("room", "faster_draw", 0.9), "faster draw"),
        (("room", "less_yield", 0.9), "less yield"),
    ],
)
def test_a_wrong_result_is_caught(change, fault):
    with pytest.raises(WrongPlanError, match=fault):
        verify(read_problem(hamlet()), changed(*change))


def test_zones_open_together_and_a_day_off_are_caught():
    together = [given("Hill", (126, 132)), given("Vale", (126, 132))]
    result = planned(hamlet(cycle_days=[7], timetable=together, tank={"capacity_m3": 400}))
    for rule, fault in (
        ({"open_limits": [{"zones": ["Hill", "Vale"], "at_most": 1}]}, "open together"),
        ({"crew_weekdays": [1, 2, 3, 4, 5]}, "crew is off"),
    ):
        with pytest.raises(WrongPlanError, match=fault):
            verify(read_problem(hamlet(cycle_days=[7], tank={"capacity_m3": 400}, **rule)), result)


def test_solve_does_not_return_what_fails_the_check(monkeypatch):
    monkeypatch.setattr("solver.rota.figures.turned", lambda is_open: is_open)
    with pytest.raises(WrongPlanError, match="operations"):
        planned(hamlet(source={"daily_m3": 600}))
