"""Limits, the advice, the trade between equity and resilience, and the clock. All networks but Hanoi are invented."""

from itertools import count, pairwise, product

import numpy as np
import pytest

from benchmarks import upgrades
from benchmarks.upgrades import small, two_narrow_pipes
from solver import monitor
from solver.faults import InputError
from solver.hydraulics.engine import Engine
from solver.hydraulics.files.pipes import pipes_in
from solver.upgrade import kind, verify
from solver.upgrade.files import Bill, read_problem
from solver.upgrade.proposals import propose
from solver.upgrade.search import archive
from solver.upgrade.search.design_space import DesignSpace
from solver.upgrade.search.evaluation import VIOLATION, DesignEvaluator
from solver.upgrade.search.initial_designs import mend_the_best
from solver.upgrade.search.limits import Limits
from tests.pipes import outcome, said

SPRING = {"name": "The spring", "node": "Spring"}


def valley(source_m=90, **keys):
    pipes = "Down R Valley 500 150 130,Up Valley Hill 500 150 130"
    keys = {"max_pressure_m": 100, "candidates": [], "boosters": {"sites": ["Down"]}} | keys
    return small("Valley 0 0,Hill 100 20", f"R {source_m}", pipes, 15, **keys)


def steep(**keys):
    return small("A 0 100", "R 70", "Main R A 200 50 130", 20, **keys)


def spring(**keys):
    return small("Town 0 60", "Spring 40,Dam 40", "Near Spring Town 300 50 130,Far Dam Town 2000 75 130", 25, **keys)


def advised(result):
    return result.front[result.recommended - 1]


def test_the_answer_has_the_cost_of_the_best_design_within_the_budget_and_no_other():
    result = outcome(two_narrow_pipes(budget=60_000))
    assert advised(result).cost == 1500 * 35
    assert ("52,500" in said(result.answer), "45,000" in said(result.answer)) == (True, False)


def test_the_ceiling_holds_where_nobody_draws():
    result = outcome(valley())
    assert result.front == []
    assert "129.6 m on junction Valley" in said(result.answer)
    free = outcome(valley(max_pressure_m=None))
    assert free.front[0].max_pressure_m >= 129.5
    assert "Set a highest pressure" in said(free.warnings)


def test_the_ceiling_holds_at_a_boosters_outlet():
    result = outcome(valley(boosters={"sites": ["Up"]}))
    assert (result.front, "on junction boost-Up" in said(result.answer)) == ([], True)


def test_a_junction_with_no_demand_that_is_over_the_ceiling_today_need_only_be_no_worse():
    result = outcome(valley(130, candidates=["Down", "Up"]))
    assert [design.diameters_mm for design in result.front] == [{"Down": 150, "Up": 150}, {"Down": 150, "Up": 200}]
    assert "no worse than today" in said(result.warnings)


def test_a_velocity_is_shown_and_may_be_limited():
    free, limited = outcome(steep()), outcome(steep(max_velocity_ms=2))
    assert (free.front[0].cost, limited.front[0].cost) == (4000, 7000)
    assert (free.front[0].max_velocity_ms, limited.front[0].max_velocity_ms) == pytest.approx((3.54, 1.57), abs=0.005)
    assert "Main runs at 3.54 m/s" in said(free.warnings)


def test_the_velocity_limit_holds_in_a_pipe_that_may_not_be_replaced():
    result = outcome(two_narrow_pipes(10, candidates=["Main"], max_velocity_ms=1))
    assert (result.front, "1.26 m/s in pipe Street" in said(result.answer)) == ([], True)


@pytest.mark.parametrize("limit", [{"daily_m3": 480}, {"daily_m3": [480, 9000]}, {"stock_m3": 480}, {"max_m3h": 20}])
def test_a_source_gives_no_more_than_it_can(limit):
    result = outcome(spring(sources=[SPRING | limit]))
    assert result.front[0].cost == 70_000
    assert max(design.drawn_m3_day["Spring"] for design in result.front) <= 480


def test_a_design_that_leans_on_a_source_of_unknown_yield_says_so():
    assert "draws 1,232 m³ a day instead of 362" in said(outcome(spring()).warnings)


def test_a_source_must_be_one_and_be_listed_once():
    with pytest.raises(InputError) as refusal:
        read_problem(spring(sources=[SPRING, SPRING | {"node": "Town"}, SPRING]))
    assert [fault.path for fault in refusal.value.faults] == [("sources", 1, "node"), ("sources", 2, "node")]


@pytest.mark.parametrize(
    ("problem", "cost"),
    [
        (valley(), None),
        (steep(max_velocity_ms=2), 7000),
        (spring(sources=[SPRING | {"daily_m3": 480}]), 70_000),
        (spring(sources=[SPRING | {"max_m3h": 20}]), 70_000),
    ],
    ids=["pressure", "velocity", "yield", "rate"],
)
def test_the_check_drops_what_a_blind_search_lets_through(monkeypatch, problem, cost):
    monkeypatch.setattr(Limits, "excess", lambda limits, designs, *_: np.zeros(len(designs)))
    assert all(cost and design.cost >= cost for design in outcome(problem).front)


@pytest.mark.parametrize(
    "limit",
    [{"max_pressure_m": 85}, {"max_velocity_ms": 1.2}, {"sources": [{"name": "S", "node": "Source", "max_m3h": 85}]}],
    ids=["pressure", "velocity", "rate"],
)
def test_the_search_and_the_check_agree_on_a_limit_over_a_day(limit):
    sites = {"boosters": {"sites": ["P0-0e"]}, "tanks": {"sites": ["J2-2"], "volumes_m3": [100], "heights_m": [17]}}
    space = DesignSpace(problem := read_problem(upgrades.undersized(3, allow_deficits=True, **sites, **limit)))
    free = DesignSpace(problem.model_copy(update={"max_pressure_m": None, "max_velocity_ms": None, "sources": ()}))
    designs = np.random.default_rng(0).integers(0, space.max_genes + 1, (16, len(space.max_genes))).astype(np.int16)
    designs[::2, -2:], violations, allowed = 0, [], verify.allowances(problem, None)
    for own in (space, free):
        evaluator = DesignEvaluator(own, allowed)
        with evaluator.engine:
            violations.append(evaluator.evaluate(designs, lambda: False)[:, VIOLATION])
    broken = [any(verify.breaches(problem, verify.simulate(problem, space.bill(own)), allowed)) for own in designs]
    assert (violations[0] > violations[1]).tolist() == broken
    assert set(broken) == {True, False}


def test_a_headline_names_whoever_gets_nothing():
    problem = small("A 0 20,Top 50 1", "R 40", "Main R A 1000 100 130,Up A Top 100 100 130", 20, allow_deficits=True)
    assert "get no water: Top." in said(outcome(problem).answer)
    at_the_peak = upgrades.undersized(3, allow_deficits=True, candidates=["P1-1e"], required_pressure_m=2)
    assert "dry for part of the day: " in said(outcome(at_the_peak).answer)


def test_nothing_is_advised_where_all_are_served_and_works_would_add_little():
    result = outcome(small("A 0 5", "R 70", "Main R A 1000 100 130", 20))
    assert (len(result.front), advised(result).cost) == (3, 0)
    assert "would add little" in said(result.answer)
    assert "Design 1 scores almost the same" in said(
        outcome(small("A 0 2", "R 70", "Main R A 1000 100 130", 20, budget=99_000)).warnings
    )


def test_works_that_nobody_needs_are_called_optional():
    answer = said(outcome(small("A 0 40", "R 70", "Main R A 1000 100 130", 20)).answer)
    assert "nothing has to be built. If you want more resilience, the design shown costs" in answer


@pytest.mark.parametrize(("main_mm", "is_warned"), [(200, False), (400, True)])
def test_a_catalogue_too_small_for_the_pipes_is_warned_of(main_mm, is_warned):
    warnings = said(outcome(small("A 0 40", "R 70", f"Main R A 1000 {main_mm} 130", 20)).warnings)
    assert ("stops at 200 mm, so these wider pipes could not be enlarged: Main" in warnings) == is_warned


def test_the_trade_between_equity_and_resilience_is_that_of_every_design_within_the_budget():
    pipes = "West R A 1000 100 130,East R B 1000 50 130"
    document = small("A 0 50,B 0 20", "R 40", pipes, 18, allow_deficits=True, budget=40_000)
    space = DesignSpace(problem := read_problem(document))
    bills = [space.bill(np.array(genes)) for genes in product(*(range(top + 1) for top in space.max_genes))]
    every = [verify.design_of(problem, bill, verify.simulate(problem, bill)) for bill in bills]
    points = {(round(d.uniformity, 4), round(d.resilience, 4)) for d in every if d.cost <= 40_000}
    best = [a for a in points if not any(b != a and b[0] >= a[0] and b[1] >= a[1] for b in points)]
    found = [(round(d.uniformity, 4), round(d.resilience, 4)) for d in outcome(document).trade_off]
    assert found == sorted(best, reverse=True)
    assert len(found) > 1


def test_the_trade_is_searched_for_beyond_the_front_of_cost():
    result = outcome(upgrades.hanoi(allow_deficits=True, budget=6e6, evaluations=3000))
    assert all(a.uniformity > b.uniformity and a.resilience < b.resilience for a, b in pairwise(result.trade_off))
    assert max(design.cost for design in result.trade_off) <= 6e6
    assert result.trade_off[-1].resilience > max(d.resilience for d in result.front if d.cost <= 6e6)


@pytest.mark.parametrize(("limit", "status"), [(10, "unknown"), (200, "feasible"), (1500, "feasible")])
def test_the_study_ends_within_its_limit_on_a_clock_that_counts_solves(monkeypatch, limit, status):
    """Each hydraulic moment takes a second, so a day takes 25."""
    seconds, now, solve_moment = count(1), [0], Engine._solve_moment

    def slow(engine, hour):
        now[0] = next(seconds)
        solve_moment(engine, hour)

    monkeypatch.setattr(Engine, "_solve_moment", slow)
    for module in (monitor, archive, kind):
        monkeypatch.setattr(module, "monotonic", lambda: now[0])
    result = outcome(upgrades.undersized(3, boosters={"sites": ["Main"]}, allow_deficits=True), seconds=limit)
    assert (result.status, now[0] <= limit) == (status, True)
    assert ("Raise the time limit" in said(result.answer)) == (status == "unknown")
    assert ("designs were tried" in said(result.warnings)) == (status == "feasible")


def test_the_proposed_limits_leave_room_for_a_design():
    document = steep(evaluations=100)
    document |= propose(pipes_in(document["inp"]))
    problem = read_problem(document)
    assert verify.simulate(problem, Bill()).peak_velocities_ms()["Main"] > problem.max_velocity_ms
    assert advised(outcome(document)).serves_all


def test_a_pipe_that_the_works_would_speed_up_is_proposed_too(monkeypatch):
    monkeypatch.setattr("solver.upgrade.proposals.FEWEST_PIPES", 1)
    filling = small("A 0 1,B 0", "R 60,Pond 20", "Neck R A 3000 50 130,Link A B 1 100 130,End B Pond 1 100 130", 10)
    assert propose(pipes_in(filling["inp"]))["candidates"] == ["Neck", "Link", "End"]


def test_a_good_design_that_runs_too_fast_is_mended():
    space = DesignSpace(problem := read_problem(two_narrow_pipes(10, max_velocity_ms=1, allow_deficits=True)))
    evaluator = DesignEvaluator(space, verify.allowances(problem, None))
    with evaluator.engine:
        tried = archive.SearchArchive(evaluator, 60, lambda: False, lambda _: None)
        tried.evaluate(space.cheapest[None])
        assert not len(tried.front(1)[0])
        mend_the_best(tried, 1, 1)
    assert space.cost_of(tried.front(1)[0]).tolist() == [1000 * 35 + 500 * 20]
