from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("cases", "0013_new_moderator_cap"),
    ]

    operations = [
        migrations.AddField(
            model_name="flag",
            name="detector",
            field=models.PositiveSmallIntegerField(default=1),
        ),
    ]
