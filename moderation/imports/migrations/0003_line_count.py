from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("imports", "0002_duplicates")]

    operations = [
        migrations.AlterModelTable("Tally", "imports_tally"),
        migrations.RenameModel("Tally", "LineCount"),
    ]
