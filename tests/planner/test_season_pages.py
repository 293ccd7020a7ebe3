import re
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from planner.runs.models import Run
from tests.publishing import published, running_rota
from tests.web import bearer, finish_latest, pdf_text, stored_rota, submit, typed

URL = "/studies/season/new/"
# 27,000 m³ to draw over the 90 days to the end of March: 300 a day.
DAM = {
    "name": "Invented <dam> #let",
    "store__capacity_m3": "60",
    "volume_unit": "10³ m³",
    "store__level_m3": "50",
    "store__reserve_m3": "5",
    "start": "2027-01-01",
    "months": "3",
    "supply_m3_day": "400",
    "people": "2000",
    "cuts": "10, 40, 60",
}


def outlook(client, **fields):
    response = submit(client, URL, **DAM | fields)
    assert response.status_code == 302, response.context["form"].errors
    return finish_latest()


def test_the_example_is_answered_first_in_the_readers_language_and_in_print(planner):
    planner.post("/season/example/")
    run = finish_latest()
    printed = " ".join(" ".join(pdf_text(planner.get(f"/runs/{run.pk}/files/report.pdf").content)).split())
    for text in (printed, planner.get(run.get_absolute_url()).text):
        assert all(words in text for words in ("runs out on 26 July 2014", "What waiting costs", "Coutinho"))
    assert "26 de julio de 2014" in planner.get(f"{run.get_absolute_url()}?lang=es", follow=True).text


def test_a_record_outlives_a_mistake_in_another_field_and_the_form_opens_again(planner):
    file = SimpleUploadedFile("dam.csv", b"Year;Jan;Feb;Mar\n2001;1;2;0,5")
    refused = submit(planner, URL, **DAM | {"store__level_m3": "150", "record_file": file, "record_unit": "l s"})
    assert list(refused.context["form"].errors) == ["store__level_m3"]
    planner.post(
        URL, typed(refused) | {"store__level_m3": "50", "store__area_m2": "2", "store__evaporation_mm_month": "90"}
    )
    run = finish_latest()
    assert run.problem["inflow_m3_day"] == {"2001-01": 86.4, "2001-02": 172.8, "2001-03": 43.2}
    assert run.problem["store"] == {
        "capacity_m3": 60_000,
        "level_m3": 30_000,
        "reserve_m3": 3000,
        "area_m2": 20_000,
        "evaporation_mm_month": [90] * 12,
    }
    submit(planner, f"{URL}?from={run.pk}")
    assert (Run.objects.count(), Run.objects.first().problem) == (2, run.problem)


def test_a_program_sends_an_outlook(planner):
    problem = outlook(planner).problem
    run_id = bearer("planner").post("/api/v1/runs", problem, "application/json").json()["id"]
    assert finish_latest().result["cases"]["0% of mean"]["safe_m3_day"] == pytest.approx(300)
    assert planner.get(f"/runs/{run_id}/").status_code == 200


@pytest.fixture
def staged(planner):
    """A rota for the second stage's 240 m³ a day."""
    scenario = stored_rota(running_rota(source={"daily_m3": 400}))
    source = scenario.network.places.get(name="Well").pk
    season = outlook(planner, source=str(source))
    planner.post(f"/runs/{season.pk}/stage-rota/", {"stage": 2, "source": source})
    return season, finish_latest()


def test_one_click_plans_a_stages_rota(planner, staged):
    season, rota = staged
    assert rota.problem["network"]["sources"][0]["daily_m3"] == 240
    assert rota.problem["scenario"]["crew_hours"] == [6, 18]
    assert "Stage 2: 40% less · Invented" in planner.get(season.get_absolute_url()).text
    assert typed(planner.get(f"{URL}?from={season.pk}"))["source"] == str(season.origin["typed"]["source"])
    assert planner.post(f"/runs/{season.pk}/stage-rota/", {"stage": 4, "source": 1}).status_code == 400


def test_today_says_when_the_next_stage_is_due(manager, staged, clock):
    url = f"/today/{published(staged[1])['network_id']}/"

    def says(percent):
        page = manager.post(f"{url}dam/", {"percent": percent}, follow=True).text
        return re.search(r'id="dam">.*?<strong>(.*?)<', unescape(page), re.DOTALL)[1], page

    clock("2027-03-01T12:00")  # 31 days at 240 m³ and the reserve are 17.4% of the dam.
    assert says("17.5")[0] == "No inflow: Stage 3 is not due before 31 March 2027."
    assert says("17.3")[0] == "Stage 3 is due now: the draw must fall to 160\u00a0m³/d."
    assert "even the last stage is too little" in says("13")[0]
    assert "170 is not a per cent" in says("170")[1]
    assert "The dam" in manager.get(f"{url}readings/").text
