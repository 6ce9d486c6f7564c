import django.db.models.deletion
from django.db import migrations, models

import moderation.vault.fields

# The sealed bytes move as they are: see HelpLine.place.
MOVE = """
INSERT INTO cases_helpline (space_id, key_id, language, text)
SELECT space_id, key_id, language, text
FROM cases_procedure, LATERAL (VALUES ('en', help_en), ('fr', help_fr)) AS help (language, text)
WHERE text <> ''
"""


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_automatic_keys"),
        ("cases", "0005_complaints"),
        ("vault", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="appeal",
            name="language",
            field=models.CharField(default="en", max_length=3),
        ),
        migrations.AlterField(
            model_name="complaint",
            name="language",
            field=models.CharField(default="en", max_length=3),
        ),
        migrations.CreateModel(
            name="HelpLine",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("language", models.CharField(max_length=3)),
                ("text", moderation.vault.fields.SealedTextField()),
                (
                    "key",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="vault.datakey",
                    ),
                ),
                (
                    "space",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.space",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("space", "language"), name="one_help_line")
                ],
            },
        ),
        migrations.RunSQL(MOVE),
        migrations.RemoveField(
            model_name="procedure",
            name="help_en",
        ),
        migrations.RemoveField(
            model_name="procedure",
            name="help_fr",
        ),
    ]
