from datetime import timedelta

from django.db.models import Count, Q, QuerySet

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases.models import Event
from moderation.integrations.models import Delivery, State, Webhook
from moderation.vault.keys import today

KEPT = timedelta(days=30)


def webhooks(actor: Actor) -> QuerySet[Webhook]:
    actor.require(Right.MANAGE)
    return Webhook.objects.filter(space=actor.space).prefetch_related("key").order_by("pk")


def with_counts(actor: Actor) -> QuerySet[Webhook]:
    return webhooks(actor).annotate(
        waiting=Count("deliveries", filter=Q(deliveries__state=State.PENDING)),
        failed=Count("deliveries", filter=Q(deliveries__state=State.FAILED)),
    )


def deliveries(actor: Actor) -> QuerySet[Delivery]:
    actor.require(Right.MANAGE)
    return Delivery.objects.filter(event__space=actor.space)


def feed(actor: Actor, after: int) -> QuerySet[Event]:
    """What the platform's webhook is sent, for a platform that would rather ask."""
    actor.require(Right.SEND)
    released = Event.objects.filter(space=actor.space, number__gt=after, speaker__isnull=False)
    return released.filter(key__day__gt=today() - KEPT).prefetch_related("key").order_by("number")
