import csv
import io
import json
import re
from datetime import UTC, datetime

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from icalendar import Calendar
from openpyxl import load_workbook

from benchmarks import invented, leakages, upgrades, villages
from benchmarks.cluster import COMPOSE, tandeo
from planner.accounts import tokens
from planner.accounts.models import User, Utility
from solver.hydraulics.files.parsing import parse
from tests.pipes import street
from tests.towns import village
from tests.web import bearer, crawl, finish_latest, pdf_text, run_of

MARKUP = "<script>'x'</script><img src=x>"
NOW = {"start": datetime.now(UTC).isoformat(timespec="minutes")}


def hostile(word):
    return f'={word}+1 {MARKUP} "q", #panic() *a* \\\r\nBEGIN:VEVENT\n@b'


def publish(run, **body):
    return bearer("manager").post(f"/api/v1/runs/{run.pk}/publish", NOW | body, "application/json").json()


def check_stays_text(url, response):
    kind, content = response["Content-Type"], response.content
    assert not re.search(r"[\r\n<]", "".join(response.headers.values())), url
    if "html" in kind:
        assert not re.search(r"<script>|<img src=x|<script(?![^>]*(src=|application/json))| on\w+=", response.text), url
        assert "script-src" not in (policy := response["Content-Security-Policy"]), url
        assert "default-src 'self';" in f"{policy};", url
        for figures in re.findall(r'<script id="figures"[^>]*>(.*?)</script>', response.text):
            assert "<img" not in json.dumps(json.loads(figures)), url
    elif "pdf" in kind:
        assert "#panic()" in " ".join(pdf_text(content)), url
    elif "csv" in kind:
        rows = csv.reader(io.StringIO(content.decode("utf-8-sig")))
        assert not [cell for row in rows for cell in row if cell.startswith(("=", "@"))], url
    elif "spreadsheet" in kind:
        assert "f" not in {c.data_type for sheet in load_workbook(io.BytesIO(content)) for row in sheet for c in row}, (
            url
        )
    elif "calendar" in kind:
        assert all(MARKUP in event["summary"] for event in Calendar.from_ical(content).walk("VEVENT")), url
    elif "json" in kind:
        assert response["X-Content-Type-Options"] == "nosniff", url
    else:
        assert "attachment" in response["Content-Disposition"], url


def test_names_stay_text_in_every_output(admin):
    problem = json.dumps(village(hill={"neighbourhoods": ["Quarter"], "notes": "Note"}, to_hill={"notes": "Note"}))
    for word in ("Well", "Tank", "Hill", "Vale", "Quarter", "Note", "Invented village"):
        problem = problem.replace(f'"{word}"', json.dumps(hostile(word)))
    Utility.objects.create(id=1, name=hostile("Utility"), phone=hostile("1")[:60])
    tokens.issue(User.objects.get(), hostile("Token")[:80])
    runs = [run_of(admin, json.loads(problem)) for _ in range(2)]
    published = publish(runs[0], reason=hostile("Reason"), note=hostile("Note"))
    outputs = crawl(admin) | crawl(Client(), published["url"])
    outputs |= {url: admin.get(url) for url in published["calendars"].values()}
    outputs["compare"] = admin.get("/runs/compare/", {"run": [run.pk for run in runs]})
    outputs["api"] = bearer("planner").get(f"/api/v1/runs/{runs[0].pk}")
    assert hostile("Hill") in outputs["api"].json()["result"]["zones"]
    assert len({response["Content-Type"] for response in outputs.values()}) >= 6
    for url, response in outputs.items():
        check_stays_text(url, response)


def test_queries_do_not_grow_with_zones_or_runs(admin):
    def queries(zones, runs):
        made = [run_of(admin, invented.city(zones, 1, 1)) for _ in range(runs)]
        published = [publish(run) for run in made][-1]
        run, client, counts = made[-1], bearer("planner"), []
        client.get("/api/v1/runs")
        network, scenario = f"networks/{run.network_id}", f"scenarios/{run.scenario_id}"
        pages = [
            "",
            "runs/",
            "studies/",
            "networks/",
            "published/",
            "water/",
            f"runs/{run.pk}/",
            f"{network}/",
            f"{scenario}/",
        ]
        calls = ["runs", "networks", "scenarios", f"runs/{run.pk}", network, scenario]
        for reader, url in [
            *((admin, f"/{page}") for page in pages),
            (admin, run.publications.get().get_absolute_url()),
            *((client, f"/api/v1/{call}") for call in calls),
            *((Client(), published[kind]["Zone 1"]) for kind in ("pages", "calendars")),
        ]:
            with CaptureQueriesContext(connection) as captured:
                assert reader.get(url).status_code == 200
            counts.append(len(captured))
        return counts

    assert queries(zones=4, runs=1) == queries(zones=24, runs=4)


def test_the_deployment_check_is_clean_behind_https(tmp_path):
    done = tandeo(tmp_path, "check", "--deploy", "--fail-level", "WARNING", TANDEO_URL="https://water.example")
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("name", COMPOSE["services"])
def test_each_service_has_a_health_check_and_no_default_secret(name):
    service = COMPOSE["services"][name]
    assert service["healthcheck"]["test"][0] == "CMD"
    for key, value in service.get("environment", {}).items():
        assert not re.search("PASSWORD|SECRET|DATABASE", key) or re.search(r"\$\{\w+:\?", value)
    assert {volume.partition(":")[0] for volume in service.get("volumes", ())} <= set(COMPOSE["volumes"])
    assert set(service.get("depends_on", ())) <= set(COMPOSE["services"])
    assert name != "worker" or not {"ports", "container_name", "volumes"} & set(service)  # So that it scales.


def test_ids_and_house_names_stay_text_in_every_study(admin):
    odd = "=1<img/src=x>#panic()&'"
    inp = street(High=odd, Up=f"{odd}P") + ";" + MARKUP
    base = {"name": hostile("Study"), "inp": inp}
    houses = [house | {"name": hostile(house["name"])} for house in villages.colina_verde()["houses"][-3:]]
    zone = {"name": hostile("Zone"), "junctions": [odd], "storage_m3": 9, "use_m3h": [[0, 1]]}
    valve = {"from": hostile("Dam"), "to": zone["name"], "link": f"{odd}P", "rate_m3h": 5, "times_h": [[0, 1]]}
    for problem in (
        base | {"format": "tandeo.simulation/1"},
        base
        | {
            "format": "tandeo.timetable-check/1",
            "start": "2027-03-01T06:00",
            "hours": 2,
            "valves": [valve],
            "zones": [zone],
        },
        upgrades.hanoi(**base, required_pressure_m=12, boosters={"sites": [f"{odd}P"]}, currency="<img>"),
        leakages.branched(**base),
        villages.colina_verde(name=base["name"], houses=houses, currency="<img>"),
    ):
        assert bearer("planner").post("/api/v1/runs", problem, "application/json").status_code == 202
        assert finish_latest().result["status"] not in ("unknown", "infeasible")
    admin.post("/pipes/import/", {"pasted": inp, "name": hostile("Pipes"), "save": ""})
    outputs = crawl(admin)
    assert sum(url.partition("?")[0].endswith((".pdf", ".inp")) for url in outputs) >= 9
    for url, response in outputs.items():
        check_stays_text(url, response)
        assert "html" not in response["Content-Type"] or not re.search(
            '<img(?! src="(/static|pictures/))', response.text
        ), url
        assert ".inp" not in url or parse(response.text)["JUNCTIONS"], url
