"""Steps for `tandeo shell`, so that a test of stored data starts one process and not one for each command."""

import json
from datetime import date
from pathlib import Path

from django.apps import apps
from django.core.management import call_command
from django.db import connection

from benchmarks import invented
from benchmarks.stored import store_problem
from networks import layout
from networks.models import Network
from planner.models import Run, Scenario, User
from planner.storage.backup import APPS
from planner.storage.database import prepare_database
from solver.rationing.reading import read_problem
from tests.web import open_everything


def every_row():
    """Read without the backup's own code."""
    rows = {}
    with connection.cursor() as cursor:
        for model in (model for app in APPS for model in apps.get_app_config(app).get_models()):
            cursor.execute(f"SELECT * FROM {model._meta.db_table} ORDER BY {model._meta.pk.column}")
            rows[model._meta.db_table] = [list(map(_comparable, row)) for row in cursor.fetchall()]
    return rows


def _comparable(value):
    return json.loads(value) if isinstance(value, str) and value.startswith(("{", "[")) else value


def upgrade_and_open():
    prepare_database()
    pages = open_everything()
    # This run's stored result counts no operations, and calls that the fewest.
    misclaimed = Run.objects.get(name__contains="open-or-shut")
    assert "No equally fair plan needs fewer" in json.dumps(misclaimed.result)
    assert "No equally fair plan needs fewer" not in pages[misclaimed.get_absolute_url()].text


def restore_back_up_and_open(kept, again):
    call_command("restore", kept)
    call_command("backup", again)
    open_everything()


def migrate_back_and_forth(kept):
    """A restore migrates a scratch file, so only this takes filled tables of the real database through it."""
    call_command("restore", kept)
    before = [run.made_from for run in Run.objects.all()]
    call_command("migrate", "planner", "0002")
    prepare_database()
    assert [run.made_from for run in Run.objects.all()] == before


def back_up_a_large_town(backup, before):
    """With rows of the sorts that lists leave out, and a deleted scenario as the last that was numbered."""
    prepare_database()
    scenario = store_problem(read_problem(invented.city(600, 1, seed=1)))
    rows = layout.load(scenario.network)
    layout.save(scenario.network, {group: [] if group == "valves" else own[:1] for group, own in rows.items()}, "ana")
    Network.objects.filter(pk=scenario.network_id).update(is_archived=True)
    User.objects.create_user("gone", is_active=False)
    deleted = scenario.pk
    scenario.delete()
    call_command("backup", backup)
    Path(before).write_text(json.dumps({"rows": every_row(), "deleted": deleted}, default=repr))


def restore_every_row(backup, before):
    call_command("restore", backup)
    was = json.loads(Path(before).read_text())
    assert json.loads(json.dumps(every_row(), default=repr)) == was["rows"]
    assert new_scenario_number() > was["deleted"]


def restore_keeps_numbers_given_out_since(backup):
    given_out = new_scenario_number()
    call_command("restore", backup)
    assert new_scenario_number() > given_out


def new_scenario_number():
    return Scenario.objects.create(network=Scenario.objects.first().network, name="New", start_date=date.today()).pk
