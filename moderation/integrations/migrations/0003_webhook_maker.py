import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

# The audit log names whoever last set each webhook's address or secret: a person, or their key.
FROM_THE_AUDIT_LOG = """
UPDATE integrations_webhook AS webhook SET maker_id = (
    SELECT coalesce(person.id, api_key.maker_id)
    FROM accounts_auditentry AS entry
    LEFT JOIN accounts_user AS person ON person.email = entry.actor
    LEFT JOIN accounts_apikey AS api_key ON 'API key ' || api_key.hint = entry.actor
    WHERE entry.space_id = webhook.space_id
        AND entry.action IN ('webhook.add', 'webhook.move', 'webhook.rotate')
        AND entry.summary ~ ('webhook ' || webhook.id || '(,|$)')
    ORDER BY entry.id DESC
    LIMIT 1
)
"""


class Migration(migrations.Migration):
    dependencies = [
        ("integrations", "0002_gone_and_not_before"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="webhook",
            name="maker",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.RunSQL(
            # Pending checks of the foreign key would block the index that is made after this.
            ["SET CONSTRAINTS ALL IMMEDIATE", FROM_THE_AUDIT_LOG, "SET CONSTRAINTS ALL DEFERRED"],
            migrations.RunSQL.noop,
        ),
    ]
