from django.db import migrations

# Those who were erased before there were tombstones stay out too.
FROM_RECEIPTS = """
    INSERT INTO transcripts_tombstone (digest, space_id, erased_at)
    SELECT digest, space_id, max(coalesce(done_at, asked_at)) FROM privacy_erasure
    WHERE digest IS NOT NULL AND state != 'asked' GROUP BY digest, space_id
"""


class Migration(migrations.Migration):
    dependencies = [("privacy", "0002_kept_until"), ("transcripts", "0003_tombstones")]
    operations = [migrations.RunSQL(FROM_RECEIPTS, migrations.RunSQL.noop)]
