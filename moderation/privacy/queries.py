from dataclasses import dataclass

from django.db.models import QuerySet

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.cases import queries as cases
from moderation.cases.models import Case
from moderation.transcripts.models import Message
from moderation.transcripts.queries import expired_keys


@dataclass(frozen=True)
class Loss:
    messages: int
    cases: int


def expired_cases(space: Space, days: int | None = None) -> QuerySet[Case]:
    return Case.objects.filter(cases.expired(space, days), space=space)


def loss(actor: Actor, message_days: int, evidence_days: int) -> Loss:
    """What these settings would delete at once."""
    actor.require(Right.MANAGE)
    return Loss(
        messages=Message.objects.filter(key__in=expired_keys(actor.space, message_days)).count(),
        cases=expired_cases(actor.space, evidence_days).filter(status__in=cases.LISTED).count(),
    )
