import pytest
from django.http import QueryDict

from benchmarks import upgrades
from networks.models import PipeNetwork
from planner.runs import state
from planner.runs.models import Run
from planner.studies.upgrade.designs import chosen_design
from solver.hydraulics.files.pipes import pipes_in
from solver.kinds import solver_for
from solver.monitor import Monitor
from solver.upgrade.files import read_problem
from tests.pipes import outcome, simulated
from tests.web import finish_latest, pdf_text, submit, typed


@pytest.fixture
def url(scenarios):
    return f"/studies/upgrade/new/?pipes={PipeNetwork.objects.get(name='Hanoi').pk}"


def test_from_the_proposed_form_to_a_budget_a_bill_and_a_file(planner, url):
    assert "unverified" in planner.get(url).text
    submit(planner, url, evaluations="1200", currency="R$", max_velocity_ms="")
    run = finish_latest()
    assert (run.lane, len(run.problem["boosters"]["sites"]), run.result["front"][0]["cost"]) == ("long", 2, 0)
    best = [design for design in run.result["front"] if design["cost"] <= 1_500_000][-1]
    number, budget = run.result["front"].index(best) + 1, {"budget": "1,500,000"}
    assert f"Design {number}" in planner.get(run.get_absolute_url(), budget).text
    assert f"In all: R$ {best['cost']:,.0f}." in " ".join(
        pdf_text(planner.get(f"/runs/{run.pk}/files/report.pdf", budget).content)
    )
    exported = planner.get(f"/runs/{run.pk}/files/design.inp", {"design": number}).text
    assert simulated(exported).resilience == pytest.approx(best["resilience"], abs=1e-6)
    assert "is not a number" in planner.get(run.get_absolute_url(), {"budget": "lots"}).text
    assert planner.get(run.get_absolute_url(), {"design": "0"}).status_code == 404
    submit(planner, f"/studies/upgrade/new/?from={run.pk}")
    assert Run.objects.first().problem == run.problem


def test_faults_come_back_to_their_fields_with_what_was_typed(planner, url):
    sizes = {
        "catalogue-diameter_mm": ["100", "", "5"],
        "catalogue-cost_per_m": ["1", "", "2"],
        "catalogue-roughness": [],
        "sources-daily_m3": ["-4"],
    }
    refused = submit(planner, url, candidates="1, 2 99", boosters__heads_m="10; -1", **sizes)
    assert dict(refused.context["form"].errors) == {
        "catalogue": ["Row 2, Diameter: Use 10 or more."],
        "sources": ["Row 1, Yield a day: Use 0 or more."],
        "boosters__heads_m": ["-1.0: Use 0.01 or more."],
    }
    assert typed(refused)["catalogue-diameter_mm"][:2] == ["100", "5"]
    assert "no pipe with this ID" in submit(planner, url, candidates="1, 2 99").context["form"].errors["candidates"][0]
    assert not Run.objects.exists()


def test_the_front_shows_while_it_grows_and_the_search_can_be_cut_short(planner, url):
    submit(planner, url, **{"sources-daily_m3": ["500000"]})
    run, reports = state.claim("long"), []
    solver = solver_for(run.format)
    result = solver.solve(
        solver.read(run.problem), Monitor(600, 0, reports.append, lambda: any(r.best for r in reports))
    )
    state.beat(run, next(report for report in reports if report.best).model_dump(mode="json"))
    assert "Today</text>" in planner.get(f"/runs/{run.pk}/progress/").text
    assert (run.problem["max_velocity_ms"], run.problem["sources"][0]["daily_m3"]) == (3, 500_000)
    assert result.today.max_velocity_ms > 3.001 >= result.front[0].max_velocity_ms  # The proposed limit can be kept.


NEW_KEYS = {"max_pressure_m", "max_pressure_at", "max_velocity_ms", "max_velocity_in", "drawn_m3_day"}


@pytest.fixture
def stored(planner):
    """Gives a finished run of a problem."""

    def run_of(problem, is_old=False):
        result = outcome(problem).document()
        if is_old:
            for design in (result["today"], *result["front"]):
                for key in (*NEW_KEYS, "supplied_fractions"):
                    design.pop(key, None)
            for key in ("recommended", "trade_off", "trade_off_budget"):
                result.pop(key, None)
        run = Run(name=problem["name"], format=problem["format"], problem=read_problem(problem).document())
        return state.record(run, result, [], has_plan=False)

    return run_of


def billed(planner, run, **query):
    """The page's answer, the PDF's text, and the price of the pipes in design.inp."""
    answer = planner.get(run.get_absolute_url(), query).context["report"].answer
    printed = " ".join(pdf_text(planner.get(f"/runs/{run.pk}/files/report.pdf", query).content))
    pipes = pipes_in(planner.get(f"/runs/{run.pk}/files/design.inp", query).text).links
    prices = {("Main", 100): 0, ("Street", 75): 0}
    cost = sum(
        pipe.length_m * prices.get((name, pipe.diameter_mm), {100: 20, 150: 35, 200: 55}.get(pipe.diameter_mm))
        for name, pipe in pipes.items()
    )
    return answer.replace("\u00a0", " "), printed, cost


def test_the_answer_the_report_and_the_file_are_of_one_design(planner, stored):
    run = stored(upgrades.two_narrow_pipes(budget=60_000))
    for query, cost in [
        ({}, 52_500),
        ({"budget": "66000"}, 65_000),
        ({"budget": "9"}, 45_000),
        ({"design": 6}, 82_500),
    ]:
        answer, printed, built_cost = billed(planner, run, **query)
        assert f"costs $ {cost:,}." in answer
        assert f"In all: $ {cost:,}." in printed
        assert built_cost == cost
    assert chosen_design(run, QueryDict("budget=66000")).cost == 65_000


@pytest.mark.parametrize(("is_old", "cost"), [(False, 62_500), (True, 82_500)], ids=["new", "stored earlier"])
def test_where_none_serves_all_there_is_one_design_too(planner, stored, is_old, cost):
    answer, printed, built_cost = billed(planner, stored(upgrades.two_narrow_pipes(35, allow_deficits=True), is_old))
    assert (f"costs $ {cost:,}." in answer, f"In all: $ {cost:,}." in printed, built_cost) == (True, True, cost)
    assert ("B 58.8% 87.9% 12.1 m 27.1 m" in printed) != is_old  # The square roots of 12.1 and 27.05 over 35.


def test_a_warning_about_a_design_goes_with_that_design(planner, stored):
    run = stored(upgrades.small("A 0 100", "R 70", "Main R A 200 50 130", 20))
    assert "Main runs at 3.54 m/s" in planner.get(run.get_absolute_url()).text
    slower = planner.get(run.get_absolute_url(), {"design": 2}).text
    assert ("Main runs at" in slower, "1.57 m/s" in slower) == (False, True)


def test_looking_at_todays_network_does_not_belittle_works_that_add_much(planner, stored):
    run = stored(upgrades.small("A 0 40", "R 70", "Main R A 1000 100 130", 20))
    assert "Its resilience is" in planner.get(run.get_absolute_url()).text
    assert "would add little" not in planner.get(run.get_absolute_url(), {"design": 1}).text


def test_a_run_with_no_design_has_no_file_of_one(planner, stored):
    run = stored(upgrades.two_narrow_pipes(max_velocity_ms=0.1))
    assert "over the limit of 0.1 m/s" in planner.get(run.get_absolute_url()).text
    assert planner.get(f"/runs/{run.pk}/files/design.inp").status_code == 404
