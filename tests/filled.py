"""Fill an installation with invented use of every table, for a backup that later versions must open.

See docs/contributing.md.
"""

import json
import re
from datetime import time, timedelta
from zoneinfo import ZoneInfo

from django.conf import settings
from django.test import Client
from django.utils import timezone

from networks.models import PipeNetwork, Place
from planner.accounts import links, tokens
from planner.accounts.models import User, Utility
from planner.publishing.models import Amendment
from planner.runs import state
from planner.runs.models import Run
from planner.scenarios.draft import Draft
from planner.scenarios.models import Repair, Scenario
from planner.storage.database import prepare_database
from solver.messages import say
from tests.pipes import SHARED_MAIN
from tests.publishing import published, renamed, running_rota
from tests.rotas import hamlet
from tests.towns import village
from tests.web import bearer, finish, finish_latest, stored_rota, submit, zones_form


def fill():
    settings.ALLOWED_HOSTS.append("testserver")
    prepare_database()
    Utility.objects.update(name="Águas Inventadas", phone="0800 000 000", time_zone="America/Recife")
    ana = User.objects.create_user("ana", role="admin")
    links.issue(User.objects.create_user("joão"))
    tokens.issue(ana, "An invented job")
    client = Client()
    client.force_login(ana, "django.contrib.auth.backends.ModelBackend")

    draft = Draft.load(Scenario.objects.first())
    valve = draft.layout["valves"][-1]["id"]
    draft.locks[valve, 2, 1] = False
    draft.repairs.append(Repair(valve_id=valve, start_date=draft.scenario.start_date, start_time=time(14), hours=4))
    draft.changes["zones", draft.layout["zones"][0]["id"]] = {"waited_hours": 8}
    draft.scenario.crew_hours, draft.scenario.max_operations_per_hour, draft.scenario.margin = [6, 22], 12, 0.005
    draft.save()
    state.cancel(draft.solve(ana).pk)
    client.post(f"/scenarios/{draft.scenario.pk}/stages/", {"highest": 100, "lowest": 80, "stages": 2})
    while run := state.claim(Run.Lane.LONG):
        finish(run)
    draft.solve(ana)
    plans = [finish_latest()]
    for problem in (village(hill={"min_litres_per_person_day": 240}, source={"daily_m3": 1}), village()):
        bearer("planner").post("/api/v1/runs", problem, "application/json")
        last = finish_latest()
    for run in [*plans, last]:
        start = {"start": f"{draft.scenario.start_date}T06:00-03:00"}
        assert bearer("manager").post(f"/api/v1/runs/{run.pk}/publish", start, "application/json").status_code == 200
    _fill_studies(client, plans[0])
    failed = state.claim(draft.solve(ana).lane)
    state.fail(
        failed,
        say(
            "The solver needed more than %(limit)s MB of memory. Try a smaller problem, or ask an admin to raise the limit.",
            limit=4000,
        ),
    )
    _fill_rotas(client)
    _fill_days(client)
    _fill_season(client)
    _fill_from_pipes(client)


def _fill_rotas(client):
    bearer("planner").post("/api/v1/runs", hamlet(cycle_days=[1, 2]), "application/json")
    rota = {"start": f"{Scenario.objects.first().start_date}T06:00-03:00", "town": "Povoado Inventado"}
    rota |= {"holidays": [str(Scenario.objects.first().start_date + timedelta(days=9))]}
    assert (
        bearer("manager").post(f"/api/v1/runs/{finish_latest().pk}/publish", rota, "application/json").status_code
        == 200
    )
    User.objects.create_user("zé", role="operator")
    Utility.objects.update(site_address="https://agua.example.org/")
    table = "Bairro;Ligações;Q campo;Grupo;Horário de ponta;Etiqueta\nAlto;100;9;Leste;18-21;V-1"
    client.post("/networks/import/", {"pasted": table, "answer-column.q_campo": "draw_m3h", "save": ""})

    scenario = stored_rota(hamlet(cycle_days=[1, 2]))
    submit(client, f"/scenarios/{scenario.pk}/today/", pasted="Hill\t6-15\nVale\tdia sim, dia não, 7h às 13h")
    client.post(f"/scenarios/{scenario.pk}/solve/")
    turns = f"/runs/{finish_latest().pk}/turns/"
    hill, vale = json.loads(re.search(r'id="state"[^>]*>(.*?)</script>', client.get(turns).text)[1])["zones"]
    client.post(turns, {"zones": json.dumps([hill | {"is_pinned": True}, vale]), "action": "plan"})
    assert finish_latest().problem["scenario"]["timetable"]


def _fill_days(client):
    """A rota that has been in force for two days, with a corrected reading, a turn done, a breakage and its change."""
    now = timezone.localtime(timezone=ZoneInfo("America/Recife")).replace(tzinfo=None)
    town = renamed(running_rota(tank={"depth_m": 4}), Hill="Serra", Vale="Várzea") | {"name": "Vila Inventada"}
    url = f"/today/{published(town, start=f'{now - timedelta(days=2):%F}T00:00-03:00')['network_id']}/"
    for metres in ("3", "1.5"):
        client.post(f"{url}readings/", {"read-value0": metres, "read-unit0": "m", "read-at": f"{now:%FT%H:%M}"})
    line = dict(re.findall(r'name="(valve|verb|planned)" value="(\w+)"', client.get(url).text)[:3])
    client.post(f"{url}done/", line)
    submit(client, f"{url}broken/", valve="0", until=f"{now + timedelta(hours=20):%FT%H:%M}", note="Adutora rompida")
    submit(client, f"{url}change/")
    assert client.post(f"/runs/{finish_latest().pk}/amend/").url.startswith("/amendments/")


def _fill_season(client):
    """An outlook for the town whose rota is in force, with a stage's rota and a reading of the dam."""
    source = Place.objects.get(kind="source", network=Amendment.objects.get().publication.network)
    dam = {"name": "Açude Inventado", "source": source.pk, "store__capacity_m3": 90_000, "store__level_m3": 60}
    record = "Ano;Jan;Fev;Mar;Abr;Mai;Jun;Jul;Ago;Set;Out;Nov;Dez\n2019;4;6;9;5;2;1;0;0;0;;1;2"
    submit(client, "/studies/season/new/", **dam, supply_m3_day=300, inflow_m3_day=record, record_unit="l s")
    client.post(f"/runs/{finish_latest().pk}/stage-rota/", {"stage": 2, "source": source.pk})
    assert finish_latest().has_plan
    client.post(f"/today/{source.network_id}/dam/", {"percent": "58"})


def _fill_from_pipes(client):
    """Zones from a model, a rota fitted to its pipes, and what a leakage study buys there."""
    inp = SHARED_MAIN + "[JUNCTIONS]\nEnd 0 1\n[PIPES]\nLong Flats End 2000 100 120\n"
    client.post("/pipes/import/", {"pasted": inp, "name": "Adutora Inventada", "save": ""})
    pipes = PipeNetwork.objects.get(name="Adutora Inventada")
    url = f"/pipes/{pipes.pk}/zones/"
    water = client.post(url, zones_form(client.get(url), save="")).url
    submit(client, water, **{"source-0-yield": "280", "has_storage": "no"})
    client.post(f"/scenarios/{Scenario.objects.get(network__pipe_network=pipes).pk}/solve/")
    client.post(f"/runs/{finish_latest().pk}/check/")
    client.post(f"/runs/{finish_latest().pk}/fit/")
    finish_latest()
    submit(client, f"/studies/leakage/new/?pipes={pipes.pk}", loss_model__measured_percent=30, prices__prv_cost=900)
    study = finish_latest()
    while run := state.claim(Run.Lane.QUICK):
        finish(run)
    assert study.checks.count() == 2


def _fill_studies(client, plan):
    def run(slug, pipes, **fields):
        query = f"?pipes={PipeNetwork.objects.get(name__startswith=pipes).pk}" if pipes else ""
        assert submit(client, f"/studies/{slug}/new/{query}", **fields).status_code == 302
        assert finish_latest().result["status"] != "unknown"

    client.post(f"/runs/{plan.pk}/check/")
    finish_latest()
    run("simulation", "Catende")
    run("upgrade", "Hanoi", evaluations="150", allow_deficits="on", required_pressure_m="35")
    ranges = {"diameter_mm__low": 150, "diameter_mm__high": 500, "source_rise_m__low": -5, "source_rise_m__high": 20}
    run(
        "leakage",
        "Ten",
        loss_model__kind="mean_pressure",
        **{f"experiment__{key}": value for key, value in ranges.items()},
    )
    run(
        "equalising",
        "",
        weights__installation="0.4",
        weights__pressure="0.2",
        weights__operation="0.4",
        measure="from_highest_house",
    )
