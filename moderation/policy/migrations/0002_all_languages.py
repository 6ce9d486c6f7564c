import re

from django.db import migrations, models


def find_choices(apps, schema_editor):
    """Every document lists its languages, but a summary names them only where they were chosen."""
    versions = apps.get_model("policy", "PolicyVersion").objects
    rows = versions.order_by("number").values_list("pk", "space", "number", "summary")
    chosen = {}
    for pk, space, number, summary in rows:
        if back := re.match(r"Back to version (\d+):", summary):
            is_chosen = (space, int(back[1])) in chosen
        else:
            is_chosen = "languages to " in summary or (space, number - 1) in chosen
        if is_chosen:
            chosen[space, number] = pk
    versions.filter(pk__in=chosen.values()).update(all_languages=False)


class Migration(migrations.Migration):
    dependencies = [("policy", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="policyversion",
            name="all_languages",
            field=models.BooleanField(default=True),
        ),
        migrations.RunPython(find_choices, migrations.RunPython.noop),
    ]
