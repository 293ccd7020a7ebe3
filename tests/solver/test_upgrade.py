from itertools import pairwise

import numpy as np
import pytest

from benchmarks import upgrades
from solver.faults import InputError
from solver.upgrade import verify
from solver.upgrade.building import built
from solver.upgrade.files import Bill, Booster, Boosters, NewPipe, Tanks, read_problem
from solver.upgrade.search.design_space import DesignSpace
from solver.upgrade.search.evaluation import SCORE, SHORTFALL, VIOLATION, DesignEvaluator
from tests.pipes import CREST, HANOI_BEST, SPILLING_PUMP, SPILLING_TANK, STREET, outcome, said, simulated

SITES = {"boosters": {"sites": ["Main"]}, "tanks": {"sites": ["J2-2"], "volumes_m3": [100, 300], "heights_m": [17, 25]}}


def lane(inp=STREET, **keys):
    catalogue = [{"diameter_mm": 100, "cost_per_m": 10}, {"diameter_mm": 200, "cost_per_m": 30}]
    return {
        "format": "tandeo.upgrade/1",
        "name": "Test",
        "inp": inp,
        "required_pressure_m": 6,
        "catalogue": catalogue,
    } | keys


def hanoi_design(inches, **keys):
    problem = read_problem(upgrades.hanoi(**keys))
    genes = np.array([[12, 16, 20, 24, 30, 40].index(int(size)) for size in inches], dtype=np.int16)
    bill = DesignSpace(problem).bill(genes)
    return verify.design_of(problem, bill, verify.simulate(problem, bill))


def test_hanoi_has_its_reference_costs_and_network_resilience():
    best = hanoi_design(HANOI_BEST.split())
    widest = hanoi_design([40] * 34)
    assert (best.cost, widest.cost) == (6_081_150.90, 10_969_797.60)
    assert (best.network_resilience, widest.network_resilience) == pytest.approx((0.175635, 0.353786), abs=1e-4)


def test_the_default_cost_curves_are_the_corrected_ones():
    assert Boosters().price(100) == pytest.approx(133_220 + 283_127, abs=2)
    assert Tanks().price(300, 20) == pytest.approx(123_752 + 1_844, abs=2)


def test_the_search_finds_hanois_best_known_design_and_the_whole_range():
    result = outcome(upgrades.hanoi(evaluations=90_000), seed=1)
    assert result.front[0].cost == upgrades.HANOI_BEST
    assert [round(size / 25.4) for size in result.front[0].diameters_mm.values()] == list(map(int, HANOI_BEST.split()))
    assert result.front[-1].resilience > 0.35
    assert min(design.min_pressure_m for design in result.front) >= 29.999
    assert all(a.cost < b.cost and a.resilience < b.resilience for a, b in pairwise(result.front))


def test_a_seed_with_a_number_of_evaluations_repeats_exactly():
    first, again, other = (outcome(upgrades.hanoi(evaluations=1500), seed=seed) for seed in (3, 3, 4))
    assert first.front == again.front != other.front
    assert first.evaluations == 1500


@pytest.mark.parametrize(
    "problem", [upgrades.hanoi(index="network"), upgrades.undersized(3, **SITES)], ids=["moment", "day"]
)
def test_the_quick_evaluator_agrees_with_a_fresh_simulation(problem):
    space = DesignSpace(read_problem(problem | {"allow_deficits": True}))
    evaluator = DesignEvaluator(space, verify.allowances(space.problem, None))
    designs = np.random.default_rng(0).integers(0, space.max_genes + 1, (25, len(space.max_genes)))
    designs[:10] = np.maximum(designs[:10], space.max_genes - 1)
    with evaluator.engine:
        metrics = evaluator.evaluate(designs.astype(np.int16), lambda: False)
    for genes, design_metrics in zip(designs, metrics, strict=True):
        totals = verify.simulate(space.problem, bill := space.bill(genes))
        assert verify.design_of(space.problem, bill, totals).score == pytest.approx(design_metrics[SCORE], abs=2e-3)
        assert bool(design_metrics[VIOLATION]) == bool(totals.overrun_pumps())


def test_keeping_a_pipe_costs_nothing():
    result = outcome(lane(allow_deficits=True))
    assert (result.front[0].cost, result.front[0].new_pipes, result.front[0].score) == (0, [], result.today.score)
    serving = next(design for design in result.front if design.serves_all)
    assert (serving.cost, serving.diameters_mm) == (35_000, {"Main": 200, "Up": 100})


def test_starving_junctions_earns_no_resilience():
    starved = hanoi_design([12] * 34)
    best = hanoi_design(HANOI_BEST.split())
    assert starved.resilience > 0 > starved.score
    front = outcome(upgrades.hanoi(allow_deficits=True, evaluations=6000)).front
    short = [design for design in front if not design.serves_all]
    assert max(design.resilience for design in short) > best.resilience  # The trap is there.
    assert max(design.score for design in short) < 0.5 < min(d.score for d in front if d.serves_all)


def test_boosters_and_tanks_each_extend_the_front_and_their_files_reproduce_it():
    problem = upgrades.undersized(
        4, evaluations=1500, candidates=["Main", "P0-0e", "P0-0n", "P1-0n", "P1-1e", "P1-0e"], **SITES
    )
    result = outcome(problem)
    designs = [*result.front, *result.lower_levels]
    cheapest = [min((d for d in designs if level in d.best_at), key=lambda d: d.cost) for level in (1, 2, 3)]
    assert cheapest[0].cost > cheapest[1].cost > cheapest[2].cost
    assert "unverified" in said(result.warnings)
    for design in cheapest:
        again = simulated(built(read_problem(problem), design))
        assert (again.min_pressure_m, again.resilience) == pytest.approx(
            (design.min_pressure_m, design.resilience), abs=1e-6
        )


def test_a_tank_is_no_free_source():
    """The main cannot carry the mean demand, so no tank can help, however much it holds."""
    tanks = {"sites": ["High"], "volumes_m3": [10_000], "heights_m": [30]}
    result = outcome(lane(STREET.replace("1000 150", "1000 60"), candidates=[], tanks=tanks))
    assert (result.status, result.hours) == ("unknown", 24)
    assert "The nearest leaves junction High" in said(result.answer)


def test_a_booster_with_nothing_to_draw_is_rejected():
    sites = {"required_pressure_m": 20, "candidates": []}
    assert outcome(lane(CREST, boosters={"sites": ["Up"]}, **sites)).status == "unknown"
    assert outcome(lane(CREST, boosters={"sites": ["Rise"]}, **sites)).front[0].boosters[0].at == "Low"


def test_a_source_that_is_too_low_is_proven_so():
    result = outcome(lane(required_pressure_m=8))
    assert (result.status, "too low: High." in said(result.answer)) == ("infeasible", True)


def test_a_new_pipe_may_be_smoother_and_pressure_may_have_a_ceiling():
    smooth = {"catalogue": [{"diameter_mm": 150, "cost_per_m": 1, "roughness": 150}], "candidates": ["Main"]}
    result = outcome(lane(required_pressure_m=2, **smooth))
    assert result.front[1].min_pressure_m > result.today.min_pressure_m + 0.4
    assert len(outcome(lane(required_pressure_m=2, max_pressure_m=38.5, **smooth)).front) == 1


def test_faults_are_reported_together():
    with pytest.raises(InputError) as refusal:
        read_problem(lane(candidates=["Up", "Up", "Low"], tanks={"sites": ["Dam"]}, max_pressure_m=3))
    assert [fault.place for fault in refusal.value.faults] == [
        "candidates[2]",
        "candidates[1]",
        "tanks.sites[0]",
        "max_pressure_m",
    ]


def test_no_design_drives_a_pump_past_its_curve():
    pumped = """[JUNCTIONS]\nOut 0\nTown 0 4\n[RESERVOIRS]\nDam 60\nLake 30\n[PIPES]\nMain Out Town 3000 50 120
        Spill Town Lake 50 200 120\n[PUMPS]\nLift Dam Out HEAD C\n[CURVES]\nC 3 10\n[OPTIONS]\nUNITS LPS"""
    sizes = [{"diameter_mm": size, "cost_per_m": size} for size in (60, 300)]
    result = outcome(lane(pumped, candidates=["Main"], catalogue=sizes, required_pressure_m=29.99))
    assert result.front
    assert 300 not in [design.diameters_mm["Main"] for design in result.front]


def test_the_answer_says_what_the_budget_buys():
    answer = said(outcome(lane(required_pressure_m=7, allow_deficits=True, budget=1)).answer)
    assert "within $ 1 costs $ 0. It meets 9" in answer


def test_an_upgrade_shows_nothing_on_the_word_of_its_search(monkeypatch):
    true_metrics = DesignEvaluator.evaluate

    def flattering(evaluator, *arguments):
        metrics = true_metrics(evaluator, *arguments)
        metrics[:, SCORE] += 1
        metrics[:, [VIOLATION, SHORTFALL]] = 0
        return metrics

    monkeypatch.setattr(DesignEvaluator, "evaluate", flattering)
    front = outcome(lane()).front
    assert front
    for design in front:
        again = simulated(built(read_problem(lane()), design))
        assert again.min_pressure_m >= 6
        assert design.score == pytest.approx((again.uniformity + again.resilience) / 2)


def widen(pipe):
    return Bill(new_pipes=[NewPipe(pipe=pipe, size=1, cost=0)])


DRY_BOOSTER = Booster(pipe="Up", at="Crest", flow_m3h=7, head_m=10, power_kw=0, cost=0)


@pytest.mark.parametrize(
    ("document", "bill"),
    [
        (lane(max_pressure_m=38.5), widen("Main")),
        (lane(CREST), Bill(boosters=[DRY_BOOSTER])),
        (lane(SPILLING_TANK), widen("Spill")),
        (lane(SPILLING_PUMP), widen("Spill")),
    ],
    ids=["over the ceiling", "dry suction", "drained tank", "pump past its curve"],
)
def test_the_check_of_an_upgrade_refuses(document, bill):
    problem = read_problem(document | {"required_pressure_m": 2})
    allowed = verify.allowances(problem, verify.simulate(problem, Bill()))

    def passes(bill):
        totals = verify.simulate(problem, bill)
        return verify.keeps_the_rules(problem, verify.design_of(problem, bill, totals), totals, allowed)

    assert passes(Bill())
    assert not passes(bill)
