from dataclasses import asdict
from typing import Any

from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.monitoring import queries
from moderation.monitoring.parts import parts


class VitalsSerializer(serializers.Serializer[Any]):
    database = serializers.BooleanField()
    disk = serializers.BooleanField(help_text="False if it was found full in the last minute.")
    broker = serializers.BooleanField()
    workers = serializers.BooleanField(help_text="Periodic tasks and scoring are both running.")
    bulk_worker = serializers.BooleanField(help_text="Imports, expiry and tuning are running.")
    pending = serializers.IntegerField(help_text="Messages waiting to be scored.")
    backlog_age = serializers.FloatField(help_text="Seconds that the oldest live one has waited.")
    scoring_rate = serializers.FloatField(help_text="Messages a second, over the last minute.")
    failed = serializers.IntegerField(help_text="Messages that could not be scored.")
    pending_pairs = serializers.IntegerField(
        help_text="Scored batches that are yet to be checked for grooming and campaigns."
    )
    open_cases = serializers.IntegerField()
    webhook_lag = serializers.FloatField(help_text="Seconds that the oldest event has waited.")
    failed_deliveries = serializers.IntegerField()
    paused_deliveries = serializers.IntegerField(help_text="Events waiting at paused webhooks.")
    undelivered_sanctions = serializers.IntegerField(
        help_text="Sanctions and reversals that were given up, met a 410, or are an hour late."
    )
    last_expiry = serializers.DateTimeField(allow_null=True)


class Vitals(Endpoint):
    right = Right.AUDIT

    @operation("get_vitals", reply=VitalsSerializer)
    def get(self) -> object:
        """See whether the service is working and keeping up."""
        return asdict(parts()) | asdict(queries.vitals(self.actor))
