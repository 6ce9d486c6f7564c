from typing import Any

from rest_framework import serializers

from moderation.accounts import queries
from moderation.accounts.audit import export, verification
from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.models import AuditEntry
from moderation.accounts.rights import Right
from moderation.common.api.pages import paged
from moderation.common.spreadsheets import csv_download


class AuditQuery(serializers.Serializer[Any]):
    actor = serializers.CharField(
        source="who",
        required=False,
        max_length=300,
        help_text="Part of an address or a key's hint.",
    )
    action = serializers.CharField(
        required=False, max_length=40, help_text="Such as `case.read`, or `case` for all like it."
    )
    about = serializers.CharField(
        required=False, max_length=100, help_text="A pseudonym, or the like of `case 12`."
    )
    since = serializers.DateTimeField(required=False)
    until = serializers.DateTimeField(required=False)


class AuditEntrySerializer(serializers.ModelSerializer[AuditEntry]):
    number = serializers.IntegerField(
        allow_null=True, help_text="Its place in the chain. Null for its first instant."
    )
    reason = serializers.CharField(help_text="What the person typed, until that expires.")
    checkpoint = serializers.CharField(help_text="To keep elsewhere, and verify against later.")

    class Meta:
        model = AuditEntry
        fields = export.COLUMNS


class AuditLog(Endpoint):
    right = Right.AUDIT

    @operation("list_audit_log", query=AuditQuery, reply=paged(AuditEntrySerializer))
    def get(self) -> object:
        """List the audit log, newest first."""
        return self.page(queries.audit_log(self.actor, **self.params), queries.AUDIT_ORDER)


class AuditExport(Endpoint):
    right = Right.AUDIT

    @operation("export_audit_log", query=AuditQuery, reply="text/csv")
    def get(self) -> object:
        """Export the audit log, oldest first."""
        rows = export.rows(self.actor, **self.params)
        return csv_download(f"audit-{self.actor.space.slug}.csv", export.COLUMNS, rows)


class VerificationQuery(serializers.Serializer[Any]):
    checkpoint = serializers.CharField(
        required=False, max_length=60, help_text="An earlier one, which the log must still hold."
    )


class VerificationSerializer(serializers.Serializer[Any]):
    entries = serializers.IntegerField()
    waiting = serializers.IntegerField(help_text="Signed, and not yet linked into the chain.")
    problems = serializers.ListField(child=serializers.CharField(), help_text="Empty if intact.")
    checkpoint = serializers.CharField()


class AuditVerification(Endpoint):
    right = Right.AUDIT

    @operation("verify_audit_log", query=VerificationQuery, reply=VerificationSerializer)
    def get(self) -> object:
        """Check that no entry was altered or removed."""
        return verification.verify(self.actor.space, **self.params)
