from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("tuning", "0007_given_labels"),
    ]

    operations = [
        migrations.AddField(
            model_name="label",
            name="detector",
            field=models.PositiveSmallIntegerField(default=1),
        ),
        migrations.AddField(
            model_name="label",
            name="language",
            field=models.CharField(default="", max_length=3),
        ),
    ]
