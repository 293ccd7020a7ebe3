import io
import json
from datetime import UTC, datetime, timedelta

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from icalendar import Calendar

from benchmarks import catende
from networks.models import Network
from planner.accounts.models import Token, User, Utility
from planner.publishing.models import Publication
from planner.runs.models import Run
from tests.towns import village
from tests.web import bearer, finish_latest, pdf_text, submit

pytestmark = pytest.mark.usefixtures("db", "woken")
START = f"{datetime.now(UTC) + timedelta(days=5):%Y-%m-%d}T06:00:00-03:00"


def post(client, path, body=None, **options):
    return client.post(f"/api/v1{path}", body, "application/json", **options)


def solved(problem):
    post(bearer("planner"), "/runs", problem)
    return finish_latest()


def publish(run, **body):
    return post(bearer("manager"), f"/runs/{run.pk}/publish", {"start": START} | body)


def test_a_problem_becomes_a_run_a_result_and_a_pdf():
    client = bearer("planner")
    accepted = post(client, "/runs?seed=7&time_limit_s=20", catende.case(1))
    assert (accepted.status_code, accepted.json()["state"], accepted.json()["result"]) == (202, "queued", None)
    assert client.get(f"{accepted['Location']}/schedule.pdf").status_code == 409
    finish_latest()
    run = client.get(accepted["Location"]).json()
    assert (run["state"], run["seed"], round(run["result"]["objective"], 2)) == ("done", 7, 69119.29)
    assert "Centro" in " ".join(pdf_text(client.get(f"{accepted['Location']}/schedule.pdf").content))
    assert {client.get(f"{accepted['Location']}/files/{name}").status_code for name in run["files"]} == {200}
    assert post(client, f"/runs/{run['id']}/cancel").json()["state"] == "done"


def test_a_problem_may_come_as_an_upload():
    file = io.BytesIO(json.dumps(village()).encode("utf-16"))
    assert bearer("planner").post("/api/v1/runs", {"file": file}).status_code == 202


def test_every_fault_comes_back_with_place_value_and_remedy():
    refused = post(bearer("planner"), "/runs", village(tank={"capacity_m3": -5}, to_vale={"to": "Val"}, days=0))
    faults = {tuple(fault["path"]): fault for fault in refused.json()["faults"]}
    assert (refused.status_code, Run.objects.count()) == (422, 0)
    assert {("scenario", "days"), ("network", "valves", 2, "to")} < set(faults)
    assert faults["network", "reservoirs", 0, "capacity_m3"]["text"].endswith("(Tank) = -5: Use 0 or more.")


@pytest.mark.parametrize(
    ("path", "body", "status"),
    [
        ("/runs", b"", 422),
        ("/runs", b"[1]", 422),
        ("/runs", b"\xff\x00{", 422),
        ("/runs", b'{"format": "tandeo.rationing/1", "name": "\\ud800", "\\udfff": NaN}', 422),
        ("/runs", b'{"name": ' + b"[" * 30 + b"]" * 30 + b"}", 422),
        ("/runs", b'{"name": ' + b"[" * 100_000, 422),
        ("/runs", b" " * 20_000_001, 413),
        ("/runs?time_limit_s=3601", village(), 422),
        ("/runs?time_limit_s=nan", village(), 422),
        ("/runs?seed=-1", village(), 422),
        ("/runs/99/cancel", b"", 404),
        ("/runs/99999999999999999999/cancel", b"", 422),
        ("/runs/99/publish", b"{", 422),
        ("/runs/99/publish", b" " * 20_000_001, 413),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_requests_are_refused_in_json(path, body, status):
    response = post(bearer("admin"), path, body)
    assert (response.status_code, bool(response.json()["detail"]), Run.objects.count()) == (status, True, 0)


def test_every_operation_needs_a_token_and_the_pages_role(signed_in):
    may_post = {"runs": "planner admin", "cancel": "planner admin", "publish": "manager admin"}
    may_post["readings"] = "manager planner admin"
    clients = {role: bearer(role) for role in ("manager", "planner", "admin")}
    strangers = [Client(), signed_in("admin"), Client(headers={"Authorization": "Bearer tandeo_é"})]
    paths = Client().get("/api/v1/openapi.json").json()["paths"]
    assert len(paths) >= 10
    for path, method in [(path, method) for path, methods in paths.items() for method in methods]:
        url = path.format(id=1, name="problem.json")
        assert {stranger.generic(method.upper(), url).status_code for stranger in strangers} == {401}, path
        allowed = [role for role, client in clients.items() if client.generic(method.upper(), url).status_code != 403]
        assert allowed == (may_post[path.rpartition("/")[2]].split() if method == "post" else list(clients)), path


def test_a_token_is_shown_once_stored_hashed_and_revocable(planner):
    secret = planner.post("/account/tokens/", {"name": "Nightly job"}).context["secret"]
    client = Client(headers={"Authorization": f"Bearer {secret}"})
    assert secret not in str(Token.objects.values().get()) + planner.get("/account/tokens/").text
    assert client.get("/api/v1/runs").status_code == 200
    User.objects.update(is_active=False)
    assert client.get("/api/v1/runs").status_code == 401
    User.objects.update(is_active=True)
    planner.post("/account/tokens/", {"revoke": Token.objects.get().pk})
    assert client.get("/api/v1/runs").status_code == 401


def test_nobody_revokes_the_token_of_another(planner):
    bearer("manager")
    planner.post("/account/tokens/", {"revoke": Token.objects.get().pk})
    assert Token.objects.exists()


def test_the_command_prints_a_token_alone_and_keeps_the_last_admin(settings, tmp_path):
    settings.DATA_DIR, printed = tmp_path, io.StringIO()
    call_command("token", "robot", "--role", "manager", stdout=printed)
    [secret] = printed.getvalue().split()
    assert Client(headers={"Authorization": f"Bearer {secret}"}).get("/api/v1/networks").json()["count"] >= 1
    User.objects.create_user("ana", password="an-invented-password", role="admin")
    with pytest.raises(CommandError, match="only admin"):
        call_command("token", "ana", "--role", "planner")
    call_command("token", "robot", "--revoke", stdout=printed)
    assert not Token.objects.exists()


def test_each_user_has_a_limit_of_waiting_runs(settings, planner, scenarios):
    settings.MAX_WAITING_RUNS, client = 2, bearer("planner")
    assert [post(client, "/runs", village()).status_code for _ in range(3)] == [202, 202, 429]
    assert "which is the limit" in planner.post(f"/scenarios/{scenarios['01'].pk}/solve/").text
    assert post(bearer("admin"), "/runs", village()).status_code == 202
    post(client, f"/runs/{Run.objects.last().pk}/cancel")
    assert post(client, "/runs", village()).status_code == 202


def test_a_repeated_key_gives_the_first_run():
    client, key = bearer("planner"), {"headers": {"Idempotency-Key": "monday"}}
    first = post(client, "/runs", village(), **key).json()["id"]
    finish_latest()
    assert post(client, "/runs", village(), **key).json()["id"] == first
    assert post(client, "/runs", village(days=3), **key).status_code == 422


def test_lists_are_paged_and_a_scenario_gives_its_problem(scenarios):
    client = bearer("planner")
    page = client.get("/api/v1/scenarios?limit=2&offset=1").json()
    assert (page["count"], [item["name"] for item in page["items"]]) == (6, ["Catende, case 01", "Catende, case 22"])
    scenario = client.get(f"/api/v1/scenarios/{page['items'][0]['id']}").json()
    assert round(solved(scenario["problem"]).result["objective"], 2) == 69119.29
    assert len(client.get(f"/api/v1/networks/{scenario['network_id']}").json()["network"]["zones"]) == 6
    assert [client.get(f"/api/v1/runs?state={state}").json()["count"] for state in ("done", "queued")] == [1, 0]


def test_publishing_gives_calendars_at_the_instants_asked_for():
    locks = [{"from": "Tank", "to": "Hill", "day": 1, "shift": s, "open": s == 1} for s in (1, 2)]
    run = solved(village(locks=locks, to_hill={"min_m3h": 1}))
    published = publish(run).json()
    event = Calendar.from_ical(Client().get(published["calendars"]["Hill"]).content).walk("VEVENT")[0]
    assert (event.start, event.end - event.start) == (datetime.fromisoformat(START), timedelta(hours=12))
    assert "Vale" in Client().get(published["url"]).text
    assert any("time zone, UTC" in caution for caution in published["cautions"])
    assert publish(run).json()["version"] == 1


def test_the_same_town_keeps_its_addresses_and_another_town_gets_its_own():
    first, second = (publish(solved(village(days=days))).json() for days in (2, 3))
    assert (second["version"], second["calendars"]) == (2, first["calendars"])
    other = solved(village(hill={"name": "Ridge"}, to_hill={"to": "Ridge"}))
    assert publish(other, network_id=first["network_id"]).status_code == 422
    third = publish(other).json()
    assert (third["version"], Network.objects.count()) == (1, 2)
    assert any("also has Vale" in caution for caution in third["cautions"])
    assert "Hill" not in Client().get(third["url"]).text


@pytest.mark.parametrize(
    "body",
    [
        {"start": START[:-6]},
        {"start": "soon"},
        {"start": 1_900_000_000},
        {"start": "2001-01-01T06:00:00Z"},
        {"start": "0001-01-01T00:00:00+12:00"},
        {"start": "2127-10-26T02:30:00+01:00"},
        {"cycles": 2},
        {"reason": "\x00"},
        {"pressure_hours": -1},
        {"cylces": 1},
    ],
    ids=str,
)
def test_a_publication_that_cannot_be_kept_is_refused(body):
    Utility.objects.create(id=1, time_zone="Europe/Madrid")
    refused = publish(solved(village()), **body)
    assert (refused.status_code, refused.json()["faults"][0]["place"]) == (422, *body)
    assert not Publication.objects.exists()


def test_a_run_without_a_plan_cannot_be_published():
    assert publish(solved(village(hill={"min_litres_per_person_day": 240}, source={"daily_m3": 1}))).status_code == 409


def test_the_pages_print_and_publish_a_run_that_came_as_a_file(admin):
    run = solved(village())
    assert "Hill" in " ".join(pdf_text(admin.get(f"/runs/{run.pk}/drafts/notices.pdf").content))
    assert submit(admin, f"/runs/{run.pk}/publish/", reason="Drought", start_date=START[:10]).status_code == 302
    assert admin.get(f"/runs/{run.pk}/").status_code == 200
    assert admin.post(f"/runs/{run.pk}/next/").status_code == 404


def test_a_bad_parameter_has_its_value_and_a_plain_remedy():
    assert publish(solved(village()), start="2027-03-01T06:00").json()["faults"][0]["text"] == (
        'start = "2027-03-01T06:00": Use a date and time with its offset, such as 2027-03-01T06:00:00-03:00.'
    )
    assert (
        post(bearer("admin"), "/runs?seed=-1", village()).json()["faults"][0]["text"] == 'seed = "-1": Use 0 or more.'
    )


def test_an_unknown_address_and_readings_with_no_timetable_are_refused_in_json():
    client, network = bearer("planner"), Network.objects.create(name="Dry")
    assert client.get("/api/v1/rnus").json() == {"detail": "There is nothing at this address.", "faults": []}
    reading = {"place": "Tank", "at": START, "value": 5, "unit": "%"}
    refused = post(client, f"/networks/{network.pk}/readings", {"readings": [reading]})
    assert (refused.status_code, "Publish one first" in refused.json()["detail"]) == (404, True)
