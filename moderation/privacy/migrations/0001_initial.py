import django.contrib.postgres.fields
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("transcripts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Upkeep",
            fields=[
                (
                    "space",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="accounts.space",
                    ),
                ),
                ("swept_at", models.DateTimeField(null=True)),
                ("told", models.JSONField(default=dict)),
            ],
        ),
        migrations.CreateModel(
            name="Erasure",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("digest", models.UUIDField(db_index=True, null=True)),
                ("known", models.BooleanField(default=True)),
                (
                    "state",
                    models.CharField(
                        choices=[("asked", "Asked"), ("begun", "Begun"), ("done", "Done")],
                        db_index=True,
                        default="asked",
                        max_length=8,
                    ),
                ),
                (
                    "waiting_for",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("legal_hold", "A legal hold covers some of their data."),
                                ("open_case", "A case that concerns them is undecided."),
                                ("appeal", "An appeal is waiting to be heard."),
                                ("undo_window", "A decision about them can still be undone."),
                                (
                                    "undelivered_sanction",
                                    "A sanction has yet to reach the platform.",
                                ),
                                (
                                    "unscored_messages",
                                    "Some of their messages have yet to be scored.",
                                ),
                                (
                                    "upload",
                                    "A file that could hold their words has yet to be imported or discarded.",
                                ),
                            ],
                            max_length=24,
                        ),
                        default=list,
                        size=None,
                    ),
                ),
                ("asked_by", models.CharField(max_length=300)),
                ("asked_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("done_at", models.DateTimeField(null=True)),
                ("due_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("progress", models.JSONField(default=dict)),
                ("erased", models.JSONField(default=dict)),
                ("kept", models.JSONField(default=dict)),
                ("sanctions", models.JSONField(default=list)),
                (
                    "space",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.space",
                    ),
                ),
                (
                    "speaker",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="transcripts.speaker",
                    ),
                ),
            ],
        ),
    ]
