import pytest

from networks.models import PipeNetwork
from planner.runs import state
from planner.runs.models import Run
from solver.kinds import solver_for
from solver.monitor import Monitor
from tests.pipes import simulated
from tests.web import finish_latest, pdf_text, submit, typed


@pytest.fixture
def url(scenarios):
    return f"/studies/upgrade/new/?pipes={PipeNetwork.objects.get(name='Hanoi').pk}"


def test_from_the_proposed_form_to_a_budget_a_bill_and_a_file(planner, url):
    assert "unverified" in planner.get(url).text
    submit(planner, url, evaluations="1200", currency="R$")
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
    }
    refused = submit(planner, url, candidates="1, 2 99", boosters__heads_m="10; -1", **sizes)
    assert dict(refused.context["form"].errors) == {
        "catalogue": ["Row 2, Diameter: Use 10 or more."],
        "boosters__heads_m": ["-1.0: Use 0.01 or more."],
    }
    assert typed(refused)["catalogue-diameter_mm"][:2] == ["100", "5"]
    assert "no pipe with this ID" in submit(planner, url, candidates="1, 2 99").context["form"].errors["candidates"][0]
    assert not Run.objects.exists()


def test_the_front_shows_while_it_grows_and_the_search_can_be_cut_short(planner, url):
    submit(planner, url)
    run, reports = state.claim("long"), []
    solver = solver_for(run.format)
    result = solver.solve(
        solver.read(run.problem), Monitor(600, 0, reports.append, lambda: any(r.best for r in reports))
    )
    state.beat(run, next(report for report in reports if report.best).model_dump(mode="json"))
    assert "Today</text>" in planner.get(f"/runs/{run.pk}/progress/").text
    assert result.status == "feasible"
