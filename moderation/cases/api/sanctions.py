"""Sanctions, as staff see them."""

from typing import Any
from uuid import UUID

from django.db.models import Q
from django.shortcuts import get_object_or_404
from django.utils import timezone
from rest_framework import serializers

from moderation.accounts.apikeys import note_reading_sanctions
from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.api.serializers import (
    SanctionSerializer,
)
from moderation.common.api.fields import IdField
from moderation.common.api.pages import paged
from moderation.transcripts.api.fields import PseudonymField


class SanctionQuery(serializers.Serializer[Any]):
    speaker = PseudonymField(source="speaker__pseudonym", required=False)
    case = IdField(required=False)
    in_force = serializers.BooleanField(
        default=False, help_text="Only the mutes, suspensions and bans that hold now."
    )


class Sanctions(Endpoint):
    right = Right.REVIEW

    @operation("list_sanctions", query=SanctionQuery, reply=paged(SanctionSerializer))
    def get(self) -> object:
        """List sanctions, newest first.

        A decision makes a sanction. Undoing it, or granting an appeal, reverses it.
        """
        asked, now = dict(self.params), timezone.now()
        rows = queries.all_sanctions(self.actor)
        note_reading_sanctions(self.actor)
        if asked.pop("in_force"):
            running = Q(kind="ban") | Q(ends_at__gt=now)
            rows = rows.filter(running, starts_at__lte=now, reversed_at=None)
        return self.page(rows.filter(**asked))


class SanctionDetail(Endpoint):
    right = Right.REVIEW

    @operation("get_sanction", reply=SanctionSerializer)
    def get(self, sanction_id: UUID) -> object:
        """Get a sanction."""
        return get_object_or_404(queries.all_sanctions(self.actor), uid=sanction_id)
