from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("tuning", "0002_stale_tallies")]

    operations = [
        migrations.AlterModelTable("Tally", "tuning_tally"),
        migrations.RenameModel("Tally", "DailyActivity"),
    ]
