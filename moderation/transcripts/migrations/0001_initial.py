import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import moderation.vault.fields
import scoring.messages


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("vault", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Room",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("digest", models.UUIDField()),
                ("name", moderation.vault.fields.SealedTextField()),
                ("last_seen", models.DateField()),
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
        ),
        migrations.CreateModel(
            name="Speaker",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("pseudonym", models.CharField(max_length=40)),
                ("digest", models.UUIDField(null=True)),
                ("identity", moderation.vault.fields.SealedJSONField()),
                ("risk", models.FloatField(default=0)),
                ("last_seen", models.DateField()),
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
        ),
        migrations.CreateModel(
            name="Message",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("time", models.DateTimeField()),
                ("fingerprint", models.UUIDField(unique=True)),
                ("kind", models.CharField(default=scoring.messages.Kind["TYPED"], max_length=8)),
                ("text", moderation.vault.fields.SealedTextField()),
                ("details", moderation.vault.fields.SealedJSONField()),
                ("originals", moderation.vault.fields.SealedJSONField()),
                ("import_id", models.BigIntegerField(null=True)),
                ("edit_of", models.UUIDField(null=True)),
                (
                    "change",
                    models.CharField(
                        choices=[("edited", "Edited"), ("deleted", "Deleted")],
                        default="",
                        max_length=8,
                    ),
                ),
                ("notable", models.BooleanField(default=False)),
                ("supported", models.BooleanField(default=True)),
                ("flagged_for", models.CharField(default="", max_length=12)),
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
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.space",
                    ),
                ),
                (
                    "room",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="transcripts.room",
                    ),
                ),
                (
                    "speaker",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="transcripts.speaker",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Handle",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("digest", models.UUIDField()),
                ("head", models.UUIDField(db_index=True)),
                ("length", models.PositiveSmallIntegerField()),
                (
                    "speaker",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="transcripts.speaker",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Friendship",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("until", models.DateTimeField(null=True)),
                ("settled", models.BooleanField(default=True)),
                (
                    "first",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="transcripts.speaker",
                    ),
                ),
                (
                    "second",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="transcripts.speaker",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Amendment",
            fields=[
                ("fingerprint", models.UUIDField(primary_key=True, serialize=False)),
                (
                    "change",
                    models.CharField(
                        choices=[("edited", "Edited"), ("deleted", "Deleted")], max_length=8
                    ),
                ),
                ("wipe_at", models.DateTimeField(null=True)),
                ("wiped", models.BooleanField(default=False)),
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
                "indexes": [
                    models.Index(
                        condition=models.Q(("wipe_at__isnull", False)),
                        fields=["wipe_at"],
                        name="amendment_due",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Pending",
            fields=[
                ("message_id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("since", models.DateTimeField(default=django.utils.timezone.now)),
                ("bulk", models.BooleanField(default=False)),
                ("failed", models.BooleanField(default=False)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("alone", models.BooleanField(default=False)),
                ("import_id", models.BigIntegerField(null=True)),
                (
                    "space",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.space",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        fields=["space", "failed", "bulk", "message_id"], name="pending_in_order"
                    ),
                    models.Index(
                        condition=models.Q(("import_id__isnull", False)),
                        fields=["import_id", "failed"],
                        name="pending_by_import",
                    ),
                ],
            },
        ),
        migrations.AddIndex(
            model_name="room",
            index=models.Index(fields=["space", "last_seen", "id"], name="room_by_last_seen"),
        ),
        migrations.AddConstraint(
            model_name="room",
            constraint=models.UniqueConstraint(fields=("space", "digest"), name="one_room"),
        ),
        migrations.AddConstraint(
            model_name="speaker",
            constraint=models.UniqueConstraint(fields=("space", "digest"), name="one_speaker"),
        ),
        migrations.AddConstraint(
            model_name="speaker",
            constraint=models.UniqueConstraint(fields=("space", "pseudonym"), name="one_pseudonym"),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(fields=["space", "time", "id"], name="message_by_time"),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(fields=["room", "time", "id"], name="message_by_room"),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(fields=["speaker", "time", "id"], name="message_by_speaker"),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(
                condition=models.Q(("notable", True)),
                fields=["room", "time"],
                name="message_notable",
            ),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(
                condition=models.Q(("flagged_for", ""), _negated=True),
                fields=["space", "time", "id"],
                name="message_flagged",
            ),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(
                condition=models.Q(("supported", False)),
                fields=["space", "time", "id"],
                name="message_unsupported",
            ),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(
                condition=models.Q(("import_id__isnull", False)),
                fields=["import_id"],
                name="message_by_import",
            ),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(
                condition=models.Q(("edit_of__isnull", False)),
                fields=["edit_of"],
                name="message_edits",
            ),
        ),
        migrations.AddConstraint(
            model_name="handle",
            constraint=models.UniqueConstraint(fields=("speaker", "digest"), name="one_handle"),
        ),
        migrations.AddIndex(
            model_name="friendship",
            index=models.Index(
                condition=models.Q(("settled", False)), fields=["id"], name="friends_unsettled"
            ),
        ),
        migrations.AddConstraint(
            model_name="friendship",
            constraint=models.UniqueConstraint(fields=("first", "second"), name="one_friendship"),
        ),
    ]
