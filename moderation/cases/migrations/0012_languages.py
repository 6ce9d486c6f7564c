import django.contrib.postgres.fields
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("cases", "0011_people"),
    ]

    operations = [
        migrations.AddField(
            model_name="case",
            name="languages",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.CharField(max_length=3), default=list, size=None
            ),
        ),
        migrations.AddField(
            model_name="complaint",
            name="line_language",
            field=models.CharField(default="", max_length=3),
        ),
        migrations.AddField(
            model_name="flag",
            name="language",
            field=models.CharField(default="", max_length=3),
        ),
        migrations.AddField(
            model_name="sanction",
            name="language",
            field=models.CharField(default="en", max_length=3),
        ),
    ]
