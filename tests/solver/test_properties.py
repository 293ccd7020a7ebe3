import random
from copy import deepcopy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.invented import mixed
from tests.towns import solved

SEEDS = st.integers(0, 10**6)


def levels(problem, result):
    return sorted(result.zones[zone["name"]].share / zone.get("priority", 1) for zone in problem["network"]["zones"])


@settings(max_examples=16)
@given(SEEDS)
def test_any_problem_gives_a_verified_plan_or_an_explained_refusal(seed):
    problem = mixed(seed)
    result = solved(problem)
    if result.status == "infeasible":
        places = [place["name"] for kind in ("sources", "reservoirs", "zones") for place in problem["network"][kind]]
        assert any(name in " ".join(result.conflicts) for name in places)
        assert result.about("mend")
    else:
        assert result.status == "optimal"
        assert result.about("limit")


@settings(max_examples=7)
@given(SEEDS, st.floats(1, 2))
def test_more_water_never_lowers_the_worst_off_share(seed, factor):
    problem = mixed(seed)
    problem["scenario"]["goal"] = "fair"
    wetter = deepcopy(problem)
    dam = wetter["network"]["sources"][0]
    dam["daily_m3"] = (
        [factor * day for day in dam["daily_m3"]] if isinstance(dam["daily_m3"], list) else factor * dam["daily_m3"]
    )
    before, after = solved(problem), solved(wetter)
    assert before.status == "infeasible" or after.objective >= before.objective - 1e-4


@settings(max_examples=7)
@given(SEEDS)
def test_names_and_order_change_no_optimum(seed):
    problem = mixed(seed)
    shuffled = deepcopy(problem)
    for rows in (*shuffled["network"].values(), shuffled["scenario"].get("locks", [])):
        random.Random(seed).shuffle(rows)
        for row in rows:
            row |= {key: f"{row[key][::-1]} ✓" for key in ("name", "from", "to") if key in row}
    first, second = solved(problem), solved(shuffled)
    assert first.status == second.status
    if first.has_plan and problem["scenario"]["goal"] == "fair":
        assert levels(shuffled, second) == pytest.approx(levels(problem, first), abs=2e-4)
    elif first.has_plan:
        assert second.objective == pytest.approx(first.objective, abs=0.03)
