"""The check must be able to fail, for every rule."""

import numpy as np
import pytest

from solver.rationing.formulation.plan import Plan
from solver.rationing.reading import read_problem
from solver.rationing.result import FEWEST_OPERATIONS, Remark, Result
from solver.rationing.verify import WrongPlanError, verify
from solver.supply.service import Service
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


def test_a_reservoir_above_its_capacity_is_caught():
    filled = solved(village(source={"daily_m3": 900}))
    assert filled.volumes_m3["Tank"][-1] == pytest.approx(200)
    with pytest.raises(WrongPlanError, match=r"Tank: holds 200\.000"):
        verify(read_problem(village(source={"daily_m3": 900}, tank={"capacity_m3": 199})), filled)


def test_solve_gives_no_plan_that_fails_the_check(monkeypatch):
    monkeypatch.setattr(Plan, "stored", property(lambda plan: np.ones((3, 4))))
    with pytest.raises(WrongPlanError, match="stated volume is wrong"):
        solved(village())


@pytest.mark.parametrize("figure", Service.model_fields)
@pytest.mark.parametrize("error", [1, -1, float("nan")])
def test_every_figure_of_a_zone_is_worked_out_again(result, figure, error):
    hill = result.zones["Hill"]
    wrong = hill.model_copy(update={figure: getattr(hill, figure) + error})
    with pytest.raises(WrongPlanError, match="Hill: the stated"):
        verify(read_problem(village(**TURNS)), result.model_copy(update={"zones": result.zones | {"Hill": wrong}}))


@pytest.mark.parametrize(
    ("figure", "value"), [("operations", 0), ("operations", None), ("uniformity", 0.9), ("uniformity", None)]
)
def test_the_figures_of_the_whole_plan_are_worked_out_again(result, figure, value):
    with pytest.raises(WrongPlanError, match=f"the stated {figure}"):
        verify(read_problem(village(**TURNS)), result.model_copy(update={figure: value}))


def test_the_terms_of_a_score_are_worked_out_again():
    problem = village(goal="weighted", **TURNS)
    scored = solved(problem)
    with pytest.raises(WrongPlanError, match="stated term storage"):
        verify(read_problem(problem), scored.model_copy(update={"terms": scored.terms | {"storage": 5}}))


def test_a_proof_about_shifts_is_not_passed_off_as_one_about_the_clock():
    problem = village(to_hill={"max_m3h": 20, "throttle": False}, tank={"initial_m3": 100}, repeatable=True)
    claimed = solved(problem).model_copy(update={"remarks": (Remark.on("proof", FEWEST_OPERATIONS),)})
    with pytest.raises(WrongPlanError, match="called fewest"):
        verify(read_problem(problem), claimed)


@pytest.mark.parametrize(("factor", "fault"), [(0.5, "Tank: holds"), (2, "warned of more")])
def test_the_size_of_an_admitted_overflow_is_checked(factor, fault):
    problem = village(to_hill={"max_m3h": 20, "throttle": False}, tank={"capacity_m3": 0.1})
    warned = solved(problem)
    faults = [found.model_copy(update={"by_m3": factor * found.by_m3}) for found in warned.clock_faults]
    with pytest.raises(WrongPlanError, match=fault):
        verify(read_problem(problem), warned.model_copy(update={"clock_faults": faults}))


def test_an_opening_in_the_pause_is_caught():
    problem = village(to_hill={"max_m3h": 20, "throttle": False}, tank={"initial_m3": 100}, shift_hours=8)
    document = solved(problem).document()
    document["valves"][1]["times_h"].append((45, 46))
    with pytest.raises(WrongPlanError, match="open outside the shifts"):
        verify(read_problem(problem), Result.model_validate(document))
