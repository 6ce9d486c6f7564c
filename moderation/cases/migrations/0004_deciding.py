import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import moderation.vault.fields


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_automatic_keys"),
        ("cases", "0003_append"),
        ("transcripts", "0005_stored_readings"),
        ("vault", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="BulkDecision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "verdict",
                    models.CharField(
                        choices=[
                            ("confirm", "Confirmed"),
                            ("reject", "Rejected"),
                            ("unsure", "Unsure"),
                            ("undo", "Undone"),
                        ],
                        max_length=12,
                    ),
                ),
                ("author", models.CharField(max_length=300)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="UnsentText",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("note", moderation.vault.fields.SealedTextField()),
                ("public_reason", moderation.vault.fields.SealedTextField()),
                ("for_colleagues", moderation.vault.fields.SealedTextField()),
                ("saved_at", models.DateTimeField(auto_now=True)),
            ],
        ),
        migrations.AddField(
            model_name="case",
            name="awaits_admin",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="case",
            name="grew_from",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="case",
            name="grew_to",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="decision",
            name="revision",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="flag",
            name="revision",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddIndex(
            model_name="case",
            index=models.Index(
                condition=models.Q(("awaits_admin", True)),
                fields=["space"],
                name="case_awaits_admin",
            ),
        ),
        migrations.AddField(
            model_name="bulkdecision",
            name="space",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="accounts.space"
            ),
        ),
        migrations.AddField(
            model_name="decision",
            name="bulk",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="decisions",
                to="cases.bulkdecision",
            ),
        ),
        migrations.AddField(
            model_name="unsenttext",
            name="case",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="cases.case",
            ),
        ),
        migrations.AddField(
            model_name="unsenttext",
            name="key",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="vault.datakey"
            ),
        ),
        migrations.AddField(
            model_name="unsenttext",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddConstraint(
            model_name="unsenttext",
            constraint=models.UniqueConstraint(fields=("case", "user"), name="one_unsent_text"),
        ),
    ]
