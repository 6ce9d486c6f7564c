import uuid

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import moderation.vault.fields

# Only what is still running, so that the upgrade does not announce every old sanction's end.
RUNNING = """
INSERT INTO cases_sanctionend (
    uid, sanction_id, speaker_id, case_number, kind, minutes, language, automatic,
    starts_at, ends_at, announced
)
SELECT s.uid, s.id, s.speaker_id, s.case_id, s.kind, s.minutes, s.language, d.automatic,
    s.starts_at, s.ends_at, false
FROM cases_sanction s
JOIN cases_decision d ON d.id = s.decision_id
JOIN cases_case c ON c.id = s.case_id
JOIN transcripts_speaker p ON p.id = s.speaker_id
WHERE s.ends_at > now() AND s.reversed_at IS NULL AND NOT c.speaker_erased AND p.digest IS NOT NULL
"""


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0005_first_hour"),
        ("cases", "0017_read_flags"),
        ("transcripts", "0010_platform_terms"),
        ("vault", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Enforcement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("event_uid", models.UUIDField()),
                ("event_number", models.BigIntegerField()),
                (
                    "topic",
                    models.CharField(
                        choices=[
                            ("sanction.applied", "Sanction Applied"),
                            ("sanction.reversed", "Sanction Reversed"),
                            ("sanction.ended", "Sanction Ended"),
                            ("messages.removed", "Messages Removed"),
                            ("complaint.received", "Complaint Received"),
                            ("complaint.question", "Complaint Question"),
                            ("complaint.decided", "Complaint Decided"),
                            ("appeal.decided", "Appeal Decided"),
                            ("incident.opened", "Incident Opened"),
                            ("support.offered", "Support Offered"),
                            ("alert", "Alert"),
                            ("warning", "Warning"),
                            ("test", "Test"),
                        ],
                        max_length=24,
                    ),
                ),
                ("subject", models.UUIDField(null=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("enforced", "Enforced"),
                            ("failed", "Failed"),
                            ("dry_run", "Dry run"),
                            ("skipped", "Skipped"),
                        ],
                        max_length=8,
                    ),
                ),
                ("detail", moderation.vault.fields.SealedTextField()),
                ("reported_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("alerted_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Removal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("uid", models.UUIDField(default=uuid.uuid4)),
                ("reason", moderation.vault.fields.SealedTextField()),
                ("language", models.CharField(default="en", max_length=3)),
                ("token_digest", models.CharField(max_length=64, unique=True)),
                ("starts_at", models.DateTimeField()),
                ("reversed_at", models.DateTimeField(null=True)),
                ("count", models.PositiveIntegerField()),
                ("unnamed", models.PositiveIntegerField(default=0)),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="SanctionEnd",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("none", "No sanction"),
                            ("warn", "Warn"),
                            ("mute", "Mute"),
                            ("suspend", "Suspend"),
                            ("ban", "Ban"),
                        ],
                        max_length=8,
                    ),
                ),
                ("minutes", models.PositiveIntegerField(null=True)),
                ("ends_at", models.DateTimeField(null=True)),
                ("uid", models.UUIDField()),
                ("case_number", models.BigIntegerField()),
                ("language", models.CharField(max_length=3)),
                ("automatic", models.BooleanField()),
                ("starts_at", models.DateTimeField()),
                ("announced", models.BooleanField(default=False)),
            ],
        ),
        migrations.RenameField(model_name="sanction", old_name="hours", new_name="minutes"),
        migrations.AddField(
            model_name="event",
            name="retry_of",
            field=models.UUIDField(null=True),
        ),
        migrations.AddField(
            model_name="procedure",
            name="remove_messages",
            field=models.BooleanField(default=False),
        ),
        migrations.AlterField(
            model_name="event",
            name="topic",
            field=models.CharField(
                choices=[
                    ("sanction.applied", "Sanction Applied"),
                    ("sanction.reversed", "Sanction Reversed"),
                    ("sanction.ended", "Sanction Ended"),
                    ("messages.removed", "Messages Removed"),
                    ("complaint.received", "Complaint Received"),
                    ("complaint.question", "Complaint Question"),
                    ("complaint.decided", "Complaint Decided"),
                    ("appeal.decided", "Appeal Decided"),
                    ("incident.opened", "Incident Opened"),
                    ("support.offered", "Support Offered"),
                    ("alert", "Alert"),
                    ("warning", "Warning"),
                    ("test", "Test"),
                ],
                max_length=24,
            ),
        ),
        migrations.AlterField(
            model_name="event",
            name="uid",
            field=models.UUIDField(db_index=True, default=uuid.uuid4),
        ),
        migrations.AlterField(
            model_name="sanction",
            name="case",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="%(class)ss",
                to="cases.case",
            ),
        ),
        migrations.AlterField(
            model_name="sanction",
            name="decision",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="%(class)s",
                to="cases.decision",
            ),
        ),
        migrations.AddIndex(
            model_name="event",
            index=models.Index(
                condition=models.Q(("retry_of__isnull", False)),
                fields=["retry_of"],
                name="event_retry",
            ),
        ),
        migrations.AddField(
            model_name="enforcement",
            name="api_key",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="accounts.apikey",
            ),
        ),
        migrations.AddField(
            model_name="enforcement",
            name="case",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="enforcements",
                to="cases.case",
            ),
        ),
        migrations.AddField(
            model_name="enforcement",
            name="key",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="vault.datakey"
            ),
        ),
        migrations.AddField(
            model_name="enforcement",
            name="space",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="accounts.space"
            ),
        ),
        migrations.AddField(
            model_name="enforcement",
            name="speaker",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="transcripts.speaker",
            ),
        ),
        migrations.AddField(
            model_name="removal",
            name="case",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="%(class)ss",
                to="cases.case",
            ),
        ),
        migrations.AddField(
            model_name="removal",
            name="decision",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="%(class)s",
                to="cases.decision",
            ),
        ),
        migrations.AddField(
            model_name="removal",
            name="key",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="vault.datakey"
            ),
        ),
        migrations.AddField(
            model_name="removal",
            name="speaker",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="transcripts.speaker",
            ),
        ),
        migrations.AddField(
            model_name="appeal",
            name="removal",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="appeal",
                to="cases.removal",
            ),
        ),
        migrations.AddField(
            model_name="sanctionend",
            name="sanction",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="cases.sanction",
            ),
        ),
        migrations.AddField(
            model_name="sanctionend",
            name="speaker",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="transcripts.speaker",
            ),
        ),
        migrations.AddIndex(
            model_name="enforcement",
            index=models.Index(
                condition=models.Q(("status", "failed")),
                fields=["space"],
                name="enforcement_failed",
            ),
        ),
        migrations.AddConstraint(
            model_name="enforcement",
            constraint=models.UniqueConstraint(fields=("event_uid", "api_key"), name="one_report"),
        ),
        migrations.AddIndex(
            model_name="sanctionend",
            index=models.Index(
                condition=models.Q(("announced", False)), fields=["ends_at"], name="end_due"
            ),
        ),
        migrations.RunSQL(
            [
                "SET CONSTRAINTS ALL IMMEDIATE",
                "UPDATE cases_sanction SET minutes = minutes * 60",
                RUNNING,
            ]
        ),
    ]
