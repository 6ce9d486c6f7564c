import django.contrib.postgres.fields
from django.db import migrations, models

import moderation.vault.fields


class Migration(migrations.Migration):
    dependencies = [("transcripts", "0004_short_names")]

    operations = [
        migrations.AddField(
            "message",
            "mentions",
            django.contrib.postgres.fields.ArrayField(models.BigIntegerField(), null=True),
        ),
        migrations.AddField(
            "message",
            "reading",
            moderation.vault.fields.SealedJSONField(default=b""),
            preserve_default=False,
        ),
        migrations.AddField("message", "strength", models.FloatField(null=True)),
        migrations.AddField("message", "protest", models.BooleanField(default=False)),
        migrations.AddField(
            "message",
            "addressees",
            django.contrib.postgres.fields.ArrayField(models.BigIntegerField(), null=True),
        ),
        migrations.AddField("message", "edited_at", models.FloatField(null=True)),
        migrations.AddIndex(
            "message",
            models.Index(
                condition=models.Q(("mentions__isnull", False)),
                fields=["room", "time", "id"],
                name="message_mentions",
            ),
        ),
    ]
