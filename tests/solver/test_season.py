"""Cantareira's flows are Sabesp's, from Coutinho, Kraenkel and Prado (2015), under the MIT licence. The rest is invented."""

import csv
import json
import random
from datetime import date
from importlib.resources import files
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from solver.faults import InputError
from solver.season import verify
from solver.season.balance import Dam
from solver.season.files import read_problem
from solver.season.inflows import days_of, months_from
from solver.season.kind import solve

CANTAREIRA = json.loads((files("networks") / "examples" / "cantareira_2013.json").read_text("utf-8"))


def pond(store=(), **more):
    """900 m³ to draw, at 20 a day, over the 90 days to the end of March."""
    return {
        "format": "tandeo.season/1",
        "name": "Invented pond",
        "start": "2027-01-01",
        "months": 3,
        "store": {"capacity_m3": 2000, "level_m3": 1000, "reserve_m3": 100} | dict(store),
        "supply_m3_day": 20,
    } | more


def solved(document):
    return solve(read_problem(document))


def said(sentences):
    return " ".join(sentence.text for sentence in sentences)


def steady(**years):
    return {f"{year[1:]}-{month:02}": m3 for year, m3 in years.items() for month in range(1, 13)}


@pytest.mark.parametrize(
    ("case", "runs_out", "safe_m3_s"),
    [
        ("75% of mean", None, 33.15),
        ("50% of mean", "2014-07-26", 23.76),
        ("25% of mean", "2014-04-04", 14.38),
        ("0% of mean", "2014-02-03", 4.99),
        ("as in 2011", None, 35.85),
    ],
)
def test_cantareira(case, runs_out, safe_m3_s):
    found = solved(CANTAREIRA).document()["cases"][case]
    assert (found["runs_out"], round(found["safe_m3_day"] / 86400, 2)) == (runs_out, safe_m3_s)


def test_every_past_year_said_that_all_was_well_and_the_answer_does_not():
    result = solved(CANTAREIRA)
    past = {name: case for name, case in result.cases.items() if name.startswith("as in")}
    assert list(past) == [f"as in {year}" for year in range(2004, 2012)]
    assert not any(case.runs_out for case in past.values())
    assert "runs out on 2014-07-26. To last until 2014-12-31, draw 23.7 m³/s from now on: 25% less." in said(
        result.answer
    )


def real_months():
    with (Path(__file__).parents[1] / "data" / "cantareira.csv").open() as file:
        return {row["month"]: row for row in csv.DictReader(file)}


def test_the_inflows_that_came_at_the_first_days_supply():
    came = {month: 86400 * float(row["inflow_m3s"]) for month, row in real_months().items()}
    case = solved(CANTAREIRA | {"inflow_m3_day": came}).cases["as in 2013"]
    assert (case.runs_out, round(case.safe_m3_day / 86400, 2)) == (date(2014, 6, 1), 18.72)


def test_with_the_real_flows_it_runs_out_on_the_day_that_it_did():
    problem, rows, days = read_problem(CANTAREIRA), real_months(), days_of(months_from(date(2013, 10, 1), 15))
    flows = [[float(rows[f"{day:%Y-%m}"][f"{key}_m3s"]) for key in ("inflow", "released", "supplied")] for day in days]
    dam = Dam(problem.store, days)
    assert dam.runs_out(dam.levels_m3(problem.store.level_m3, np.array(flows) @ [86400, -86400, -86400])) == date(
        2014, 7, 12
    )


def test_a_pond_with_no_record_by_hand():
    result = solved(pond(people=100, cuts=[0.25, 0.6]))
    assert list(result.cases) == ["0% of mean"]
    assert result.cases["0% of mean"].runs_out == date(2027, 2, 15)  # The 45th day ends on the reserve.
    assert "draw 10 m³/d from now on: 50% less. That is 100 litres" in said(result.answer)
    assert [delay.safe_m3_day for delay in result.delays] == pytest.approx([10, (900 - 31 * 20) / 59])
    assert result.stages[0].below_m3[:3] == pytest.approx([100 + 20 * days for days in (90, 59, 31)])
    assert result.stages[1].below_m3[2] == pytest.approx(100 + 15 * 31)
    assert (result.stages[0].below_m3[11], result.stage_now, result.replay) == (None, 2, None)


def test_evaporation_comes_from_the_mornings_area_and_spills_are_lost():
    dried = solved(pond({"area_m2": 2000, "evaporation_mm_month": [310] * 12}, months=1, supply_m3_day=0))
    assert dried.cases["0% of mean"].lowest_m3 == pytest.approx(1000 * 0.99**31)
    flood = solved(pond(inflow_m3_day={"2001-01": 10_000, "2001-02": 0, "2001-03": 0}))
    assert flood.cases["as in 2001"].safe_m3_day == pytest.approx(1900 / 59)


def test_a_year_with_a_gap_is_no_case_and_a_month_never_recorded_brings_nothing():
    result = solved(pond(inflow_m3_day={"2001-01": 4, "2001-03": 6, "2002-01": 8}))
    assert not any(name.startswith("as in") for name in result.cases)
    assert result.cases["100% of mean"].safe_m3_day == pytest.approx((900 + 6 * 31 + 6 * 31) / 90)
    assert "get no inflow: 2027-02" in said(result.warnings)


@pytest.mark.parametrize(("driest_m3", "case"), [(15, "50% of mean"), (5, "25% of mean"), (1, "0% of mean")])
def test_the_answer_is_for_a_case_worse_than_any_on_record(driest_m3, case):
    document = pond(inflow_m3_day=steady(y2001=20, y2002=driest_m3))
    assert solved(document).case == case
    assert ("inflows of 2002" in said(solved(document | {"case": "100% of mean"}).warnings)) == (driest_m3 < 10)


def test_no_cut_is_offered_where_none_would_do():
    assert "even if the town draws nothing" in said(solved(pond(release_m3_day=11)).answer)


def test_stages_carry_the_dam_through_years_that_would_have_emptied_it():
    document = pond({"level_m3": 2000}, months=12, case="100% of mean", cuts=[0.3, 0.5])
    result = solved(document | {"inflow_m3_day": steady(y2001=11, y2002=11)})
    assert result.replay.empty_months == []
    assert result.replay.months_by_stage[0] < 24 == sum(result.replay.months_by_stage)
    assert result.replay_without_stages.empty_months[0] == "2001-07"  # 1,900 m³ at 9 a day is 211 days.


@pytest.mark.parametrize("seed", range(40))
def test_any_dam_gets_an_outlook_that_its_check_accepts(seed):
    draw, size = random.Random(seed), 10 ** (seed % 9 + 1)
    store = {"capacity_m3": size, "level_m3": size * draw.choice([0, 1, draw.random()])}
    store |= {"reserve_m3": size * draw.choice([0, 1, 0.1, 0.3]), "area_m2": size / 3}
    store["evaporation_mm_month"] = [draw.choice([0, 250]) for _ in range(12)]
    record = {key: size * draw.choice([0, 0.003, draw.random() / 20]) for key in steady(y2003=0, y2004=0, y2005=0)}
    times = {"start": draw.choice(["2028-02-29", "2027-12-31", "2027-06-15"]), "months": draw.randint(1, 26)}
    result = solved(pond(store, supply_m3_day=size * draw.choice([0, 0.002, 0.01]), inflow_m3_day=record, **times))
    safe_m3 = [result.cases[f"{percent}% of mean"].safe_m3_day for percent in (0, 25, 50, 75, 100)]
    assert all(less <= more + 1e-9 * size for less, more in pairwise(safe_m3))


@pytest.mark.parametrize("factor", [0.99, 1.01])
@pytest.mark.parametrize("part", ["runs_out", "safe", "delay", "stage"])
def test_the_check_finds_a_wrong_figure(part, factor):
    problem = read_problem(CANTAREIRA)
    result = solve(problem)
    wrong = result.document()
    if part == "runs_out":
        wrong["cases"]["50% of mean"]["runs_out"] = "2014-07-25" if factor < 1 else "2014-07-27"
    elif part == "stage":
        wrong["stages"][1]["below_m3"][4] *= factor
    else:
        (wrong["cases"]["as in 2005"] if part == "safe" else wrong["delays"][2])["safe_m3_day"] *= factor
    assert len(list(verify.faults(problem, type(result).model_validate(wrong)))) == 1


@pytest.mark.parametrize(
    ("document", "place"),
    [
        (pond({"level_m3": 2001}), "store.level_m3"),
        (pond({"evaporation_mm_month": [1] * 12}), "store.area_m2"),
        (pond({"area_m2": 5, "evaporation_mm_month": [1] * 11}), "store.evaporation_mm_month"),
        (pond(months=61), "months"),
        (pond(start="2027-02-30"), "start"),
        (pond(inflow_m3_day={"2004-13": 1}), "inflow_m3_day.2004-13"),
        (pond(inflow_m3_day={"2004-12": -1}), "inflow_m3_day.2004-12"),
        (pond(case="as in 2004"), "case"),
        (pond(cuts=[0.2, 0.1]), "cuts"),
    ],
)
def test_bad_input_is_refused_with_its_place(document, place):
    with pytest.raises(InputError) as refused:
        read_problem(document)
    assert [fault.place for fault in refused.value.faults] == [place]
