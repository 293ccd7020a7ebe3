"""Fill an installation with invented use of every table, for a backup that later versions must open.

See docs/contributing.md.
"""

from datetime import time

from django.conf import settings
from django.test import Client

from planner.accounts import links, tokens
from planner.accounts.models import User, Utility
from planner.runs import state
from planner.runs.models import Run
from planner.storage.database import prepare_database
from planner.studies.rationing.draft import Draft
from planner.studies.rationing.models import Repair, Scenario
from tests.towns import village
from tests.web import bearer, finish, finish_latest


def fill():
    settings.ALLOWED_HOSTS.append("testserver")
    prepare_database()
    Utility.objects.update(name="Águas Inventadas", phone="0800 000 000", time_zone="America/Recife")
    ana = User.objects.create_user("ana", role="admin", language="es")
    links.issue(User.objects.create_user("joão"))
    tokens.issue(ana, "An invented job")
    client = Client()
    client.force_login(ana, "django.contrib.auth.backends.ModelBackend")

    draft = Draft.load(Scenario.objects.first())
    valve = draft.layout["valves"][-1]["id"]
    draft.locks[valve, 2, 1] = False
    draft.repairs.append(Repair(valve_id=valve, start_date=draft.scenario.start_date, start_time=time(14), hours=4))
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
