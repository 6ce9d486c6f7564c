from django.db import migrations

# By default PostgreSQL waits until a fifth of a table is dead. The space of an expired day should
# be used again sooner than that, and Pending, which is a queue, is nearly all dead rows.
SETTINGS = {
    "transcripts_message": "autovacuum_vacuum_scale_factor = 0.01",
    "transcripts_pending": "autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000",
}


class Migration(migrations.Migration):
    dependencies = [("transcripts", "0001_initial")]
    operations = [
        migrations.RunSQL(f"ALTER TABLE {table} SET ({settings})", migrations.RunSQL.noop)
        for table, settings in SETTINGS.items()
    ]
