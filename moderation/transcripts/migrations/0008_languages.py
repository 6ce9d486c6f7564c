from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("transcripts", "0007_longer_category_names"),
    ]

    operations = [
        migrations.AddField(
            model_name="message",
            name="language",
            field=models.CharField(default="", max_length=3),
        ),
        migrations.AlterField(
            model_name="message",
            name="language",
            field=models.CharField(default="en", max_length=3),
        ),
        migrations.AddField(
            model_name="message",
            name="room_language",
            field=models.CharField(default="", max_length=3),
        ),
        migrations.AddField(
            model_name="message",
            name="tells_language",
            field=models.BooleanField(default=False),
        ),
        migrations.RunSQL(
            "UPDATE transcripts_message SET language = 'und' WHERE NOT supported",
            migrations.RunSQL.noop,
        ),
    ]
