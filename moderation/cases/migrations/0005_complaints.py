import django.contrib.postgres.fields
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

# Until now, a pin was always in its case's room, and a case with no room had none.
PIN_ROOMS = """
    UPDATE cases_pin SET room_id = c.room_id FROM cases_case c WHERE c.id = case_id;
    SET CONSTRAINTS ALL IMMEDIATE
"""


def pin_room(*, null):
    return models.ForeignKey(
        "transcripts.room", django.db.models.deletion.CASCADE, null=null, related_name="+"
    )


class Migration(migrations.Migration):
    dependencies = [("cases", "0004_deciding")]

    operations = [
        migrations.AddField("case", "answered", models.BooleanField(default=False)),
        migrations.RemoveIndex("case", "case_queue"),
        migrations.AddIndex(
            "case",
            models.Index(
                fields=["space", "-late", "-priority", "id"],
                condition=models.Q(status__in=("open", "unsure")) | models.Q(answered=True),
                name="case_queue",
            ),
        ),
        migrations.AddField("complaint", "answered_at", models.DateTimeField(null=True)),
        migrations.AddField(
            "complaint",
            "awaited",
            django.contrib.postgres.fields.ArrayField(models.UUIDField(), default=list),
        ),
        migrations.AddField(
            "lookup", "due_at", models.DateTimeField(default=django.utils.timezone.now)
        ),
        migrations.AddField("pin", "context", models.BooleanField(default=False)),
        migrations.AddField("pin", "room", pin_room(null=True)),
        migrations.RunSQL(PIN_ROOMS),
        migrations.AlterField("pin", "room", pin_room(null=False)),
    ]
