from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("transcripts", "0001_initial")]

    operations = [
        migrations.AddField("message", "import_id", models.BigIntegerField(null=True)),
        migrations.AddField("pending", "import_id", models.BigIntegerField(null=True)),
        migrations.AddIndex(
            "message",
            models.Index(
                fields=["import_id"],
                condition=models.Q(import_id__isnull=False),
                name="message_by_import",
            ),
        ),
        migrations.AddIndex(
            "pending",
            models.Index(
                fields=["import_id", "failed"],
                condition=models.Q(import_id__isnull=False),
                name="pending_by_import",
            ),
        ),
    ]
