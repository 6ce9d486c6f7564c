import base64
import secrets
from datetime import timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.shortcuts import get_object_or_404
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases import outbox
from moderation.cases.models import Topic
from moderation.common.errors import Refused
from moderation.common.task_queue import enqueue
from moderation.integrations import queries, transport
from moderation.integrations.addresses import UnreachableError
from moderation.integrations.models import Channel, Delivery, State, Webhook
from moderation.vault.keys import destroy, new_key

OVERLAP = timedelta(days=1)


@transaction.atomic
def add_webhook(actor: Actor, channel: Channel, url: str) -> Webhook:
    actor.require(Right.MANAGE)
    _check(url)
    webhook = Webhook.objects.create(
        space=actor.space,
        key=new_key(actor.space.pk, "webhook"),
        channel=channel,
        url=url,
        maker=actor.answerable,
        secret=_new_secret() if channel == Channel.PLATFORM else "",
    )
    actor.audit("webhook.add", f"Added webhook {webhook.pk}, for {channel}")
    return webhook


@transaction.atomic
def move(actor: Actor, webhook_id: int, url: str) -> None:
    """Change the address, and keep the secret and all that waits."""
    webhook = _locked(actor, webhook_id)
    _check(url)
    webhook.url, webhook.not_before, webhook.maker = url, None, actor.answerable
    webhook.save()
    _retry_now(webhook)
    actor.audit("webhook.move", f"Changed the address of webhook {webhook.pk}")


@transaction.atomic
def rotate_secret(actor: Actor, webhook_id: int) -> str:
    webhook = _locked(actor, webhook_id)
    if webhook.channel != Channel.PLATFORM:
        raise Refused("Only the platform's webhooks are signed.")
    webhook.old_secret, webhook.secret = webhook.secret, _new_secret()
    webhook.old_secret_until = timezone.now() + OVERLAP
    webhook.maker = actor.answerable
    webhook.save()
    actor.audit("webhook.rotate", f"Made a new secret for webhook {webhook.pk}")
    return webhook.secret


@transaction.atomic
def set_paused(actor: Actor, webhook_id: int, *, paused: bool) -> None:
    webhook = _locked(actor, webhook_id)
    webhook.paused, webhook.gone, webhook.not_before = paused, False, None
    webhook.save()
    _retry_now(webhook)
    actor.audit("webhook.pause", f"{'Paused' if paused else 'Resumed'} webhook {webhook.pk}")


@transaction.atomic
def remove_webhook(actor: Actor, webhook_id: int) -> None:
    webhook = get_object_or_404(queries.webhooks(actor), pk=webhook_id)
    # Wait for an attempt that is under way, so that its line in the log goes with the rest.
    list(webhook.deliveries.filter(state=State.PENDING).select_for_update().values("pk"))
    destroy([webhook.key_id])
    actor.audit("webhook.remove", f"Removed webhook {webhook_id}")


@transaction.atomic
def send_test(actor: Actor, webhook_id: int) -> Delivery:
    webhook = _locked(actor, webhook_id)
    webhook.not_before = None
    webhook.save()
    actor.audit("webhook.test", f"Sent a test to webhook {webhook.pk}")
    event = outbox.publish(actor.space, Topic.TEST, {"space": actor.space.slug})
    return Delivery.objects.create(event=event, webhook=webhook)


@transaction.atomic
def replay(actor: Actor, delivery_id: int) -> int:
    """Send it now, keeping its speaker's events in order.

    Earlier ones that still wait go first, and all later ones follow again.
    """
    first = get_object_or_404(queries.deliveries(actor), pk=delivery_id)
    again = Q(pk=first.pk)
    if first.lane:
        lane = Q(webhook=first.webhook_id, lane=first.lane)
        again |= lane & (Q(pk__gt=first.pk) | Q(state=State.PENDING))
    return _requeue(actor, again)


@transaction.atomic
def replay_failed(actor: Actor) -> int:
    failed = queries.deliveries(actor).filter(state=State.FAILED)
    before = failed.filter(
        webhook=OuterRef("webhook"), lane=OuterRef("lane"), pk__lt=OuterRef("pk")
    )
    return _requeue(actor, Q(state=State.FAILED) | Q(Exists(before)))


def _requeue(actor: Actor, which: Q) -> int:
    again = queries.deliveries(actor).filter(which)
    webhooks = set(again.values_list("webhook", flat=True))
    count = again.update(state=State.PENDING, failures=0, due_at=timezone.now())
    Webhook.objects.filter(pk__in=webhooks).update(not_before=None)
    actor.audit("webhook.replay", f"Replayed {count} deliveries")
    enqueue("integrations.dispatch")
    return count


def _locked(actor: Actor, webhook_id: int) -> Webhook:
    return get_object_or_404(queries.webhooks(actor).select_for_update(no_key=True), pk=webhook_id)


def _retry_now(webhook: Webhook) -> None:
    free = webhook.deliveries.filter(state=State.PENDING).select_for_update(skip_locked=True)
    Delivery.objects.filter(pk__in=[each.pk for each in free]).update(due_at=timezone.now())
    enqueue("integrations.dispatch")


def _check(url: str) -> None:
    try:
        transport.check_url(url)
    except UnreachableError as error:
        raise Refused(str(error)) from None


def _new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
