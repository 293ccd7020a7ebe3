"""The check must be able to fail, for every rule."""

import pytest

from solver.rationing.reading import read_problem
from solver.rationing.result import Result
from solver.rationing.verify import WrongPlanError, verify
from tests.towns import lock, solved, village

TURNS = {"to_hill": {"min_m3h": 10}, "to_vale": {"min_m3h": 10}, "tank": {"initial_m3": 48}}


@pytest.fixture(scope="module")
def result():
    return solved(village(**TURNS, locks=[lock("Hill", 1, 1), lock("Hill", 1, 2)]))


@pytest.mark.parametrize(
    ("stricter", "fault"),
    [
        ({"to_hill": {"max_m3h": 9}}, "rate is out of range"),
        ({"to_hill": {"min_m3h": 30}}, "rate is out of range"),
        ({"to_hill": {"loss": 0.1}}, "Hill: "),
        ({"locks": [lock("Hill", 1, 1, is_open=True)]}, "lock is not kept"),
        ({"max_operations_per_shift": 0}, "too many operations"),
        ({"source": {"daily_m3": [240, 239]}}, "overdrawn on day 2"),
        ({"source": {"stock_m3": 400}}, "stock is overdrawn"),
        ({"hill": {"min_litres_per_person_day": 200}}, "guaranteed minimum"),
        ({"max_dry_hours": 12}, "too long without water"),
        ({"shift_demand": [0.9, 0.1]}, "more than a shift's demand"),
        ({"tank": {"initial_m3": 48, "reserve_m3": 150}}, "Tank: holds"),
        ({"tank": {"initial_m3": 49}}, "stated volume is wrong"),
        ({"repeatable": True}, "ends below its start"),
        ({"to_hill": {"max_m3h": 50, "throttle": False}}, "times do not give the volume"),
        ({"days": 3}, "one state for each shift"),
    ],
)
def test_a_plan_fails_a_stricter_problem(result, stricter, fault):
    verify(read_problem(village(**TURNS)), result)
    with pytest.raises(WrongPlanError, match=fault):
        verify(read_problem(village(**TURNS | stricter)), result)


@pytest.mark.parametrize(
    ("claim", "fault"),
    [
        ({"objective": 0.9}, "stated objective"),
        ({"bound": 0.1}, "bound is below"),
        ({"bound": 0.9}, "called optimal"),
        ({"objective": float("nan")}, "stated objective"),
    ],
)
def test_false_claims_are_caught(result, claim, fault):
    with pytest.raises(WrongPlanError, match=fault):
        verify(read_problem(village(**TURNS)), result.model_copy(update=claim))


def test_opening_everything_at_once_is_caught_by_the_replay():
    fixed = {"max_m3h": 20, "throttle": False}
    problem = village(to_hill=fixed, to_vale=fixed, tank={"capacity_m3": 80, "initial_m3": 40}, repeatable=True)
    document = solved(problem).document()
    for valve in document["valves"][1:]:
        valve["times_h"] = [(start, start + 3) for start in (0, 12, 24, 36)]
    with pytest.raises(WrongPlanError, match=r"Tank: holds -50\.000 m³ at hour 3\.00"):
        verify(read_problem(problem), Result.model_validate(document))
