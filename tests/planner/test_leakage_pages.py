import pytest

from benchmarks.stored import store_problem
from networks.models import PipeNetwork
from planner.runs.models import Run
from planner.scenarios.draft import Draft
from planner.studies.leakage.saved_water import lower_losses
from solver.hydraulics.inspection import inspect
from solver.rationing.reading import read_problem
from tests.towns import village
from tests.web import bearer, finish_latest, pdf_text, submit, typed

PAPER = {"loss_model__kind": "mean_pressure", "max_pressure_m": "21.94", "raise_to_floor": "on"}


@pytest.fixture
def url(scenarios):
    return f"/studies/leakage/new/?pipes={PipeNetwork.objects.get(name__startswith='Ten').pk}"


def test_the_measured_loss_is_asked_for_and_a_half_range_is_refused(planner, url):
    assert list(submit(planner, url).context["form"].errors) == ["loss_model__measured_percent"]
    refused = submit(planner, url, experiment__source_rise_m__low="-3", **PAPER)
    assert list(refused.context["form"].errors) == ["experiment__source_rise_m__high"]
    assert typed(refused)["experiment__source_rise_m__low"] == "-3"


def test_from_the_form_to_the_devices_and_a_better_timetable(planner, url, scenarios):
    submit(planner, url, **PAPER)
    run = finish_latest()
    printed = " ".join(pdf_text(planner.get(f"/runs/{run.pk}/files/report.pdf").content))
    for text in (printed, planner.get(run.get_absolute_url()).text):
        assert all(figure in text for figure in ("25.97", "27.29", "Outlet at 10.00 m", "2,789"))
    assert inspect(planner.get(f"/runs/{run.pk}/files/devices.inp").text).junctions == 14
    planner.post(f"/runs/{run.pk}/saved-water/", {"scenario": scenarios["drought"].pk})
    assert finish_latest().result["objective"] == pytest.approx(0.5486 * (100 - 25.973) / (100 - 30.06), abs=1e-3)
    assert Draft.load(scenarios["drought"]).problem().network.sources[0].daily_m3 == 4100


def test_an_experiment_has_its_charts_and_its_form_opens_again(planner, url):
    ranges = {"source_rise_m": ("-5", "20"), "diameter_percent": ("50", "120"), "max_pressure_m": ("22", "50")}
    submit(
        planner,
        url,
        **PAPER,
        **{
            f"experiment__{name}__{end}": value
            for name, pair in ranges.items()
            for end, value in zip(("low", "high"), pair, strict=True)
        },
    )
    run = finish_latest()
    assert len(planner.get(run.get_absolute_url()).context["figures"]) == 2 + 3 + 3 + 3
    assert "R² =" in " ".join(pdf_text(planner.get(f"/runs/{run.pk}/files/report.pdf").content))
    submit(planner, f"/studies/leakage/new/?from={run.pk}")
    assert Run.objects.first().problem == run.problem


def test_an_impossible_band_says_how_many_devices_it_takes(planner, url):
    submit(planner, url, max_devices="3", **PAPER)
    assert "It takes 4" in planner.get(finish_latest().get_absolute_url()).text


def test_stated_losses_shrink_by_the_studys_ratio(db):
    draft = Draft.load(store_problem(read_problem(village(to_tank={"loss": 0.1}, to_hill={"loss": 0.4}))))
    lower_losses(draft, before=0.4, after=0.25)
    assert [valve.loss for valve in draft.problem().network.valves] == [0.1, 0.25, 0]


def test_a_run_from_before_a_key_existed_is_changed_with_its_default(planner, url):
    submit(planner, url, **PAPER)
    run = Run.objects.get()
    del run.problem["raise_to_floor"]
    run.save()
    assert planner.get(f"/studies/leakage/new/?from={run.pk}").context["form"]["raise_to_floor"].value() is True


def test_prices_are_kept_for_the_next_study_but_not_those_of_a_file(planner, url):
    submit(planner, url, currency="R$", prices__prv_cost="4000", prices__cost_per_m3="0.5", **PAPER)
    run = finish_latest()
    assert "R$\u00a04,000" in planner.get(run.get_absolute_url()).text
    bearer("planner").post(
        "/api/v1/runs", run.problem | {"currency": "€", "prices": {"prv_cost": 1}}, "application/json"
    )
    form = typed(planner.get(url))
    assert (form["currency"], form["prices__prv_cost"], form["prices__booster_cost"]) == ("R$", "4000", "0")
