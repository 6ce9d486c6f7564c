from datetime import timedelta

from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right, Role
from moderation.cases.models import Event, Topic
from moderation.cases.models.events import FOR_PLATFORM
from moderation.cases.sanctions.events import TOPICS
from moderation.integrations.models import Channel, Delivery, State, Webhook
from moderation.vault.keys import today

KEPT = timedelta(days=30)
# Retries last three days, which is too long for someone to stay banned before anyone is told.
OVERDUE = timedelta(hours=1)


def webhooks(actor: Actor) -> QuerySet[Webhook]:
    actor.require(Right.MANAGE)
    return Webhook.objects.filter(space=actor.space).prefetch_related("key").order_by("pk")


def exposed(space: Space) -> QuerySet[Webhook]:
    """Those whose address or secret is that of someone who is no longer an admin."""
    admins = space.memberships.filter(role=Role.ADMIN).values("user")
    return Webhook.objects.filter(space=space, maker__isnull=False).exclude(maker__in=admins)


def with_counts(actor: Actor) -> QuerySet[Webhook]:
    return webhooks(actor).annotate(
        exposed=Exists(exposed(actor.space).filter(pk=OuterRef("pk"))),
        waiting=Count("deliveries", filter=Q(deliveries__state=State.PENDING)),
        failed=Count("deliveries", filter=Q(deliveries__state=State.FAILED)),
    )


def deliveries(actor: Actor) -> QuerySet[Delivery]:
    actor.require(Right.MANAGE)
    return Delivery.objects.filter(event__space=actor.space)


def undelivered_sanctions(space: Space) -> QuerySet[Delivery]:
    """What the platform has not heard of sanctions and removals, and will not without help."""
    return _stuck(space).filter(event__topic__in=TOPICS)


def undelivered_alerts(space: Space) -> QuerySet[Delivery]:
    """Likewise for Slack and Discord, but an admin may pause those for as long as they like."""
    chat = _stuck(space).exclude(webhook__channel=Channel.PLATFORM)
    return chat.filter(Q(webhook__paused=False) | Q(webhook__gone=True), event__topic=Topic.ALERT)


def _stuck(space: Space) -> QuerySet[Delivery]:
    overdue = Q(webhook__gone=True) | Q(event__release_at__lt=timezone.now() - OVERDUE)
    stuck = Q(state=State.FAILED) | Q(overdue, state=State.PENDING)
    return Delivery.objects.filter(stuck, webhook__space=space)


def feed(actor: Actor, after: int) -> QuerySet[Event]:
    """What the platform's webhook is sent, for a platform that would rather ask."""
    actor.require(Right.INTEGRATE)
    return released(actor.space, after)


def released(space: Space, after: int) -> QuerySet[Event]:
    events = Event.objects.filter(FOR_PLATFORM, space=space, number__gt=after)
    return events.filter(key__day__gt=today() - KEPT).prefetch_related("key").order_by("number")
