from typing import Any

from django.db import migrations, models


def list_the_links(apps: Any, schema_editor: Any) -> None:
    rows = apps.get_model("networks", "ValveLink").objects.using(schema_editor.connection.alias)
    for pk, link in list(rows.values_list("pk", "link")):
        rows.filter(pk=pk).update(links=[link])


class Migration(migrations.Migration):
    dependencies = [("networks", "0004_reservoir_depth")]

    operations = [
        migrations.AddField(model_name="network", name="fill_hours", field=models.FloatField(null=True)),
        migrations.AddField(model_name="network", name="shut_links", field=models.JSONField(default=list)),
        migrations.AddField(model_name="valvelink", name="links", field=models.JSONField(default=list)),
        migrations.RunPython(list_the_links),
        migrations.RemoveField(model_name="valvelink", name="link"),
    ]
