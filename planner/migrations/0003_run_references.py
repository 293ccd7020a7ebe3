"""Turn a run's bare `origin_id` into real references, which cannot outlive what they point at."""

from typing import Any

import django.db.models.deletion
from django.db import migrations, models

SHIFT_PLAN, PIPE_CHECK = "tandeo.rationing/1", "tandeo.timetable-check/1"
FROM_PIPES = ("tandeo.simulation/1", "tandeo.upgrade/1", "tandeo.leakage/1")


def to_references(apps: Any, schema_editor: Any) -> None:
    def rows(app: str, model: str) -> Any:
        return apps.get_model(app, model).objects.using(schema_editor.connection.alias)

    runs, origin = rows("planner", "Run"), models.F("origin_id")
    # A scenario never moves to another network, so one that is elsewhere has only taken the number.
    own_scenario = rows("planner", "Scenario").filter(
        pk=models.OuterRef("origin_id"), network=models.OuterRef("network")
    )
    runs.filter(models.Exists(own_scenario), format=SHIFT_PLAN).update(scenario=origin)
    pipe_networks = rows("networks", "PipeNetwork").values("pk")
    runs.filter(format__in=FROM_PIPES, origin_id__in=pipe_networks).update(pipe_network=origin)
    runs.filter(format=PIPE_CHECK, origin_id__in=runs.values("pk")).update(checked_plan=origin)
    _check_now(schema_editor)


def to_numbers(apps: Any, schema_editor: Any) -> None:
    runs = apps.get_model("planner", "Run").objects.using(schema_editor.connection.alias)
    for reference in ("scenario", "pipe_network", "checked_plan"):
        runs.exclude(**{reference: None}).update(origin_id=models.F(reference))
    _check_now(schema_editor)


def _check_now(schema_editor: Any) -> None:
    """PostgreSQL alters no table that has checks still pending."""
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute("SET CONSTRAINTS ALL IMMEDIATE")


class Migration(migrations.Migration):
    dependencies = [
        ("networks", "0002_pipe_networks"),
        ("planner", "0002_lanes_and_tokens"),
    ]

    operations = [
        migrations.AddField(
            model_name="run",
            name="scenario",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="runs", to="planner.scenario"
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="pipe_network",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="runs", to="networks.pipenetwork"
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="checked_plan",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="checks", to="planner.run"
            ),
        ),
        migrations.RunPython(to_references, to_numbers),
        migrations.RemoveField(model_name="run", name="origin_id"),
    ]
