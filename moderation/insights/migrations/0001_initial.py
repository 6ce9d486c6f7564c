import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("cases", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Counted",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("stamp", models.TextField()),
                ("facts", models.JSONField(default=list)),
                ("repeated", models.BooleanField(default=False)),
                (
                    "appeal",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="counted",
                        to="cases.appeal",
                    ),
                ),
                (
                    "case",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="counted",
                        to="cases.case",
                    ),
                ),
                (
                    "complaint",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="counted",
                        to="cases.complaint",
                    ),
                ),
                (
                    "sanction",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="counted",
                        to="cases.sanction",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Count",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "subject",
                    models.CharField(
                        choices=[
                            ("message", "Message"),
                            ("case", "Case"),
                            ("decision", "Decision"),
                            ("wait", "Wait"),
                            ("precision", "Precision"),
                            ("complaint", "Complaint"),
                            ("sanction", "Sanction"),
                            ("repeat", "Repeat"),
                            ("appeal", "Appeal"),
                            ("appeal_wait", "Appeal Wait"),
                        ],
                        max_length=12,
                    ),
                ),
                ("time", models.DateTimeField()),
                ("category", models.CharField(blank=True, max_length=12)),
                ("kind", models.CharField(blank=True, max_length=12)),
                ("outcome", models.CharField(blank=True, max_length=12)),
                ("automatic", models.BooleanField(default=False)),
                ("amount", models.BigIntegerField()),
                ("folded", models.BooleanField(default=False)),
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
                "indexes": [
                    models.Index(fields=["space", "subject", "time"], name="count_by_time"),
                    models.Index(
                        condition=models.Q(("folded", False)),
                        fields=["space"],
                        name="count_to_fold",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("folded", True)),
                        fields=(
                            "space",
                            "subject",
                            "time",
                            "category",
                            "kind",
                            "outcome",
                            "automatic",
                        ),
                        name="one_folded_count",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                ("puid", models.UUIDField(primary_key=True, serialize=False)),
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
                ("category", models.CharField(blank=True, max_length=12)),
                ("typed", models.BooleanField()),
                ("spoken", models.BooleanField()),
                (
                    "notice",
                    models.CharField(
                        choices=[
                            ("nobody", "Nobody"),
                            ("public", "Not signed in"),
                            ("vouched", "Signed in on the platform"),
                        ],
                        max_length=8,
                    ),
                ),
                ("detected", models.BooleanField()),
                ("automatic", models.BooleanField()),
                ("said_on", models.DateField()),
                ("starts_on", models.DateField()),
                ("ends_on", models.DateField(null=True)),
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
                "indexes": [
                    models.Index(fields=["space", "starts_on", "puid"], name="statement_by_day")
                ],
            },
        ),
    ]
