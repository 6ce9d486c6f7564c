from django.db import transaction

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.common.work import enqueue


@transaction.atomic
def set_retention(actor: Actor, message_days: int, evidence_days: int) -> None:
    actor.require(Right.MANAGE)
    space = Space.objects.select_for_update(no_key=True).get(pk=actor.space.pk)
    actor.audit(
        "retention.change",
        f"Messages from {space.message_days} to {message_days} days; "
        f"evidence from {space.evidence_days} to {evidence_days} days",
    )
    space.message_days, space.evidence_days = message_days, evidence_days
    space.save(update_fields=["message_days", "evidence_days"])
    enqueue("privacy.expire_space", space.pk, queue="bulk")
