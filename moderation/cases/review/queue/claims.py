"""Reserving a case for whoever has it on screen."""

from datetime import datetime

from django.db.models import Q
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.cases.models import Case
from moderation.cases.models.cases import CLAIM
from moderation.cases.review.decisions import obstacle
from moderation.cases.review.queue import worklists


def take_next(
    actor: Actor,
    filters: worklists.Filters,
    after: Case | None = None,
    since: datetime | None = None,
) -> Case | None:
    """Reserve the next case of the worklist. Two who ask at the same instant get different ones."""
    while case := worklists.next_case(actor, filters, after, since):
        if not case.decidable or obstacle(actor, case):
            return case  # It is only to be read.
        now = timezone.now()
        taken = Q(claimed_until__gt=now) & ~Q(claimed_by=actor.user)
        free = Case.objects.filter(pk=case.pk, status=case.status).exclude(taken)
        case.claimed_by, case.claimed_until = actor.user, now + CLAIM
        if free.update(claimed_by=case.claimed_by, claimed_until=case.claimed_until):
            earlier = Case.objects.filter(claimed_by=actor.user, claimed_until__lt=now + CLAIM)
            earlier.update(claimed_by=None, claimed_until=None)
            return case
    return None


def release(user_id: int, space: int | None = None) -> None:
    """Let go of this person's claims in one space, or in all."""
    held = Case.objects.filter(claimed_by=user_id)
    (held.filter(space=space) if space else held).update(claimed_by=None, claimed_until=None)
